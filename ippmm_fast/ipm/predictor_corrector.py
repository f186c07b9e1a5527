"""Algorithm PC, followed by Gondzio's centrality correctors.

Each solve is for a whole direction rather than for a correction, so that only its own error reaches the iterate.
"""

from typing import NamedTuple

from .._kernels import vectors
from ..newton import Accuracy, Newton
from ..settings import Settings
from .point import Direction, Point
from .proximal import Proximal

TO_BOUNDARY = 0.995
NEAREST_BOUNDARY = 0.9999
LEAST_SIGMA = 1e-4
REACH = 0.25  # a corrector aims for steps this much longer
GAIN = 0.1  # and is followed by another if it achieves this share of that
GOOD_STEP = 0.9


class Step(NamedTuple):
    direction: Direction
    primal: float  # step lengths
    dual: float
    mu: float  # after those steps
    error: float  # the residual of the linear system, as a multiple of what was asked


class PredictorCorrector:
    def __init__(self, point: Point, newton: Newton, proximal: Proximal, settings: Settings) -> None:
        self._point, self._newton, self._proximal, self._settings = point, newton, proximal, settings
        self._same_steps = SAME_STEPS and point.form.model.Q is not None

    def step(self, accuracy: Accuracy, least_mu: float) -> Step:
        point, published = self._point, self._settings.published
        first, second = point.directions
        if not point.bounds:
            return self._solve(first, None, accuracy, vectors.PREDICTOR, 0.0, 0.0, 0.0)
        affine = self._solve(
            first, None, accuracy.times(self._newton.predictor_slack), vectors.PREDICTOR, 0.0, 0.0, 0.0
        )
        sigma = min(max(affine.mu / point.mu, 0.0), 1.0) ** 3
        # After a short affine step the second-order term is a poor estimate.
        weight = 1.0 if published else min(1.0, 3 * affine.primal * affine.dual + 0.1)
        target = max(point.mu * max(sigma, LEAST_SIGMA), min(least_mu, point.mu))
        best = self._solve(second, first, accuracy, vectors.MEHROTRA, target, weight, 0.0)
        for _ in range(min(self._settings.correctors, self._newton.correctors)):
            if min(best.primal, best.dual) >= GOOD_STEP:
                break
            spare = first if best.direction is second else second
            primal, dual = min(best.primal + REACH, 1.0), min(best.dual + REACH, 1.0)
            trial = self._solve(spare, best.direction, accuracy, vectors.GONDZIO, target, primal, dual)
            gain = trial.primal + trial.dual - best.primal - best.dual
            if gain <= 0 or min(trial.primal, trial.dual) < 0.9 * min(best.primal, best.dual):
                break
            wanted = primal + dual - best.primal - best.dual
            best = trial
            if gain < GAIN * wanted:
                break
        return best

    def _solve(
        self, new: Direction, earlier: Direction | None, accuracy: Accuracy, kind: int, mu: float, a: float, b: float
    ) -> Step:
        point = self._point
        point.run(vectors.right_hand_side, new.slot, (earlier or new).slot, kind, *self._proximal.pull, mu, a, b)
        error = self._newton.solve(point.r1, point.r2, new.dx, new.dy, accuracy, earlier and earlier[1:])
        ds_z, s_dz, ds_dz, primal, dual = point.run(vectors.step_lengths, new.slot)
        if not point.bounds:
            return Step(new, 1.0, 1.0, 0.0, error)
        if self._same_steps:
            primal = dual = max(primal, dual)
        fraction = TO_BOUNDARY
        if not self._settings.published and kind != vectors.PREDICTOR:
            fraction = min(max(1 - mu / point.mu, TO_BOUNDARY), NEAREST_BOUNDARY)
        primal, dual = fraction / max(primal, fraction), fraction / max(dual, fraction)
        change = primal * ds_z + dual * s_dz + primal * dual * ds_dz
        return Step(new, primal, dual, point.mu + change / point.bounds, error)


SAME_STEPS = False
