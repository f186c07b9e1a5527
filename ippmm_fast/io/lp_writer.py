"""Writes the CPLEX LP format."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

import scipy.sparse as sp

from .._kernels.text.lp_sections import KEYWORDS
from ..problem import Problem
from .assembly import NO_BOUND
from .lp import GROUP, UPPER_SIDE
from .lp_constant import FIXING, carrier_name
from .names import title, unused, writable
from .report import Report

# CPLEX's rule, less what other readers take for something else: a slash, or the start of an infinity or a NaN.
NAME = re.compile(r"""(?!(?i:inf|nan))[A-Za-z!"#$%&()?@_`'{}|~][A-Za-z0-9!"#$%&()?@_`'{}|~,.;]{0,248}""")
RESERVED = {*KEYWORDS, "free", "to", "that"}
# A line ends once it is this long: some readers limit the length of a line.
LINE_WIDTH = 80
OBJECTIVE = "obj"


def lp_lines(problem: Problem, report: Report) -> Iterator[str]:
    rows = writable(problem.row_names, len(problem.row_lower), "row", _fits_row, report)
    columns = writable(problem.col_names, len(problem.c), "column", _fits_column, report)
    carrier = carrier_name(columns)
    if name := title(problem.name, report):
        yield f"\\Problem name: {name}\n"
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    yield from _wrapped(f" {unused(OBJECTIVE, set(rows))}:", _objective(problem, columns, carrier))
    yield "Subject To\n"
    yield from _constraints(problem, rows, columns)
    yield "Bounds\n"
    for column, lower, upper in zip(columns, problem.lower.tolist(), problem.upper.tolist(), strict=True):
        if lower == upper:
            yield f" {column} = {lower!r}\n"
        elif upper < math.inf:
            yield f" {lower!r} <= {column} <= {upper!r}\n"
        elif lower == -math.inf:
            yield f" {column} free\n"
        elif lower != 0:
            yield f" {column} >= {lower!r}\n"
    if problem.offset:
        yield f" {carrier} {FIXING}\n"
    yield "End\n"


def _fits(name: str) -> bool:
    return bool(NAME.fullmatch(name)) and name.lower() not in RESERVED


def _fits_column(name: str) -> bool:
    return _fits(name) and not GROUP.match(name)


def _fits_row(name: str) -> bool:
    return _fits(name) and not name.endswith(UPPER_SIDE)


def _wrapped(start: str, terms: Iterable[str]) -> Iterator[str]:
    line = start
    for term in terms:
        if len(line) >= LINE_WIDTH:
            yield line + "\n"
            line = "  "
        line += term
    yield line + "\n"


def _objective(problem: Problem, columns: Sequence[str], carrier: str) -> Iterator[str]:
    # Zero costs too, because columns are numbered as they first appear.
    for cost, column in zip(problem.c.tolist(), columns, strict=True):
        yield f" {cost:+} {column}"
    if problem.offset:
        yield f" {problem.offset:+} {carrier}"
    if problem.Q is not None:
        yield " + ["
        triangle = sp.tril(problem.Q, format="coo")
        for i, j, value in zip(triangle.row.tolist(), triangle.col.tolist(), triangle.data.tolist(), strict=True):
            if i == j:
                yield f" {value:+} {columns[j]} ^2"
            elif math.isfinite(2 * value):
                yield f" {2 * value:+} {columns[j]} * {columns[i]}"
            else:
                yield f" {value:+} {columns[j]} * {columns[i]}" * 2
        yield " ] / 2"


def _constraints(problem: Problem, rows: Sequence[str], columns: Sequence[str]) -> Iterator[str]:
    A = problem.A.tocsr()
    starts = A.indptr.tolist()
    nothing = [f" 0 {column}" for column in columns[:1]]
    sides = zip(rows, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for i, (row, lower, upper) in enumerate(sides):
        entries = slice(starts[i], starts[i + 1])
        pairs = zip(A.indices[entries].tolist(), A.data[entries].tolist(), strict=True)
        terms = [f" {value:+} {columns[j]}" for j, value in pairs] or nothing
        if lower == upper:
            yield from _wrapped(f" {row}:", [*terms, f" = {lower!r}"])
        elif lower == -math.inf:
            yield from _wrapped(f" {row}:", [*terms, f" <= {min(upper, NO_BOUND)!r}"])
        else:
            yield from _wrapped(f" {row}:", [*terms, f" >= {lower!r}"])
            if upper < math.inf:
                yield from _wrapped(f" {row}{UPPER_SIDE}:", [*terms, f" <= {upper!r}"])
