"""The default rule for rho and delta: the estimates follow every iterate, and the penalties fall with mu.

A full step leaves delta dy of the primal residual and rho dx of the dual one, and round-off in the factor acts like a
delta of 1e-16 / rho. So the penalties are balanced by what each leaves, and their product is kept where it must be.

Without an interior, or beside huge numbers, the last of a residual goes only once the other space has moved far. If mu
falls meanwhile, the iterate settles on the wrong face. Stagnation control lowers that penalty at once.
"""

import math

from .._kernels.base.scalars import larger, smaller, two_norm
from ..newton import Newton
from . import tuning
from .point import Point, Step
from .proximal import Penalties
from .targets import Targets
from .termination import Termination

PRIMAL, DUAL = range(2)  # the residuals, which delta and rho hold back


class Regularization(Penalties):
    def __init__(
        self, point: Point, newton: Newton, termination: Termination, first: float = 0, floor: float = 0
    ) -> None:
        self._point, self._newton, self._termination = point, newton, termination
        self._unit = point.sizes.primal / point.sizes.dual
        self._first, self._first_mu = first or tuning.FIRST_PENALTY, point.first_mu or point.mu
        self._floor = floor or tuning.LEAST_PENALTY
        self._level = (
            larger(self._first * smaller(point.mu / self._first_mu, 1.0), self._floor) if point.bounds else self._floor
        )
        self._shares = [1.0, 1.0]  # of that level, for delta and rho
        self._product = 0.0  # the least rho delta at which the factor is stable, as far as is known
        self._held, self._left = [0.0, 0.0], [0.0, 0.0]  # the share of each residual that a step leaves; as an error
        self._set()

    def one_sided(self, primal: bool) -> tuple[float, float]:
        small = smaller(self._level * self._shares[not primal] / 100, tuning.ONE_SIDED_PENALTY)
        large = tuning.ONE_SIDED_PRODUCT / small
        return (large / self._unit, small * self._unit) if primal else (small / self._unit, large * self._unit)

    def review(self, step: Step, targets: Targets) -> bool:
        point, termination, (_, dx, dy) = self._point, self._termination, step.direction
        errors, norms = termination.worst, (point.primal_norm or math.inf, point.dual_norm or math.inf)
        missed = step.error if step.error > 1 else 0.0
        primal = larger(self.delta * two_norm(dy), missed * targets.accuracy.primal) / norms[PRIMAL]
        dual = self.rho * two_norm(dx) / norms[DUAL]
        self._held, self._left = [primal, dual], [primal * errors[PRIMAL], dual * errors[DUAL]]
        error_per_mu = termination.errors.complementarity / point.mu if point.mu else 0.0
        bar = larger(termination.tol, error_per_mu * step.mu)
        if larger(*errors) <= bar:
            return False
        sharpened, delta, rho = False, self.delta, self.rho
        for side in (PRIMAL, DUAL):
            by_solve = missed * targets.accuracy[side] / norms[side]
            share = smaller(larger(self._held[side], by_solve), 1.0)
            if share < tuning.HELD or share * errors[side] <= bar:
                continue
            if self._held[side] > tuning.HELD and self._shares[side] > tuning.MOST_DROP:
                self._shares[side] *= tuning.DROP
                self._left[side] *= tuning.DROP
            if (by_solve > tuning.HELD or self._newton.active.strained or self._rise() > 1) and self._newton.sharpen():
                sharpened, self._product = True, 0.0
        self._set()
        if changed := sharpened or self.delta < delta / 2 or self.rho < rho / 2:
            termination.be_patient()
            self._held = [primal * self.delta / delta, dual * self.rho / rho]  # for the step that is computed next
        return changed

    def update(self, step: Step) -> None:
        point, shares, left = self._point, self._shares, self._left
        if self._newton.active.strained and shares[PRIMAL] * shares[DUAL] > 0.5:  # neither is in the way
            self._floor = smaller(tuning.RISE * self._floor, larger(tuning.EASED_PENALTY, self._floor))
        matters = tuning.MATTERS * larger(self._termination.errors.complementarity, self._termination.tol)
        for side, other in ((PRIMAL, DUAL), (DUAL, PRIMAL)):
            lopsided = self._held[side] > tuning.NOTICED and left[side] > larger(tuning.LOPSIDED * left[other], matters)
            if lopsided and shares[side] > tuning.MOST_TILT:
                shares[side] /= tuning.TILT
                shares[other] *= tuning.TILT if shares[other] < tuning.MOST_SHARES[other] else 1.0
        # The unit follows x, which the start may have underrated. Following y as well would feed its blowing up.
        size = math.sqrt(point.measures.x_square / larger(point.form.columns, 1))
        primal, dual = point.sizes
        self._unit = smaller(larger(size, primal), tuning.MOST_GROWTH * primal) / dual
        if point.bounds:
            self._level = larger(smaller(self._level, self._first * point.mu / self._first_mu), self._floor)
        self._set()

    def start_afresh(self) -> None:
        self._shares, self._product = [1.0, 1.0], 0.0
        self._set()

    def stabilize(self) -> bool:
        self._product = tuning.RISE * self.rho * self.delta
        if self._shares[DUAL] < 1:
            self._shares[DUAL] *= tuning.RISE
        self._set()
        return self._product < tuning.MOST_PRODUCT

    def _rise(self) -> float:
        """That stability needs of the product."""
        return self._product / (self._level**2 * self._shares[PRIMAL] * self._shares[DUAL])

    def _set(self) -> None:
        shares, left = self._shares, self._left
        if self._product and (rise := self._rise()) > 1:  # it is shared so that both leave the same error
            even = math.sqrt(rise * left[PRIMAL] / left[DUAL]) if left[DUAL] else rise
            on_rho = smaller(larger(even, 1.0, rise * shares[PRIMAL] / tuning.MOST_DELTA), rise)
            for side, factor in ((PRIMAL, rise / on_rho), (DUAL, on_rho)):
                shares[side], left[side] = shares[side] * factor, left[side] * factor
        self.rho, self.delta = self._level * shares[DUAL] / self._unit, self._level * shares[PRIMAL] * self._unit
