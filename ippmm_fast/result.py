"""What a solve returns."""

from dataclasses import dataclass
from enum import StrEnum
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

from .model import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    """The first three are verdicts, checked on the user's model. The others come with the best iterate."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INACCURATE = "inaccurate"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"


class Iteration(NamedTuple):
    """One line of the log. The errors are those of the presolved model."""

    iteration: int
    objective: float
    primal_error: float
    dual_error: float
    gap: float
    mu: float
    primal_step: float
    dual_step: float
    krylov_iterations: int
    columns_kept: float  # share of A's columns in the preconditioner, from 0 to 1
    factor_nonzeros: int
    system: str  # the linear solver chosen for this iteration
    seconds: float  # since the solve began


class Analysis(NamedTuple):
    """What an exact factorization would take, predicted without computing it. Sizes are after presolve."""

    rows: int
    columns: int
    nonzeros: int
    system: str
    ordering: str
    factor_nonzeros: int
    factor_flops: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The answer on the user's model. Multipliers satisfy Qx + c - A'y - z = 0, also when maximizing."""

    status: Status
    message: str
    x: Floats
    y: Floats
    z: Floats
    objective: float
    primal_error: float
    dual_error: float
    gap: float
    certificate: Floats | None  # a Farkas vector over the rows, or an improving ray over the columns
    iterations: int
    krylov_iterations: int
    timings: dict[str, float]  # seconds by phase, and "total"
    history: tuple[Iteration, ...]

    def __repr__(self) -> str:
        error = max(self.primal_error, self.dual_error, self.gap)
        figures = f"objective={self.objective:.10g}, largest error={error:.1e}, iterations={self.iterations}"
        return f"<Result: {self.status}, {figures}>"

    def __str__(self) -> str:
        lines = {
            "status": self.status,
            "message": self.message,
            "objective": f"{self.objective:.10g}",
            "errors": f"primal {self.primal_error:.1e}, dual {self.dual_error:.1e}, gap {self.gap:.1e}",
            "iterations": f"{self.iterations} ({self.krylov_iterations:,} Krylov)",
            "time": f"{self.timings['total']:.3f} s",
        }
        return "\n".join(f"{title:<12}{text}" for title, text in lines.items() if text)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the errors, Krylov iterations, columns kept and factor size by iteration, with matplotlib.

        With a path that ends in .png, .svg or .pdf the figure is saved; without one it is a pyplot figure, to show.
        """
        from .plot import plot

        return plot(f"{self.status}, objective {self.objective:.10g}, {self.iterations} iterations", self.history, path)
