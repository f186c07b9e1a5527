"""Runs a serial step on a spare thread, while the solve goes on with another."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, Self, TypeVar

from .context import Context

Outcome = TypeVar("Outcome")
POLL_SECONDS = 0.05


class BackgroundTask(Generic[Outcome]):
    """Leaving its `with` block stops the step and waits for its thread. Without a thread, it runs when asked for.

    The step must change nothing that the solve reads. It has a context of its own, whose watch only this stops.
    """

    def __init__(self, step: Callable[[Context], Outcome], context: Context, spare_thread: bool) -> None:
        self._step, self._context = step, context
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None
        if spare_thread:
            self._own = Context(context.options, 1, context.budget)
            self._done = threading.Event()
            with suppress(RuntimeError):  # the system has no thread to give
                thread = threading.Thread(target=self._run, name="ippmm_fast background", daemon=True)
                thread.start()
                self._thread = thread

    def _run(self) -> None:
        try:
            self._outcome = self._step(self._own)
        except BaseException as error:  # `outcome` raises it
            self._error = error
        self._done.set()

    def outcome(self) -> Outcome:
        if self._thread is None:
            return self._step(self._context)
        while not self._done.wait(POLL_SECONDS):
            self._context.watch.check()
        if self._error is not None:
            raise self._error
        return self._outcome

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._thread is not None:
            self._own.watch.stop()
            self._thread.join()
            self._error = None  # its traceback holds the step's arrays
