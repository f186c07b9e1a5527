"""Algorithm TC. It proposes verdicts; a Judge, which knows the user's model, accepts or refuses them."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..model import Floats
from ..result import Status
from ..settings import Settings
from .point import Point
from .predictor_corrector import Step
from .start import Sizes

NEARLY = 30  # the estimates differ from the errors on the user's model, so the judge sees points this much short
SCALED_SLACK = 10  # the scaled errors only guard against a model whose units make any point pass
STALLED = 0.9  # a residual that keeps this share of itself may be held up by infeasibility
PATIENCE = 12  # iterations without progress before giving up
PROGRESS = 0.9
MU_MARGIN = 1e-3


class Judge(Protocol):
    """Takes vectors of the standard form."""

    def accepts_optimum(self, point: Point, state: Floats) -> bool: ...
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
    drift: float  # the primal residual's share of the gap


class Termination:
    def __init__(self, point: Point, sizes: Sizes, judge: Judge, tol: float) -> None:
        form = point.form
        self._point, self._judge, self.tol = point, judge, tol
        self._cost = form.scaling.cost
        self._model_c = _largest(form.c / form.unit)
        self._model_b = _largest(form.b / form.scaling.rows)
        self._b, self._c = max(_largest(form.b), sizes.primal), _largest(form.c)
        self._least_dual = 1e-6 * sizes.dual
        self._least_objective = 1e-3 * sizes.primal * sizes.dual
        self.best = point.state.copy()
        self.best_error = self._best_scaled = math.inf
        self._records = [math.inf] * 4
        self._idle = 0
        self._last = point.measures
        self.errors: Errors
        self.least_mu = 0.0

    def check(self, step: Step | None) -> Status | None:
        point, tol = self._point, self.tol
        self.errors = errors = self._estimate()
        if not math.isfinite(errors.gap + point.primal_norm + point.dual_norm + point.mu):
            return Status.NUMERICAL_ERROR
        scaled = max(errors.scaled_primal, errors.scaled_dual, errors.scaled_gap) / SCALED_SLACK
        error = max(errors.primal, errors.dual, errors.gap, scaled)
        if error < self.best_error:
            self.best_error, self._best_scaled = error, scaled
            self.best[:] = point.state
        if self._converged(errors, scaled):
            self.best[:] = point.state
            return Status.OPTIMAL
        if step is not None and (verdict := self._diverged(step, errors)) is not None:
            return verdict
        self._last = point.measures
        if self._stalled(errors):
            # The scaled errors may be beyond reach where those that count are not.
            if self._best_scaled <= 100 * tol and self._judge.accepts_optimum(point, self.best):
                return Status.OPTIMAL
            return Status.INACCURATE
        return None

    def _converged(self, errors: Errors, scaled: float) -> bool:
        tol = self.tol
        close = scaled <= tol and errors.gap <= 2 * tol and max(errors.primal, errors.dual) <= NEARLY * tol
        return close and self._judge.accepts_optimum(self._point, self._point.state)

    def _estimate(self) -> Errors:
        at, cost = self._point.measures, self._cost
        primal, dual = at.linear + at.quadratic / 2, at.support - at.quadratic / 2
        offset = self._point.form.offset
        gap, size = abs(primal - dual), cost + abs(primal + offset) + abs(dual + offset)
        scaled_size = self._least_objective + abs(primal) + abs(dual)
        needed = self.tol * min(size, max(scaled_size, size - cost)) / max(self._point.bounds, 1)
        self.least_mu = MU_MARGIN * needed
        return Errors(
            (primal + offset) / cost,
            max(at.model_rows / (1 + max(at.model_Ax, self._model_b, 0)), at.model_bounds / (1 + at.model_x)),
            at.model_dual / (cost + max(self._model_c, at.model_Qx)),
            gap / size,
            at.primal / max(self._b, min(at.x, 1e4 * self._b)),
            at.dual / max(self._c, at.Qx, self._least_dual),
            max(gap, at.products) / max(scaled_size, size - cost),
            abs(at.drift) / size,
        )

    def _diverged(self, step: Step, errors: Errors) -> Status | None:
        """While a residual is stuck, the step in the other space is the proximal difference y - eta or x - zeta."""
        at, last, judge = self._point.measures, self._last, self._judge
        stuck = errors.scaled_primal > self.tol and at.primal_square > STALLED**2 * last.primal_square
        if (stuck and at.y > last.y) or at.y > 100 * last.y > 0:
            if judge.accepts_farkas(step.direction.dy) or judge.accepts_farkas(self._point.y):
                return Status.INFEASIBLE
        stuck = errors.scaled_dual > self.tol and at.dual_square > STALLED**2 * last.dual_square
        if (stuck and at.x > last.x) or at.x > 100 * last.x > 0:
            if judge.accepts_ray(step.direction.dx):
                return Status.UNBOUNDED
        return None

    def _stalled(self, errors: Errors) -> bool:
        """Progress is a new low in any measure that is still too large."""
        point, tol, records = self._point, self.tol, self._records
        self._idle += 1
        for k, (value, matters) in enumerate(
            (
                (point.primal_norm, max(errors.primal, errors.scaled_primal, errors.drift) > tol),
                (point.dual_norm, max(errors.dual, errors.scaled_dual) > tol),
                (point.mu, point.measures.products > 1e-3 * tol * self._least_objective),
                (self.best_error, True),
            )
        ):
            if value < PROGRESS * records[k]:
                records[k] = value
                if matters:
                    self._idle = 0
        return self._idle >= PATIENCE


class PublishedTermination(Termination):
    """The paper's test: scaled 2-norms of the residuals, and mu rather than the gap."""

    def __init__(self, point: Point, sizes: Sizes, judge: Judge, tol: float) -> None:
        super().__init__(point, sizes, judge, tol)
        self._b_norm = max(
            float(np.linalg.norm(point.form.b)), float(np.linalg.norm(point.form.upper[: point.form.boxed])), 1.0
        )
        self._c_norm = max(float(np.linalg.norm(point.form.c)), 1.0)

    def _converged(self, errors: Errors, scaled: float) -> bool:
        point, self.least_mu = self._point, 0.0
        return max(point.primal_norm / self._b_norm, point.dual_norm / self._c_norm, point.mu) <= self.tol

    def _stalled(self, errors: Errors) -> bool:
        return False


class AuxiliaryTermination(Termination):
    """An auxiliary problem is solved for what its iterates reveal, so the judge sees each of them."""

    def _converged(self, errors: Errors, scaled: float) -> bool:
        return self._judge.accepts_optimum(self._point, self._point.state)


def make_termination(point: Point, sizes: Sizes, judge: Judge, tol: float, settings: Settings) -> Termination:
    kind = PublishedTermination if settings.published else AuxiliaryTermination if settings.auxiliary else Termination
    return kind(point, sizes, judge, tol)


def _largest(v: Floats) -> float:
    return float(np.abs(v).max(initial=0.0))
