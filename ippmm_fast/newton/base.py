"""What the outer iteration asks of a Newton solver."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from .._kernels.krylov.kkt import Kkt
from ..model import Csc, Floats

Guess = tuple[Floats, ...] | None

# Rough nanoseconds, as in factor/ordering.py, of one product with the Newton matrix.
PRODUCT_ENTRY = 1.6
PRODUCT_COLUMN = 3.0
PRODUCT_ROW = 4.0


class System(NamedTuple):
    """The Newton matrix. `kkt` multiplies by it, and g = 1 / diag(H) changes in place in each iteration."""

    A: Csc
    Q: Csc | None  # off the diagonal
    kkt: Kkt
    g: Floats

    @property
    def product_cost(self) -> float:
        entries = len(self.A.data) + (0 if self.Q is None else len(self.Q.data))
        return PRODUCT_ENTRY * entries + PRODUCT_COLUMN * len(self.g) + PRODUCT_ROW * self.A.rows + 1


class NewtonRules(NamedTuple):
    """What a preset chooses about the linear systems."""

    krylov: bool = False  # `auto` means the paper's PCG or MINRES
    keep_diagonal: bool = True  # of the dropped columns, in P_NE
    in_units: bool = True  # C_E is in units of the sizes of x and z
    ladder: bool = True  # `auto` may begin without an exact factor
    augmented: bool = False  # never form normal equations in an exact factor


class Accuracy(NamedTuple):
    """The 2-norms of the residual that a solve may leave in the rows and in the columns."""

    primal: float
    dual: float

    def times(self, factor: float) -> "Accuracy":
        return Accuracy(factor * self.primal, factor * self.dual)


class Newton(ABC):
    """The attributes of `active` describe the latest `update`."""

    name = ""
    forcing = 1e-3  # the share of the outer residual that it is sensible for a solve to leave
    gap_share = 1e-4  # or of complementarity, where that is more
    predictor_slack = 10.0  # a predictor only informs the corrector, so it may leave this many times more
    correctors = 0  # how many extra solves are worth their cost
    strained = False  # refinement had to make up for an inaccurate factor
    columns_kept = 1.0
    factor_nonzeros = 0
    steps = 0  # preconditioned steps that the log has yet to take

    @property
    def active(self) -> "Newton":
        """The solver that does the work, which may be one that this holds."""
        return self

    def take_steps(self) -> int:
        steps, self.steps = self.steps, 0
        return steps

    def sharpen(self) -> bool:
        """Solve more accurately from the next `update` on, at a price. False if nothing has changed."""
        return False

    def begin(self, primal: float, dual: float) -> None:  # noqa: B027 - only dropping has a use for them
        """Learn the typical sizes of x and z, before the first `update`."""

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
