"""The outer loop of IP-PMM."""

import math
from collections.abc import Callable

from ..newton import Accuracy, Newton
from ..result import Status
from ..settings import Settings
from .point import Point
from .predictor_corrector import PredictorCorrector, Step
from .proximal import Proximal, PublishedProximal
from .start import Sizes
from .termination import Errors, Termination

# Called with each iterate and the step that led to it. It may end the loop with a status.
Report = Callable[[Point, Errors, Step | None], Status | None]


def iterate(
    point: Point, sizes: Sizes, newton: Newton, termination: Termination, settings: Settings, report: Report
) -> Status:
    proximal = PublishedProximal(point, termination.tol) if settings.published else Proximal(point, sizes, settings)
    corrector = PredictorCorrector(point, newton, proximal, settings)
    step = None
    while True:
        verdict = termination.check(step)
        limit = report(point, termination.errors, step)
        if status := verdict or limit:
            return status
        accuracy = _accuracy(point, sizes, termination, newton.forcing)
        step = _stable_step(point, newton, proximal, corrector, accuracy, termination.least_mu)
        if step is None:
            return Status.NUMERICAL_ERROR
        primal_norm, dual_norm = point.primal_norm, point.dual_norm
        point.advance(step.direction, step.primal, step.dual)
        proximal.relieve(
            _held_back(point.primal_norm, primal_norm, step.primal, accuracy.primal, step.error),
            _held_back(point.dual_norm, dual_norm, step.dual, accuracy.dual, step.error),
        )
        proximal.update(point)


def _held_back(after: float, before: float, length: float, tolerance: float, error: float) -> bool:
    """Whether a proximal term, rather than the step's length or its error, kept a residual from falling."""
    excess = after - (1 - length) * before
    return excess > HELD * length * before and excess > 3 * tolerance * max(error, HELD_FLOOR)


HELD = 0.3
HELD_FLOOR = 0.1


def _stable_step(
    point: Point, newton: Newton, proximal: Proximal, corrector: PredictorCorrector, accuracy: Accuracy, least_mu: float
) -> Step | None:
    """Factor and solve, with larger penalties each time that this proves unstable."""
    while True:
        point.set_weights(proximal.rho, proximal.delta)
        try:
            newton.update(point.mu)
            step = corrector.step(accuracy, least_mu)
            if step.error <= USELESS and math.isfinite(step.mu):
                return step
        except FloatingPointError:
            pass
        if not proximal.stabilize():
            return None


def _accuracy(point: Point, sizes: Sizes, termination: Termination, forcing: float) -> Accuracy:
    """A solve may leave a share of each residual, or as much as would not show beside the present gap."""
    errors, tol = termination.errors, termination.tol
    harmless = max(FINAL * tol, forcing * GAP_SHARE * min(errors.gap, errors.scaled_gap))
    primal_error = max(errors.primal, errors.scaled_primal, errors.drift)
    dual_error = max(errors.dual, errors.scaled_dual)
    primal = point.primal_norm * max(forcing, harmless / primal_error) if primal_error else harmless * sizes.primal
    dual = point.dual_norm * max(forcing, harmless / dual_error) if dual_error else harmless * sizes.dual
    return Accuracy(max(primal, 1e-15 * sizes.primal), max(dual, 1e-15 * sizes.dual))


FINAL = 0.03
GAP_SHARE = 0.01
USELESS = 300.0
