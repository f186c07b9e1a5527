"""Algorithm TC. It proposes verdicts; a Judge, which knows the user's model, accepts or refuses them."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .._kernels.base.scalars import larger, smaller
from .._kernels.base.shortcuts import largest_ratio
from .._kernels.ipm.errors import Lows, Yardstick
from .._kernels.prepare.survey import largest_finite
from ..model import Floats
from ..result import Status
from .point import Point, Step
from .start import Sizes

NEARLY = 30  # the estimates differ from the errors on the user's model, so the judge sees points this much short
SCALED_SLACK = 10  # the scaled errors only guard against a model whose units make any point pass
STALLED = 0.9  # a residual that keeps this share of itself may be held up by infeasibility
SURGE = 100  # divergence takes this growth since the start, and as much in one iteration unless a residual is stuck
PATIENCE = 12  # iterations without progress before giving up
FLOOR_PATIENCE = 4  # with mu at its floor the iterations only refine, and that works at once or not at all
PROGRESS = 0.9  # a measure has progressed when it falls to this share of its last low
LAST_SLACK = 100  # times SCALED_SLACK, once nothing more can be had
MU_MARGIN = 1e-3  # of the mu that the tolerance needs
# What stands in for the 1 in the errors' denominators, as shares of the typical dual size and objective term.
LEAST_DUAL, LEAST_OBJECTIVE = 1e-6, 1e-3
DIVERGED = 1e10  # the paper's limit on the distance from an estimate


class Judge(Protocol):
    """Takes vectors of the standard form."""

    def accepts_optimum(self, point: Point, state: Floats) -> bool: ...
    def shortfalls(self) -> tuple[float, float]:
        """The least tolerances at which the last point offered would be primal and dual feasible."""

    def accepts_farkas(self, y: Floats) -> bool: ...
    def accepts_ray(self, direction: Floats) -> bool: ...


class Errors(NamedTuple):
    """Estimates of the three errors in the model's units, then the same in the scaled form."""

    objective: float
    primal: float
    dual: float
    gap: float
    scaled_primal: float
    scaled_dual: float
    scaled_gap: float
    # The gap has three terms: complementarity, and what each residual moves the objective by. These count them in.
    complementarity: float
    worst_primal: float
    worst_dual: float
    objective_size: float  # what those three are relative to, in the scaled form


