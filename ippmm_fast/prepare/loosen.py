"""Leaves out upper bounds that the rows imply, such as x <= 1 in a packing or partitioning model.

Each is half of its column's work, and its product s z counts in mu though it can never be active. The model has the
same points and the same rays without them, and its multipliers serve as they are.
"""

from .._kernels.base.shortcuts import count_finite
from .._kernels.prepare.survey import without_implied_uppers
from ..model import Model

NEARLY_ALL = 0.9  # of the columns must lose their bound. With fewer, the iterations do no better


def loosened(model: Model) -> Model:
    least, before = NEARLY_ALL * len(model.c), count_finite(model.upper)
    if before <= least:
        return model
    upper = without_implied_uppers(model)
    return model._replace(upper=upper) if before - count_finite(upper) > least else model
