"""Algorithm PC, followed by Gondzio's centrality correctors.

Each solve is for a whole direction rather than for a correction, so that only its own error reaches the iterate.
"""

from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from .._kernels.ipm import vectors
from .._kernels.ipm.vectors import GONDZIO, MEHROTRA, PREDICTOR
from ..newton import Newton
from .aims import Aims
from .point import Direction, Point, Step
from .proximal import Proximal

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
        self._separable, self._fraction, self._blocked = point.form.model.Q is None, TO_BOUNDARY, False

    def step(self, aims: Aims) -> Step:
        point = self._point
        first, second = point.directions
        affine = self._solve(first, None, aims, PREDICTOR, 0.0, 0.0, 0.0)
        if not point.bounds:
            return affine
        sigma, weight = smaller(larger(affine.mu / point.mu, 0.0), 1.0) ** 3, 1.0
        if self._rule.adaptive:
            sigma = sigma if self._blocked else smaller(SIGMA_SHARE * sigma, MOST_SIGMA)
            weight = smaller(3 * affine.primal * affine.dual + LEAST_WEIGHT, 1.0)
        slow = smaller(aims.least_mu, SLOW_SIGMA * point.mu)
        target = larger(sigma * point.mu, LEAST_SIGMA * point.mu, slow, aims.held_mu)
        step = self._center(self._solve(second, first, aims, MEHROTRA, target, weight, 0.0), aims)
        direction, primal, dual = step[:3]
        shorter, equal = smaller(primal, dual), aims.equal_steps and not self._separable
        self._blocked = shorter < SHORT_STEP
        if not self._rule.adaptive or (shorter >= GOOD_STEP and not equal):
            return step
        if equal:
            primal = dual = shorter
        return Step(direction, _restrained(primal), _restrained(dual), step.mu, step.target, step.error)

    def _center(self, best: Step, aims: Aims) -> Step:
        first, second = self._point.directions
        for _ in range(min(self._rule.correctors, self._newton.active.correctors)):
            if smaller(best.primal, best.dual) >= GOOD_STEP:
                break
            total = best.primal + best.dual
            primal, dual = smaller(STRETCH * best.primal + REACH, 1.0), smaller(STRETCH * best.dual + REACH, 1.0)
            spare = first if best.direction is second else second
            trial = self._solve(spare, best.direction, aims, GONDZIO, best.target, primal, dual)
            if not trial.error <= larger(best.error, TRUSTED_ERROR):
                break
            best = trial if smaller(trial.primal, trial.dual) >= GOOD_STEP else self._blend(best, trial)
            if best.primal + best.dual - total < GAIN * (primal + dual - total):
                break
        return best

    def _blend(self, old: Step, new: Step) -> Step:
        """The mixture of two directions that allows the longest steps (Colombo and Gondzio).

        Both remove the same residuals, so any mixture does. An LP's primal and dual parts can be mixed separately.
        """
        point, fraction = self._point, self._fraction
        ratios = point.run(vectors.blended_lengths, new.direction.slot, old.direction.slot)
        lengths = [fraction / larger(ratio, fraction) for ratio in ratios]
        primal, dual = [old.primal, *lengths[:4], new.primal], [old.dual, *lengths[4:], new.dual]
        if self._separable:
            i, j = _last_largest(primal), _last_largest(dual)
        else:
            i = j = _last_largest([a * b for a, b in zip(primal, dual, strict=True)])
        a, b = SHARES[i], SHARES[j]
        if a == b == 0:
            return old
        if not a == b == 1:
            point.run(vectors.combine, new.direction.slot, old.direction.slot, a, 1 - a, b, 1 - b)
        return Step(new.direction, primal[i], dual[j], new.mu, new.target, larger(old.error, new.error))

    def _solve(
        self, new: Direction, earlier: Direction | None, aims: Aims, kind: int, mu: float, a: float, b: float
    ) -> Step:
        point, newton, accuracy = self._point, self._newton, aims.accuracy
        fraction, primal_share, dual_share = TO_BOUNDARY, 1.0, 1.0
        if kind != PREDICTOR and self._rule.adaptive:
            sigma = mu / point.mu
            fraction = smaller(larger(1 - sigma, TO_BOUNDARY), NEAREST_BOUNDARY)
            primal_share, dual_share = larger(1 - sigma * aims.ahead[0], 0.0), larger(1 - sigma * aims.ahead[1], 0.0)
        elif kind == PREDICTOR and point.bounds:
            accuracy = accuracy.times(newton.active.predictor_slack)
        self._fraction = fraction
        old, (rho, delta) = earlier or point.directions[1], self._proximal.pull
        point.run(vectors.right_hand_side, new.slot, old.slot, kind, rho, delta, mu, a, b, primal_share, dual_share)
        error = newton.solve(point.r1, point.r2, new.dx, new.dy, accuracy, None if earlier is None else earlier[1:])
        ds_z, s_dz, ds_dz, primal, dual = point.run(vectors.step_lengths, new.slot)
        primal, dual = fraction / larger(primal, fraction), fraction / larger(dual, fraction)
        change = primal * ds_z + dual * s_dz + primal * dual * ds_dz
        return Step(new, primal, dual, point.mu + change / larger(point.bounds, 1), mu, error)


def _restrained(length: float) -> float:
    return length * (1 - RESTRAINT * larger(1 - length / GOOD_STEP, 0.0))


def _last_largest(values: list[float]) -> int:
    return len(values) - 1 - values[::-1].index(max(values))
