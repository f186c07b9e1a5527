"""How much work the simplex method gets before the interior point method takes over.

Work is in the engine's units, each about a nanosecond. It is counted and never timed, so that solves repeat exactly.
"""

from collections.abc import Sequence

from ..model import Model
from ..result import Iteration

# The least that the interior point method takes: to set up, and for its passes over the model in a usual solve.
FIXED_WORK = 2e6
PER_NONZERO, PER_VARIABLE = 300, 1000
FIRST_TRY = 1.0  # of that, for the dual simplex method from nothing
RESOLVE = 4.0  # and from a basis, which is far more likely to end soon


def least_interior_work(model: Model) -> float:
    return FIXED_WORK + PER_NONZERO * len(model.A.data) + PER_VARIABLE * (model.A.rows + len(model.c))


def interior_work(model: Model, history: Sequence[Iteration]) -> float:
    """Of a solve that has run. A factor takes at least the flops of one whose columns are equally long."""
    rows = max(model.A.rows, 1)
    factors = sum(line.factor_nonzeros * (line.factor_nonzeros / rows / 5 + line.krylov_iterations) for line in history)
    return least_interior_work(model) + factors


def first_try_work(model: Model) -> float:
    return FIRST_TRY * least_interior_work(model)


def resolve_work(model: Model, last_cold_solve: float) -> float:
    return max(RESOLVE * least_interior_work(model), last_cold_solve)
