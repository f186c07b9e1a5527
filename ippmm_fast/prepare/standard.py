"""The scaled form that the iterations work on:

    minimize c'x + x'Qx/2 + offset   subject to   Ax = b,  x[:bounded] >= lower,  x[:boxed] <= upper.

Each inequality row gets a slack column, and fixed columns are left out. Columns are sorted by their kind of bounds,
and negated where that makes the nearer bound the lower one, so that the vector passes need no masks.
"""

import numpy as np

from .._kernels.base.shortcuts import count_equal
from .._kernels.base.sparse import multiply
from .._kernels.prepare import standard
from ..model import Csc, Floats, Model, Solution
from .scale import Scaling


class StandardForm:
    """Q holds the off-diagonal entries, or is None when the objective is separable. `q` is the diagonal."""

    def __init__(self, model: Model, scaling: Scaling) -> None:
        self.model, self.scaling = model, scaling
        self.source, self.boxed, self.bounded = standard.arrange_columns(model)
        self.A, self.b, self.c, self.lower, self.upper, self.unit = standard.build_linear(model, self.source, *scaling)
        self.rows, self.columns = len(self.b), len(self.c)
        self.Q: Csc | None = None
        if model.Q is None:
            self.q = np.zeros(self.columns)
        else:
            self.Q, self.q = standard.build_quadratic(model, self.source, self.unit, scaling.cost, self.c)
        self.offset = scaling.cost * (model.offset + _fixed_objective(model))

    def restore(self, x: Floats, y: Floats, z_lower: Floats, z_upper: Floats) -> Solution:
        rows, _, cost = self.scaling
        return Solution(*standard.restore(self.model, self.source, self.unit, rows, cost, (x, y), z_lower, z_upper))

    def restore_ray(self, direction: Floats) -> Floats:
        ray = np.zeros(len(self.model.c) + self.rows)
        ray[self.source] = direction * self.unit
        return ray[: len(self.model.c)]


def _fixed_objective(model: Model) -> float:
    if not count_equal(model.lower, model.upper):
        return 0.0
    x = np.where(model.lower == model.upper, model.lower, 0.0)
    return float(model.c @ x + (0.0 if model.Q is None else x @ multiply(model.Q, x) / 2))
