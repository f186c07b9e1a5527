"""Folds a symmetric model: one column for each class of columns that it cannot tell apart, and one row likewise.

Averaging any solution over the classes gives another, so the columns of a class may share one value. A class of rows
then says one thing, and its rows share the multiplier. Certificates unfold in the same way.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.base.sparse import transpose
from .._kernels.base.watch import Watch
from .._kernels.prepare import symmetry
from ..model import Csc, Floats, Ints, Model, Solution

LEAST_ENTRIES = 1000  # a smaller model is solved in about the time of its Python calls, folded or not
WORTHWHILE = 0.8  # the share of the rows and columns that may be left. Presolve finds most of a smaller gain


class Classes(NamedTuple):
    labels: Ints  # of each line
    firsts: Ints  # the first line of each class
    sizes: Floats

    @staticmethod
    def of(labels: Ints) -> "Classes":
        """The classes must be numbered in the order of their first lines."""
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(labels), prepend=-1)).astype(np.int32)
        return Classes(labels, firsts, np.bincount(labels).astype(np.float64))

    def agree_on(self, *vectors: Floats) -> bool:
        return all(np.array_equal(vector[self.firsts][self.labels], vector) for vector in vectors)

    def copied(self, values: Floats) -> Floats:
        return values[self.labels]

    def shared(self, values: Floats) -> Floats:
        return (values / self.sizes)[self.labels]

    def summed(self, values: Floats) -> Floats:
        return np.bincount(self.labels, values, len(self.firsts)).astype(np.float64, copy=False)


class Folded(NamedTuple):
    model: Model
    rows: Classes
    columns: Classes

    def restore(self, solution: Solution) -> Solution:
        x, y, z = solution
        return Solution(self.columns.copied(x), self.rows.shared(y), self.columns.shared(z))

    def restrict(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.columns.summed(x) / self.columns.sizes, self.rows.summed(y)


def fold(model: Model, watch: Watch, threads: int = 1) -> Folded | None:
    """None unless the model shrinks enough."""
    A, Q = model.A, model.Q
    most = int(WORTHWHILE * (A.rows + A.columns))
    if len(A.data) < LEAST_ENTRIES or (hashes := symmetry.glance(model, most, threads)) is None:
        return None
    transposed = transpose(A)
    if (labels := symmetry.refine(model, transposed, hashes, most, watch)) is None:
        return None
    rows, columns = map(Classes.of, labels)
    if not (
        rows.agree_on(model.row_lower, model.row_upper)
        and columns.agree_on(model.c, model.lower, model.upper)
        and _is_equitable(A, columns, rows)
        and _is_equitable(transposed, rows, columns)
        and (Q is None or _is_equitable(Q, columns, columns))
    ):
        return None
    folded = Model(
        model.c[columns.firsts] * columns.sizes,
        _summed(transposed, rows, columns),
        model.row_lower[rows.firsts],
        model.row_upper[rows.firsts],
        model.lower[columns.firsts],
        model.upper[columns.firsts],
        None if Q is None else _folded_hessian(Q, columns),
        model.offset,
    )
    return Folded(folded, rows, columns)


def _is_equitable(matrix: Csc, columns: Classes, rows: Classes) -> bool:
    return symmetry.is_equitable(matrix, columns.labels, columns.firsts, rows.labels, len(rows.firsts))


def _summed(transposed: Csc, rows: Classes, columns: Classes) -> Csc:
    return transpose(symmetry.sum_by_class(transposed, rows.firsts, columns.labels, len(columns.firsts)))


def _folded_hessian(Q: Csc, columns: Classes) -> Csc | None:
    """Each entry is the sum of a block of Q. One triangle is mirrored, since the two may differ by round-off."""
    sums = _summed(Q, columns, columns)
    size, rows = sums.rows, sums.indices
    owners = np.repeat(np.arange(size, dtype=np.int32), np.diff(sums.indptr))
    values, lower, below = sums.data * columns.sizes[rows], rows >= owners, rows > owners
    rows, owners = np.append(rows[lower], owners[below]), np.append(owners[lower], rows[below])
    order = np.lexsort((rows, owners))
    indptr = np.searchsorted(owners[order], np.arange(size + 1)).astype(np.int32)
    return Csc(indptr, rows[order], np.append(values[lower], values[below])[order], size) if len(rows) else None
