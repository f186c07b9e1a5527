"""`ippmm solve` on one model."""

import json
import os
from argparse import Namespace
from typing import Any

from ..errors import InputError
from ..io import read
from ..io.solution import solution_format, write_solution
from ..problem import Problem
from ..result import Result, Status
from ..solver import Solver
from .certificate import conflict, conflict_lines, ray_lines
from .outcome import BAD_INPUT, INTERRUPTED, complain, diagnose, exit_code, failure_record, printable, shown_warnings
from .record import record


def run(arguments: Namespace) -> int:
    file = arguments.files[0]
    if len(arguments.files) > 1 or arguments.scheduler is not None or os.path.isdir(file):
        from .many import run_many

        return run_many(arguments)
    try:
        _check_outputs(arguments)
        with shown_warnings(file) as notes:
            problem = read(file, relax_integers=arguments.relax_integers)
            result, code = _solve(problem, verbose=not arguments.quiet, **arguments.options)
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
    written = _write_outputs(arguments, problem, result)  # first, in case nobody reads standard output
    print(json.dumps(record(file, problem, result, notes)) if arguments.json else _report(problem, result))
    return code if written else BAD_INPUT


def _solve(problem: Problem, **options: Any) -> tuple[Result, int]:
    solver = Solver(problem, **options)
    try:
        result = solver.solve()
    except KeyboardInterrupt:
        if solver.result is None:
            raise
        return solver.result, INTERRUPTED
    return result, exit_code(result.status)


def _report(problem: Problem, result: Result) -> str:
    lines = str(result).splitlines()
    if result.certificate is not None and result.status == Status.INFEASIBLE:
        lines += ["", *conflict_lines(conflict(problem, result.certificate))]
    elif result.certificate is not None:
        lines += ["", *ray_lines(problem, result.certificate)]
    return "\n".join(map(printable, lines))


def _check_outputs(arguments: Namespace) -> None:
    """A mistake in an output's name should not cost a long solve."""
    if arguments.solution is not None:
        solution_format(arguments.solution)
        _check_writable(arguments.solution)
    if arguments.plot is not None:
        from ..plot import picture_format

        try:
            picture_format(arguments.plot)
        except ImportError as error:
            raise InputError(str(error)) from None
        _check_writable(arguments.plot)


def _check_writable(path: str) -> None:
    folder = os.path.dirname(path) or os.curdir
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {folder} is read-only")


def _write_outputs(arguments: Namespace, problem: Problem, result: Result) -> bool:
    """Whether all were written. A failure loses neither the other file nor the printed result."""
    outputs = [(arguments.solution, lambda path: write_solution(problem, result, path)), (arguments.plot, result.plot)]
    written = True
    for path, write in outputs:
        try:
            if path is not None:
                write(path)
        except (OSError, InputError) as error:
            complain("error", getattr(error, "strerror", None) or str(error), path)
            written = False
    return written
