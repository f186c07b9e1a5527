"""The paper's preconditioner P_NE = A E A' + delta*I, where E is g without its smallest entries."""

import math

import numpy as np

from .._kernels.factor.assembly import DROPPED, assign_roles
from .._kernels.krylov.preconditioner import Preconditioner
from ..model import Flags
from ..runtime.context import Context
from .base import System
from .reduced import DROPPED_ENLARGEMENT, Formulation, ReducedFactor, formulate

REUSE = 0.8  # an analysis serves while the kept columns are among its own, and at least this share of them
DENSE = 10  # a column this many times the mean length, and longer than DENSE_FLOOR, borders the factor
DENSE_FLOOR = 200
SHRINK = 0.8  # of the kept columns stay when their factor does not fit in memory
FACTORIZATIONS = 2  # that one analysis can expect to serve


class DroppedColumns:
    """Builds P_NE for one set of kept columns after another, and keeps its analysis while that still fits."""

    def __init__(self, system: System, keep_diagonal: bool, context: Context) -> None:
        self._system, self._keep_diagonal, self._context = system, keep_diagonal, context
        self._lengths = np.diff(system.A.indptr)
        self._dense = self._lengths > max(DENSE * len(system.A.data) / max(len(system.g), 1), DENSE_FLOOR)
        self.factor: ReducedFactor | None = None
        self.share, self.nonzeros = 0.0, 0  # of the latest preconditioner
        # A column with one entry adds only to the diagonal, so it is kept for free and left out of these counts.
        self._long = self._lengths > 1
        self._long_count = self.most = int(np.count_nonzero(self._long))  # memory may be found to allow fewer
        self.is_best = False  # no more columns can be kept than in the latest preconditioner

    def border_longer_than(self, length: int) -> None:
        """Longer columns than this are known to fill in a factor, so they too stay beside A E A'."""
        self._dense |= self._lengths > length

    @property
    def is_cut(self) -> bool:
        """Memory does not allow every column."""
        return self.most < self._long_count

    def jacobi(self) -> Preconditioner:
        """Every column dropped, and the diagonal kept."""
        diagonal = np.empty(self._system.A.rows)
        self._system.kkt.diagonal(self._system.g, None, diagonal)
        self.share, self.nonzeros = 0.0, len(diagonal)
        return Preconditioner(len(diagonal), self._context.threads, reciprocals=1 / diagonal)

    def largest(self, count: int) -> Flags:
        """The columns with one entry, and the `count` others with the largest g."""
        if count >= self._long_count:
            return np.ones(len(self._long), bool)
        g = np.where(self._long, self._system.g, 0.0)
        bar = np.partition(g, -count - 1)[-count - 1]  # the largest that is left out
        kept: Flags = g > bar
        if missing := count - np.count_nonzero(kept):
            kept[np.flatnonzero((g == bar) & self._long)[:missing]] = True
        return kept | ~self._long

    def _count(self, kept: Flags) -> int:
        return int(np.count_nonzero(kept & self._long))

    def build(self, kept: Flags) -> Preconditioner:
        """With these columns, or with as many of them as fit in memory."""
        if self._count(kept) > self.most:
            kept = self.largest(self.most)
        if not self._is_analysed(kept):
            self.factor = None
            formulation = self.formulate(kept)
            if formulation is None:
                self.is_best = True
                return self.jacobi()
            kept = formulation.roles != DROPPED
            self.adopt(formulation)
        return self.factorize(kept)

    def formulate(self, kept: Flags) -> Formulation | None:
        """For these columns, or for as many of them as fit in memory. None when none does."""
        A, context = self._system.A, self._context
        while True:
            roles, size = assign_roles(A.rows, kept & self._dense)
            roles[~kept] = DROPPED
            lengths = self._lengths[kept & ~self._dense].astype(np.float64)
            formulation = formulate(A, None, roles, size, float(lengths @ (lengths - 1)) / 2, math.inf, context)
            if formulation is not None and context.budget.fits(formulation.bytes(A)):
                return formulation
            if self.most == 0:
                return None
            self.most = int(SHRINK * self._count(kept))
            kept = self.largest(self.most)

    def adopt(self, formulation: Formulation) -> None:
        A, self.factor = self._system.A, None
        self.factor = ReducedFactor(A, None, formulation.improved(FACTORIZATIONS, self._context), A.rows, self._context)

    def factorize(self, kept: Flags) -> Preconditioner:
        """The kept columns must be among those of the adopted formulation."""
        assert self.factor is not None
        g = self._system.g
        weights = g * kept
        # A diagonal of dropped columns is all that keeps a factor cut down by memory from being singular.
        whole_diagonal = self._keep_diagonal or self.is_cut
        self.is_best = bool(self._count(kept) >= self.most and (whole_diagonal or kept.all()))
        self.factor.factorize(self._system.kkt, weights, g if whole_diagonal else weights, DROPPED_ENLARGEMENT)
        self.factor.preconditioner.clear_low_rank()
        self.share, self.nonzeros = np.count_nonzero(kept) / len(g) if len(g) else 1.0, self.factor.nonzeros
        return self.factor.preconditioner

    def serves(self, count: int, core: float, missing: float) -> bool:
        """Whether the analysed columns are about `count`, and lack few of the `core` share with the largest g."""
        if self.factor is None:
            return False
        analysed = self.factor.roles != DROPPED
        if not REUSE * count <= self._count(analysed) <= count / REUSE:
            return False
        return bool(np.count_nonzero(self.largest(int(core * count)) & ~analysed) <= missing * count)

    def _is_analysed(self, kept: Flags) -> bool:
        if self.factor is None:
            return False
        analysed = self.factor.roles != DROPPED
        if ((kept != analysed) & (kept | self._dense)).any():
            return False
        return bool(np.count_nonzero(kept) >= REUSE * np.count_nonzero(analysed))
