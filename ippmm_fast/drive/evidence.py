"""What is known of the user's model so far. Everything here has been measured or checked on that model."""

import math

import numpy as np

from .._kernels.optimality import measure
from ..certificates import checked_farkas, checked_ray
from ..model import Floats, Model, Solution
from ..prepare.pipeline import Certificate

MARGIN = 0.9  # of tol, so that summing in another order cannot put an error above it


class Evidence:
    def __init__(self, model: Model, tol: float) -> None:
        self.model, self.tol = model, MARGIN * tol
        self.best: Solution | None = None
        self.measures = (math.nan, math.inf, math.inf, math.inf)  # the objective and the three errors of `best`
        self.farkas: Floats | None = None
        self.ray: Floats | None = None
        self.feasible: Solution | None = None

    def offer_point(self, point: Solution) -> bool:
        """Keep the point if it is the best so far. True if it is optimal."""
        measures = measure(self.model, point)
        optimal = max(measures[1:]) <= self.tol
        if optimal or self.best is None or max(measures[1:]) < max(self.measures[1:]):
            self.best, self.measures = point, measures
        return optimal

    def offer_feasible(self, x: Floats) -> bool:
        point = Solution(x, np.zeros(self.model.A.rows), np.zeros(len(x)))
        if measure(self.model, point)[1] <= self.tol:
            self.feasible = point
        return self.feasible is not None

    def offer_certificate(self, certificate: Certificate) -> bool:
        if certificate.is_farkas:
            self.farkas = checked_farkas(self.model, certificate.vector)
            return self.farkas is not None
        ray = checked_ray(self.model, certificate.vector)
        self.ray = self.ray if ray is None else ray
        return ray is not None

    def settle_on(self, point: Solution) -> None:
        self.best, self.measures = point, measure(self.model, point)

    def settle_on_origin(self) -> None:
        """For a solve that ends before it has an iterate."""
        x = np.minimum(np.maximum(self.model.lower, 0.0), self.model.upper)
        self.settle_on(Solution(x, np.zeros(self.model.A.rows), np.zeros(len(x))))