class Termination:
    def __init__(self, point: Point, sizes: Sizes, judge: Judge, tol: float) -> None:
        form = point.form
        self._point, self._judge, self.tol = point, judge, tol
        cost, least_objective = form.scaling.cost, LEAST_OBJECTIVE * sizes.primal * sizes.dual
        model_b, model_c = largest_ratio(form.b, form.scaling.rows), largest_ratio(form.c, form.unit)
        b, c = larger(largest_finite(form.b), sizes.primal), larger(largest_finite(form.c), LEAST_DUAL * sizes.dual)
        self._yardstick = Yardstick(cost, form.offset, model_b, model_c, b, c, least_objective)
        self._large_x, self._large_y = SURGE * sizes.primal, SURGE * sizes.dual
        self._mu_share = MU_MARGIN * tol / larger(point.bounds, 1)
        self.final_mu = self._mu_share * smaller(cost, least_objective)  # the least that `least_mu` can be
        self.best = point.state.copy()
        self.best_error = self._best_scaled = math.inf
        self._lows = Lows(PROGRESS)
        self._shortfalls = math.inf, math.inf  # of this iterate, if the judge has seen it
        self._roomy: Floats | None = None
        self._idle = 0
        # The errors that the judge found on the user's model, for each unit of the residuals' norms.
        self._primal_weight = self._dual_weight = 0.0
        self._last = point.measures
        self.errors: Errors
        self.accepted = False  # the judge has taken `best`

    @property
    def least_mu(self) -> float:
        """The tolerance needs no less."""
        return self._mu_share * self.errors.objective_size

    def check(self, step: Step | None) -> Status | None:
        point, tol = self._point, self.tol
        self.errors = errors = self._estimate()
        if not math.isfinite(errors.gap + point.primal_norm + point.dual_norm + point.mu):
            return Status.NUMERICAL_ERROR
        scaled = _scaled_error(errors)
        error = larger(errors.primal, errors.dual, errors.gap, scaled)
        if error < self.best_error:
            self.best_error, self._best_scaled = error, scaled
            self.best[:] = point.state
        if self._converged(errors, scaled):
            self.best[:] = point.state
            return Status.OPTIMAL
        if self._offer_earlier_duals(errors):
            return Status.OPTIMAL
        if self._primal_weight or self._dual_weight:  # the judge may just have changed them
            self.errors = errors = self._estimate()
        at = point.measures
        if step and (at.y > self._large_y or at.x > self._large_x) and (verdict := self._diverged(step, errors)):
            return verdict
        self._last = at
        if self._stalled(errors):
            # The scaled errors may be beyond reach where those that count are not.
            if self._best_scaled <= LAST_SLACK * tol and self._offer(self.best):
                return Status.OPTIMAL
            return Status.INACCURATE
        return None

    def accepts_leap(self) -> bool:
        """Whether the point is optimal. If not, nothing is learnt from it."""
        point, errors = self._point, self._estimate()
        if not (self._is_close(errors, _scaled_error(errors)) and self._judge.accepts_optimum(point, point.state)):
            return False
        self.errors, self.accepted, self.best[:] = errors, True, point.state
        return True

    def _converged(self, errors: Errors, scaled: float) -> bool:
        return self._is_close(errors, scaled) and self._offer(self._point.state)

    def _is_close(self, errors: Errors, scaled: float) -> bool:
        tol = self.tol
        return scaled <= tol and errors.gap <= 2 * tol and larger(errors.primal, errors.dual) <= NEARLY * tol

    def _offer(self, state: Floats) -> bool:
        self.accepted = self._judge.accepts_optimum(self._point, state)
        self._shortfalls = primal, dual = self._judge.shortfalls()
        self._primal_weight = primal / (self._point.primal_norm or math.inf)
        self._dual_weight = dual / (self._point.dual_norm or math.inf)
        return self.accepted

    def _offer_earlier_duals(self, errors: Errors) -> bool:
        """Round-off in a large A'y needs a z with room to take it up, and the first iterate with no gap has the most.

        An LP's x and y need not come from the same iterate.
        """
        point, n, (primal, dual) = self._point, self._point.form.columns, self._shortfalls
        self._shortfalls = math.inf, math.inf
        if self._roomy is None:
            if point.form.model.Q is None and larger(errors.complementarity, errors.gap) <= self.tol:
                self._roomy = point.state[n:].copy()
            return False
        if not primal <= self.tol < dual:
            return False
        mixed = np.concatenate([point.x, self._roomy])
        self.accepted = self._judge.accepts_optimum(point, mixed)
        if self.accepted:
            self.best = mixed
        return self.accepted

    def be_patient(self) -> None:
        """Something has been done about a lack of progress."""
        self._idle = 0

    def start_afresh(self) -> None:
        """The iterate has been moved on purpose, so earlier lows say nothing about progress."""
        self.errors, self._lows, self._idle = self._estimate(), Lows(PROGRESS), 0

    def _estimate(self) -> Errors:
        point = self._point
        found = self._primal_weight * point.primal_norm, self._dual_weight * point.dual_norm
        return Errors._make(self._yardstick.estimate(point.measures, *found))

    def _diverged(self, step: Step, errors: Errors) -> Status | None:
        """A residual that is stuck drives the other space away from its estimate, along a certificate.

        When the estimates follow every iterate, the step is that difference, and the stored estimates stay zero.
        """
        point, last, judge = self._point, self._last, self._judge
        at, (_, dx, dy) = point.measures, step.direction
        stuck = errors.worst_primal > self.tol and at.primal_square > STALLED**2 * last.primal_square
        diverges = at.y > self._large_y and at.y > (last.y if stuck else SURGE * last.y)
        if diverges and (judge.accepts_farkas(dy) or judge.accepts_farkas(point.y - point.eta)):
            return Status.INFEASIBLE
        stuck = errors.worst_dual > self.tol and at.dual_square > STALLED**2 * last.dual_square
        diverges = at.x > self._large_x and at.x > (last.x if stuck else SURGE * last.x)
        if diverges and (judge.accepts_ray(dx) or judge.accepts_ray(point.x - point.zeta)):
            return Status.UNBOUNDED
        return None

    def _stalled(self, errors: Errors) -> bool:
        """Progress is a new low in any measure that is still too large."""
        point, tol = self._point, self.tol
        values = point.primal_norm, point.dual_norm, point.mu, self.best_error
        matter = errors.worst_primal > tol, errors.worst_dual > tol, errors.complementarity > tol, True
        self._idle = 0 if self._lows.record(values, matter) else self._idle + 1
        return self._idle >= (FLOOR_PATIENCE if errors.complementarity < tol / 100 else PATIENCE)


class PublishedTermination(Termination):
    """The paper's test: scaled 2-norms of the residuals, and mu rather than the gap."""

    def __init__(self, point: Point, sizes: Sizes, judge: Judge, tol: float) -> None:
        super().__init__(point, sizes, judge, tol)
        form = point.form
        # In the paper's standard form, upper bounds are rows and so part of b.
        self._b_norm = max(float(np.linalg.norm(np.append(form.b, form.upper[: form.boxed]))), 1.0)
        self._c_norm = max(float(np.linalg.norm(form.c)), 1.0)

    @property
    def least_mu(self) -> float:
        return MU_MARGIN * self.tol

    def _estimate(self) -> Errors:
        point, errors = self._point, super()._estimate()
        primal, dual = point.primal_norm / self._b_norm, point.dual_norm / self._c_norm
        return errors._replace(worst_primal=primal, worst_dual=dual)

    def _converged(self, errors: Errors, scaled: float) -> bool:
        return max(errors.worst_primal, errors.worst_dual, self._point.mu) <= self.tol

    def _stalled(self, errors: Errors) -> bool:
        """The paper would declare infeasibility here. No certificate has checked, so the caller must look for one."""
        point = self._point
        return (
            point.mu < self.least_mu and max(_largest(point.x - point.zeta), _largest(point.y - point.eta)) > DIVERGED
        )


class AuxiliaryTermination(Termination):
    """An auxiliary problem is solved for what its iterates reveal, so the judge sees each of them."""

    def _converged(self, errors: Errors, scaled: float) -> bool:
        return self._offer(self._point.state)


def _scaled_error(errors: Errors) -> float:
    return larger(errors.scaled_primal, errors.scaled_dual, errors.scaled_gap) / SCALED_SLACK


def _largest(v: Floats) -> float:
    return float(np.abs(v).max(initial=0.0))
