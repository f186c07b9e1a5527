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
        self._shares = [1.0, 1.0]  # of that level, for delta and rho
        self._product = 0.0  # the least rho delta at which the factor is stable, as far as is known
        self._held = self._left = (0.0, 0.0)  # the share of each residual that a full step leaves, and that as an error
        self._holds, self._graces = tuning.MOST_HOLDS, tuning.GRACES
        self._set()

    def review(self, step: Step, targets: Targets) -> bool:
        point, termination, (_, dx, dy) = self._point, self._termination, step.direction
        errors, self.held_mu = termination.errors, 0.0
        worst, norms = (errors.worst_primal, errors.worst_dual), (point.primal_norm, point.dual_norm)
        self._held = held = (
            larger(self.delta * two_norm(dy), tuning.BY_SOLVE * step.error * targets.accuracy.primal * (step.error > 1)) / (norms[0] or math.inf),
            self.rho * two_norm(dx) / (norms[1] or math.inf),
        )
        self._left = held[0] * worst[0], held[1] * worst[1]
        error_per_mu = errors.complementarity / point.mu if point.mu else 0.0
        bar = larger(termination.tol, error_per_mu * step.mu)
        if tuning.DEBUG: print(f"    comp {errors.complementarity:.0e} wp {errors.worst_primal:.0e} wd {errors.worst_dual:.0e} | P {point.primal_norm/point.sizes.primal:.0e} held {self.delta*two_norm(step.direction.dy)/(point.primal_norm or 1):.0e} D {point.dual_norm/point.sizes.dual:.0e} held {self.rho*two_norm(step.direction.dx)/(point.dual_norm or 1):.0e} | delta {self.delta/self._unit:.0e} rho {self.rho*self._unit:.0e} err {step.error:.0e} acc {targets.accuracy[0]/point.sizes.primal:.0e} {targets.accuracy[1]/point.sizes.dual:.0e} x {point.measures.x/point.sizes.primal:.0e} y {point.measures.y/point.sizes.dual:.0e}")
        if not self._holds or larger(*worst) <= bar:
            return False
        changed, stuck, before = False, 0.0, (self.delta, self.rho)
        for side in (PRIMAL, DUAL):
            by_solve = step.error * targets.accuracy[side] / (norms[side] or math.inf) if step.error > 1 else 0.0
            share = smaller(larger(held[side], by_solve), 1.0)
            if share < tuning.HELD or share * worst[side] <= bar:
                continue
            if side == DUAL and self._graces and point.measures.dual <= tuning.DUAL_NOISE * point.measures.y:
                self._graces -= 1
                continue
            stuck = larger(stuck, share * worst[side])
            if held[side] > tuning.HELD:
                self._lower(side, tuning.DROP, tuning.MOST_DROP)
            if by_solve > tuning.HELD or self._newton.active.strained or self._is_tight():
                changed |= self._sharpen()
        if not stuck:
            return False
        self._holds -= 1
        if error_per_mu and tuning.HELD_LEVEL:
            self.held_mu = min(tuning.HELD_LEVEL * min(stuck, 1.0) / error_per_mu, tuning.HELD_RISE * point.mu)
        self._set()
        if changed := changed or self.delta < before[0] / 2 or self.rho < before[1] / 2:
            termination.be_patient()
            if tuning.FORGET: self._held = tuple(h * a / b for h, a, b in zip(held, (self.delta, self.rho), before))
        return changed

    def update(self, step: Step, targets: Targets) -> None:
        point, shares = self._point, self._shares
        if self._newton.active.strained and shares[0] * shares[1] > 0.5:
            self._product = larger(self._product, smaller(tuning.EASING * self.rho * self.delta, tuning.EASED_PRODUCT))
        for side, other in ((PRIMAL, DUAL), (DUAL, PRIMAL)):
            if targets.lagging[side] and self._held[side] > tuning.B_HELD:
                if self._left[side] > tuning.B_LEFT * self._termination.errors.complementarity and self._left[side] > tuning.B_RATIO * self._left[other] and shares[other] < tuning.B_MOST and shares[side] > 1e-8:
                    shares[side], shares[other] = shares[side] / tuning.B_STEP, shares[other] * (tuning.B_STEP if other == DUAL or shares[other] < tuning.MOST_DELTA else 1)
                if self._held[side] > tuning.HELD:
                    self._lower(side, tuning.RELIEF, tuning.MOST_RELIEF)
        # The unit follows x, which the start may have misjudged. Following y as well would feed its blowing up.
        size = math.sqrt(point.measures.x_square / larger(point.form.columns, 1))
        primal, dual = point.sizes
        self._unit = smaller(larger(size, 1e-6 * primal), tuning.MOST_GROWTH * primal) / dual
        if point.bounds:
            self._level = smaller(self._level, self._first * point.mu / self._first_mu)
        self._set()

    def stabilize(self) -> bool:
        if not (min(self._shares) < tuning.DEAR and self._sharpen()):
            self._product = tuning.RAISE * self.rho * self.delta
            if tuning.RAISE_RHO and self._shares[DUAL] < tuning.RHO_BELOW: self._shares[DUAL] *= tuning.RAISE_RHO
        self._set()
        return self._product < tuning.MOST_PRODUCT

    def _sharpen(self) -> bool:
        if sharpened := tuning.PRECISE and self._newton.sharpen():
            self._product = 0.0
        return sharpened

    def _is_tight(self) -> bool:
        return larger(self._level, self._floor) ** 2 * self._shares[0] * self._shares[1] < self._product

    def _lower(self, side: int, factor: float, least: float) -> None:
        factor = smaller(larger(factor, least / self._shares[side]), 1.0)
        self._shares[side] *= factor
        self._left = (factor * self._left[0], self._left[1]) if side == PRIMAL else (self._left[0], factor * self._left[1])

    def _set(self) -> None:
        level, shares, (primal, dual) = larger(self._level, self._floor), self._shares, self._left
        if (rise := self._product / (level * level * shares[0] * shares[1])) > 1:
            on_rho = smaller(larger(math.sqrt(rise * (primal + 1e-300) / (dual + 1e-300)), 1.0), rise)
            on_rho = larger(on_rho, smaller(rise, rise * shares[PRIMAL] / tuning.CAP_DELTA))
            shares[PRIMAL], shares[DUAL] = shares[PRIMAL] * rise / on_rho, shares[DUAL] * on_rho
            self._left = primal * rise / on_rho, dual * on_rho
        self.rho, self.delta = level * shares[DUAL] / self._unit, level * shares[PRIMAL] * self._unit
