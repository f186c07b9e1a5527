"""A file of named arrays with a header, which runs no code when it is opened and shows any damage.

It is a line that names its kind and version, a line of JSON, the arrays as little-endian bytes, and a SHA-256 of
all that.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import InputError
from .atomic import atomic_write

VERSION = 1
Arrays = dict[str, np.ndarray]


def digest(parts: Iterable[Any]) -> str:
    """Of arrays, numbers, None and tuples of those."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, tuple):
            part = digest(part)
        if isinstance(part, np.ndarray):
            total.update(f"{len(part)}:".encode())
            total.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
        else:
            total.update(f"{part};".encode())
    return total.hexdigest()


def save(path: str, kind: str, header: dict[str, Any], arrays: Arrays) -> None:
    """The temporary file has one name, so that writers that are killed leave no pile of them."""
    stored = {name: np.ascontiguousarray(array, array.dtype.newbyteorder("<")) for name, array in arrays.items()}
    layout = {name: [array.dtype.str, len(array)] for name, array in stored.items()}
    start = f"ippmm_fast {kind} {VERSION}\n{json.dumps(header | {'arrays': layout})}\n".encode()
    total = hashlib.sha256()
    with atomic_write(path, _temporary_name(path)) as file:
        for part in [memoryview(start), *(array.data for array in stored.values())]:
            total.update(part)
            file.write(part)
        file.write(total.digest())


def load(path: str, kind: str) -> tuple[dict[str, Any], Arrays] | None:
    """None if there is no such file."""
    try:
        with open(path, "rb") as file:
            title = file.readline(80)
            prefix = f"ippmm_fast {kind} ".encode()
            if not title.startswith(prefix):
                raise InputError(f"{path} is not a {kind}: name another file, or remove it")
            line, rest = file.readline(), memoryview(file.read())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from None
    if (version := title.removeprefix(prefix).strip()).isdigit() and int(version) > VERSION:
        raise InputError(f"the {kind} {path} has format version {int(version)}, and needs a later release")
    total = hashlib.sha256(title + line)
    total.update(rest[: -total.digest_size])
    try:
        if total.digest() != rest[-total.digest_size :]:
            raise ValueError
        header, arrays, offset = json.loads(line), {}, 0
        for name, (code, count) in header.pop("arrays").items():
            array = np.frombuffer(rest, np.dtype(code), count, offset)
            arrays[name], offset = array.astype(array.dtype.newbyteorder("=")), offset + array.nbytes
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(f"the {kind} {path} is damaged or cut short: remove it to start anew") from None
    return header, arrays


def remove(path: str) -> None:
    for name in (path, os.path.join(os.path.dirname(path), _temporary_name(path))):
        with contextlib.suppress(OSError):
            os.remove(name)


def _temporary_name(path: str) -> str:
    return f".{os.path.basename(path)}.tmp"
