"""Leaves out of a lopsided model what a point shows to have settled, and carries the smaller model's optimum back.

A column has settled on a bound if its reduced cost is large. A row has settled if its slack, or a linear column that
lies in it alone, is far from its bounds: that fixes the row's multiplier, and the row becomes a part of the costs.
Each line has a margin by which this holds. An optimum of the rest is one of the whole if no margin turns negative.
"""

from abc import ABC, abstractmethod

import numpy as np

from .._kernels.base.sparse import multiply, multiply_transposed
from .._kernels.prepare.pairing import rebuilt
from .._kernels.prepare.survey import least_in_rows
from ..model import Csc, Flags, Floats, Model, Solution
from .dense_data import is_mostly_dense

LEAST_ENTRIES = 100_000
TALL, WIDE = 20, 50  # lines that can settle, for each one that a vertex needs
PER_ROW = 3  # columns that each row keeps, however their margins compare with those of other rows


class Settled(ABC):
    """The lines are the rows of a tall model, or the columns of a wide one."""

    size: int  # of a first working set

    def __init__(self, model: Model) -> None:
        self._model = model
        self._x, self._y = np.zeros(len(model.c)), np.zeros(model.A.rows)  # of the lines, if they are left out

    @abstractmethod
    def choose(self, x: Floats, y: Floats, size: int) -> Flags:
        """Settles the lines as this point has them. Returns about `size` that are the least sure to stay so."""

    @abstractmethod
    def without(self, kept: Flags, threads: int) -> Model: ...

    @abstractmethod
    def restore(self, kept: Flags, solution: Solution) -> tuple[Solution, Floats]:
        """With the margins that the lines have there."""

    def _restricted(self, rows: Flags, columns: Flags, constant: float, threads: int) -> Model:
        model, x, y = self._model, np.where(columns, 0.0, self._x), np.where(rows, 0.0, self._y)
        c = model.c - multiply_transposed(model.A, y) if y.any() else model.c
        taken = multiply(model.A, x)[rows]
        return Model(
            c[columns],
            _submatrix(model.A, rows, columns, threads),
            model.row_lower[rows] - taken,
            model.row_upper[rows] - taken,
            model.lower[columns],
            model.upper[columns],
            model.Q and _submatrix(model.Q, columns, columns, threads),
            model.offset + constant + float(c @ x),
        )


def lopsided(model: Model) -> Settled | None:
    A, Q = model.A, model.Q
    if len(A.data) < LEAST_ENTRIES:
        return None
    is_linear = np.ones(A.columns, bool) if Q is None else Q.indptr[1:] == Q.indptr[:-1]
    if A.columns >= WIDE * A.rows:
        can_settle = is_linear & (np.isfinite(model.lower) | np.isfinite(model.upper))
        needed = A.rows + A.columns - int(np.count_nonzero(can_settle))
        return SettledColumns(model, can_settle, needed) if A.columns >= WIDE * needed else None
    is_alone = is_linear & (np.diff(A.indptr) == 1)
    needed = A.columns - int(np.count_nonzero(is_alone))
    if TALL * needed > A.rows:
        return None
    has_room = model.row_lower < model.row_upper
    has_room[A.indices[A.indptr[:-1][is_alone]]] = True
    needed += A.rows - int(np.count_nonzero(has_room))
    # Sparse rows are cheap, and there a warm start of the whole model measures faster.
    return SettledRows(model, is_alone, needed) if TALL * needed <= A.rows and is_mostly_dense(A) else None


