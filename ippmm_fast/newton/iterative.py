"""What the inexact solvers share: a Krylov method, and a preconditioner made by dropping columns."""

import numpy as np

from .._kernels.factor.assembly import assign_roles
from .._kernels.krylov.krylov import MINRES, PCG, REFINE, Krylov
from .._kernels.krylov.preconditioner import Preconditioner
from ..model import Floats
from ..runtime.context import Context
from .base import Accuracy, Newton, System
from .dropping import DroppedColumns

ACCEPTED = 10.0  # a direction this many times short of its tolerance is still used


class IterativeNewton(Newton):
    """PCG on the normal equations, or MINRES on the augmented system."""

    start_steps = 200  # the start is a heuristic, and does not deserve more

    def __init__(self, system: System, minres: bool, keep_diagonal: bool, context: Context) -> None:
        self.name = "minres" if minres else "pcg"
        self._system, self._context, self.products = system, context, system.kkt.products
        system.kkt.retain(*assign_roles(system.A.rows, np.full(len(system.g), minres)))
        self._krylov = Krylov(system.kkt, MINRES if minres else PCG, context.watch)
        self.workspace = self._krylov.workspace
        self._columns = DroppedColumns(system, keep_diagonal, context)
        self._preconditioner: Preconditioner | None = None
        self._sides = np.empty(len(system.g)), np.empty(system.A.rows)

    def prepare_start(self) -> None:
        self._use(self._columns.jacobi())

    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None:
        assert self._preconditioner is not None
        tolerance = tolerance or 1.0
        steps, _ = self._krylov.solve(self._preconditioner, r1, r2, dx, dy, tolerance, tolerance, self.start_steps)
        self.steps += steps

    def _keep(self, r1: Floats, r2: Floats) -> tuple[Floats, Floats]:
        """Copies for a second try, since a solve may overwrite its right-hand sides."""
        self._sides[0][:], self._sides[1][:] = r1, r2
        return self._sides

    def _solve_bordered(
        self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, limit: int
    ) -> tuple[int, float]:
        """GCR with the preconditioner's border kept out of the normal equations too. For an LP.

        Where those columns have huge weights, PCG's residual lies along them, and its preconditioner cancels to noise.
        """
        kkt, factor = self._system.kkt, self._columns.factor
        assert factor is not None
        kkt.retain(*assign_roles(len(dy), factor.roles >= 0))
        try:
            gcr = Krylov(kkt, REFINE, self._context.watch)
            return gcr.solve(factor.inverse(factor.size), r1, r2, dx, dy, *accuracy, limit)
        finally:
            kkt.retain(*assign_roles(len(dy), np.zeros(len(dx), bool)))

    def _use(self, preconditioner: Preconditioner) -> None:
        self._preconditioner = preconditioner
        self.columns_kept, self.factor_nonzeros = self._columns.share, self._columns.nonzeros
