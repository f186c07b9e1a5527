"""From a parser's entries to arrays: the steps and conventions that MPS and LP share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels.text.scanner import Entries
from ..model import Csc, Flags, Floats, Ints, Offsets
from .report import Report

# A bound of this size is no bound.
INFINITE = 1e20
# What the writers put for the side of a free row. Every reader takes it, while not all take the word infinity there.
NO_BOUND = 1e30
# From here on, SciPy's faster sort saves a fair part of the time that importing it takes.
SCIPY_ENTRIES = 500_000


class Table(NamedTuple):
    """A parser's entries, in the order of the file."""

    first: Ints
    second: Ints
    value: Floats
    line: Offsets

    @classmethod
    def of(cls, entries: Entries) -> "Table":
        return cls(*entries.arrays())

    def where(self, chosen: Flags) -> "Table":
        return self if chosen.all() else Table._make(column[chosen] for column in self)

    def summed(self, shape: tuple[int, int]) -> Csc:
        """Entries at one position add up, and zeros stay stored until a Problem takes the matrix."""
        if len(self.value) >= SCIPY_ENTRIES:
            import scipy.sparse as sp

            matrix = sp.csc_array((self.value, (self.first, self.second)), shape=shape)
            matrix.sum_duplicates()  # the constructor of SciPy 1.13.0 leaves them
            return Csc(matrix.indptr, matrix.indices, matrix.data, shape[0])
        position = self.second.astype(np.int64) << 32 | self.first
        order = np.argsort(position, kind="stable")
        starts = np.flatnonzero(np.diff(position[order], prepend=-1))
        with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses a sum that overflowed
            values = np.add.reduceat(self.value[order], starts)
        kept = order[starts]
        indptr = np.searchsorted(self.second[kept], np.arange(shape[1] + 1)).astype(np.int32)
        return Csc(indptr, self.first[kept], values, shape[0])

    def repeats(self) -> "Table":
        """The entries whose position has had one before."""
        position = self.first.astype(np.int64) << 32 | self.second
        repeated = np.ones(len(position), dtype=bool)
        repeated[np.unique(position, return_index=True)[1]] = False
        return self.where(repeated)


def with_infinities(values: Floats) -> Floats:
    return np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)


def assign(target: Floats, table: Table, what: str, names: Sequence[str], report: Report) -> Offsets:
    """Set target[first] = value, where the last entry wins. Return the line that set each element, or 0."""
    last = np.full(len(target), -1)
    np.maximum.at(last, table.first, np.arange(len(table.first)))
    given = last >= 0
    target[given] = table.value[last[given]]
    lines = np.zeros(len(target), dtype=np.int64)
    lines[given] = table.line[last[given]]
    # Narrowing "free" with a bound is usual, and loses nothing.
    lost = table.first[(table.value != target[table.first]) & (np.abs(table.value) < INFINITE)]
    if len(lost):
        report.warn(f"the {what} of {names[lost[0]]!r} is given twice, and the last is used", lines[lost[0]], len(lost))
    return lines


def stated_bounds(
    lowers: Entries, uppers: Entries, names: Sequence[str], report: Report
) -> tuple[Floats, Floats, Offsets, Offsets]:
    """Each column's lower and upper bound, 0 and infinity unless stated, then the lines that state them, or 0."""
    lower, upper = np.zeros(len(names)), np.full(len(names), np.inf)
    lower_lines = assign(lower, Table.of(lowers), "lower bound", names, report)
    upper_lines = assign(upper, Table.of(uppers), "upper bound", names, report)
    check_bounds(lower, upper, (lower_lines, upper_lines), names, report)
    return lower, upper, lower_lines, upper_lines


def check_bounds(
    lower: Floats, upper: Floats, lines: tuple[Offsets, Offsets], names: Sequence[str], report: Report
) -> None:
    for wrong, line, side in (
        (~(lower < INFINITE), lines[0], "lower bound of +infinity"),
        (~(upper > -INFINITE), lines[1], "upper bound of -infinity"),
    ):
        if wrong.any():
            k = int(wrong.argmax())
            raise report.error(f"{names[k]!r} gets a {side} (a size of 1e20 or more is infinite)", line[k])


def check_integers(integers: Table, relax_integers: bool, names: Sequence[str], report: Report) -> None:
    if len(integers.first) and not relax_integers:
        raise report.error(
            f"{names[integers.first[0]]!r} is an integer variable, and only continuous models can be solved; "
            "to solve the relaxation, pass relax_integers=True or --relax-integers",
            integers.line[0],
        )


def warn_of_user_cuts(line: int, report: Report) -> None:
    if line:
        report.warn("user cuts are read as ordinary rows, which may tighten a relaxation", line)
