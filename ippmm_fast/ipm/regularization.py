"""The default rule for rho and delta: the estimates follow every iterate, and the penalties fall with mu.

A full step leaves delta dy of the primal residual, and rho dx of the dual one. Without an interior, or beside huge
numbers, the last of a residual goes only once the other space has moved far. If mu falls meanwhile, the iterate settles
on the wrong face. So stagnation control lowers the penalty that holds such a residual, and makes mu wait.
"""

import math

from .._kernels.base.scalars import larger, smaller, two_norm
from ..newton import Newton
from . import tuning
from .point import Point, Step
from .proximal import RECOVERIES, Penalties
from .targets import Targets
from .termination import Termination

PRIMAL, DUAL = range(2)  # the residuals, which delta and rho hold back


class Regularization(Penalties):
    def __init__(
        self, point: Point, newton: Newton, termination: Termination, first: float = 0, floor: float = 0
    ) -> None:
        self._point, self._newton, self._termination = point, newton, termination
        self._unit = point.sizes.primal / point.sizes.dual
        self._first, self._first_mu = first or tuning.FIRST_PENALTY, point.mu
        self._floor, self._recoveries = floor or tuning.LEAST_PENALTY, 0
        self._level = self._first if point.bounds else self._floor
        self._relief = [1.0, 1.0]  # factors on delta and rho
        self._holds, self._graces = tuning.MOST_HOLDS, tuning.GRACES
        self._set()

    def review(self, step: Step, targets: Targets) -> bool:
        point, termination = self._point, self._termination
        self._norms = point.primal_norm, point.dual_norm
        errors, self.held_mu = termination.errors, 0.0
        error_per_mu = errors.complementarity / point.mu if point.mu else 0.0
        bar = larger(termination.tol, error_per_mu * step.mu)
        if not self._holds or larger(errors.worst_primal, errors.worst_dual) <= bar:
            return False
        _, dx, dy = step.direction
        changed, worst = False, 0.0
        for side, error, norm, penalty, move, asked in (
            (PRIMAL, errors.worst_primal, point.primal_norm, self.delta, dy, targets.accuracy.primal),
            (DUAL, errors.worst_dual, point.dual_norm, self.rho, dx, targets.accuracy.dual),
        ):
            if error <= bar or not norm:
                continue
            by_penalty = penalty * two_norm(move) / norm
            by_solve = step.error * asked / norm if step.error > 1 else 0.0
            share = smaller(larger(by_penalty, by_solve), 1.0)
            if share < tuning.HELD or share * error <= bar:
                continue
            if side == DUAL and self._graces and point.measures.dual <= tuning.DUAL_NOISE * point.measures.y:
                self._graces -= 1
                continue
            worst = larger(worst, share * error)
            if by_penalty > tuning.HELD:
                changed |= self._lower(side, tuning.DROP, tuning.MOST_DROP)
                self._set()
            if by_solve > tuning.HELD or self._newton.active.strained:
                changed |= self._newton.sharpen()
        if worst:
            self._holds -= 1
            if error_per_mu:
                self.held_mu = min(tuning.HELD_LEVEL * min(worst, 1.0) / error_per_mu, tuning.HELD_RISE * point.mu)
        if changed:
            termination.be_patient()
        return changed

    def update(self, step: Step, targets: Targets) -> None:
        point, (_, dx, dy) = self._point, step.direction
        # While neither penalty is in the way, they can rise to spare a strained factor.
        if self._newton.active.strained and self._relief == [1, 1] and self._floor < tuning.EASED_FLOOR:
            self._floor *= tuning.EASING
        for side, penalty, move in ((PRIMAL, self.delta, dy), (DUAL, self.rho, dx)):
            if targets.lagging[side] and penalty * two_norm(move) > tuning.HELD * self._norms[side]:
                self._lower(side, tuning.RELIEF, tuning.MOST_RELIEF)
        # The unit follows x, which the start may have misjudged. Following y as well would feed its blowing up.
        size = math.sqrt(point.measures.x_square / larger(point.form.columns, 1))
        primal, dual = point.sizes
        self._unit = smaller(larger(size, 1e-6 * primal), tuning.MOST_GROWTH * primal) / dual
        if point.bounds:
            self._level = smaller(self._level, self._first * point.mu / self._first_mu)
        self._set()

    def stabilize(self) -> bool:
        """Stability depends on their product, so one that was lowered for a reason stays low if the other can rise."""
        if min(self._relief) < tuning.DEAR and self._newton.sharpen():
            return True
        if min(self._relief) < max(self._relief) <= 1:
            self._relief[self._relief.index(max(self._relief))] *= 100
        else:
            self._floor = 10 * max(self._level, self._floor)
        self._recoveries += 1
        self._set()
        return self._recoveries <= RECOVERIES

    def _lower(self, side: int, factor: float, least: float) -> bool:
        if self._relief[side] <= least:
            return False
        self._relief[side] = max(factor * self._relief[side], least)
        return True

    def _set(self) -> None:
        level = larger(self._level, self._floor)
        self.rho, self.delta = level * self._relief[DUAL] / self._unit, level * self._relief[PRIMAL] * self._unit
