"""Reads and writes the bytes of a file through gzip, bzip2 or xz."""

import contextlib
import importlib
import io
import re
import sys
import zlib
from collections.abc import Generator, Iterator
from typing import Any, BinaryIO

from . import limits
from .report import Report

SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
SIGNATURES = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
FOREIGN_SIGNATURES = {
    b"PK\x03\x04": "a zip archive",
    b"\x28\xb5\x2f\xfd": "Zstandard data",
    b"7z\xbc\xaf": "a 7z archive",
}
SIGNATURE_BYTES = 16  # the longest of either kind fits
# Small enough for Ctrl-C and the limits to act at once.
CHUNK_BYTES = 1 << 20
# zlib's own default. The gzip module's 9 takes several times as long for a file that is hardly smaller.
GZIP_LEVEL = 6


class _Counted(io.RawIOBase):
    """Counts the bytes taken from a file, which may be a pipe. `head` was read from it already, and comes first."""

    def __init__(self, head: bytes, file: BinaryIO) -> None:
        self.head, self.file, self.count = head, file, 0
        self.ended = len(head) < SIGNATURE_BYTES

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        data, self.head = self.head[:size], self.head[size:]
        if len(data) < size and not self.ended:
            data += self.file.read(size - len(data))
            self.ended = len(data) < size  # a terminal reports its end only once
        self.count += len(data)
        return data


def check_expansion(expanded: int, stored: int, report: Report) -> None:
    if expanded > limits.MAX_BYTES:
        raise report.error(f"the content is larger than the limit of {limits.MAX_BYTES:,} bytes")
    if expanded > max(limits.HARMLESS_BYTES, limits.MAX_EXPANSION * stored):
        raise report.error(
            f"the content expands by more than the limit of {limits.MAX_EXPANSION} times; "
            "if it is a real model, decompress it first"
        )


def read_chunks(report: Report) -> Generator[bytes, None, None]:
    """The file's content. Its first bytes, not its name, tell the compression."""
    try:
        with open(report.path, "rb") as file:
            yield from _expand(file, report)
    except OSError as error:
        raise report.error(f"cannot read the file: {error.strerror or error}") from error


def standard_input_chunks(report: Report) -> Generator[bytes, None, None]:
    if sys.stdin is None:
        raise report.error("standard input is closed")
    try:
        yield from _expand(sys.stdin.buffer, report)
    except OSError as error:
        raise report.error(f"cannot read it: {error.strerror or error}") from error


def _expand(file: BinaryIO, report: Report) -> Iterator[bytes]:
    head = file.read(SIGNATURE_BYTES)  # peeking gives only what a pipe's writer has sent so far
    for signature, kind in FOREIGN_SIGNATURES.items():
        if head.startswith(signature):
            raise report.error(f"this is {kind}: unpack it first, or use .gz, .bz2 or .xz")
    if file.seekable():
        place, size = file.tell(), file.seek(0, io.SEEK_END)
        file.seek(place)
        check_expansion(size, size, report)

    stored = _Counted(head, file)
    stream: Any = stored
    damage: tuple[type[Exception], ...] = ()
    for name, pattern in SIGNATURES.items():
        if re.match(pattern, head):
            module = importlib.import_module(name)
            stream = module.open(stored)
            damage = (EOFError, OSError, getattr(module, "LZMAError", zlib.error))
    expanded = 0
    try:
        with stream:
            while chunk := stream.read(CHUNK_BYTES):
                expanded += len(chunk)
                check_expansion(expanded, stored.count, report)
                yield chunk
    except damage as error:
        raise report.error(f"the compressed data is cut short or damaged ({error})") from error


def compressing(file: BinaryIO, suffix: str) -> contextlib.AbstractContextManager[BinaryIO]:
    """A stream into `file`, compressed as the suffix asks. The same content gives the same bytes."""
    if suffix not in SUFFIXES:
        return contextlib.nullcontext(file)
    module = importlib.import_module(SUFFIXES[suffix])
    if suffix == ".gz":
        return module.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0)
    return module.open(file, "wb")
