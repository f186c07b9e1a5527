"""Writes free MPS, with a QUADOBJ section for a QP."""

import math
from collections.abc import Iterator, Sequence

from .._kernels.text.mps import KEYWORDS
from ..problem import Problem
from .assembly import INFINITE, NO_BOUND
from .names import title, unused, writable
from .report import Report

# The longest that CPLEX and Gurobi take.
NAME_BYTES = 255
# Words that some readers act on wherever they stand. The two-letter keywords are bound types, which do no harm.
RESERVED = {*(word for word in KEYWORDS if len(word) > 2), "delayedrows", "modelcuts", "pwlnam", "pwlcon", "'marker'"}


def mps_lines(problem: Problem, report: Report) -> Iterator[str]:
    rows = writable(problem.row_names, len(problem.row_lower), "row", _fits, report)
    columns = writable(problem.col_names, len(problem.c), "column", _fits, report)
    # Readers tell whether a set's name is left out by looking it up among the rows or columns.
    taken = {*rows, *columns}
    objective, rhs_set, range_set, bound_set = (unused(name, taken) for name in ("OBJ", "RHS1", "RNG1", "BND1"))
    sides = _sides(problem, rows, report)

    yield f"NAME          {title(problem.name, report)}".rstrip() + "\n"
    if problem.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield f"ROWS\n N  {objective}\n"
    yield from (f" {kind}  {row}\n" for row, (kind, _, _) in zip(rows, sides, strict=True))
    yield "COLUMNS\n"
    yield from _columns(problem, objective, rows, columns)
    yield "RHS\n"
    if problem.offset:
        yield _entry(rhs_set, objective, -problem.offset)
    yield from (_entry(rhs_set, row, rhs) for row, (_, rhs, _) in zip(rows, sides, strict=True) if rhs)
    if any(width for _, _, width in sides):
        yield "RANGES\n"
        yield from (_entry(range_set, row, width) for row, (_, _, width) in zip(rows, sides, strict=True) if width)
    yield "BOUNDS\n"
    for column, lower, upper in zip(columns, problem.lower.tolist(), problem.upper.tolist(), strict=True):
        for kind, value in _bounds(lower, upper):
            yield f" {kind} {bound_set:8}  {column}\n" if value is None else _entry(bound_set, column, value, kind)
    if problem.Q is not None:
        yield "QUADOBJ\n"
        import scipy.sparse as sp

        triangle = sp.tril(problem.Q, format="coo")
        for i, j, value in zip(triangle.row.tolist(), triangle.col.tolist(), triangle.data.tolist(), strict=True):
            yield _entry(columns[j], columns[i], value)
    yield "ENDATA\n"


def _fits(name: str) -> bool:
    plain = name.isprintable() and " " not in name and not name.startswith(("*", "$"))
    return plain and 0 < len(name.encode()) <= NAME_BYTES and name.lower() not in RESERVED


def _entry(first: str, second: str, value: float, kind: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {value!r}\n"


def _columns(problem: Problem, objective: str, rows: Sequence[str], columns: Sequence[str]) -> Iterator[str]:
    A = problem.A
    starts, indices, values = A.indptr.tolist(), A.indices, A.data
    for j, (column, cost) in enumerate(zip(columns, problem.c.tolist(), strict=True)):
        start, stop = starts[j], starts[j + 1]
        if cost or start == stop:
            yield _entry(column, objective, cost)
        for i, value in zip(indices[start:stop].tolist(), values[start:stop].tolist(), strict=True):
            yield _entry(column, rows[i], value)


def _sides(problem: Problem, rows: Sequence[str], report: Report) -> list[tuple[str, float, float]]:
    """Each row's type, right-hand side and range, which is 0 for none."""
    sides, rounded = [], []
    for row, lower, upper in zip(rows, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True):
        if lower == upper:
            sides.append(("E", lower, 0.0))
        elif lower == -math.inf:  # a free row is not written as N, because readers drop those
            sides.append(("L", min(upper, NO_BOUND), 0.0))
        elif upper == math.inf:
            sides.append(("G", lower, 0.0))
        elif not 0 < upper - lower < INFINITE:
            raise report.error(f"MPS cannot hold the bounds {lower!r} and {upper!r} of the row {row!r}; LP can")
        else:
            side, exact = _ranged(lower, upper)
            sides.append(side)
            if not exact:
                rounded.append(row)
    if rounded:
        cause = f"no MPS range gives both bounds of the row {rounded[0]!r} exactly, so one moves by its last bit"
        report.warn(cause, count=len(rounded))
    return sides


def _ranged(lower: float, upper: float) -> tuple[tuple[str, float, float], bool]:
    """A side and a range from which a reader's rounded sum gives the other side, and whether it does so exactly."""
    width = upper - lower
    for candidate in (width, math.nextafter(width, math.inf), math.nextafter(width, 0)):
        if lower + candidate == upper:
            return ("G", lower, candidate), True
        if upper - candidate == lower:
            return ("L", upper, candidate), True
    return ("G", lower, width) if abs(lower) < abs(upper) else ("L", upper, width), False


def _bounds(lower: float, upper: float) -> Iterator[tuple[str, float | None]]:
    if lower == upper:
        yield "FX", lower
    elif lower == -math.inf:
        yield "FR" if upper == math.inf else "MI", None
    elif lower != 0 or upper < 0:  # a lone negative UP would remove the lower bound
        yield "LO", lower
    if lower != upper and upper < math.inf:
        yield "UP", upper
