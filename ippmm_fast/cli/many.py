"""`ippmm solve` on several models: a JSON line for each as it finishes, then a table."""

import json
import os
import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

from tqdm import tqdm

from ..api.batch import Solve, as_finished, check_batch_options
from ..api.resuming import make_folder
from ..api.solver import Solver
from ..errors import InputError
from ..io import is_model_file, read
from ..problem import Problem
from ..result import Ranging, Result
from .outcome import (
    BAD_INPUT,
    FAILURE,
    INTERRUPTED,
    STANDARD_INPUT,
    diagnose,
    exit_code,
    failure_record,
    notice,
    warnings_to,
)
from .ranging import ranging_of, require_lp
from .record import record

CONNECT_SECONDS = 10  # Dask's own 30 is a long wait for a mistyped address


class Finished(NamedTuple):
    code: int
    record: dict[str, Any]


def run_many(arguments: Namespace) -> int:
    if arguments.solution is not None or arguments.plot is not None:
        raise InputError("--solution and --plot need a single model file, and no --scheduler or --resume")
    if arguments.read_basis is not None or arguments.write_basis is not None:
        raise InputError("--read-basis and --write-basis need a single model file, and no --scheduler or --resume")
    if STANDARD_INPUT in arguments.files:
        raise InputError("standard input (-) must be the only model, and cannot go to a --scheduler")
    files = [file for path in arguments.files for file in _model_files(path)]
    job = partial(_solve_file, relax_integers=arguments.relax_integers, with_ranges=bool(arguments.ranging))
    options = arguments.options | {"verbose": bool(arguments.verbose) and not arguments.quiet}
    check_batch_options(options)
    folder = None if arguments.resume is None else make_folder(arguments.resume)
    tally = _Tally(len(files))
    try:
        with (
            _cluster(arguments.scheduler) as executor,
            closing(as_finished(job, files, executor, None, options, folder=folder)) as outcomes,
            tqdm(total=len(files), unit="model", leave=False, disable=arguments.quiet or None) as bar,
        ):
            for index, outcome in outcomes:
                if isinstance(outcome, Exception):
                    code, message = diagnose(outcome)
                    outcome = Finished(code, failure_record(files[index], message))
                tally.add(outcome)
                _announce(files[index], outcome.record)
                bar.update()
    except KeyboardInterrupt:
        tally.codes.add(INTERRUPTED)
    if not arguments.quiet:
        print(tally.table(), file=sys.stderr)
    return next((code for code in (INTERRUPTED, FAILURE, BAD_INPUT) if code in tally.codes), max(tally.codes))


def _model_files(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    entries = (os.path.join(path, name) for name in sorted(os.listdir(path)) if not name.startswith("."))
    files = [entry for entry in entries if is_model_file(entry) and not os.path.isdir(entry)]
    if not files:
        raise InputError(f"{path}: this folder has no MPS, QPS, LP or .mat file")
    return files


def _solve_file(file: str, solve: Solve, relax_integers: bool, with_ranges: bool) -> Finished:
    """Runs on a worker. Only the record comes back, not the vectors."""
    notes: list[str] = []
    with warnings_to(notes.append):
        problem = read(file, relax_integers=relax_integers)
        if with_ranges:
            require_lp(problem, "--ranging")
        result = solve(problem)
        ranging = _ranging(problem, result) if with_ranges else None
    return Finished(exit_code(result.status), record(file, problem, result, notes, ranging))


def _ranging(problem: Problem, result: Result) -> Ranging | None:
    """The batch does not keep its Solver, so a new one factors the optimal basis again."""
    solver = Solver(problem, crossover=True, threads=1)
    return ranging_of(solver, result if result.basis is None else solver.solve(warm_start=result.basis))


def _announce(file: str, fields: dict[str, Any]) -> None:
    with tqdm.external_write_mode():
        for note in fields.get("warnings", ()):
            print(notice("warning", note, file), file=sys.stderr)
        if fields["status"] == "error":
            print(notice("error", fields["message"], file), file=sys.stderr)
        print(json.dumps(fields | {"file": file}), flush=True)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the package distributed, which the `dask` extra installs") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            print(notice("warning", f"the scheduler at {address} has no workers yet; waiting"), file=sys.stderr)
        yield client.get_executor()


class _Tally:
    """Totals by status, so that neither memory nor the table grows with the batch."""

    def __init__(self, expected: int) -> None:
        self.expected, self.began = expected, perf_counter()
        self.codes: set[int] = set()
        self.totals: defaultdict[str, list[float]] = defaultdict(lambda: [0, 0, 0.0, 0.0])

    def add(self, finished: Finished) -> None:
        fields = finished.record
        self.codes.add(finished.code)
        models, iterations, seconds, slowest = self.totals[fields["status"]]
        spent = fields.get("timings", {}).get("total", 0.0)
        iterations += fields.get("iterations", 0)
        self.totals[fields["status"]] = [models + 1, iterations, seconds + spent, max(slowest, spent)]

    def table(self) -> str:
        lines = [f"{'status':<16}{'models':>8}{'iterations':>12}{'seconds':>10}{'slowest':>10}"]
        for status, (models, iterations, seconds, slowest) in sorted(self.totals.items(), key=lambda row: -row[1][0]):
            lines.append(f"{status:<16}{models:>8,}{iterations:>12,}{seconds:>10.2f}{slowest:>10.2f}")
        done = sum(totals[0] for totals in self.totals.values())
        ending = ", then interrupted" if INTERRUPTED in self.codes else ""
        lines.append(f"{done:,} of {self.expected:,} models in {perf_counter() - self.began:.2f} s{ending}")
        return "\n".join(lines)
