"""What the outer iteration asks of a Newton solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from .._kernels.krylov.kkt import Kkt
from ..factor import costs
from ..model import Csc, Floats

Guess = tuple[Floats, ...] | None
Products = Callable[[Floats, Floats, Floats, Floats, Floats], None]


class System(NamedTuple):
    """The Newton matrix. `kkt` multiplies by it, and g = 1 / diag(H) changes in place in each iteration."""

    A: Csc
    Q: Csc | None  # off the diagonal
    kkt: Kkt
    g: Floats
    scratch: Floats | None = None  # that `Newton.update` may overwrite
    is_last: bool = False  # no other system will reuse its factor
    # A system with these may be condensed.
    h: Floats | None = None  # diag(H), which changes with g
    q: Floats | None = None  # diag(Q)
    bounded: int = 0  # the first so many columns have a bound

    @property
    def product_cost(self) -> float:
        return costs.product(self.A, self.Q)


class NewtonRules(NamedTuple):
    """What a preset chooses about the linear systems. The defaults are the paper's."""

    krylov: bool = True  # `auto` means PCG or MINRES
    keep_diagonal: bool = False  # of the dropped columns, in P_NE
    in_units: bool = False  # C_E is in units of the sizes of x and z
    adaptive: bool = False  # `auto` may begin without an exact factor
    dense: bool = False  # dense blocks are condensed
    augmented: bool = False  # never form normal equations in an exact factor
    may_refuse: bool = True  # `direct` raises InputError if its factor does not fit, and does not drop columns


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
    workspace: Floats  # that holds nothing between solves
    products: Products  # its fastest form of `Kkt.products`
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
        """Fill dx and dy, perhaps from a nearby solution. Returns the residual as a multiple of what was asked.

        r1 and r2 may be dx and dy themselves.
        """
