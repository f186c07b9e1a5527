"""What the outer iteration asks of a Newton solver."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ..model import Floats

Guess = tuple[Floats, ...] | None


class Accuracy(NamedTuple):
    """The 2-norms of the residual that a solve may leave in the rows and in the columns."""

    primal: float
    dual: float
    useless: float  # the multiple of those at which the direction does more harm than good

    def times(self, factor: float) -> "Accuracy":
        return Accuracy(factor * self.primal, factor * self.dual, self.useless)


class Newton(ABC):
    """It reads H and delta from its Kkt. The attributes describe the latest `update`."""

    name = ""
    forcing = 1e-3  # the share of the outer residual that it is sensible for a solve to leave
    correctors = 0  # how many extra solves are worth their cost
    columns_kept = 1.0
    factor_nonzeros = 0
    steps = 0  # preconditioned steps so far

    def set_units(self, primal: float, dual: float) -> None:  # noqa: B027 - only dropping needs them
        """Learn the typical sizes of x and z."""

    @abstractmethod
    def prepare_start(self) -> None:
        """Get ready for the least-squares solves of the starting point."""

    @abstractmethod
    def solve_start(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, tolerance: float) -> None: ...

    @abstractmethod
    def update(self, mu: float) -> None:
        """Get ready to solve with new values of H and delta. May raise FloatingPointError."""

    @abstractmethod
    def solve(self, r1: Floats, r2: Floats, dx: Floats, dy: Floats, accuracy: Accuracy, guess: Guess) -> float:
        """Fill dx and dy, perhaps from a nearby solution. Returns the residual as a multiple of what was asked."""

    def for_predictor(self, accuracy: Accuracy) -> Accuracy:
        """The predictor only informs the corrector, so its error never reaches the iterate."""
        return accuracy.times(PREDICTOR_SLACK)


PREDICTOR_SLACK = 100.0
