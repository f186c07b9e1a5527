"""Algorithm PEU: the penalties rho and delta, and the estimates zeta and eta, which move when a residual has fallen.

The paper's tables come from its authors' code, which differs from the text in the constants marked "code".
"""

from abc import ABC, abstractmethod

import numpy as np

from .._kernels.base.sparse import multiply
from ..model import Csc
from ..newton import Newton
from .point import Point, Step
from .targets import Targets
from .termination import Termination

FIRST_PENALTY = 8.0
PROGRESS = 0.95
RATES = (0.1, 0.9)  # code: the limits of r, which compares mu with its target rather than its last value
HELD_RATE = 2 / 3  # code: the share of r that applies while an estimate is held
FLOORS = (1e-13, 1e-8)  # code: the upper limit, and a drop to the lower after HOLDS holds in a row
HOLDS = 5
RECOVERIES = 10  # times that instability may raise the floor


class Penalties(ABC):
    """The one owner of rho and delta in a run."""

    rho: float
    delta: float
    pull = (0.0, 0.0)  # (rho, delta) in the terms rho (x - zeta) and delta (y - eta); 0 where an estimate is current

    def review(self, step: Step, targets: Targets) -> bool:
        """Before the step is taken. True if the penalties have changed, so that it should be computed again."""
        return False

    def one_sided(self, primal: bool) -> tuple[float, float]:
        """rho and delta for a step that removes only the primal residual, or only the dual one."""
        return self.rho, self.delta

    def start_afresh(self) -> None:  # noqa: B027 - the paper's rule learns nothing
        """The iterate has been moved on purpose."""

    @abstractmethod
    def update(self, step: Step) -> None:
        """After the step."""

    @abstractmethod
    def stabilize(self) -> bool:
        """Raise the penalties after an unstable solve. False when that has been tried too often."""


class Proximal(Penalties):
    def __init__(self, point: Point, newton: Newton, termination: Termination) -> None:
        self._point, self._tol, form = point, termination.tol, point.form
        norm = max(_infinity_norm(form.A), _infinity_norm(form.Q) + float(form.q.max(initial=0.0)), 1.0)
        self._floor = min(max(self._tol / norm**2, FLOORS[0]), FLOORS[1])
        self._recoveries = self._holds = 0
        self.rho = self.delta = FIRST_PENALTY
        self._last = point.primal_norm, point.dual_norm
        point.zeta[:], point.eta[:] = point.x, point.y

    def update(self, step: Step) -> None:
        point, target, (least, most) = self._point, step.target, RATES
        # With no bounds there is no mu, and this is the plain proximal method of multipliers.
        rate = min(max(abs(target - point.mu) / max(target, point.mu), least), most) if point.bounds else most
        # A residual that is already negligible cannot fall further, and must not pin its estimate.
        primal_fell = point.primal_norm <= max(PROGRESS * self._last[0], self._tol)
        dual_fell = point.dual_norm <= max(PROGRESS * self._last[1], self._tol)
        if primal_fell:
            point.eta[:] = point.y
        if dual_fell:
            point.zeta[:] = point.x
        self.delta *= 1 - rate * (1 if primal_fell else HELD_RATE)
        self.rho *= 1 - rate * (1 if dual_fell else HELD_RATE)
        self._holds = 0 if primal_fell and dual_fell else self._holds + 1
        if self._holds > HOLDS and min(self.rho, self.delta) <= self._floor:
            self._floor, self._holds = FLOORS[0], 0
        self._last = point.primal_norm, point.dual_norm
        self._set()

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
