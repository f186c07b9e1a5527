"""The user's problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .model import Csc, Floats, Model


def _csc(matrix: Any) -> Csc:
    M = sp.csc_array(matrix, dtype=np.float64, copy=True)
    M.sum_duplicates()
    M.eliminate_zeros()
    return Csc(M.indptr.astype(np.int32), M.indices.astype(np.int32), M.data, M.shape[0])


def _bounds(values: ArrayLike, size: int) -> Floats:
    v = np.array(np.broadcast_to(np.asarray(values, dtype=np.float64), size))
    v[np.abs(v) >= 1e20] *= np.inf
    return v


class Problem:
    """Minimize or maximize c'x + x'Qx/2 + offset, with row_lower <= Ax <= row_upper and lower <= x <= upper."""

    def __init__(
        self,
        c: ArrayLike,
        A: Any = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        Q: Any = None,
        offset: float = 0.0,
        maximize: bool = False,
        *,
        row_names: Sequence[str] | None = None,
        col_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        self.c = np.array(c, dtype=np.float64)
        n = len(self.c)
        self._A = _csc((0, n) if A is None else A)
        hessian = None if Q is None else _csc(Q)
        self._Q = hessian if hessian is not None and len(hessian.data) else None
        self.row_lower, self.row_upper = _bounds(row_lower, self._A.rows), _bounds(row_upper, self._A.rows)
        self.lower, self.upper = _bounds(lower, n), _bounds(upper, n)
        self.offset, self.maximize = float(offset), bool(maximize)
        self.row_names, self.col_names, self.name = row_names, col_names, name

    @property
    def A(self) -> sp.csc_array:
        return sp.csc_array(self._A[2::-1], shape=(self._A.rows, len(self.c)))

    @property
    def Q(self) -> sp.csc_array | None:
        return None if self._Q is None else sp.csc_array(self._Q[2::-1], shape=(len(self.c), len(self.c)))

    def _minimization(self) -> Model:
        """The model that the solver works on: the objective is negated when maximizing."""
        c, Q, offset = self.c, self._Q, self.offset
        if self.maximize:
            c, Q, offset = -c, None if Q is None else Q._replace(data=-Q.data), -offset
        return Model(c, self._A, self.row_lower, self.row_upper, self.lower, self.upper, Q, offset)
