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
        self._floor = floor or tuning.LEAST_PENALTY
        self._level = self._first if point.bounds else self._floor
        self._shares = [1.0 * tuning.BALANCE, 1.0 / tuning.BALANCE]  # of that level, for delta and rho
        self._product = tuning.FIRST_PRODUCT  # the least rho delta at which the factor is stable, as far as is known
        self._favoured: int | None = None  # the side whose penalty does not rise for the sake of that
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
            if by_penalty > tuning.HELD:
                changed |= self._lower(side, tuning.DROP, tuning.MOST_DROP, share * error > worst)
            worst = larger(worst, share * error)
            if by_solve > tuning.HELD or self._newton.active.strained or self._tight:
                changed |= self._sharpen()
        if worst:
            self._holds -= 1
            if error_per_mu and tuning.HELD_LEVEL:
                self.held_mu = min(tuning.HELD_LEVEL * min(worst, 1.0) / error_per_mu, tuning.HELD_RISE * point.mu)
        if changed:
            self._set()
            termination.be_patient()
        return changed

    def update(self, step: Step, targets: Targets) -> None:
        point, (_, dx, dy), errors = self._point, step.direction, self._termination.errors
        if self._newton.active.strained and (tuning.EASE_ALWAYS or self._favoured is None):
            self._product = larger(self._product, smaller(tuning.EASING * self.rho * self.delta, tuning.EASED_PRODUCT))
        sides = [(PRIMAL, self.delta, dy), (DUAL, self.rho, dx)]
        for side, penalty, move in sides if errors.worst_primal < errors.worst_dual else sides[::-1]:
            if targets.lagging[side] and penalty * two_norm(move) > tuning.HELD * self._norms[side]:
                self._lower(side, tuning.RELIEF, tuning.MOST_RELIEF, True)
        # The unit follows x, which the start may have misjudged. Following y as well would feed its blowing up.
        size = math.sqrt(point.measures.x_square / larger(point.form.columns, 1))
        primal, dual = point.sizes
        self._unit = smaller(larger(size, 1e-6 * primal), tuning.MOST_GROWTH * primal) / dual
        if point.bounds:
            self._level = smaller(self._level, self._first * point.mu / self._first_mu)
        self._set()

    def stabilize(self) -> bool:
        if not (min(self._shares) < tuning.DEAR and self._sharpen()):
            self._product = 100 * self.rho * self.delta
        self._set()
        return self._product < tuning.MOST_PRODUCT

    def _sharpen(self) -> bool:
        if sharpened := tuning.PRECISE and self._newton.sharpen():
            self._product = 0.0
        return sharpened

    def _lower(self, side: int, factor: float, least: float, favour: bool) -> bool:
        changed = self._shares[side] > least
        if favour and self._favoured != side:
            self._favoured, changed = side, changed or self._tight
            if self._tight and tuning.FLIP_ONLY:
                return True
        if self._shares[side] > least:
            self._shares[side] = max(factor * self._shares[side], least)
        return changed

    def _set(self) -> None:
        level = larger(self._level, self._floor)
        self.rho, self.delta = level * self._shares[DUAL] / self._unit, level * self._shares[PRIMAL] * self._unit
        self._tight = False
        if (rise := self._product / (self.rho * self.delta)) > 1:
            self._tight = True
            on_rho = math.sqrt(rise) if self._favoured is None else rise if self._favoured == PRIMAL else 1.0
            self.rho, self.delta = self.rho * on_rho, self.delta * rise / on_rho
