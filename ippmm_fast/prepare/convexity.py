"""Whether Q is positive semidefinite, by factoring it. The test does not depend on the units of the variables."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._kernels.base.sparse import diagonal_margins, multiply
from .._kernels.factor.assembly import Assembler, adjacency
from .._kernels.factor.symbolic import Symbolic
from .._kernels.prepare.definite import is_dense_definite, is_plainly_semidefinite
from ..factor import make_factor
from ..factor.ordering import improve_ordering, order_greedily
from ..model import Csc, Floats
from ..runtime.context import Context

# Shares of the diagonal by which Q may fall short of semidefinite.
ROUND_OFF = 1e-10
ROUNDED_DATA = 3e-6  # times the largest eigenvalue: what entries written with six digits can do
NOISE = 1e-14  # of the largest diagonal entry: what is left of a zero after a subtraction
POWER_STEPS = 20
DENSE_COLUMNS = 250  # a dense factor of this size is only 5 Mflop, and needs no analysis
DENSE_SHARE = 0.3  # of the entries: no ordering would save much


def shortfall(Q: Csc, context: Context) -> float | None:
    """0 if Q is semidefinite; a share of its diagonal that makes it so, if rounding explains that; otherwise None."""
    if is_plainly_semidefinite(Q, ROUND_OFF, DENSE_COLUMNS, context.watch):
        return 0.0
    diagonal, others = diagonal_margins(Q)
    coupled = int(np.count_nonzero(others))
    few = coupled <= DENSE_COLUMNS
    is_definite: Callable[[Floats], bool]
    if few or len(Q.data) >= DENSE_SHARE * coupled**2:
        is_definite = partial(is_dense_definite, Q, others, threads=context.threads, watch=context.watch)
    else:
        is_definite = _ShiftedFactor(Q, context).is_definite
    positive = np.maximum(diagonal, 0.0)
    diagonal[np.logical_not(np.logical_or(diagonal, others))] = 1.0  # Q does not touch these columns
    if not few and is_definite(diagonal + ROUND_OFF * positive):
        return 0.0
    share = ROUNDED_DATA * max(_largest_scaled_eigenvalue(Q, positive), 1.0)
    shift = share * positive + NOISE * positive.max() * (positive == 0)
    return share if is_definite(diagonal + shift) else None


class _ShiftedFactor:
    """Factors -Q with another diagonal, as the augmented system of a model with no rows."""

    def __init__(self, Q: Csc, context: Context) -> None:
        n, watch = Q.columns, context.watch
        off_diagonal = Q.indices != np.repeat(np.arange(n, dtype=np.int32), Q.indptr[1:] - Q.indptr[:-1])
        starts = np.zeros(len(off_diagonal) + 1, np.int32)
        off_diagonal.cumsum(out=starts[1:])
        Q = Csc(starts[Q.indptr], Q.indices[off_diagonal], Q.data[off_diagonal], n)
        no_rows = Csc(np.zeros(n + 1, np.int32), Q.indices[:0], Q.data[:0], 0)
        roles = np.arange(n, dtype=np.int32)
        graph = adjacency(no_rows, Q, roles, n, len(Q.data), watch)
        assert graph is not None
        symbolic = Symbolic(improve_ordering(graph, order_greedily(graph, context), 1, context).tree)
        self._assembler = Assembler(no_rows, Q, roles, symbolic.order, symbolic.lower, context.threads)
        self._values, self._watch = np.empty(len(symbolic.lower.indices)), watch
        self._factor = make_factor("native", symbolic, np.full(n, -1.0), context.threads, watch)

    def is_definite(self, diagonal: Floats) -> bool:
        self._assembler.assemble(diagonal, -diagonal, self._values, self._watch)
        try:
            return self._factor.factorize(self._values) == 0
        except FloatingPointError:
            return False


def _largest_scaled_eigenvalue(Q: Csc, diagonal: Floats) -> float:
    """A lower bound, for Q scaled to a unit diagonal. If Q is semidefinite it is at most the number of columns."""
    scale = np.divide(1.0, np.sqrt(diagonal), out=np.zeros_like(diagonal), where=diagonal > 0)
    v, largest = np.random.default_rng(0).standard_normal(len(diagonal)), 1.0
    for _ in range(POWER_STEPS):
        v = scale * multiply(Q, scale * v / (np.linalg.norm(v) or 1.0))
        largest = float(np.linalg.norm(v))
    return min(largest, len(diagonal))
