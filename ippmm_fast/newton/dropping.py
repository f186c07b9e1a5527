"""The paper's preconditioner P_NE = A E A' + delta*I, where E is g without its entries below a threshold."""

import time

import numpy as np

from .._kernels.assembly import DROPPED
from .._kernels.kkt import Kkt
from .._kernels.preconditioner import Preconditioner
from ..context import Context
from ..model import Csc, Flags, Floats
from .layout import NO_LIMIT
from .reduced import Layout, ReducedFactor, assign_roles, lay_out

REUSE = 0.8  # an analysis serves while the kept columns are among its own, and at least this share of them
DENSE = 10  # a column this many times the mean length, and longer than DENSE_FLOOR, borders the factor
DENSE_FLOOR = 200


class DroppedColumns:
    """Builds P_NE for one threshold after another, and keeps its analysis while that still fits."""

    def __init__(self, A: Csc, kkt: Kkt, g: Floats, keep_diagonal: bool, context: Context) -> None:
        self._A, self._kkt, self._g, self._keep_diagonal, self._context = A, kkt, g, keep_diagonal, context
        lengths = np.diff(A.indptr).astype(np.float64)
        self._terms = lengths * (lengths - 1) / 2
        self._dense = lengths > max(DENSE * len(A.data) / max(len(g), 1), DENSE_FLOOR)
        self._analysed = np.zeros(len(g), bool)
        self._factor: ReducedFactor | None = None
        self._diagonal = np.empty(A.rows)
        self.share, self.nonzeros = 0.0, 0

    def jacobi(self) -> Preconditioner:
        """Every column dropped, and the diagonal kept."""
        self._kkt.diagonal(self._g, None, self._diagonal)
        self.share, self.nonzeros = 0.0, self._A.rows
        return Preconditioner(self._A.rows, diagonal=self._diagonal)

    def build(self, threshold: float) -> Preconditioner:
        kept = self._g >= threshold
        if not self._fits(kept):
            self._factor = None
            layout = self.lay_out(kept, NO_LIMIT)
            assert layout is not None
            self.adopt(layout.improved(2, self._context))
        return self.factorize(kept)

    def lay_out(self, kept: Flags, limit: int) -> Layout | None:
        began = time.perf_counter()
        roles, size = assign_roles(self._A.rows, kept & self._dense)
        roles[~kept] = DROPPED
        layout = lay_out(self._A, None, roles, size, float(self._terms @ (kept & ~self._dense)), limit, self._context)
        self._context.timings["analysis"] += time.perf_counter() - began
        return layout

    def adopt(self, layout: Layout) -> None:
        began = time.perf_counter()
        self._factor = None
        self._factor = ReducedFactor(self._A, None, layout, self._A.rows, self._context)
        self._analysed = layout.roles != DROPPED
        self._context.timings["analysis"] += time.perf_counter() - began

    def factorize(self, kept: Flags) -> Preconditioner:
        factor = self._factor
        assert factor is not None
        weights = self._g * kept
        self._kkt.diagonal(self._g if self._keep_diagonal else weights, factor.roles, factor.diagonal)
        factor.diagonal *= 1 + 1e-14
        factor.factorize(weights)
        factor.preconditioner.clear_low_rank()
        self.share, self.nonzeros = np.count_nonzero(kept) / max(len(kept), 1), factor.nonzeros
        return factor.preconditioner

    def _fits(self, kept: Flags) -> bool:
        changed = kept != self._analysed
        if self._factor is None or (changed & (kept | self._dense)).any():
            return False
        return bool(np.count_nonzero(kept) >= REUSE * np.count_nonzero(self._analysed))