class SettledColumns(Settled):
    def __init__(self, model: Model, can_settle: Flags, needed: int) -> None:
        super().__init__(model)
        self._can_settle, self.size = can_settle, max(5 * needed, len(model.c) // 40)
        self._norms = multiply_transposed(model.A, np.ones(model.A.rows), True) + np.finfo(float).tiny

    def choose(self, x: Floats, y: Floats, size: int) -> Flags:
        model = self._model
        z = model.c - multiply_transposed(model.A, y)
        self._at_lower = np.isfinite(model.lower) & ((z >= 0) | (model.upper == np.inf))
        self._x = np.where(self._can_settle, np.where(self._at_lower, model.lower, model.upper), 0.0)
        distances = np.abs(x - self._x) * self._norms
        margins = self._margins(z) / (distances + (distances.mean() or 1.0))
        kept = least(margins, size) | ~self._can_settle | least(-distances, model.A.rows)
        kept[least_in_rows(model.A, margins, PER_ROW)] = True
        return kept

    def without(self, kept: Flags, threads: int) -> Model:
        return self._restricted(np.ones(self._model.A.rows, bool), kept, 0.0, threads)

    def restore(self, kept: Flags, solution: Solution) -> tuple[Solution, Floats]:
        x, z = self._x.copy(), self._model.c - multiply_transposed(self._model.A, solution.y)
        x[kept], z[kept] = solution.x, solution.z
        return Solution(x, solution.y, z), self._margins(z)

    def _margins(self, z: Floats) -> Floats:
        is_fixed = self._model.lower == self._model.upper
        return np.where(is_fixed, np.inf, np.where(self._at_lower, z, -z) / self._norms)


class SettledRows(Settled):
    """A row's own variables are its slack, which equals its activity, and the linear columns that lie in it alone."""

    def __init__(self, model: Model, is_alone: Flags, needed: int) -> None:
        super().__init__(model)
        A, m = model.A, model.A.rows
        self._alone, self.size = np.flatnonzero(is_alone), max(4 * needed, m // 12)
        places = A.indptr[self._alone]
        self._rows = np.concatenate([np.arange(m), A.indices[places]])
        self._entries = np.concatenate([np.full(m, -1.0), A.data[places]])
        self._costs = np.concatenate([np.zeros(m), model.c[self._alone]])
        self._lower = np.concatenate([model.row_lower, model.lower[self._alone]])
        self._upper = np.concatenate([model.row_upper, model.upper[self._alone]])

    def choose(self, x: Floats, y: Floats, size: int) -> Flags:
        A, rows = self._model.A, self._rows
        own = np.concatenate([multiply(A, x), x[self._alone]])
        room = np.where(self._lower < self._upper, self._room(own), -np.inf)
        most = np.full(A.rows, -np.inf)
        np.maximum.at(most, rows, room)
        roomiest = np.flatnonzero(room == most[rows])
        self._basic = basic = np.empty(A.rows, int)  # the variable that takes up whatever the row needs
        basic[rows[roomiest]] = roomiest
        self._y = self._costs[basic] / self._entries[basic]
        self._z = self._costs - self._entries * self._y[rows]
        self._z[basic] = 0.0
        bounds = np.where(self._z > 0, self._lower, self._upper)
        own = np.where(self._z == 0, own.clip(self._lower, self._upper), bounds)
        cannot_settle = most == -np.inf
        cannot_settle[rows[np.isinf(own)]] = True
        own[basic] = own[np.isinf(own)] = 0.0
        self._own, self._x[self._alone] = own, own[A.rows :]
        self._scales = multiply(A, np.abs(x) + (np.abs(x).mean() or 1.0) * 1e-9, True) + np.finfo(float).tiny
        return least(self._completed(x.copy())[1], size) | cannot_settle

    def without(self, kept: Flags, threads: int) -> Model:
        constant = float(self._y[~kept] @ self._own[: len(kept)][~kept])
        return self._restricted(kept, self._columns(kept), constant, threads)

    def restore(self, kept: Flags, solution: Solution) -> tuple[Solution, Floats]:
        columns, m = self._columns(kept), len(kept)
        x, y, z = np.zeros(len(columns)), self._y.copy(), np.zeros(len(columns))
        x[columns] = solution.x
        x, margins = self._completed(x)
        z[self._alone] = self._z[m:]
        x[columns], y[kept], z[columns] = solution
        return Solution(x, y, z), margins

    def _columns(self, kept: Flags) -> Flags:
        columns = np.ones(len(self._model.c), bool)
        columns[self._alone] = kept[self._rows[len(kept) :]]
        return columns

    def _completed(self, x: Floats) -> tuple[Floats, Floats]:
        """Overwrites the columns that are alone, as if every row had settled. Returns x and the margins."""
        m, own = len(self._y), self._own.copy()
        x[self._alone] = own[m:]
        own[self._basic] = (own[:m] - multiply(self._model.A, x)) / self._entries[self._basic]
        x[self._alone] = own[m:]
        return x, self._room(own)[self._basic] / self._scales

    def _room(self, own: Floats) -> Floats:
        return np.minimum(own - self._lower, self._upper - own) * np.abs(self._entries)


def least(values: Floats, count: int) -> Flags:
    chosen = np.zeros(len(values), bool)
    chosen[np.argpartition(values, min(count, len(values)) - 1)[:count]] = True
    return chosen


def _submatrix(matrix: Csc, rows: Flags, columns: Flags, threads: int) -> Csc:
    sources = np.flatnonzero(columns).astype(np.int32)
    new_rows = np.where(rows, rows.cumsum(dtype=np.int32) - 1, np.int32(-1))
    return rebuilt(matrix, sources, new_rows, int(rows.sum()), sources, np.zeros(len(sources)), threads)
