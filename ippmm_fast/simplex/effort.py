"""How much work the simplex method gets before the interior point method takes over.

Work is in the engine's units, of one or two nanoseconds. The allowances are multiples of `costs.interior_solve`.
"""

from collections.abc import Sequence

from ..factor import costs
from ..model import Model
from ..result import Iteration

# From nothing, the dual method mostly wins within a small allowance or not at all. These were fitted to its traces.
MOST_ROWS = 20_000  # its pivots grow in both number and cost with the rows, so on more it is not tried
SMALL_MODEL = 4e6  # worth spending on any model: it is what the interior point method's Python costs
FIRST_LOOK, NEXT_LOOK = 0.3, 0.125
PACE = 0.3  # of its infeasibilities must go with each unit
RESOLVE = 4.0  # from a basis, which is far more likely to end soon


def interior_work(model: Model, history: Sequence[Iteration]) -> float:
    """Of a solve that has run. A factor takes at least the flops of one whose columns are equally long."""
    rows = max(model.A.rows, 1)
    factors = sum(line.factor_nonzeros * (line.factor_nonzeros / rows / 5 + line.krylov_iterations) for line in history)
    return RESOLVE * costs.interior_solve(model.A) + factors


def resolve_work(model: Model, last_cold_solve: float) -> float:
    return max(RESOLVE * costs.interior_solve(model.A), last_cold_solve)


class FirstTry:
    """Lets the dual method go on from nothing while its infeasibilities fall fast enough."""

    def __init__(self, model: Model) -> None:
        self._unit, self._peak = costs.interior_solve(model.A), 0
        self._last_look = 0.0, 0  # its work and pivots

    def more_work(self, done: float, pivots: int, infeasibilities: int) -> float:
        """Until the next look, or zero to give up."""
        self._peak, units = max(self._peak, infeasibilities), done / self._unit
        in_time = done < SMALL_MODEL + FIRST_LOOK * self._unit or infeasibilities < self._peak * (1 - PACE * units)
        (last_done, last_pivots), self._last_look = self._last_look, (done, pivots)
        if done > SMALL_MODEL and pivots > last_pivots:
            # Once long columns are basic, pivots are dense, and one for each infeasibility may be out of reach.
            left = infeasibilities * (done - last_done) / (pivots - last_pivots)
            in_time &= done + left < SMALL_MODEL + self._unit / PACE
        return NEXT_LOOK * self._unit if in_time else 0.0
