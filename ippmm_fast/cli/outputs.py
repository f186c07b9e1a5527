"""The files that a command writes."""

import os
from collections.abc import Callable

from ..errors import InputError
from ..io import is_model_file
from .outcome import complain


def check_writable(path: str) -> None:
    """A mistake in an output's name should not cost a long solve."""
    folder = os.path.dirname(path) or os.curdir
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {folder} is read-only")


def check_model_output(path: str | None) -> None:
    if path is not None:
        if not is_model_file(path) or "mat" in path.lower().split(".")[1:][-2:]:
            raise InputError(f"cannot write {path}: the name must end in .mps or .lp, and then may add .gz, .bz2, .xz")
        check_writable(path)


def write_all(*outputs: tuple[str | None, Callable[[str], object]]) -> bool:
    """Whether all that have a path were written. A failure loses neither the other files nor the printed result."""
    written = True
    for path, write in outputs:
        try:
            if path is not None:
                write(path)
        except (OSError, InputError) as error:
            complain("error", getattr(error, "strerror", None) or str(error), path)
            written = False
    return written
