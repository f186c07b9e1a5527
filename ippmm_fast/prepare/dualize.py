"""The dual of an LP, whose normal equations are the smaller when there are many more rows than columns.

With x measured from its nearer bound, the dual has a row for each column, and a column for each row, for the far
side of each ranged row, and for the far bound of each boxed column.
"""

import numpy as np

from .._kernels.base.sparse import multiply, multiply_transposed, transpose
from ..factor.candidates import least_cost
from ..model import Csc, Floats, Model, Solution

# The dual must promise this share of the cost. Nearer to 1, the augmented system finds the same elimination.
WORTHWHILE = 0.75
LEAST_ROWS = 2000  # for a smaller model, forming the dual costs more than it saves
LARGEST_SHIFT = 1e6  # measuring x from a larger bound would cancel its digits


def dual_is_cheaper(model: Model) -> bool:
    A, m, n = model.A, model.A.rows, len(model.c)
    if model.Q is not None or m < max(LEAST_ROWS, n):
        return False
    if np.abs(_nearer(model.lower, model.upper)).max(initial=0.0) > LARGEST_SHIFT:
        return False
    inequality, row_lengths = model.row_lower < model.row_upper, np.bincount(A.indices, minlength=m)
    ranged = inequality & np.isfinite(model.row_lower) & np.isfinite(model.row_upper)
    # A slack for each inequality; in the dual, a slack or a column for each finite bound.
    slacks, bounds = np.count_nonzero(inequality), np.count_nonzero(np.isfinite([model.lower, model.upper]))
    primal = np.concatenate([np.diff(A.indptr), np.ones(slacks, np.int32)])
    dual = np.concatenate([row_lengths, row_lengths[ranged], np.ones(bounds, np.int32)], dtype=np.int32)
    return least_cost(n, dual) < WORTHWHILE * least_cost(m, primal)


class Dualized:
    def __init__(self, primal: Model) -> None:
        self._primal, self._shift = primal, _nearer(primal.lower, primal.upper)
        activity = multiply(primal.A, self._shift)
        row_lower, row_upper = primal.row_lower - activity, primal.row_upper - activity
        lower, upper = primal.lower - self._shift, primal.upper - self._shift
        has_lower, has_upper, equal = np.isfinite(row_lower), np.isfinite(row_upper), row_lower == row_upper
        self._ranged = np.flatnonzero(has_lower & has_upper & ~equal)
        boxed = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper) & (lower < upper))
        far = np.where(lower[boxed] == 0, upper[boxed], lower[boxed])
        self._boxed, self._side = boxed, np.sign(far)

        # y >= 0 prices a row's lower bound and y <= 0 its upper bound. The columns after the rows' are <= 0.
        first_cost = np.where(has_lower, row_lower, np.where(has_upper, row_upper, 0.0))
        extra = len(self._ranged) + len(boxed)
        self.model = Model(
            -np.concatenate([first_cost, row_upper[self._ranged], np.abs(far)]),
            _append_columns(transpose(primal.A), self._ranged, boxed, self._side),
            np.where(lower == 0, -np.inf, primal.c),
            np.where(upper == 0, np.inf, primal.c),
            np.concatenate([np.where(equal | (has_upper & ~has_lower), -np.inf, 0.0), np.full(extra, -np.inf)]),
            np.concatenate([np.where(has_lower, np.inf, 0.0), np.zeros(extra)]),
            None,
            -float(primal.offset + primal.c @ self._shift),
        )

    def restore(self, dual: Solution) -> Solution:
        y = self.farkas_from_ray(dual.x)
        return Solution(self._shift - dual.y, y, self._primal.c - multiply_transposed(self._primal.A, y))

    def restrict(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The dual's (x, y) for the primal's."""
        z = self._primal.c - multiply_transposed(self._primal.A, y)
        near = y.copy()
        near[self._ranged] = np.maximum(y[self._ranged], 0.0)
        far = np.concatenate([y[self._ranged], z[self._boxed] * self._side])
        return np.concatenate([near, np.minimum(far, 0.0)]), self._shift - x

    def farkas_from_ray(self, ray: Floats) -> Floats:
        m = self._primal.A.rows
        y = ray[:m].copy()
        y[self._ranged] += ray[m : m + len(self._ranged)]
        return y

    def ray_from_farkas(self, y: Floats) -> Floats:
        return -y


def _nearer(lower: Floats, upper: Floats) -> Floats:
    bound = np.where(np.abs(lower) <= np.abs(upper), lower, upper)
    return np.where(np.isfinite(bound), bound, 0.0)


def _append_columns(matrix: Csc, copied: np.ndarray, unit_rows: np.ndarray, unit_values: Floats) -> Csc:
    """`matrix`, then copies of some of its columns, then columns with one entry each."""
    if len(copied) + len(unit_rows) == 0:
        return matrix
    lengths = np.diff(matrix.indptr)
    chosen = np.zeros(len(lengths), bool)
    chosen[copied] = True
    entries = np.repeat(chosen, lengths)
    return Csc(
        np.concatenate([[0], lengths, lengths[copied], np.ones(len(unit_rows), int)]).cumsum(dtype=np.int32),
        np.concatenate([matrix.indices, matrix.indices[entries], unit_rows], dtype=np.int32),
        np.concatenate([matrix.data, matrix.data[entries], unit_values]),
        matrix.rows,
    )
