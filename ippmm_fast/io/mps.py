"""Reads fixed and free MPS and QPS."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._kernels.text.mps import MpsParser
from .._kernels.text.scanner import ParseError
from ..model import Csc, Flags, Floats
from ..problem import Problem
from ..support.validation import to_scipy
from . import limits
from .assembly import Table, assign, check_bounds, check_integers, stated_bounds, warn_of_user_cuts, with_infinities
from .report import Report

if TYPE_CHECKING:
    from scipy.sparse import csc_array

# Mirrored entries of Q may differ by this share of their size: the round-off of a matrix printed with 12 digits.
MIRROR_TOLERANCE = 1e-10
# The comments that GLPK begins a file with.
GLPK_MARK = re.compile(rb"\* Problem:.*\n\* Class:.*\n(?:\*.*\n){3}\* Format: +(?:Fixed|Free) MPS")
# Under one comment, *SENSE:Maximize, PuLP 3 writes the costs and PuLP 4 their negatives. The first always has exponents
# like e+00 and e-01, and the second e0 and e-1.
PULP_4_NUMBER = re.compile(rb"\.\d{12}e(?:\d+|-\d)\r?\n")


def read_mps(text: bytes | bytearray, relax_integers: bool, report: Report) -> Problem:
    parsed = _parse(text, report)
    rows, columns = parsed.rows.strings(), parsed.columns.strings()
    check_integers(Table.of(parsed.integers), relax_integers, columns, report)
    _warn_of_layout(parsed, report)
    _warn_of_undeclared(parsed, columns, report)
    warn_of_user_cuts(parsed.user_cuts_line, report)

    constraints = _constraint_rows(parsed, rows, report)
    matrix = _summed(Table.of(parsed.matrix), rows, columns, report)
    row_lower, row_upper, offset = _row_bounds(parsed, rows, report)
    if offset and GLPK_MARK.match(text, 0, limits.HEADER_BYTES):
        offset = -offset
        sides = Table.of(parsed.rhs)
        cause = f"the objective's constant is {offset:g}, as GLPK wrote it; most other readers change its sign"
        report.warn(cause, sides.line[sides.first == parsed.objective][-1])
    costs = _row(matrix, parsed.objective)
    if parsed.sense_comment_line and parsed.sense == 0 and PULP_4_NUMBER.search(text):
        costs, offset = 0.0 - costs, 0.0 - offset
        report.warn("the costs change sign, since PuLP 4 wrote them negated", parsed.sense_comment_line)
    return Problem(
        costs,
        _rows(matrix, constraints),
        row_lower[constraints],
        row_upper[constraints],
        *_column_bounds(parsed, columns, report),
        Q=_hessian(parsed, columns, report),
        offset=offset,
        maximize=_maximizes(parsed, report),
        row_names=[name for name, kept in zip(rows, constraints.tolist(), strict=True) if kept],
        col_names=columns,
        name=parsed.name,
    )


def _parse(text: bytes | bytearray, report: Report) -> MpsParser:
    """Free format also reads fixed files, unless they have blanks in names, whose pieces may then pass for undeclared
    columns. The reading that got further knows best what is wrong with a file that is neither."""
    readings, failures = [], []
    for fixed in (False, True):
        parser = MpsParser(text, fixed, limits.MAX_DIMENSION, limits.MAX_ENTRIES)
        try:
            parser.parse()
        except ParseError as error:
            failures.append(error.args)
        else:
            readings.append(parser)
            if not parser.undeclared:
                break
    if readings:
        return min(readings, key=lambda reading: reading.undeclared)
    line, cause = max(failures, key=lambda failure: failure[0])
    raise report.error(cause, line)


def _warn_of_layout(parsed: MpsParser, report: Report) -> None:
    for line, cause in (
        (parsed.other_set_line, "a second set of right-hand sides, ranges or bounds begins; only the first is used"),
        (parsed.split_column_line, "a column comes back after other columns, and is read as one column"),
        (parsed.trailing_line, "the text after ENDATA is ignored"),
    ):
        if line:
            report.warn(cause, line)


def _warn_of_undeclared(parsed: MpsParser, columns: Sequence[str], report: Report) -> None:
    if count := parsed.undeclared:
        cause = f"the column {columns[-count]!r} is not in COLUMNS, and is added with no cost and in no row"
        report.warn(cause, parsed.columns.lines()[-count], count)


def _maximizes(parsed: MpsParser, report: Report) -> bool:
    line = parsed.sense_comment_line
    if line and parsed.sense == 0:
        report.warn("maximizing, as PuLP's comment *SENSE:Maximize asks; most other readers ignore it", line)
        return True
    if line and parsed.sense > 0:
        report.warn("minimizing, as OBJSENSE asks, although the comment *SENSE:Maximize says otherwise", line)
    return parsed.sense < 0


def _constraint_rows(parsed: MpsParser, rows: Sequence[str], report: Report) -> Flags:
    kinds = Table.of(parsed.kinds)
    constraints = kinds.second != ord("n")
    spare = kinds.where(~constraints & (kinds.first != parsed.objective))
    if len(spare.first):
        cause = f"the N row {rows[spare.first[0]]!r} is dropped, because {rows[parsed.objective]!r} is the objective"
        report.warn(cause, spare.line[0], len(spare.first))
    return constraints


def _summed(table: Table, rows: Sequence[str], columns: Sequence[str], report: Report) -> Csc:
    matrix = table.summed((len(rows), len(columns)))
    if len(matrix.data) < len(table.value):
        again = table.repeats()
        cause = f"the entry of {rows[again.first[0]]!r} and {columns[again.second[0]]!r} is repeated; repeats add up"
        report.warn(cause, again.line[0], len(again.line))
    return matrix


def _row(matrix: Csc, row: int) -> Floats:
    values, entries = np.zeros(matrix.columns), np.flatnonzero(matrix.indices == row)
    values[np.searchsorted(matrix.indptr, entries, side="right") - 1] += matrix.data[entries]
    return values


def _rows(matrix: Csc, chosen: Flags) -> Csc:
    kept, places = chosen[matrix.indices], np.cumsum(chosen, dtype=np.int32) - 1
    indptr = matrix.indptr - np.searchsorted(np.flatnonzero(~kept), matrix.indptr).astype(np.int32)
    return Csc(indptr, places[matrix.indices[kept]], matrix.data[kept], int(chosen.sum()))


def _row_bounds(parsed: MpsParser, rows: Sequence[str], report: Report) -> tuple[Floats, Floats, float]:
    """The bounds of every row, N rows too, and the objective's constant."""
    kind = Table.of(parsed.kinds).second
    less, greater, equal, free = (kind == ord(letter) for letter in "lgen")
    rhs, width = np.zeros(len(rows)), np.zeros(len(rows))
    rhs_lines = assign(rhs, Table.of(parsed.rhs), "right-hand side", rows, report)
    range_lines = assign(width, Table.of(parsed.ranges), "range", rows, report)
    offset = 0.0 - rhs[parsed.objective] if parsed.objective >= 0 else 0.0

    ranged = range_lines > 0
    if len(idle := np.flatnonzero(ranged & free)):
        report.warn(f"the range of the N row {rows[idle[0]]!r} is ignored", range_lines[idle[0]], len(idle))
    rhs = with_infinities(np.where(free, 0.0, rhs))
    width = with_infinities(np.where(ranged | equal, width, np.inf))
    downwards, upwards = less | (equal & (width < 0)), greater | (equal & (width > 0))
    with np.errstate(invalid="ignore"):  # infinity less infinity, which np.where drops
        lower = np.where(downwards, np.where(np.isinf(width), -np.inf, rhs - np.abs(width)), rhs)
        upper = np.where(upwards, np.where(np.isinf(width), np.inf, rhs + np.abs(width)), rhs)
    check_bounds(lower, upper, (rhs_lines, rhs_lines), rows, report)
    return lower, upper, offset


