"""Keeps machine code on disk. A file is a checksum and then the code, and no failure here stops a solve.

What is loaded gets executed, so a file counts only if nobody but this user and root can write to it or to its folder.
On Windows, whose modes do not tell, it must lie in the package or in the user's profile.
"""

import hashlib
import os
import stat
import sys
from contextlib import suppress

CHECKSUM_BYTES = hashlib.sha256().digest_size
MOST_BYTES = 1 << 22  # a hundred times the largest pass
FOLDER_MODE, FILE_MODE = 0o755, 0o644  # whatever the umask allows; other users may load what root compiled


def load(name: str, key: bytes) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            if _is_trusted(os.stat(folder)):
                content = _content(_path(folder, name, key))
                checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
                if checksum == _checksum(key, code):
                    return code
    return None


def store(name: str, key: bytes, code: bytes) -> None:
    """In the first folder that takes it."""
    for folder in _folders():
        with suppress(OSError):
            os.makedirs(folder, FOLDER_MODE, exist_ok=True)
            if _is_trusted(os.stat(folder)):
                _replace(_path(folder, name, key), _checksum(key, code) + code)
                return


def _folders() -> list[str]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    own = os.path.join(os.path.dirname(os.path.abspath(__file__)), "__pycache__")
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA", "")
        if chosen and _is_in_profile(chosen):
            return [os.path.join(chosen, "ippmm_fast")]
        return [own, os.path.join(home, "ippmm_fast")] if home and _is_in_profile(home) else [own]
    if chosen:
        return [os.path.join(chosen, "ippmm_fast")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [own, os.path.join(home, "ippmm_fast")] if os.path.isabs(home) else [own]


def _is_in_profile(folder: str) -> bool:
    profile, folder = (os.path.normcase(os.path.realpath(path)) for path in (os.path.expanduser("~"), folder))
    return os.path.join(folder, "").startswith(os.path.join(profile, ""))


def _path(folder: str, name: str, key: bytes) -> str:
    """Machines and versions that share a folder each have their own files."""
    return os.path.join(folder, f"{name}-{key[:8].hex()}.code")


def _checksum(key: bytes, code: bytes) -> bytes:
    return hashlib.sha256(key + code).digest()


def _is_trusted(status: os.stat_result) -> bool:
    if sys.platform == "win32":
        return True
    owned = hasattr(os, "geteuid") and status.st_uid in (0, os.geteuid())
    return owned and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _content(path: str) -> bytes:
    """The file is judged once it is open, so it cannot be swapped afterwards. Opening a pipe must not wait."""
    with open(path, "rb", opener=lambda path, flags: os.open(path, flags | getattr(os, "O_NONBLOCK", 0))) as file:
        status = os.fstat(file.fileno())
        return file.read(MOST_BYTES) if stat.S_ISREG(status.st_mode) and _is_trusted(status) else b""


def _replace(path: str, content: bytes) -> None:
    """Readers see the old file or the new. The checksum, not a sync, covers a loss of power."""
    temporary = f"{path}.{os.urandom(8).hex()}.tmp"
    try:
        with open(temporary, "xb", opener=lambda path, flags: os.open(path, flags, FILE_MODE)) as file:
            file.write(content)
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            os.unlink(temporary)
