"""The `ippmm` command. Each subcommand is a module with a `run`, imported only when it is chosen."""

import gc
import sys
from collections.abc import Sequence
from importlib import import_module

from . import startup, streams
from .outcome import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, complain, diagnose

IMPORT_OBJECTS = 500_000  # more than loading Numba creates


def program() -> int:
    """`main` in a process of its own, where collecting garbage during imports and at exit is a third of a short run."""
    gc.set_threshold(IMPORT_OBJECTS)
    streams.fill_closed_descriptors()
    startup.spare_blas_threads()
    code = _run(None, own_process=True)
    gc.freeze()
    return code


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    return _run(argv, own_process=False)


def _run(argv: Sequence[str] | None, own_process: bool) -> int:
    with streams.guarded():
        try:
            try:
                return _command(argv, own_process)
            finally:  # also after --help, which exits
                sys.stdout.flush()
        except streams.OutputLost as lost:
            if lost.is_broken_pipe:  # the reader has gone, as `head` does
                return BROKEN_PIPE
            complain("error", f"cannot write to standard output: {lost}")
            return BAD_INPUT


def _command(argv: Sequence[str] | None, own_process: bool) -> int:
    from .arguments import parse  # loads NumPy, whose BLAS reads the environment

    arguments = parse(argv)
    try:
        if own_process:
            startup.load_blas_alone()
        return import_module(f".{arguments.command}", __name__).run(arguments)
    except KeyboardInterrupt:
        print("ippmm: interrupted", file=sys.stderr)
        return INTERRUPTED
    except streams.OutputLost:
        raise
    except Exception as error:
        code, message = diagnose(error)
        complain("error", message, getattr(arguments, "file", None))
        return code
