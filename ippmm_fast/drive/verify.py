"""The verifier: the only code that makes a Verdict. docs/statuses.md gives its tests.

Stages offer it points and certificates. It checks each on its own model, keeps those that pass, and never lets one go.
"""

import math
from dataclasses import InitVar, dataclass
from typing import NamedTuple

import numpy as np

from .._kernels.base.shortcuts import clipped
from .._kernels.check.optimality import first_crossing
from ..check.bounds import dual_bound
from ..check.certificates import Certificate, Proof, denoised, examine_farkas, examine_ray, relative_shortage
from ..check.measures import MARGIN, OWN_SLACK, Measures, measure, with_reduced_costs
from ..ipm.point import Point
from ..ipm.termination import published_errors
from ..model import Floats, Model, Solution, Statuses
from ..prepare.sensitivity import is_voided_by
from ..result import VERDICTS, Status

# Changes to the data that would void a certificate, as shares of the largest datum of the equilibrated model.
NOISE = 1e-14  # data often hold 1e-16 where zero was meant, so the certificate is refused if this is also HARMLESS
HARMLESS = 1e-8
SUSPECT = 100  # times tol: a column that misses by this much passes only because its terms are huge
THIN = 1e-3  # a ray that gains the least cost leaves this share of it on some column, unless it has over 1,000
CLEARLY = 0.01  # of tol: a point this feasible vouches for the model, and not just for itself
OWN_SCALE = 100  # times tol: a conflict is slight only up to this share of the equilibrated model's largest side
_SEAL = object()


class Candidate(NamedTuple):
    """A point within its bounds, with its errors."""

    point: Solution
    measures: Measures
    basis: Statuses | None = None


@dataclass(frozen=True, slots=True)
class Verdict:
    """A status with its proof: an optimum, a Farkas vector, bounds that cross, a feasible point and a ray, or
    multipliers that put the optimum above the cutoff."""

    seal: InitVar[object]
    model: Model  # that it is about
    status: Status
    best: Candidate | None
    certificate: Floats | None = None

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:
            raise TypeError("only the verifier makes a Verdict")


@dataclass(frozen=True, slots=True)
class Stalled:
    """No verdict, with the reason and the best point so far."""

    status: Status
    best: Candidate | None
    certificate = None

    def __post_init__(self) -> None:
        if self.status in VERDICTS:
            raise TypeError(f"{self.status} needs a Verdict")


Outcome = Verdict | Stalled


