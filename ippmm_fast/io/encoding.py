"""Brings text, however an editor saved it, to UTF-8 with LF line ends."""

import codecs
import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator

from . import compression, limits
from .report import Report

# UTF-32 comes first, because its little-endian mark begins like UTF-16's. Without a mark, the zero bytes of the first
# two characters tell: a model begins with ASCII.
WIDE_ENCODINGS = {
    "utf-32-le": rb"\xff\xfe\0\0|[^\0]\0\0\0[^\0]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[^\0]\0\0\0[^\0]",
    "utf-16-le": rb"\xff\xfe|[^\0]\0[^\0]\0",
    "utf-16-be": rb"\xfe\xff|\0[^\0]\0[^\0]",
}
# Windows-1252 is Latin-1 with printable characters in place of most of its controls.
WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
NOT_UTF8 = re.compile("[\udc80-\udcff]")  # as "surrogateescape" decodes such bytes
# In Shift JIS, GBK and Big5 a character may end in the byte of a backslash, which would hide the rest of an LP line.
SPLIT_CHARACTER = re.compile(rb"(?m)^(?!\*)[^\\\n]*[^\0-\x7f]\\")
# What pasting from a web page or a word processor, or joining files, leaves behind.
INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
WIDE_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
WIDE_LINE_ENDS = re.compile("[\x85\u2028\u2029]")
DOS_END_OF_FILE = 0x1A
# Text is decoded in pieces, because a string and the substitutions in it take up to 40 times the room of its bytes.
PIECE_BYTES = 1 << 16


def matching_lines(pattern: re.Pattern[bytes], report: Report) -> Iterator[tuple[int, re.Match[bytes]]]:
    """Each match in a text file, after the number of its line. What does not match is never copied."""
    with contextlib.closing(compression.read_chunks(report)) as chunks:
        text = to_text(next(chunks, b""), chunks, report)
    line, counted = 1, 0
    for match in pattern.finditer(text):
        line += text.count(b"\n", counted, match.start())
        counted = match.start()
        yield line, match


def short_group(match: re.Match[bytes], group: int, line: int, report: Report) -> str:
    if match.end(group) - match.start(group) > limits.MAX_NAME_BYTES:
        raise report.error(f"a name or a setting is longer than the limit of {limits.MAX_NAME_BYTES:,} bytes", line)
    return match[group].decode()


def to_text(head: bytes, rest: Iterable[bytes], report: Report) -> bytearray:
    """`head` is the first chunk of the file."""
    chunks: Iterable[bytes] = itertools.chain([head], rest)
    wide = next((name for name, pattern in WIDE_ENCODINGS.items() if re.match(pattern, head)), None)
    if wide:
        chunks = _from_wide(chunks, wide, report)
    text = _join(_with_line_feeds(chunks), report)
    if text and text[-1] == DOS_END_OF_FILE:
        del text[-1]
    return text if text.isascii() else _plain_utf8(text, report)


def _from_wide(chunks: Iterable[bytes], encoding: str, report: Report) -> Iterator[bytes]:
    line = 1
    try:
        for piece in codecs.iterdecode(chunks, encoding):
            line += piece.count("\n")
            yield piece.encode()
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(encoding, "replace").count("\n")
        raise report.error(f"the {encoding.upper()} text is cut short or damaged ({error.reason})", line) from None


def _with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk


def _join(chunks: Iterable[bytes], report: Report) -> bytearray:
    """Stop at the first sign that this is not a model's text. A chunk is shorter than the longest line allowed."""
    text = bytearray()
    line_start = 0
    for chunk in chunks:
        start = len(text)
        text += chunk
        if (zero := text.find(0, start)) >= 0:
            raise report.error("a zero byte: the file is damaged, or is not text", text.count(b"\n", 0, zero) + 1)
        line_end = text.find(b"\n", start)
        if (len(text) if line_end < 0 else line_end) - line_start > limits.MAX_LINE_BYTES:
            cause = f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes"
            raise report.error(cause, text.count(b"\n", 0, line_start) + 1)
        if line_end >= 0:
            line_start = text.rfind(b"\n") + 1
    return text


def _plain_utf8(data: bytearray, report: Report) -> bytearray:
    text, mixed = bytearray(), False
    pieces = (data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES))
    for piece in codecs.iterdecode(map(bytes, pieces), "utf-8", "surrogateescape"):
        if not piece.isascii():
            # Byte by byte, so that a name reads the same wherever it stands in a file of mixed encodings.
            if NOT_UTF8.search(piece):
                piece, mixed = piece.translate(WESTERN), True
            piece = WIDE_LINE_ENDS.sub("\n", WIDE_SPACES.sub(" ", INVISIBLE.sub("", piece)))
        text += piece.encode()
    if mixed and (split := SPLIT_CHARACTER.search(data)):
        cause = "a backslash follows a non-ASCII byte, and may be half of a character: save the file as UTF-8"
        raise report.error(cause, data.count(b"\n", 0, split.start()) + 1)
    return text
