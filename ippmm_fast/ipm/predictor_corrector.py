"""Algorithm PC, followed by Gondzio's centrality correctors.

Each solve is for a whole direction rather than for a correction, so that only its own error reaches the iterate.
"""

from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from .._kernels.ipm import vectors
from .._kernels.ipm.lengths import best_blends, longest_steps
from .._kernels.ipm.vectors import GONDZIO, MEHROTRA, PREDICTOR
from ..newton import Accuracy, Newton
from . import tuning
from .point import Direction, Leeway, Point, Step
from .proximal import Penalties
from .targets import Targets

TO_BOUNDARY = 0.995  # tau
SHARES = (0.0, *vectors.BLENDS, 1.0)


class StepRule(NamedTuple):
    """The defaults are the paper's."""

    correctors: int = 0  # the most centrality correctors in an iteration
    adaptive: bool = False  # sigma allows for the correctors, and tau follows it


class PredictorCorrector:
    def __init__(self, point: Point, newton: Newton, penalties: Penalties, rule: StepRule) -> None:
        self._point, self._newton, self._penalties, self._rule = point, newton, penalties, rule
        self._separable = point.form.model.Q is None
        # What the next solves aim for: tau, the leeway, and the accuracy.
        self._fraction: float
        self._leeway: Leeway
        self._accuracy: Accuracy

    def step(self, targets: Targets) -> Step:
        point, accuracy = self._point, targets.accuracy
        first, second = point.directions
        self._fraction, self._leeway = TO_BOUNDARY, Leeway()
        self._accuracy = accuracy.times(self._newton.active.predictor_slack) if point.bounds else accuracy
        affine = self._solve(first, None, PREDICTOR, 0.0, 0.0, 0.0)
        if not point.bounds:
            return affine
        mu, self._accuracy = point.mu, accuracy
        sigma = smaller(larger(affine.mu / mu, 0.0), 1.0) ** 3
        if self._rule.adaptive:
            sigma = smaller(tuning.SIGMA_SHARE * sigma, tuning.MOST_SIGMA)
        target = larger(sigma * mu, tuning.LEAST_SIGMA * mu, smaller(targets.least_mu, tuning.SLOW_SIGMA * mu))
        if self._rule.adaptive:
            self._fraction = smaller(larger(1 - target / mu, TO_BOUNDARY), tuning.NEAREST_BOUNDARY)
        if affine.primal * affine.dual < tuning.BLOCKED**2:
            self._leeway = targets.leeway
        step = self._center(self._solve(second, first, MEHROTRA, target, 1.0, 0.0))
        if not self._leeway.primal:
            return step
        longest = tuning.LONGEST_RELAXED
        return step._replace(primal=smaller(step.primal, longest), dual=smaller(step.dual, longest))

    def _center(self, best: Step) -> Step:
        first, second = self._point.directions
        good = tuning.LONGEST_RELAXED if self._leeway.primal else tuning.GOOD_STEP
        for _ in range(min(self._rule.correctors, self._newton.active.correctors)):
            direction, primal, dual, _, target, _, _ = best
            if primal >= good <= dual:
                break
            total = primal + dual
            primal, dual = (
                smaller(tuning.STRETCH * primal + tuning.REACH, 1.0),
                smaller(tuning.STRETCH * dual + tuning.REACH, 1.0),
            )
            trial = self._solve(first if direction is second else second, direction, GONDZIO, target, primal, dual)
            if not trial.error <= tuning.USELESS:
                break
            best = trial if trial.primal >= good <= trial.dual else self._blend(best, trial)
            if best.primal + best.dual - total < tuning.GAIN * (primal + dual - total):
                break
        return best

    def _blend(self, old: Step, new: Step) -> Step:
        """The mixture of two directions that allows the longest steps (Colombo and Gondzio).

        Both remove the same residuals, so any mixture does. An LP's primal and dual parts can be mixed separately.
        """
        run, slots = self._point.run, (new.direction.slot, old.direction.slot)
        ratios = run(vectors.blended_lengths, *slots, *self._leeway)
        i, j, primal, dual = best_blends(ratios, self._fraction, old, new, self._separable)
        a, b = SHARES[i], SHARES[j]
        if a == b == 0:
            return old
        if not a == b == 1:
            run(vectors.combine, *slots, a, 1 - a, b, 1 - b)
        return Step(new.direction, primal, dual, new.mu, new.target, larger(old.error, new.error), new.leeway)

    def _solve(self, new: Direction, earlier: Direction | None, kind: int, mu: float, a: float, b: float) -> Step:
        point, (slot, dx, dy) = self._point, new
        rho, delta = self._penalties.pull
        old, guess = (slot, None) if earlier is None else (earlier.slot, earlier[1:])
        point.run(vectors.right_hand_side, slot, old, kind, rho, delta, mu, a, b, 1.0, 1.0)
        error = self._newton.solve(dx, dy, dx, dy, self._accuracy, guess)
        primal, dual, change = longest_steps(point.run(vectors.step_lengths, slot, *self._leeway), self._fraction)
        return Step(new, primal, dual, point.mu + change / (point.bounds or 1), mu, error, self._leeway)
