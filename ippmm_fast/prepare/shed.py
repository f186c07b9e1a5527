"""A model that is held only as its standard form, so that a large solve has one copy of it and not two."""

from typing import NamedTuple

import numpy as np

from .._kernels.prepare import standard
from .._kernels.prepare.survey import largest_finite
from ..check.certificates import ROUND_OFF, Proof, examine_farkas
from ..model import Csc, Flags, Floats, Ints, Model


class Sides(NamedTuple):
    """What b does not tell of the rows' sides."""

    has_lower: Flags
    has_upper: Flags
    ranged: Flags
    lower: Floats  # of the ranged rows
    upper: Floats

    @classmethod
    def of(cls, model: Model) -> "Sides":
        has_lower, has_upper = np.isfinite(model.row_lower), np.isfinite(model.row_upper)
        ranged = has_lower & has_upper & (model.row_lower != model.row_upper)
        return cls(has_lower, has_upper, ranged, model.row_lower[ranged], model.row_upper[ranged])


class Shed(NamedTuple):
    """Each property is computed anew, exactly if the scale factors are powers of two. No column may be fixed."""

    columns: int
    sides: Sides
    Q: Csc | None
    offset: float
    standard: Model  # the linear part of the form, whose `upper` ends with the boxed columns
    source: Ints
    unit: Floats
    row_scale: Floats
    cost_scale: float
    reach: float  # the largest finite side or lower bound of the scaled model

    @property
    def A(self) -> Csc:
        return standard.recover_matrix(self.standard.A, self.columns, self.source, self.unit, self.row_scale)

    @property
    def c(self) -> Floats:
        return self._in_order(self.standard.c / self.cost_scale / self.unit)

    @property
    def column_scale(self) -> Floats:
        return self._in_order(np.abs(self.unit))

    def whole(self) -> Model:
        far = np.append(self.standard.upper, np.full(len(self.unit) - len(self.standard.upper), np.inf))
        near, far = self._in_order(self.standard.lower * self.unit), self._in_order(far * self.unit)
        lower, upper = np.minimum(near, far), np.maximum(near, far)
        sides, b = self.sides, self.standard.row_lower / self.row_scale
        row_lower, row_upper = np.where(sides.has_lower, b, -np.inf), np.where(sides.has_upper, b, np.inf)
        row_lower[sides.ranged], row_upper[sides.ranged] = sides.lower, sides.upper
        return Model(self.c, self.A, row_lower, row_upper, lower, upper, self.Q, self.offset)

    def may_prove_infeasible(self, y: Floats, share: float) -> bool:
        """Whether y holds in the scaled model at this share of the true reach."""
        admissible = np.where(np.where(y > 0, self.sides.has_lower, self.sides.has_upper), y, 0.0)
        return examine_farkas(self.standard, admissible).is_within(share * self.reach)

    def may_be_ray(self, direction: Floats, share: float) -> bool:
        """The same for a direction of the form, whatever Q says."""
        c, A, _, _, lower, upper, _, _ = self.standard
        descent, excess = standard.weigh_direction(
            A,
            self.columns,
            self.source,
            c,
            lower,
            upper,
            self.sides.has_lower,
            self.sides.has_upper,
            direction,
            ROUND_OFF,
        )
        return Proof(direction, descent, excess, True).is_within(share * largest_finite(c))

    def _in_order(self, values: Floats) -> Floats:
        ordered = np.empty(self.columns + len(self.row_scale))
        ordered[self.source] = values
        return ordered[: self.columns]
