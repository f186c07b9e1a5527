"""Encodings, compression, file names and limits."""

import _thread
import bz2
import gzip
import lzma
import operator
import time

import pytest

import ippmm_fast as ip
from ippmm_fast._kernels.text.lp import LpParser
from ippmm_fast._kernels.text.mps import MpsParser
from ippmm_fast.io import compression, is_model_file, limits

from . import test_lp, test_mps
from .support import assert_same

TEXTS = {"m.mps": test_mps.MODEL.replace("need", "é€"), "m.lp": test_lp.MODEL.replace("need", "é€")}
both_formats = pytest.mark.parametrize("name", TEXTS)


def assert_is_the_model(problem):
    assert_same(problem, test_mps.PROBLEM, names=False)
    assert problem.row_names == ("é€", "cap")


@both_formats
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_encodings(load, name, encoding, newline):
    assert_is_the_model(load(TEXTS[name].replace("\n", newline).encode(encoding), name))


@both_formats
def test_what_pasting_and_old_editors_leave(load, name):
    assert_is_the_model(load(TEXTS[name].replace(" ", "\xa0").replace("cap", "c\u200bap", 1) + "\x1a", name))


def test_a_latin1_byte_among_utf8(load):
    assert_is_the_model(load(TEXTS["m.mps"].encode().replace("é".encode(), b"\xe9", 1), "m.mps"))


def test_half_of_a_shift_jis_character_starts_no_comment(load):
    with pytest.raises(ip.InputError, match=r"line 2: .* save the file as UTF-8"):
        load(test_lp.MODEL.replace(" x ", " 表 ").encode("shift_jis"), "m.lp")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("size", range(8, 12))
def test_line_numbers_across_chunks(load, monkeypatch, encoding, size):
    monkeypatch.setattr(compression, "CHUNK_BYTES", size)
    with pytest.raises(ip.InputError, match="line 13: unknown bound type"):
        load(TEXTS["m.mps"].replace("UP", "UQ").replace("\n", "\r\n").encode(encoding), "m.mps")


@both_formats
@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".bz2", bz2), (".xz", lzma), ("", gzip)])
def test_compression(load, name, suffix, module):
    packed = module.compress(TEXTS[name].encode())
    assert_is_the_model(load(packed, name + suffix))
    for damaged in (packed[:-3], packed[:40] + bytes(8) + packed[48:]):
        with pytest.raises(ip.InputError, match=f"{name}{suffix}: the compressed data is cut short or damaged"):
            load(damaged, name + suffix)


@both_formats
def test_the_content_decides_when_the_name_does_not(load, name):
    assert_is_the_model(load(TEXTS[name], "model.txt"))


def test_model_files_are_known_by_suffix():
    assert all(map(is_model_file, ["a.mps", "a.b.QPS.GZ", "a.lp.xz", "a.mat"]))
    assert not any(map(is_model_file, ["mps", "a.gz", "a.json", "a.mps.bak"]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", ": the file is empty"),
        (b"NAME\nROWS\n\0\0", ", line 3: a zero byte"),
        (b"PK\x03\x04", ": this is a zip archive"),
        ("NAME\nROWS".encode("utf-16")[:-1], ", line 2: the UTF-16-.E text is cut short"),
    ],
)
def test_files_that_hold_no_text(load, content, message):
    with pytest.raises(ip.InputError, match=f"m.mps{message}"):
        load(content, "m.mps")


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path / "missing.mps", tmp_path):
        with pytest.raises(ip.InputError, match=f"{path.name}: cannot read the file"):
            ip.read(path)
    with pytest.raises(ip.InputError, match="str or a PathLike"):
        ip.read(0)


def test_a_warning_points_at_the_caller(tmp_path):
    (tmp_path / "m.mps").write_text("*SENSE:Maximize\n" + test_mps.MODEL)
    with pytest.warns(ip.ModelWarning) as caught:
        ip.read(tmp_path / "m.mps")
    assert caught[0].filename == __file__


@both_formats
@pytest.mark.parametrize(("limit", "value"), [("MAX_DIMENSION", 1), ("MAX_ENTRIES", 2), ("MAX_BYTES", 50)])
def test_limits(load, monkeypatch, name, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ip.InputError, match=f"{name}.* than the limit of {value}"):
        load(TEXTS[name], name)


@both_formats
def test_the_limit_on_names(load, name):
    with pytest.raises(ip.InputError, match="longer than the limit of 65,535 bytes"):
        load(TEXTS[name].replace("cap", "c" * 65536), name)


@pytest.mark.parametrize(("filler", "message"), [(b"x", "line 2: the line is longer"), (b"\n", "expands by more")])
def test_a_decompression_bomb_is_refused_before_its_end(load, monkeypatch, filler, message):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 2 << 20)
    monkeypatch.setattr(limits, "HARMLESS_BYTES", 8 << 20)
    with pytest.raises(ip.InputError, match=message):
        load(bz2.compress(b"NAME\n") + bz2.compress(filler * (1 << 20)) * 12 + b"BZh9 never reached", "m.mps.bz2")


@pytest.mark.parametrize(
    "make_parser",
    [lambda: MpsParser(b"*\n" * 100_000, False, 9, 9), lambda: LpParser(b"min\n" + b"+1\n" * 100_000, False, 9, 9)],
)
def test_ctrl_c_stops_a_parse(make_parser):
    parser = make_parser()
    time.sleep(0.15)  # past the interval between looks at the signals
    with pytest.raises(KeyboardInterrupt):
        # Chained in C, so that the interpreter cannot act on the signal before the parser starts.
        list(map(operator.call, [_thread.interrupt_main, parser.parse]))
    assert 0 < parser.line < 100_000
