"""What is known of the user's model so far. Everything here has been measured or checked on that model."""

import numpy as np

from .._kernels.base.shortcuts import clipped
from .._kernels.base.sparse import multiply, multiply_transposed
from .._kernels.prepare.survey import largest_finite
from ..check.certificates import Proof, admissible, denoised, examine_farkas, examine_ray
from ..check.measures import MARGIN, Measures, measure
from ..model import Floats, Model, Solution
from ..prepare.pipeline import Certificate
from ..prepare.scale import choose_scaling

# Changes to the data that would void a certificate, as shares of the largest datum of the equilibrated model.
NOISE = 1e-14  # data often hold 1e-16 where zero was meant, so the certificate is refused if this is also HARMLESS
HARMLESS = 1e-8
SUSPECT = 100  # times tol: a column that misses by this much passes only because its terms are huge
NEARLY_SOLVED = 1e-4


def _with_reduced_costs(model: Model, point: Solution) -> Solution:
    """z takes up the dual residual where it may. Iterating cannot remove what is round-off in a large A'y."""
    y = admissible(point.y, model.row_lower, model.row_upper)
    gradient = model.c if model.Q is None else multiply(model.Q, point.x) + model.c
    return Solution(point.x, y, admissible(gradient - multiply_transposed(model.A, y), model.lower, model.upper))


class Evidence:
    def __init__(self, model: Model, tol: float) -> None:
        self.model, self.tol = model, tol
        self.best: Solution | None = None
        self.measures = self.latest = Measures()  # of `best`, and of the last point offered
        self.farkas: Floats | None = None
        self.slight: Proof | None = None  # of a model that may be short only by what tol forgives
        self.ray: Floats | None = None
        self.feasible: Solution | None = None

    def offer_point(self, point: Solution) -> bool:
        """Keep the point if it is the best so far. True if it is optimal."""
        point = Solution(self._inside(point.x), point.y, point.z)
        measures = measure(self.model, point)
        if max(measures.primal_shortfall, measures.gap) <= self.tol < measures.dual_shortfall:
            balanced = _with_reduced_costs(self.model, point)
            if (rival := measure(self.model, balanced)).seeming_shortfall <= self.tol:
                point, measures = balanced, rival
        self.latest = measures
        optimal = measures.shortfall <= self.tol
        if optimal or self.best is None or measures.seeming_shortfall < self.measures.seeming_shortfall:
            self.best, self.measures = point, measures
        return optimal

    def may_hide_a_ray(self) -> bool:
        return self.measures.bare_dual > SUSPECT * self.tol

    def _inside(self, x: Floats) -> Floats:
        return clipped(np.ascontiguousarray(x), self.model.lower, self.model.upper)

    def is_only_dual_short(self) -> bool:
        """The best point is feasible with no gap, and its dual error small: no certificate is to be expected."""
        at = self.measures
        if self.ray is not None or self.farkas is not None or self.slight is not None:
            return False
        return max(at.primal_shortfall, at.gap / MARGIN) <= self.tol and at.dual_shortfall <= NEARLY_SOLVED

    def is_lost_in_round_off(self) -> bool:
        """The best point seems optimal, but its multipliers are so huge that no tolerance near this can be checked."""
        return self.measures.seeming_shortfall <= self.tol and self.measures.dual_doubt > 1

    def looks_short(self) -> bool:
        """There is a slight conflict, or a nearly optimal point whose objective is too good to be feasible."""
        at = self.measures
        return self.slight is not None or (at.shortfall <= NEARLY_SOLVED and at.signed_gap < -MARGIN * self.tol)

    def offer_feasible(self, x: Floats) -> bool:
        point = Solution(self._inside(x), np.zeros(self.model.A.rows), np.zeros(len(x)))
        if measure(self.model, point).primal_shortfall <= self.tol:
            self.feasible = point
        return self.feasible is not None

    def offer_certificate(self, certificate: Certificate) -> bool:
        is_farkas, vector = certificate
        # Postsolve can leave round-off where the certificate has zeros.
        for version in denoised(vector):
            proof = (examine_farkas if is_farkas else examine_ray)(self.model, version)
            if proof.holds() and not self._is_voided_by(is_farkas, proof, HARMLESS, NOISE):
                break
        else:
            return False
        if not is_farkas:
            self.ray = proof.vector
        elif self._is_slight(proof):
            self.slight = proof
        else:
            self.farkas = proof.vector
        return True

    def relative_shortage(self, proof: Proof) -> float:
        """The least share of 1 + |side| by which the rows must all give way, for this proof to fail."""
        y, model = proof.vector, self.model
        sides = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
        return proof.strength / float(np.abs(y) @ (1 + np.abs(sides)))

    def _is_slight(self, proof: Proof) -> bool:
        """The tolerance covers it, in the model's units and in its own scale."""
        return self.relative_shortage(proof) < self.tol and all(
            self._is_voided_by(True, proof, np.inf, self.tol, fit) for fit in (None, True)
        )

    def _is_voided_by(
        self, is_farkas: bool, proof: Proof, change: float, scaled_change: float, fit: bool | None = None
    ) -> bool:
        """Whether a change to each datum that is both this small, and this small once scaled, undoes the proof."""
        model, vector = self.model, proof.vector
        if proof.strength > change * np.abs(vector).sum():
            return False
        if is_farkas and not vector[model.A.indices].any():  # empty rows have no scale but the user's
            return bool(proof.strength <= scaled_change * np.abs(vector).sum())
        rows, columns, _ = choose_scaling(model, fit)
        sides = [model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns]
        largest = largest_finite(*sides) if is_farkas else largest_finite(model.c * columns)
        return bool(proof.strength <= scaled_change * largest * np.abs(vector / (rows if is_farkas else columns)).sum())

    def settle_on_conflict(self) -> bool:
        """If it could not be forgiven, even a slight conflict is the verdict. Whether there is any."""
        if self.farkas is None and self.slight is not None:
            self.farkas = self.slight.vector
        return self.farkas is not None

    def settle_on_ray(self) -> bool:
        """Whether there is a ray, and a feasible point for it to start from."""
        if self.ray is None or self.feasible is None:
            return False
        self.settle_on(self.feasible)
        return True

    def settle_on(self, point: Solution) -> None:
        self.best, self.measures = point, measure(self.model, point)

    def settle_on_origin(self) -> None:
        """For a solve that ends before it has an iterate."""
        x = np.minimum(np.maximum(self.model.lower, 0.0), self.model.upper)
        self.settle_on(Solution(x, np.zeros(self.model.A.rows), np.zeros(len(x))))
