"""A model that is held only as its standard form, so that a large solve has one copy of it and not two."""

from typing import NamedTuple

import numpy as np

from .._kernels.prepare import standard
from .._kernels.prepare.survey import largest_finite
from ..check.certificates import ROUND_OFF, Proof, admissible, examine_farkas
from ..model import Csc, Floats, Ints, Model
from .scale import Scaling


class Shed(NamedTuple):
    """Each property is computed anew, exactly if the scale factors are powers of two. No column may be fixed."""

    columns: int
    row_lower: Floats
    row_upper: Floats
    Q: Csc | None
    offset: float
    standard: Model  # the linear part of the form
    source: Ints
    unit: Floats
    scaling: Scaling

    @property
    def A(self) -> Csc:
        return standard.recover_matrix(self.standard.A, self.columns, self.source, self.unit, self.scaling.rows)

    @property
    def c(self) -> Floats:
        return self._in_order(self.standard.c / self.scaling.cost / self.unit)

    def whole(self) -> Model:
        near, far = self._in_order(self.standard.lower * self.unit), self._in_order(self.standard.upper * self.unit)
        lower, upper = np.minimum(near, far), np.maximum(near, far)
        return Model(self.c, self.A, self.row_lower, self.row_upper, lower, upper, self.Q, self.offset)

    def may_prove_infeasible(self, y: Floats, share: float) -> bool:
        """Whether y holds in the scaled model at this share of the true reach."""
        rows = self.scaling.rows
        reach = largest_finite(self.row_lower * rows, self.row_upper * rows, self.standard.lower)
        return examine_farkas(self.standard, admissible(y, self.row_lower, self.row_upper)).is_within(share * reach)

    def may_be_ray(self, direction: Floats, share: float) -> bool:
        """The same for a direction of the form, whatever Q says."""
        c, A, _, _, lower, upper, _, _ = self.standard
        descent, excess = standard.weigh_direction(
            A, self.columns, self.source, c, lower, upper, self.row_lower, self.row_upper, direction, ROUND_OFF
        )
        return Proof(direction, descent, excess, True).is_within(share * largest_finite(c))

    def _in_order(self, values: Floats) -> Floats:
        ordered = np.empty(self.columns + len(self.row_lower))
        ordered[self.source] = values
        return ordered[: self.columns]
