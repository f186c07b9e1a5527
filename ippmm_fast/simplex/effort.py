"""How much work the simplex method gets before the interior point method takes over.

Work is in the engine's units, of one or two nanoseconds. The allowances are multiples of `costs.interior_solve`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ..factor import costs
from ..model import Model
from ..result import Iteration

# From nothing, the dual method mostly wins within a small allowance or not at all. These were fitted to its traces.
MOST_ROWS = 20_000  # its pivots grow in both number and cost with the rows, so on more it is not tried
SMALL_MODEL = 4e6  # worth spending on any model: it is what the interior point method's Python costs
FIRST_LOOK, NEXT_LOOK = 0.3, 0.125
PACE = 0.3  # of its infeasibilities must go with each unit
RESOLVE = 4.0  # from a basis, which is far more likely to end soon
COLD_SHARE = 0.5  # of that allowance is what a cold solve takes
WARM_LOOK, MOST_COLD_SOLVES = 0.05, 3.0  # in cold solves: between two looks at a warm one, and in all
SPIKE = 0.4  # cold solves. Until then the fewest infeasibilities seen count: one pivot may make hundreds, and undo them
DISTRUST, LEAST_TRUST = 0.5, 0.25  # the factor on all that after a basis has been given up, and the least product


def interior_work(model: Model, history: Sequence[Iteration]) -> float:
    """Of a solve that has run. A factor takes at least the flops of one whose columns are equally long."""
    rows = max(model.A.rows, 1)
    factors = sum(line.factor_nonzeros * (line.factor_nonzeros / rows / 5 + line.krylov_iterations) for line in history)
    return RESOLVE * costs.interior_solve(model.A) + factors


@dataclass
class Record:
    """What the earlier solves of a Solver have shown."""

    cold_work: float = 0.0  # of the last solve by crossover
    trust: float = 1.0  # in the next basis, as a share of the usual allowance
    first_try_failed: bool = False

    def allowance(self, model: Model) -> float:
        return max(RESOLVE * costs.interior_solve(model.A), self.cold_work)

    def learn(self, succeeded: bool) -> None:
        self.trust = 1.0 if succeeded else max(self.trust * DISTRUST, LEAST_TRUST)


class Pace(Protocol):
    def more_work(self, done: float, pivots: int, infeasibilities: int) -> float:
        """Until the next look, or zero to give up."""


class WarmTry:
    """Lets a solve go on from a basis while what is left looks cheaper than a cold solve."""

    def __init__(self, model: Model, record: Record) -> None:
        self._cold, self._trust = COLD_SHARE * record.allowance(model), record.trust
        self.first_look = max(WARM_LOOK * self._cold * self._trust, SMALL_MODEL)
        self._fewest = math.inf

    def more_work(self, done: float, pivots: int, infeasibilities: int) -> float:
        is_early = done < SPIKE * self._cold * self._trust
        self._fewest = min(self._fewest, infeasibilities) if is_early else infeasibilities
        left = self._fewest * done / max(pivots, 1)  # about a pivot for each
        in_time = left < self._cold * self._trust and done < MOST_COLD_SOLVES * self._cold * self._trust
        return WARM_LOOK * self._cold if in_time else 0.0


class FirstTry:
    """Lets the dual method go on from nothing while its infeasibilities fall fast enough."""

    def __init__(self, model: Model) -> None:
        self._unit, self._peak = costs.interior_solve(model.A), 0
        self._last_look = 0.0, 0  # its work and pivots

    def more_work(self, done: float, pivots: int, infeasibilities: int) -> float:
        self._peak, units = max(self._peak, infeasibilities), done / self._unit
        in_time = done < SMALL_MODEL + FIRST_LOOK * self._unit or infeasibilities < self._peak * (1 - PACE * units)
        (last_done, last_pivots), self._last_look = self._last_look, (done, pivots)
        if done > SMALL_MODEL and pivots > last_pivots:
            # Once long columns are basic, pivots are dense, and one for each infeasibility may be out of reach.
            left = infeasibilities * (done - last_done) / (pivots - last_pivots)
            in_time &= done + left < SMALL_MODEL + self._unit / PACE
        return NEXT_LOOK * self._unit if in_time else 0.0
