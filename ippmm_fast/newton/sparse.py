"""The exact factor of a sparse formulation."""

from ..model import Floats
from ..runtime.context import Context
from .base import System
from .reduced import EXACT_ENLARGEMENT, Formulation, ReducedFactor


class SparseFactor:
    share = 1.0

    def __init__(self, system: System, formulation: Formulation, context: Context, precise: bool = False) -> None:
        self._factor = factor = ReducedFactor(system.A, system.Q, formulation, formulation.size, context, precise)
        self._enlargement = 0.0 if precise else EXACT_ENLARGEMENT
        self.name = "normal" if formulation.size == system.A.rows else "augmented"
        self.nonzeros, self.flops = factor.nonzeros, formulation.ordering.tree.flops
        self.cost, self.product_cost, self.solve_cost = factor.cost, system.product_cost, factor.solve_cost
        self.preconditioner = factor.preconditioner
        self._attach(system)

    def load(self, system: System) -> None:
        if system.A is not self._A or system.Q is not self._Q:
            self._factor.load(system.A, system.Q)
        self._attach(system)

    def _attach(self, system: System) -> None:
        self._A, self._Q = system.A, system.Q
        self._g, self.reduced, self.products = system.g, system.kkt, system.kkt.products
        if system.is_last:
            self._factor.seal()
        system.kkt.retain(self._factor.roles, self._factor.size)

    def keep_all(self) -> bool:
        return False

    def factorize(self, scratch: Floats | None) -> None:
        self._factor.factorize(self.reduced, self._g, self._g, self._enlargement, scratch)