def _column_bounds(parsed: MpsParser, columns: Sequence[str], report: Report) -> tuple[Floats, Floats]:
    lower, upper, lower_lines, upper_lines = stated_bounds(parsed.lower, parsed.upper, columns, report)
    if len(negative := np.flatnonzero((upper < 0) & (lower_lines == 0))):
        lower[negative] = -np.inf
        cause = f"{columns[negative[0]]!r} has a negative upper bound and no lower one, which is taken as -infinity"
        report.warn(cause, upper_lines[negative[0]], len(negative))
    integers = Table.of(parsed.integers)
    binary = integers.where((lower_lines + upper_lines)[integers.first] == 0)
    if len(binary.first):
        upper[binary.first] = 1.0
        cause = f"the integer variable {columns[binary.first[0]]!r} has no bounds, and gets 0 and 1"
        report.warn(cause, binary.line[0], len(binary.first))
    return lower, upper


def _hessian(parsed: MpsParser, columns: Sequence[str], report: Report) -> "csc_array | None":
    triangle, square = Table.of(parsed.triangle), Table.of(parsed.square)
    if len(triangle.line) and len(square.line):
        raise report.error(
            "the Hessian is given both as a triangle and as a QMATRIX", max(triangle.line[0], square.line[0])
        )
    table = square if len(square.line) else triangle
    if not len(table.line):
        return None
    import scipy.sparse as sp

    listed = to_scipy(_summed(table, columns, columns, report))
    value, mirror = listed[table.first, table.second], listed[table.second, table.first]
    paired = (table.first != table.second) & (table is square or (value != 0) & (mirror != 0))
    with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses a sum that overflowed
        unequal = table.where(paired & (np.abs(value - mirror) > MIRROR_TOLERANCE * np.abs(value)))
    if len(unequal.line):
        raise report.error(
            f"the entry of {columns[unequal.first[0]]!r} and {columns[unequal.second[0]]!r} differs from its mirror "
            "image: QMATRIX lists both triangles of a symmetric matrix, and QUADOBJ lists one",
            unequal.line[0],
        )
    if table is triangle and paired.any():
        report.warn(
            "both triangles of the Hessian are listed; a mirrored pair counts once", table.line[paired.argmax()]
        )

    below, above = sp.tril(listed, -1, format="csc"), sp.triu(listed, 1).T.tocsc()
    below = below + (above - above.multiply(below != 0))
    return below + below.T + sp.diags_array(listed.diagonal())
