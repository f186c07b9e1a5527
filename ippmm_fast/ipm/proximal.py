"""The penalties rho and delta and the estimates zeta and eta: Algorithm PEU, and the default rule."""

import math

import numpy as np

from .._kernels.sparse import multiply
from ..model import Csc
from ..settings import Settings
from .point import Point
from .start import Sizes

RECOVERIES = 10  # times that instability may raise the floor, as in the paper


class Proximal:
    """The default: the estimates follow every iterate, and the penalties fall with mu.

    `pull` is (rho, delta) for the terms rho (x - zeta) and delta (y - eta), with 0 where an estimate is current.
    """

    pull = (0.0, 0.0)

    def __init__(self, point: Point, sizes: Sizes, settings: Settings) -> None:
        self._sizes = sizes
        self._unit = sizes.primal / sizes.dual
        self._first, self._first_mu = settings.regularization, point.mu
        self._floor, self._recoveries = settings.least_regularization, 0
        self._level = self._first if point.bounds else 100 * self._floor
        self._primal_relief = self._dual_relief = 1.0
        self._set()

    def update(self, point: Point) -> None:
        if DYNAMIC:
            at, form = point.measures, point.form
            primal = max(math.sqrt(at.x_square / max(form.columns, 1)), 1e-6 * self._sizes.primal)
            dual = max(math.sqrt(at.y_square / max(form.rows, 1)), DUAL_FLOOR * self._sizes.dual)
            self._unit = primal / dual
        self._level = min(self._level, self._first * point.mu / self._first_mu if point.bounds else self._level / 10)
        self._set()

    def relieve(self, primal: bool, dual: bool) -> None:
        """Lower the penalty that holds a residual back: delta for the primal one, rho for the dual one."""
        if primal:
            self._primal_relief = max(self._primal_relief * RELIEF, MOST_RELIEF)
        if dual:
            self._dual_relief = max(self._dual_relief * RELIEF, MOST_RELIEF)

    def stabilize(self) -> bool:
        """Raise the penalties after an unstable solve. False when that has been tried too often."""
        if min(self._primal_relief, self._dual_relief) < 1:
            self._primal_relief = min(self._primal_relief * 100, 1.0)
            self._dual_relief = min(self._dual_relief * 100, 1.0)
        else:
            self._floor = 10 * max(self._level, self._floor)
        self._recoveries += 1
        self._set()
        return self._recoveries <= RECOVERIES

    def _set(self) -> None:
        level = max(self._level, self._floor)
        self.rho, self.delta = level * self._dual_relief / self._unit, level * self._primal_relief * self._unit


DYNAMIC = True
DUAL_FLOOR = 0.01
RELIEF = 0.1
MOST_RELIEF = 1e-8


class PublishedProximal(Proximal):
    """Algorithm PEU: an estimate moves only when its residual has fallen."""

    FIRST_PENALTY = 8.0
    PROGRESS = 0.95

    def __init__(self, point: Point, tol: float) -> None:
        form = point.form
        norm = max(_infinity_norm(form.A), _infinity_norm(form.Q) + float(form.q.max(initial=0.0)), 1.0)
        self._floor, self._recoveries = max(tol / norm**2, 1e-13), 0
        self.rho = self.delta = self.FIRST_PENALTY
        self._last = point.mu, point.primal_norm, point.dual_norm
        self._tol = tol
        point.zeta[:], point.eta[:] = point.x, point.y

    def update(self, point: Point) -> None:
        mu, primal, dual = self._last
        # With no bounds there is no mu: plain PMM divides its penalties by five.
        rate = min(abs(mu - point.mu) / max(mu, point.mu), 0.999) if point.bounds else 0.8
        # A residual that is already negligible cannot fall further, and must not pin its estimate.
        if point.primal_norm <= max(self.PROGRESS * primal, self._tol):
            point.eta[:] = point.y
            self.delta *= 1 - rate
        else:
            self.delta *= 1 - rate / 3
        if point.dual_norm <= max(self.PROGRESS * dual, self._tol):
            point.zeta[:] = point.x
            self.rho *= 1 - rate
        else:
            self.rho *= 1 - rate / 3
        self._last = point.mu, point.primal_norm, point.dual_norm
        self._set()

    def relieve(self, primal: bool, dual: bool) -> None:
        """The published penalties follow mu alone."""

    def stabilize(self) -> bool:
        if min(self.rho, self.delta) <= self._floor:
            self._floor *= 10
            self._recoveries += 1
        self.rho, self.delta = 2 * self.rho, 2 * self.delta
        self._set()
        return self._recoveries <= RECOVERIES and self.rho < 1e10

    def _set(self) -> None:
        self.pull = self.rho, self.delta = max(self.rho, self._floor), max(self.delta, self._floor)


def _infinity_norm(matrix: Csc | None) -> float:
    return 0.0 if matrix is None else float(multiply(matrix, np.ones(matrix.columns), True).max(initial=0.0))
