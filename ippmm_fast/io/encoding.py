"""Brings text, however an editor saved it, to UTF-8 with LF line ends."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator

from . import limits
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
# In Shift JIS, GBK and Big5 a character may end in the byte of a backslash, which would hide the rest of an LP line.
SPLIT_CHARACTER = re.compile(r"(?m)^(?!\*)[^\\\n]*[^\0-\x7f]\\")
# What pasting from a web page or a word processor, or joining files, leaves behind.
INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
WIDE_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
WIDE_LINE_ENDS = re.compile("[\x85\u2028\u2029]")
DOS_END_OF_FILE = 0x1A


def to_text(head: bytes, rest: Iterable[bytes], report: Report) -> bytes | bytearray:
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


def _plain_utf8(data: bytearray, report: Report) -> bytes:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        # Byte by byte, so that a name reads the same wherever it stands in a file of mixed encodings.
        text = data.decode(errors="surrogateescape")
        if split := SPLIT_CHARACTER.search(text):
            cause = "a backslash follows a non-ASCII byte, and may be half of a character: save the file as UTF-8"
            raise report.error(cause, text.count("\n", 0, split.start()) + 1) from None
        text = text.translate(WESTERN)
    return WIDE_LINE_ENDS.sub("\n", WIDE_SPACES.sub(" ", INVISIBLE.sub("", text))).encode()
