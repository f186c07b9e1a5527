"""Writes a file so that it is either whole or as it was before."""

import contextlib
import os
import stat
import sys
import time
from collections.abc import Iterator
from typing import BinaryIO

WAITS = (0.01, 0.03, 0.1, 0.3, 1.0)  # seconds, for a file that is in use


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str], temporary_name: str | None = None) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` when the block ends without an exception.

    A symbolic link is followed, and an existing file keeps its permissions. A device or a pipe cannot be replaced, so
    it is written directly. An OSError names `path`, never the temporary file.
    """
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = None
    if mode is not None and not stat.S_ISREG(mode):
        with open(path, "wb") as file:
            yield file
        return

    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), temporary_name or f".ippmm-{os.urandom(8).hex()}.tmp")
    try:
        if temporary_name is not None:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(temporary)
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(temporary, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.errno and error.filename in (None, temporary):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise


def _replace(source: str, target: str) -> None:
    """Windows refuses while either file is open, as a virus scanner or a reader has it for a moment."""
    for wait in WAITS if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(wait)
    return os.replace(source, target)
