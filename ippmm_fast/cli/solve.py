"""`ippmm solve` on one model."""

import json
import os
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from ..api.solver import Solver
from ..errors import InputError
from ..io import read_basis, write_basis
from ..io.solution import solution_format, write_solution
from ..problem import Problem
from ..result import VERDICTS, Basis, Ranging, Result, Status
from ..support import archive
from ..support.plot import picture_format, plot
from .outcome import (
    BAD_INPUT,
    INTERRUPTED,
    STANDARD_INPUT,
    TERMINATED,
    complain,
    diagnose,
    exit_code,
    failure_record,
    shown_warnings,
)
from .outputs import check_writable, write_all
from .ranging import ranging_of, require_lp
from .record import record
from .report import report, title
from .source import read_model


def run(arguments: Namespace) -> int:
    file, checkpoint = arguments.files[0], arguments.options.get("checkpoint")
    for_many = arguments.scheduler is not None or arguments.resume is not None
    if len(arguments.files) > 1 or for_many or (file != STANDARD_INPUT and os.path.isdir(file)):
        from .many import run_many

        return run_many(arguments)
    try:
        _check_outputs(arguments)
        verbose = not arguments.quiet and arguments.verbose is not False
        with shown_warnings(file) as notes:
            problem = read_model(file, arguments.relax_integers, verbose, arguments.options.get("log"))
            for flag in arguments.basis_flags:
                require_lp(problem, flag)
            start = None if arguments.read_basis is None else read_basis(arguments.read_basis, problem)
            solver = Solver(problem, verbose=verbose, **arguments.options)
            solver._keeps_checkpoint = True
            with _stopped_by_sigterm(checkpoint is not None):
                result, code = _solve(solver, start)
            ranging = (
                ranging_of(solver, result) if arguments.ranging and code not in (INTERRUPTED, TERMINATED) else None
            )
    except KeyboardInterrupt:
        if arguments.json:
            print(json.dumps(failure_record(file, "stopped before the first iterate") | {"status": Status.INTERRUPTED}))
        raise
    except Exception as error:
        code, message = diagnose(error)
        complain("error", message, file)
        if arguments.json:
            print(json.dumps(failure_record(file, message)))
        return code
    written = _write_outputs(arguments, problem, result, ranging)  # first, in case nobody reads standard output
    if checkpoint is not None and written and result.status in VERDICTS and code not in (INTERRUPTED, TERMINATED):
        archive.remove(checkpoint)
    if arguments.json:
        print(json.dumps(record(file, problem, result, notes, ranging)))
    else:
        print(report(problem, result, ranging, saved=arguments.solution is not None))
    return code if written else BAD_INPUT


class _Terminated(KeyboardInterrupt):
    pass


@contextmanager
def _stopped_by_sigterm(wanted: bool) -> Iterator[None]:
    """A scheduler sends it before it kills. The solve then ends as at Ctrl-C, with its checkpoint written."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one must not cut the write short
        raise _Terminated

    if not wanted or threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)


def _solve(solver: Solver, start: Basis | None) -> tuple[Result, int]:
    try:
        result = solver.solve(warm_start=True if start is None else start)
    except KeyboardInterrupt as stop:
        if solver.result is None:
            raise
        return solver.result, TERMINATED if isinstance(stop, _Terminated) else INTERRUPTED
    return result, exit_code(result.status)


def _check_outputs(arguments: Namespace) -> None:
    if arguments.write_basis is not None:
        check_writable(arguments.write_basis)
    if arguments.solution is not None:
        solution_format(arguments.solution)
        check_writable(arguments.solution)
    if arguments.plot is not None:
        try:
            picture_format(arguments.plot)
        except ImportError as error:
            raise InputError(str(error)) from None
        check_writable(arguments.plot)


def _write_outputs(arguments: Namespace, problem: Problem, result: Result, ranging: Ranging | None) -> bool:
    def save_basis(path: str) -> None:
        if result.basis is not None:
            with shown_warnings(path):
                write_basis(problem, result.basis, path)
        elif result.status == Status.OPTIMAL:
            raise InputError("not written, because no vertex was found")
        else:  # the exit code already tells
            complain("warning", f"not written, because the status is {result.status}", path)

    def save_solution(path: str) -> None:
        with shown_warnings(path):
            write_solution(problem, result, path, ranging)

    return write_all(
        (arguments.solution, save_solution),
        (arguments.write_basis, save_basis),
        (arguments.plot, lambda path: plot(title(result), result.history, path, every_panel=False)),
    )
