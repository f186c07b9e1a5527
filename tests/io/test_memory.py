"""Text that says little takes little more memory than its own size, in every reader."""

import contextlib
import tracemalloc

import pytest

import ippmm_fast as ip
from ippmm_fast.cli.options_file import read_options
from ippmm_fast.io import compression, encoding

from . import test_lp, test_mps
from .support import quietly

SIZE = 600_000
PROBLEM = ip.Problem([1], [[1]], 1)
# For each kind of file: what starts a comment, a whole file, and what is read from it.
READERS = {
    "mps": ("*", test_mps.MODEL, lambda path: ip.read(path).c.tolist()),
    "lp": ("\\", test_lp.MODEL, lambda path: ip.read(path).c.tolist()),
    "bas": ("*", "NAME\n XL C1 R1\nENDATA\n", lambda path: ip.read_basis(path, PROBLEM).columns.tolist()),
    "opt": ("#", "tol = 1e-5\n", lambda path: read_options(str(path))),
}
WIDE = "\U0001f600"  # one such character makes every character of a string take four bytes


@pytest.fixture(autouse=True)
def small_buffers(monkeypatch):
    monkeypatch.setattr(compression, "CHUNK_BYTES", SIZE // 20)
    monkeypatch.setattr(encoding, "PIECE_BYTES", SIZE // 300)


@contextlib.contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < 3 * SIZE
    finally:
        tracemalloc.stop()


def repeated(text):
    return text * (SIZE // len(text.encode()))


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("filler", ["\n", "\r\n", " ", "{}ab\n", "{}ab ", "\xa0\n", "{}ab\u200b"])
@pytest.mark.parametrize("first", ["", WIDE], ids=["narrow", "wide"])
def test_blanks_and_comments(tmp_path, kind, filler, first):
    (comment, text, read), path = READERS[kind], tmp_path / f"m.{kind}"
    path.write_text(text)
    expected = read(path)
    path.write_bytes(f"{comment}{first}\n{repeated(filler.format(comment))}\n{text}".encode())
    with little_memory():
        assert read(path) == expected


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("filler", ["ab ", "ab\n", "a", "\x01"])
def test_text_of_another_kind(tmp_path, kind, filler):
    (_, text, read), path = READERS[kind], tmp_path / f"m.{kind}"
    path.write_text(text)
    read(path)  # imports the reader
    path.write_bytes((WIDE + repeated(filler)).encode())
    with little_memory(), pytest.raises(ip.InputError, match="line 1"):
        quietly(read, path)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_characters_across_pieces(load, monkeypatch, size):
    monkeypatch.setattr(encoding, "PIECE_BYTES", size)
    text = test_mps.MODEL.replace(" y ", f" y{WIDE}\xa0").encode().replace(b" x ", b" caf\xe9 ")
    assert load(text, "m.mps").col_names == ("caf\xe9", f"y{WIDE}")
