"""Where the lines of a log go, and a thread that speaks up when there has been none for a while."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

from ..errors import InputError

SILENCE = 4.0  # seconds


class Output:
    """A log that cannot be written is not worth the solve."""

    def __init__(self, verbose: bool, target: Any = None) -> None:
        """`target` is a path to append to, or a logging.Logger."""
        self.is_on, self._verbose = verbose or target is not None, verbose
        self._logger: Any = None if isinstance(target, str) else target
        self._file: TextIO | None = None
        self._ended: threading.Event | None = None
        self.began = self._last = time.perf_counter()
        if isinstance(target, str):
            try:
                self._file = open(target, "a", encoding="utf-8", errors="backslashreplace")  # noqa: SIM115 - see close
            except OSError as error:
                raise InputError(f"cannot write the log {target}: {error.strerror}") from None

    def say(self, text: str) -> None:
        if not self.is_on:
            return
        self._last = time.perf_counter()
        for stream in (sys.stderr if self._verbose else None, self._file):
            if stream is not None:
                with suppress(OSError, ValueError):
                    stream.write(text + "\n")
                    stream.flush()
        for line in text.splitlines() if self._logger is not None else ():
            (self._logger.warning if line.startswith("warning: ") else self._logger.info)(line)

    def say_timed(self, text: str) -> None:
        if self.is_on:
            self.say(f"{text}, {time.perf_counter() - self.began:.2f}s")

    def keep_talking(self, activity: Callable[[], str]) -> None:
        """Until `close`."""
        if self.is_on:
            self._ended = threading.Event()
            self._thread = threading.Thread(target=self._talk, args=(activity, self._ended), daemon=True)
            with suppress(RuntimeError):  # no thread is to be had
                self._thread.start()

    def close(self) -> None:
        if self._ended is not None:
            self._ended.set()
            if self._thread.is_alive():
                self._thread.join()
        if self._file is not None:
            with suppress(OSError):
                self._file.close()

    def _talk(self, activity: Callable[[], str], ended: threading.Event) -> None:
        while not ended.wait(max(self._last + SILENCE - time.perf_counter(), 0.01)):
            if time.perf_counter() >= self._last + SILENCE:
                self.say_timed(f"still {activity()}")
