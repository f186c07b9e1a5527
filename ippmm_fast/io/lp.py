"""Reads the CPLEX LP format."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._kernels.text.lp import LpParser
from .._kernels.text.scanner import ParseError
from ..model import Csc, Floats
from ..problem import Problem
from ..support.validation import to_scipy
from . import limits
from .assembly import Table, assign, check_bounds, check_integers, stated_bounds, warn_of_user_cuts, with_infinities
from .lp_constant import commented_constant, find_carrier
from .names import distinct
from .report import Report

if TYPE_CHECKING:
    from scipy.sparse import csc_array

# Few readers take `1 <= x + y <= 2`, so the writer gives the upper side a row of its own, with this after its name.
UPPER_SIDE = "~upper"
# The comments in which CPLEX and the writer, and then Gurobi, keep the model's name.
TITLE = re.compile(rb"(?m)^\\ ?Problem name: *(.*)$")
GUROBI_TITLE = re.compile(rb"\\ Model (.*)")
# Gurobi begins its files with this, and lets names hold operators: there, a-b is one variable.
GUROBI_MARK = re.compile(rb"(?m)^\\ LP format - for model browsing")
# What other readers would take for an expression: a leading number, or an operator outside a subscript.
EXPRESSION = re.compile(r"[\d.]|(?:[^\[(]*|.*[\])])[-+*^<>=]")
# The start of a sum in parentheses, which the format takes for a name.
GROUP = re.compile(r"\((?:[^)]*$|[^),]*[-+])")
# A typeset operator would silently become part of a name: a minus or a comparison anywhere, a dash at the start.
TYPESET_OPERATOR = re.compile("[\u2212\u2264\u2265]|^[\u2010-\u2015]")
NUMBER_WORDS = {"inf", "infinity", "nan"}


def read_lp(text: bytes | bytearray, relax_integers: bool, report: Report) -> Problem:
    from_gurobi = bool(GUROBI_MARK.search(text, 0, limits.HEADER_BYTES))
    parsed = LpParser(text, from_gurobi, limits.MAX_DIMENSION, limits.MAX_ENTRIES)
    try:
        parsed.parse()
    except ParseError as error:
        line, cause = error.args
        if from_gurobi and cause.startswith("expected"):
            cause += " (in a file from Gurobi, only a blank ends a name or a number)"
        raise report.error(cause, line) from None
    rows, columns = _row_names(parsed, report), parsed.columns.strings()
    check_integers(Table.of(parsed.integers), relax_integers, columns, report)
    _check_columns(parsed, columns, from_gurobi, report)
    warn_of_user_cuts(parsed.user_cuts_line, report)
    if parsed.d_exponent_line:
        report.warn("D between a number and a sign is read as an exponent, not a variable", parsed.d_exponent_line)
    if parsed.header_label_line:
        report.warn("with a colon, Bounds is a constraint's label and not a section", parsed.header_label_line)

    costs = Table.of(parsed.costs)
    A = Table.of(parsed.matrix).summed((len(rows), len(columns)))
    A, row_lower, row_upper, rows = _join_sides(A, *_row_bounds(parsed, rows, report), rows)
    c = np.bincount(costs.second, costs.value, len(columns))
    lower, upper = _column_bounds(parsed, columns, report)
    Q = _hessian(parsed, report)
    offset = parsed.offset + commented_constant(text, report)
    carrier = find_carrier(text, parsed, columns, (lower == 1) & (upper == 1), from_gurobi, report)
    if carrier is not None:
        offset += float(c[carrier])
        kept = np.delete(np.arange(len(columns)), carrier)
        c, A, lower, upper = c[kept], _compressed(to_scipy(A)[:, kept]), lower[kept], upper[kept]
        Q = None if Q is None else Q[kept][:, kept]
        del columns[carrier]
    title = GUROBI_TITLE.match(text) if from_gurobi else TITLE.search(text, 0, limits.HEADER_BYTES)
    return Problem(
        c,
        A,
        row_lower,
        row_upper,
        lower,
        upper,
        Q=Q,
        offset=offset,
        maximize=parsed.maximize,
        row_names=rows,
        col_names=columns,
        name=title[1].decode(errors="ignore").strip() if title else "",
    )


def _row_names(parsed: LpParser, report: Report) -> list[str]:
    labels = parsed.rows.strings()
    rows, replaced = distinct(labels, "R", bool)
    if repeated := [k for k in replaced if labels[k]]:
        k = repeated[0]
        cause = f"the label {labels[k]!r} is used again, and this row becomes {rows[k]!r}"
        report.warn(cause, parsed.rows.lines()[k], len(repeated))
    return rows


def _check_columns(parsed: LpParser, columns: Sequence[str], from_gurobi: bool, report: Report) -> None:
    """Any word declares a variable, so a slip of the pen does too."""
    lines = parsed.columns.lines()
    for k, name in enumerate(columns):
        if not name.isascii() and TYPESET_OPERATOR.search(name):
            raise report.error(f"{name!r} holds a typeset operator: write -, <= or >=", lines[k])
    if odd := [k for k, name in enumerate(columns) if name.lower() in NUMBER_WORDS]:
        report.warn(f"{columns[odd[0]]!r} is read as a variable, not as a number", lines[odd[0]], len(odd))
    doubtful, reason = (
        (EXPRESSION, "as Gurobi wrote it") if from_gurobi else (GROUP, "because parentheses do not group")
    )
    if odd := [k for k, name in enumerate(columns) if doubtful.match(name)]:
        report.warn(f"{columns[odd[0]]!r} is read as one variable, {reason}", lines[odd[0]], len(odd))
    if (k := parsed.used_columns) < len(columns):
        cause = f"the variable {columns[k]!r} is in neither the objective nor a constraint"
        report.warn(cause, lines[k], len(columns) - k)


def _row_bounds(parsed: LpParser, rows: Sequence[str], report: Report) -> tuple[Floats, Floats]:
    lower, upper = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    lower_lines = assign(lower, Table.of(parsed.row_lower), "lower side", rows, report)
    upper_lines = assign(upper, Table.of(parsed.row_upper), "upper side", rows, report)
    constants = Table.of(parsed.constants)
    if len(constants.line):
        row = constants.first[0]
        cause = f"the constant among the terms of {rows[row]!r} is moved to the other side"
        report.warn(cause, parsed.rows.lines()[row], len(constants.line))
        shift = np.bincount(constants.first, constants.value, len(rows))
        with np.errstate(invalid="ignore"):  # check_bounds refuses what a sum that overflowed leaves
            lower, upper = with_infinities(lower) - shift, with_infinities(upper) - shift
    check_bounds(lower, upper, (lower_lines, upper_lines), rows, report)
    return lower, upper


def _join_sides(A: Csc, lower: Floats, upper: Floats, rows: list[str]) -> tuple[Csc, Floats, Floats, list[str]]:
    """Make one row again of each pair that the writer made of a two-sided row."""
    pairs = [k for k in range(1, len(rows)) if rows[k].endswith(UPPER_SIDE) and rows[k] == rows[k - 1] + UPPER_SIDE]
    if not pairs:
        return A, lower, upper, rows
    second, matrix = np.array(pairs), to_scipy(A)
    same_terms = (matrix[second] != matrix[second - 1]).sum(axis=1) == 0
    one_sided = (upper[second - 1] == np.inf) & (lower[second] == -np.inf)
    second = second[same_terms & one_sided & np.isfinite(lower[second - 1])]
    upper[second - 1] = upper[second]
    kept = np.delete(np.arange(len(rows)), second)
    return _compressed(matrix[kept]), lower[kept], upper[kept], [rows[k] for k in kept.tolist()]


def _compressed(matrix: "csc_array") -> Csc:
    return Csc(matrix.indptr, matrix.indices, matrix.data, matrix.shape[0])


def _column_bounds(parsed: LpParser, columns: Sequence[str], report: Report) -> tuple[Floats, Floats]:
    lower, upper, lower_lines, upper_lines = stated_bounds(parsed.lower, parsed.upper, columns, report)
    if len(negative := np.flatnonzero((upper < 0) & (lower_lines == 0))):
        cause = f"{columns[negative[0]]!r} has a negative upper bound and keeps the lower bound 0, so no value fits"
        report.warn(cause, upper_lines[negative[0]], len(negative))
    integers = Table.of(parsed.integers)
    binary = integers.first[integers.second == 1]
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return lower, upper


def _hessian(parsed: LpParser, report: Report) -> "csc_array | None":
    if not parsed.products.count:
        return None
    if parsed.unhalved_line:
        report.warn("the quadratic bracket has no / 2 after it, and is not halved", parsed.unhalved_line)
    half = to_scipy(Table.of(parsed.products).summed((parsed.columns.count, parsed.columns.count)))
    return half + half.T
