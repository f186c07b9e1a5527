"""The `ippmm` command. Each subcommand is a module with a `run`, imported only when it is chosen."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from . import startup
from .outcome import BROKEN_PIPE, INTERRUPTED, complain, diagnose

IMPORT_OBJECTS = 500_000  # more than loading Numba creates


def program() -> int:
    """`main` in a process of its own, where collecting garbage during imports and at exit is a third of a short run."""
    gc.set_threshold(IMPORT_OBJECTS)
    startup.spare_blas_threads()
    code = _run(None, own_process=True)
    gc.freeze()
    return code


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    return _run(argv, own_process=False)


def _run(argv: Sequence[str] | None, own_process: bool) -> int:
    from .arguments import parse  # loads NumPy, whose BLAS reads the environment

    arguments = parse(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a model's names need not fit the terminal's encoding
    try:
        if own_process:
            startup.load_blas_alone()
        code = import_module(f".{arguments.command}", __name__).run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("ippmm: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python flushes once more on exit, and would report that failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except Exception as error:
        code, message = diagnose(error)
        complain("error", message, getattr(arguments, "file", None))
    return code
