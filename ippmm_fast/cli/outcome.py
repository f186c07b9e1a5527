"""Exit codes, and how errors and warnings reach the user."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..errors import InputError, ModelWarning

FAILURE, BAD_INPUT, NO_VERDICT = 1, 2, 5
INTERRUPTED, BROKEN_PIPE, TERMINATED = 130, 141, 143  # what a shell reports for SIGINT, SIGPIPE and SIGTERM
STANDARD_INPUT = "-"  # in place of a model's file name
# As text, since importing Status loads kernels.
_VERDICTS = {"optimal": 0, "infeasible": 3, "unbounded": 4, "cutoff": 6}


def exit_code(status: str) -> int:
    return _VERDICTS.get(status, NO_VERDICT)


def diagnose(error: BaseException) -> tuple[int, str]:
    """The exit code and the message for an exception."""
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, OSError) and error.filename:
        return BAD_INPUT, f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return FAILURE, f"out of memory: {str(error) or 'an allocation failed'}"
    return FAILURE, f"{type(error).__name__}: {error}"


def failure_record(file: str, message: str) -> dict[str, Any]:
    return {"file": file, "status": "error", "message": message, "objective": None}


def printable(text: str) -> str:
    """Text from a file, with control characters spelled out so that they cannot act on the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def notice(kind: str, message: str, file: str | None = None) -> str:
    """One line that names the file once: the readers' messages already begin with it."""
    if file == STANDARD_INPUT:
        file = "<stdin>"
    named = file is None or message.startswith((file, os.path.normpath(file), os.path.abspath(file)))
    return printable(f"ippmm: {kind}: {message if named else f'{file}: {message}'}")


def complain(kind: str, message: str, file: str | None = None) -> None:
    print(notice(kind, message, file), file=sys.stderr)


class _WarningRouter:
    """Python's warning hooks belong to the whole process, yet several threads may each be reading a file."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.listeners: dict[int, Callable[[str], object]] = {}
        self.hooks = ExitStack()

    def install(self) -> None:
        self.hooks.enter_context(warnings.catch_warnings(action="always", category=ModelWarning))
        usual = warnings.showwarning

        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            if listener := self.listeners.get(threading.get_ident()):
                listener(str(message))
            else:
                usual(message, *details, **more)

        warnings.showwarning = show


_router = _WarningRouter()


@contextmanager
def warnings_to(listener: Callable[[str], object]) -> Iterator[None]:
    """Pass the text of this thread's warnings to `listener`."""
    with _router.lock:
        if not _router.listeners:
            _router.install()
        _router.listeners[threading.get_ident()] = listener
    try:
        yield
    finally:
        with _router.lock:
            del _router.listeners[threading.get_ident()]
            if not _router.listeners:
                _router.hooks.close()


@contextmanager
def shown_warnings(file: str) -> Iterator[list[str]]:
    """Print warnings as they come, and keep their text."""
    kept: list[str] = []

    def show(message: str) -> None:
        kept.append(message)
        complain("warning", message, file)

    with warnings_to(show):
        yield kept
