"""Algorithm PC, followed by Gondzio's centrality correctors.

Each solve is for a whole direction rather than for a correction, so that only its own error reaches the iterate.
"""

from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from .._kernels.ipm import vectors
from .._kernels.ipm.lengths import best_blends, longest_steps
from .._kernels.ipm.vectors import GONDZIO, MEHROTRA, PREDICTOR
from ..newton import Accuracy, Newton
from .point import Direction, Point, Step
from .proximal import Proximal
from .targets import Aims

TO_BOUNDARY = 0.995  # tau
NEAREST_BOUNDARY = 0.9999  # tau follows 1 - sigma up to this, which makes the last iterations superlinear
# A step that is blocked early stops up to this share sooner, or its blocking pair would block the next one too.
RESTRAINT = 0.2
# Mehrotra's sigma judges by the affine step, and the correctors go much further than that.
SIGMA_SHARE, MOST_SIGMA = 0.3, 0.15
SHORT_STEP = 0.15  # after which the iterate needs all of that centring
LEAST_SIGMA = 1e-4
LEAST_WEIGHT = 0.6  # of the second-order term, which is a poor estimate after a short affine step
SLOW_SIGMA = 0.05  # the least sigma once mu is as small as the tolerance needs
STRETCH, REACH = 1.5, 0.4  # a corrector aims for steps of STRETCH times the present ones plus REACH
GAIN = 0.05  # and is followed by another if it achieves this share of what it aimed to add
GOOD_STEP = 0.9  # needs no corrector
TRUSTED_ERROR = 10.0  # a corrector whose solve misses its tolerance by more is dropped
SHARES = (0.0, *vectors.BLENDS, 1.0)


class StepRule(NamedTuple):
    correctors: int = 6  # the most centrality correctors in an iteration
    adaptive: bool = True  # sigma, tau, the second-order term and the residuals' shares follow the progress


class PredictorCorrector:
    def __init__(self, point: Point, newton: Newton, proximal: Proximal, rule: StepRule) -> None:
        self._point, self._newton, self._proximal, self._rule = point, newton, proximal, rule
        self._separable, self._blocked = point.form.model.Q is None, False
        # What the next solves aim for: tau, the shares of the primal and dual residuals to remove, and the accuracy.
        self._fraction: float
        self._shares: tuple[float, float]
        self._accuracy: Accuracy

    def step(self, aims: Aims) -> Step:
        point, adaptive, accuracy = self._point, self._rule.adaptive, aims.accuracy
        first, second = point.directions
        self._fraction, self._shares = TO_BOUNDARY, (1.0, 1.0)
        self._accuracy = accuracy.times(self._newton.active.predictor_slack) if point.bounds else accuracy
        affine = self._solve(first, None, PREDICTOR, 0.0, 0.0, 0.0)
        if not point.bounds:
            return affine
        mu, self._accuracy = point.mu, accuracy
        sigma, weight = smaller(larger(affine.mu / mu, 0.0), 1.0) ** 3, 1.0
        if adaptive:
            sigma = sigma if self._blocked else smaller(SIGMA_SHARE * sigma, MOST_SIGMA)
            weight = smaller(3 * affine.primal * affine.dual + LEAST_WEIGHT, 1.0)
        target = larger(sigma * mu, LEAST_SIGMA * mu, smaller(aims.least_mu, SLOW_SIGMA * mu), aims.held_mu)
        if adaptive:
            sigma, (primal, dual) = target / mu, aims.ahead
            self._fraction = smaller(larger(1 - sigma, TO_BOUNDARY), NEAREST_BOUNDARY)
            self._shares = larger(1 - sigma * primal, 0.0), larger(1 - sigma * dual, 0.0)
        step = self._center(self._solve(second, first, MEHROTRA, target, weight, 0.0))
        direction, primal, dual = step[:3]
        shorter, equal = smaller(primal, dual), aims.equal_steps and not self._separable
        self._blocked = shorter < SHORT_STEP
        if not adaptive or (shorter >= GOOD_STEP and not equal):
            return step
        if equal:
            primal = dual = shorter
        return Step(direction, _restrained(primal), _restrained(dual), *step[3:])

    def _center(self, best: Step) -> Step:
        first, second = self._point.directions
        for _ in range(min(self._rule.correctors, self._newton.active.correctors)):
            direction, primal, dual, _, target, error = best
            if primal >= GOOD_STEP <= dual:
                break
            total = primal + dual
            primal, dual = smaller(STRETCH * primal + REACH, 1.0), smaller(STRETCH * dual + REACH, 1.0)
            trial = self._solve(first if direction is second else second, direction, GONDZIO, target, primal, dual)
            if not trial.error <= larger(error, TRUSTED_ERROR):
                break
            best = trial if trial.primal >= GOOD_STEP <= trial.dual else self._blend(best, trial)
            if best.primal + best.dual - total < GAIN * (primal + dual - total):
                break
        return best

    def _blend(self, old: Step, new: Step) -> Step:
        """The mixture of two directions that allows the longest steps (Colombo and Gondzio).

        Both remove the same residuals, so any mixture does. An LP's primal and dual parts can be mixed separately.
        """
        run, slots = self._point.run, (new.direction.slot, old.direction.slot)
        ratios = run(vectors.blended_lengths, *slots)
        i, j, primal, dual = best_blends(ratios, self._fraction, old, new, self._separable)
        a, b = SHARES[i], SHARES[j]
        if a == b == 0:
            return old
        if not a == b == 1:
            run(vectors.combine, *slots, a, 1 - a, b, 1 - b)
        return Step(new.direction, primal, dual, new.mu, new.target, larger(old.error, new.error))

    def _solve(self, new: Direction, earlier: Direction | None, kind: int, mu: float, a: float, b: float) -> Step:
        point, (slot, dx, dy) = self._point, new
        (rho, delta), (primal_share, dual_share) = self._proximal.pull, self._shares
        old, guess = (slot, None) if earlier is None else (earlier.slot, earlier[1:])
        point.run(vectors.right_hand_side, slot, old, kind, rho, delta, mu, a, b, primal_share, dual_share)
        error = self._newton.solve(point.r1, point.r2, dx, dy, self._accuracy, guess)
        primal, dual, change = longest_steps(point.run(vectors.step_lengths, slot), self._fraction)
        return Step(new, primal, dual, point.mu + change / (point.bounds or 1), mu, error)


def _restrained(length: float) -> float:
    return length * (1 - RESTRAINT * larger(1 - length / GOOD_STEP, 0.0))
