"""The penalties rho and delta and the estimates zeta and eta: Algorithm PEU, and the default rule."""

import math

import numpy as np

from .._kernels.base.scalars import larger, smaller, two_norm
from .._kernels.base.sparse import multiply
from ..model import Csc
from .point import Direction, Point
from .start import Sizes
from .targets import Aims

PRIMAL, DUAL = range(2)  # the residuals, which delta and rho hold back
RECOVERIES = 10  # times that instability may raise the floor, as in the paper
MOST_GROWTH = 100.0  # beyond this, x is running along a direction of recession rather than finding its size


class Proximal:
    """The default: the estimates follow every iterate, and the penalties fall with mu.

    `pull` is (rho, delta) for the terms rho (x - zeta) and delta (y - eta), with 0 where an estimate is current.
    """

    HELD_BACK = 0.3  # a penalty that keeps this share of a lagging residual from a step is lowered
    RELIEF = 0.1
    MOST_RELIEF = 1e-8
    DROP, MOST_DROP = 0.03, 1e-16  # the same two for a residual that has become the largest error
    DEAR = 1e-3  # a penalty lowered this far is worth a slower factor to keep
    EASING, EASED_FLOOR = 10.0, 5e-8
    pull = (0.0, 0.0)

    def __init__(self, point: Point, sizes: Sizes, tol: float, first: float = 1e-6, floor: float = 1e-9) -> None:
        """`first` and `floor` are levels of both penalties, in units of the iterate's size."""
        self._sizes, self._unit = sizes, sizes.primal / sizes.dual
        self._first, self._first_mu = first, point.mu
        self._floor, self._recoveries = floor, 0
        self._level = self._first if point.bounds else self._floor
        self._relief = [1.0, 1.0]  # factors on delta and rho
        self._set()

    def update(self, point: Point, target: float) -> None:
        # The unit follows x, which the start may have misjudged. Following y as well would feed its blowing up.
        size = math.sqrt(point.measures.x_square / larger(point.form.columns, 1))
        primal, dual = self._sizes
        self._unit = smaller(larger(size, 1e-6 * primal), MOST_GROWTH * primal) / dual
        if point.bounds:
            self._level = smaller(self._level, self._first * point.mu / self._first_mu)
        self._set()

    def relieve(self, point: Point, direction: Direction, aims: Aims, strained: bool) -> None:
        """A full step leaves delta dy of the primal residual, and rho dx of the dual one.

        While neither is in the way, they can rise to spare a strained factor.
        """
        _, dx, dy = direction
        if strained and self._relief == [1, 1] and self._floor < self.EASED_FLOOR:
            self._floor *= self.EASING
        if aims.lagging[PRIMAL] and self.delta * two_norm(dy) > self.HELD_BACK * point.primal_norm:
            self._lower(PRIMAL, self.RELIEF, self.MOST_RELIEF)
        if aims.lagging[DUAL] and self.rho * two_norm(dx) > self.HELD_BACK * point.dual_norm:
            self._lower(DUAL, self.RELIEF, self.MOST_RELIEF)

    def drop(self, side: int) -> bool:
        """Lower at once the penalty that holds this residual. False if it is at its least."""
        lowered = self._lower(side, self.DROP, self.MOST_DROP)
        self._set()
        return lowered

    def _lower(self, side: int, factor: float, least: float) -> bool:
        if self._relief[side] <= least:
            return False
        self._relief[side] = max(factor * self._relief[side], least)
        return True

    @property
    def is_dear(self) -> bool:
        return min(self._relief) < self.DEAR

    def stabilize(self) -> bool:
        """Raise the penalties after an unstable solve. False when that has been tried too often.

        Stability depends on their product, so one that was lowered for a reason stays low if the other can rise.
        """
        if min(self._relief) < max(self._relief) <= 1:
            self._relief[self._relief.index(max(self._relief))] *= 100
        else:
            self._floor = 10 * max(self._level, self._floor)
        self._recoveries += 1
        self._set()
        return self._recoveries <= RECOVERIES

    def _set(self) -> None:
        level = larger(self._level, self._floor)
        self.rho, self.delta = level * self._relief[DUAL] / self._unit, level * self._relief[PRIMAL] * self._unit


class PublishedProximal(Proximal):
    """Algorithm PEU: an estimate moves only when its residual has fallen.

    The paper's tables come from its authors' code, which differs from the text in the constants marked "code".
    """

    FIRST_PENALTY = 8.0
    PROGRESS = 0.95
    RATES = (0.1, 0.9)  # code: the limits of r, which compares mu with its target rather than its last value
    HELD_RATE = 2 / 3  # code: the share of r that applies while an estimate is held
    FLOORS = (1e-13, 1e-8)  # code: the upper limit, and a drop to the lower after HOLDS holds in a row
    HOLDS = 5
    is_dear = False

    def __init__(self, point: Point, sizes: Sizes, tol: float) -> None:
        form = point.form
        norm = max(_infinity_norm(form.A), _infinity_norm(form.Q) + float(form.q.max(initial=0.0)), 1.0)
        self._floor = min(max(tol / norm**2, self.FLOORS[0]), self.FLOORS[1])
        self._recoveries = self._holds = 0
        self.rho = self.delta = self.FIRST_PENALTY
        self._last = point.primal_norm, point.dual_norm
        self._tol = tol
        point.zeta[:], point.eta[:] = point.x, point.y

    def update(self, point: Point, target: float) -> None:
        least, most = self.RATES
        # With no bounds there is no mu, and this is the plain proximal method of multipliers.
        rate = min(max(abs(target - point.mu) / max(target, point.mu), least), most) if point.bounds else most
        # A residual that is already negligible cannot fall further, and must not pin its estimate.
        primal_fell = point.primal_norm <= max(self.PROGRESS * self._last[0], self._tol)
        dual_fell = point.dual_norm <= max(self.PROGRESS * self._last[1], self._tol)
        if primal_fell:
            point.eta[:] = point.y
        if dual_fell:
            point.zeta[:] = point.x
        self.delta *= 1 - rate * (1 if primal_fell else self.HELD_RATE)
        self.rho *= 1 - rate * (1 if dual_fell else self.HELD_RATE)
        self._holds = 0 if primal_fell and dual_fell else self._holds + 1
        if self._holds > self.HOLDS and min(self.rho, self.delta) <= self._floor:
            self._floor, self._holds = self.FLOORS[0], 0
        self._last = point.primal_norm, point.dual_norm
        self._set()

    def relieve(self, point: Point, direction: Direction, aims: Aims, strained: bool) -> None:
        """The published penalties follow mu alone."""

    def stabilize(self) -> bool:
        if min(self.rho, self.delta) <= self._floor:
            self._floor *= 10
            self._recoveries += 1
        self.rho, self.delta, self._holds = 2 * self.rho, 2 * self.delta, 0
        self._set()
        return self._recoveries <= RECOVERIES and self.rho < 1e10

    def _set(self) -> None:
        self.pull = self.rho, self.delta = max(self.rho, self._floor), max(self.delta, self._floor)


def _infinity_norm(matrix: Csc | None) -> float:
    return 0.0 if matrix is None else float(multiply(matrix, np.ones(matrix.columns), True).max(initial=0.0))