class Verifier:
    """With `published`, an iterate is optimal by the paper's stopping rule."""

    def __init__(self, model: Model, tol: float, published: bool = False, threads: int = 1) -> None:
        self.model, self.tol, self.published, self._threads = model, tol, published, threads
        self.incumbent: Candidate | None = None  # the point with the least errors
        self.latest = Measures()  # of the last point seen
        self._optimum: Candidate | None = None  # its errors pass, though it may be in doubt
        self._feasible: Candidate | None = None
        self._clearly_feasible = self._bounded = self._crossing = False
        self._farkas: Floats | None = None
        self._slight: Proof | None = None
        self._ray: Floats | None = None
        self.cutoff = math.inf
        self._bound = -math.inf
        self.bounding: Solution | None = None  # the multipliers that prove it
        self._cut_off: Candidate | None = None
        self._reached: Candidate | None = None  # the best feasible point that a solve was cut short at

    def outcome(self, otherwise: Status = Status.INACCURATE) -> Outcome:
        """A certificate stands even beside a point with small errors, which any is if the numbers are all tiny."""
        if self._crossing or self._farkas is not None:
            return Verdict(_SEAL, self.model, Status.INFEASIBLE, self.incumbent, self._farkas)
        if self._ray is not None and self._feasible is not None:
            return Verdict(_SEAL, self.model, Status.UNBOUNDED, self._feasible, self._ray)
        if self._cut_off is not None:
            return Verdict(_SEAL, self.model, Status.CUTOFF, self._cut_off)
        if self._ray is None and self._optimum is not None and self._bounded and self._is_vouched_for(self._optimum):
            return Verdict(_SEAL, self.model, Status.OPTIMAL, self._optimum)
        return Stalled(otherwise, self._reached or self.incumbent)

    def bound(self, outcome: Outcome) -> float:
        """No feasible point has a lower objective."""
        if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return math.inf if outcome.status is Status.INFEASIBLE else -math.inf
        if outcome.status is not Status.OPTIMAL or outcome.best is None or outcome.best.measures.shortfall > self.tol:
            return self._bound
        at = outcome.best.measures
        return at.objective - max(at.signed_gap, 0.0) * (1 + 2 * abs(at.objective))

    def best_effort(self, otherwise: Status) -> Outcome:
        """When nothing is left to try. A slight conflict that could not be forgiven is then the verdict."""
        if self._slight is not None and not isinstance(self.outcome(), Verdict):
            self._farkas = self._slight.vector
        return self.outcome(otherwise)

    @property
    def has_small_errors(self) -> bool:
        """Some point has passed the tests of its errors, though that alone is no verdict."""
        return self._optimum is not None

    @property
    def has_feasible_point(self) -> bool:
        return self._feasible is not None

    @property
    def ray(self) -> Floats | None:
        return self._ray

    @property
    def slight_conflict(self) -> Proof | None:
        """A Farkas proof of a shortage that the tolerance may forgive."""
        return self._slight

    @property
    def may_have_a_ray(self) -> bool:
        return not self._bounded and self._ray is None

    def shortfalls(self) -> tuple[float, float]:
        """The least tolerances at which the last point would be primal and dual feasible, and leave no doubt."""
        at = self.latest
        doubt = max(at.bare_dual / SUSPECT, self.tol * at.open_cost / THIN) if self.may_have_a_ray else 0.0
        return at.bare_shortfall, max(at.dual_shortfall, doubt)

    def check_bounds(self) -> Outcome:
        model = self.model
        crossings = first_crossing(model.lower, model.upper), first_crossing(model.row_lower, model.row_upper)
        self._crossing = max(crossings) >= 0
        return self.outcome()

    def note(self, point: Solution, basis: Statuses | None = None) -> Candidate:
        """Measure a point that claims nothing, and keep it if it is the best so far."""
        point = Solution(self._inside(point.x), point.y, point.z)
        measures = measure(self.model, point, self._threads)
        if basis is None and max(measures.primal_shortfall, measures.gap) <= self.tol < measures.dual_shortfall:
            balanced = with_reduced_costs(self.model, point)
            if (rival := measure(self.model, balanced, self._threads)).seeming_shortfall <= self.tol:
                point, measures = balanced, rival
        self.latest, found = measures, Candidate(point, measures)
        if measures.is_lost_in_round_off(self.tol):
            self._take_if_feasible(found)
        if self.incumbent is None or self._rank(measures) < self._rank(self.incumbent.measures):
            self.incumbent = found
        return found if basis is None else found._replace(basis=basis)

    def offer_optimum(self, point: Solution, basis: Statuses | None = None, iterate: Point | None = None) -> bool:
        """Whether its errors pass. `outcome` tells if that is enough. `iterate` is the one behind the point."""
        found = self.note(point, basis)
        by_paper = self.published and iterate is not None and max(*published_errors(iterate), iterate.mu) <= self.tol
        if not (by_paper or found.measures.shortfall <= self.tol):
            return False
        at = found.measures
        self._bounded |= at.bare_dual <= SUSPECT * self.tol and (by_paper or at.open_cost <= THIN)
        self._clearly_feasible |= by_paper
        self._take_if_feasible(Candidate(found.point, at))
        if self._optimum is not None and self._is_vouched_for(self._optimum) and not self._is_vouched_for(found):
            return False
        self._optimum = found
        if at.objective > self.cutoff:
            self.offer_bound(found.point)
        return True

    def offer_bound(self, point: Solution) -> bool:
        """Of its multipliers. Whether the optimum is now known to be above the cutoff, by more than the tolerance."""
        bound, proof = dual_bound(self.model, self._inside(point.x), np.ascontiguousarray(point.y), self.tol)
        if bound > self._bound:
            self._bound, self.bounding = bound, proof
            if bound - self.tol * (1 + abs(bound)) > self.cutoff:
                self._cut_off = Candidate(proof, measure(self.model, proof, self._threads))
        return self._cut_off is not None

    def offer_progress(self, point: Solution, if_feasible: bool = False) -> None:
        """Where a limit has found the solve. A feasible point counts for more than one with smaller errors."""
        self.offer_bound(point)
        point = point._replace(x=self._inside(point.x))
        found = Candidate(point, measure(self.model, point, self._threads)) if if_feasible else self.note(point)
        if found.measures.bare_shortfall > self.tol:
            return
        if self._reached is None or found.measures.objective < self._reached.measures.objective:
            self._reached = found

    def offer_feasible(self, x: Floats) -> bool:
        point = Solution(self._inside(x), np.zeros(self.model.A.rows), np.zeros(len(x)))
        return self._take_if_feasible(Candidate(point, measure(self.model, point, self._threads)))

    def offer_certificate(self, certificate: Certificate) -> bool:
        model, (is_farkas, vector) = self.model, certificate
        # Postsolve can leave round-off where the certificate has zeros.
        for version in denoised(vector):
            proof = (examine_farkas if is_farkas else examine_ray)(model, version)
            if proof.holds() and not is_voided_by(model, is_farkas, proof, HARMLESS, NOISE):
                break
        else:
            return False
        if not is_farkas:
            self._ray = proof.vector
        elif self._is_slight(proof):
            self._slight = proof
        else:
            self._farkas = proof.vector
        return True

    def end_search_for_ray(self) -> None:
        """Unless that has found one, a point with small errors hides none."""
        self._bounded = True

    def _rank(self, at: Measures) -> float:
        return min(at.seeming_shortfall, self.tol) if at.is_lost_in_round_off(self.tol) else at.seeming_shortfall

    def _take_if_feasible(self, found: Candidate) -> bool:
        at = found.measures
        if not at.bare_shortfall <= self.tol:
            return False
        self._feasible = found
        self._clearly_feasible |= at.bare_primal <= CLEARLY * self.tol
        return True

    def _is_vouched_for(self, optimum: Candidate) -> bool:
        return self._clearly_feasible or optimum.measures.bare_primal <= OWN_SLACK * MARGIN * self.tol

    def _is_slight(self, proof: Proof) -> bool:
        """The tolerance covers it, in the model's units and in its own scale."""
        return relative_shortage(self.model, proof) < self.tol and all(
            is_voided_by(self.model, True, proof, np.inf, OWN_SCALE * self.tol, fit) for fit in (None, True)
        )

    def _inside(self, x: Floats) -> Floats:
        return clipped(np.ascontiguousarray(x), self.model.lower, self.model.upper)
