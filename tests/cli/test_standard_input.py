import bz2
import gzip
import io
import lzma
import sys
from pathlib import Path

import pytest

import ippmm_fast as ip


class SlowPipe(io.RawIOBase):
    """Gives a byte at a time, so that a compressor's signature arrives in pieces."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[:1])


@pytest.fixture
def send(monkeypatch):
    return lambda data: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(SlowPipe(data))))


@pytest.mark.parametrize("file", ["diet.mps", "best.lp"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_content_tells_format_and_compression(ippmm, send, file, pack):
    send(pack(Path(file).read_bytes()))
    (record,) = ippmm("solve --json -").records
    assert (record["file"], record["objective"]) == ("-", ippmm(f"solve --json {file}").records[0]["objective"])


def test_every_command_reads_it(ippmm, send):
    for line, code, word in [("info -", 0, "rows"), ("conflict -", 3, "need >= 9"), ("convert - out.mps", 0, "")]:
        send(Path("clash.lp").read_bytes())
        run = ippmm(line)
        assert run.code == code and word in run.out
    assert ip.read("out.mps").row_names == ("idle", "need", "cap")


def test_a_redirected_file_is_read_from_where_it_stands(ippmm, monkeypatch):
    file = io.BytesIO(b"a header\n" + Path("best.lp").read_bytes())
    file.readline()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(file))
    assert ippmm("solve - --json").records[0]["objective"] == pytest.approx(9)


def test_errors_name_it_once(ippmm, send, monkeypatch):
    for data, cause in [
        (b"", "empty"),
        (Path("broken.mps").read_bytes(), "line 5"),
        (Path("concave.lp").read_bytes(), "not convex"),
        (gzip.compress(Path("diet.mps").read_bytes())[:-20], "cut short"),
    ]:
        send(data)
        run = ippmm("solve -q -")
        assert (run.code, run.err.count("<stdin>")) == (2, 1) and cause in run.err
    monkeypatch.setattr(sys, "stdin", None)
    assert "closed" in ippmm("info -").err
    assert "must be the only model" in ippmm("solve diet.mps -q -").err


def test_a_file_with_that_name_can_still_be_read(ippmm):
    Path("best.lp").rename("-")
    assert ippmm("solve ./-").code == 0 and ip.read("-").col_names == ("p", "q")
