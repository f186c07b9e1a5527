"""OpenBLAS and LLVM end the process when `ulimit -v` or `-d` denies them memory, so it is asked for before they do."""

import mmap
import sys


def has_address_space(size: int) -> bool:
    if sys.platform == "win32":  # it has no such limits
        return True
    try:
        mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
    except (OSError, MemoryError):
        return False
    return True


def require_address_space(size: int, purpose: str) -> None:
    if not has_address_space(size):
        raise MemoryError(f"{purpose} needs {size >> 20} MB more than the process may map: see ulimit -v")
