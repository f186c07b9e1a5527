"""Expands a level 5 MAT-file within the limits, and checks how its elements nest.

SciPy's reader trusts the type codes and sizes that it meets: a damaged one can crash the interpreter.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from ..errors import InputError
from . import limits
from .compression import CHUNK_BYTES, check_expansion
from .report import Report

HEADER_BYTES = 128
BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# Types of element, and classes of array, from the MAT-File Format manual.
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
ARRAY, COMPRESSED = 14, 15
CELL, STRUCT, TEXT, SPARSE, NUMERIC = 1, 2, 4, 5, range(6, 16)
COMPLEX_FLAG = 0x800
# The layouts nest three deep.
MAX_DEPTH = 16
# An empty array may have a long side, as in zeros(0, n).
HARMLESS_EXTENT = 1 << 20


def checked_content(data: bytes, report: Report) -> bytes:
    """The same file without compression, and without top-level objects, which cannot be part of a model."""
    order = BYTE_ORDERS.get(data[HEADER_BYTES - 4 : HEADER_BYTES])
    if order is None:
        raise report.error("this is not a MATLAB file of version 5 to 7; for version 7.3, save it again with -v7")
    pieces: list[bytes | memoryview] = [data[:HEADER_BYTES]]
    size = 0
    try:
        for kind, body in _elements(memoryview(data)[HEADER_BYTES:], order):
            if kind == COMPRESSED:
                [(kind, body)] = _elements(_inflated(body, size, len(data), report), order)
            if kind != ARRAY:
                raise ValueError("a variable is not an array")
            size += len(body)
            if _is_plain_array(body, order, 0):
                pieces += [struct.pack(order + "II", ARRAY, len(body)), body]
    except InputError:
        raise
    except (ValueError, struct.error, zlib.error) as error:
        raise report.error(f"the MATLAB file is cut short or damaged ({error})") from error
    return b"".join(pieces)


def _inflated(body: memoryview, before: int, stored: int, report: Report) -> memoryview:
    inflater, content = zlib.decompressobj(), bytearray()
    step = CHUNK_BYTES // 64  # deflate expands at most about a thousand times
    for start in range(0, len(body), step):
        content += inflater.decompress(body[start : start + step])
        check_expansion(before + len(content), stored, report)
        if inflater.eof:
            return memoryview(content)
    raise ValueError("a compressed variable has no end")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element shares eight bytes with its tag
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + size + (0 if kind == COMPRESSED else -size % 8)
        if start + size > min(at, len(data)):
            raise ValueError("an element is longer than what holds it")
        yield kind, data[start : start + size]


def _is_plain_array(body: memoryview, order: str, depth: int) -> bool:
    """False for an object or a function, or an array that holds one. A malformed array raises ValueError."""
    if not body:
        return True
    parts = list(_elements(body, order))
    flags, _ = struct.unpack(order + "II", parts[0][1])
    kind = flags & 0xFF
    if kind not in (CELL, STRUCT, TEXT, SPARSE, *NUMERIC):
        return False
    # After the flags, the shape and the name.
    plain = 3 + {CELL: 0, STRUCT: 2, SPARSE: 3}.get(kind, 1) + (bool(flags & COMPLEX_FLAG) and kind >= SPARSE)
    if len(parts) < plain or any(code not in PLAIN_TYPES for code, _ in parts[:plain]) or depth > MAX_DEPTH:
        raise ValueError("an array has the wrong parts")
    shape = [extent for (extent,) in struct.iter_unpack(order + "I", parts[1][1])]
    if not 2 <= len(shape) <= MAX_DEPTH or max(shape) > limits.MAX_DIMENSION:
        raise ValueError(f"an array has a shape past the limit of {limits.MAX_DIMENSION:,} rows or columns")
    if kind != SPARSE and math.prod(max(extent, 1) for extent in shape) > max(len(body), HARMLESS_EXTENT):
        raise ValueError("an array's shape exceeds its data")

    members = math.prod(shape) if kind in (CELL, STRUCT) else 0
    if kind == STRUCT:
        (name_length,) = struct.unpack(order + "I", parts[3][1])
        if name_length == 0:
            raise ValueError("a structure has no room for the names of its fields")
        members *= len(parts[4][1]) // name_length
    if len(parts) != plain + members or any(code != ARRAY for code, _ in parts[plain:]):
        raise ValueError("an array has the wrong parts")
    return all(_is_plain_array(member, order, depth + 1) for _, member in parts[plain:])
