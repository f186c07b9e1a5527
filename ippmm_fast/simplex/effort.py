"""How much work the simplex method gets before the interior point method takes over.

Work is in the engine's units, of one or two nanoseconds. It is counted and never timed, so that solves repeat exactly.
"""

from collections.abc import Sequence

from ..model import Model
from ..result import Iteration

# A fifth or so of what the interior point method takes when its factor is cheap: the unit of the allowances below.
FIXED_WORK, PER_NONZERO, PER_VARIABLE = 2e6, 300, 1000
# From nothing, the dual method mostly wins within a small allowance or not at all. These were fitted to its traces.
SMALL_MODEL = 4e6  # worth spending on any model: it is what the interior point method's Python costs
FIRST_LOOK, NEXT_LOOK = 0.3, 0.125
PACE = 0.3  # of its infeasibilities must go with each unit
RESOLVE = 4.0  # from a basis, which is far more likely to end soon


def unit_of(model: Model) -> float:
    return FIXED_WORK + PER_NONZERO * len(model.A.data) + PER_VARIABLE * (model.A.rows + len(model.c))


def interior_work(model: Model, history: Sequence[Iteration]) -> float:
    """Of a solve that has run. A factor takes at least the flops of one whose columns are equally long."""
    rows = max(model.A.rows, 1)
    factors = sum(line.factor_nonzeros * (line.factor_nonzeros / rows / 5 + line.krylov_iterations) for line in history)
    return RESOLVE * unit_of(model) + factors


def resolve_work(model: Model, last_cold_solve: float) -> float:
    return max(RESOLVE * unit_of(model), last_cold_solve)


class FirstTry:
    """Lets the dual method go on from nothing while its infeasibilities fall fast enough."""

    def __init__(self, model: Model) -> None:
        self._unit, self._peak = unit_of(model), 0

    def more_work(self, done: float, infeasibilities: int) -> float:
        """Until the next look, or zero to give up."""
        self._peak, units = max(self._peak, infeasibilities), done / self._unit
        in_time = done < SMALL_MODEL + FIRST_LOOK * self._unit or infeasibilities < self._peak * (1 - PACE * units)
        return NEXT_LOOK * self._unit if in_time else 0.0
