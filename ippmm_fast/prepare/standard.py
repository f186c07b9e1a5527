"""The scaled form that the iterations work on:

    minimize c'x + x'Qx/2 + offset   subject to   Ax = b,  x[:bounded] >= lower,  x[:boxed] <= upper.

Each inequality row gets a slack column, and fixed columns are left out. Columns are sorted by their kind of bounds,
and negated where that makes the nearer bound the lower one, so that the vector passes need no masks.
"""

from functools import partial

import numpy as np

from .._kernels.base.shortcuts import count_equal
from .._kernels.base.sparse import multiply
from .._kernels.prepare import standard
from .._kernels.prepare.survey import largest_finite
from ..model import Csc, Floats, Ints, Model, Solution
from ..support.zeros import LONG, compacted, lazy_zeros
from .scale import Scaling
from .shed import Shed, Sides


class StandardForm:
    """Q holds the off-diagonal entries, or is None when the objective is separable. `q` is the diagonal."""

    def __init__(self, model: Model, scaling: Scaling, threads: int = 1, like: "StandardForm | None" = None) -> None:
        """`like` is the form of a model with the same A, under the same scaling of its rows and columns."""
        self.model: Model | Shed = model
        self.row_scale, self._column_scale, self.cost_scale = scaling
        self.model_columns = len(model.c)
        self._with_fixed = model if count_equal(model.lower, model.upper) else None
        self.source: Ints
        self.source, self.boxed, self.bounded = standard.arrange_columns(model)
        self.A: Csc
        self.unit: Floats
        build = partial(standard.build_linear, model, self.source, self.boxed, *scaling, threads)
        self.A, self.b, self.c, self.lower, self.upper, self.unit = build(like is None)
        if like is not None:  # other bounds may have moved or negated some columns
            is_alike = np.array_equal(self.source, like.source) and np.array_equal(self.unit, like.unit)
            self.A, like = (like.A, like) if is_alike else (build(True)[0], None)
        self.rows, self.columns = len(self.b), len(self.c)
        if self.columns >= LONG:
            self.b, self.c, self.lower = map(compacted, (self.b, self.c, self.lower))
        self.Q: Csc | None = None
        self.q: Floats
        if model.Q is None:
            self.q = lazy_zeros(self.columns)
        elif like and like.model.Q is model.Q and like.cost_scale == scaling.cost and self._with_fixed is None:
            self.Q, self.q = like.Q, like.q
        else:
            self.Q, self.q = standard.build_quadratic(model, self.source, self.unit, scaling.cost, self.c)
        self.offset = scaling.cost * (model.offset + (0.0 if self._with_fixed is None else _fixed_objective(model)))

    @property
    def scaling(self) -> Scaling:
        columns = self.model.column_scale if isinstance(self.model, Shed) else self._column_scale
        return Scaling(self.row_scale, columns, self.cost_scale)

    def shed(self) -> None:
        """Let go of the model's columns, if the form has them all."""
        model = self.model
        if self._with_fixed is None and isinstance(model, Model):
            linear = Model(self.c, self.A, self.b, self.b, self.lower, self.upper, None, self.offset)
            kept = Sides.of(model), model.Q, model.offset
            del self._column_scale
            self.row_scale = rows = self.row_scale.copy()  # it may share its memory with the columns'
            reach = largest_finite(model.row_lower * rows, model.row_upper * rows, self.lower)
            self.model = Shed(self.model_columns, *kept, linear, self.source, self.unit, rows, self.cost_scale, reach)

    def scaled_model(self) -> Model:
        return self.scaling.apply(self.model.whole() if isinstance(self.model, Shed) else self.model)

    def restore(self, x: Floats, y: Floats, z_lower: Floats, z_upper: Floats) -> Solution:
        rows, cost = self.row_scale, self.cost_scale
        solution = Solution(
            *standard.restore(self.model_columns, self.source, self.unit, rows, cost, (x, y), z_lower, z_upper)
        )
        if self._with_fixed is not None:
            standard.restore_fixed(self._with_fixed, solution)
        return solution

    def restore_ray(self, direction: Floats) -> Floats:
        ray = np.zeros(self.model_columns + self.rows)
        ray[self.source] = direction * self.unit
        return ray[: self.model_columns]


def _fixed_objective(model: Model) -> float:
    x = np.where(model.lower == model.upper, model.lower, 0.0)
    return float(model.c @ x + (0.0 if model.Q is None else x @ multiply(model.Q, x) / 2))
