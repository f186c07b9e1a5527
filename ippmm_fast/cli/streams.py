"""Standard output and standard error, either of which may be closed, full, or a pipe that nobody reads."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO

LAST_STANDARD_DESCRIPTOR = 2


class OutputLost(Exception):
    """Standard output failed, with the error that is its cause. It is no OSError, so that nothing takes it for a
    file's."""

    @property
    def is_broken_pipe(self) -> bool:
        number = getattr(self.__cause__, "errno", None)
        return number == errno.EPIPE or (sys.platform == "win32" and number == errno.EINVAL)


class _Guarded:
    """Drops the text of a stream that is closed or has failed. Only the failure of an `essential` one is raised."""

    def __init__(self, stream: TextIO | None, essential: bool) -> None:
        self._stream = io.StringIO() if stream is None else stream
        self._open = stream is not None and not getattr(stream, "closed", False)
        self._essential = essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def isatty(self) -> bool:
        return self._open and self._stream.isatty()

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def _attempt(self, method: str, *text: str) -> None:
        try:
            if self._open:
                getattr(self._stream, method)(*text)
        except OSError as error:
            self._open = False
            # Python flushes once more on exit, and would report that failure and change the exit code.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as null:
                os.dup2(null.fileno(), self._stream.fileno())
            if self._essential:
                raise OutputLost(error.strerror or str(error)) from error


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """Within this, printing to standard error cannot fail, and to standard output only with OutputLost."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.closed:
        sys.stdout.reconfigure(errors="backslashreplace")  # a model's names need not fit the terminal's encoding
    output: Any = _Guarded(sys.stdout, essential=True)
    log: Any = _Guarded(sys.stderr, essential=False)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(log):
        yield


def fill_closed_descriptors() -> None:
    """A file that is opened later would get a closed stream's number, and whatever a C library prints there."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= LAST_STANDARD_DESCRIPTOR:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
