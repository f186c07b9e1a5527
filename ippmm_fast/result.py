"""What a solve returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .conflict import Member
from .errors import InputError
from .model import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    """The first three and `cutoff` are verdicts, checked on the user's model. The others come with the best iterate."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INACCURATE = "inaccurate"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"
    CUTOFF = "cutoff"


VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.CUTOFF)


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


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Basis:
    """The status of each column and each row: 0 at its lower bound, 1 basic, 2 at its upper bound, 3 free at zero."""

    LOWER: ClassVar[int] = 0
    BASIC: ClassVar[int] = 1
    UPPER: ClassVar[int] = 2
    ZERO: ClassVar[int] = 3

    columns: NDArray[np.int8]
    rows: NDArray[np.int8]

    def __init__(self, columns: ArrayLike, rows: ArrayLike) -> None:
        vars(self).update(columns=_statuses("columns", columns), rows=_statuses("rows", rows))

    @classmethod
    def _of(cls, statuses: NDArray[np.int8], columns: int) -> "Basis":
        """From the solver's own statuses, the columns' and then the rows', unchecked and not copied."""
        basis = object.__new__(cls)
        vars(basis).update(columns=statuses[:columns], rows=statuses[columns:])
        return basis

    def __repr__(self) -> str:
        columns, rows = (f"{np.count_nonzero(v == self.BASIC)} of {len(v)}" for v in (self.columns, self.rows))
        return f"<Basis: {columns} columns and {rows} rows are basic>"


def _statuses(label: str, given: ArrayLike) -> NDArray[np.int8]:
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(f"a basis needs {label} as a vector of the statuses 0, 1, 2 and 3")
    if (wrong := np.flatnonzero(~np.isin(array, range(4)))).size:
        raise InputError(f"basis {label}[{wrong[0]}] is {array[wrong[0]]}: a status is 0, 1, 2 or 3")
    return array.astype(np.int8)


class Ranging(NamedTuple):
    """The intervals over which a basis stays optimal, as one cost or one row's active bound changes."""

    cost_lower: Floats
    cost_upper: Floats
    bound_lower: Floats
    bound_upper: Floats


Members = tuple[Member, ...] | None


class _OnDemand:
    """The field `conflict`. Given a function, it calls that at its first use: it would slow a solve by a third."""

    def __get__(self, result: object, owner: type | None = None) -> Members:
        value = None if result is None else vars(result).get("conflict")
        if callable(value):
            value = vars(result)["conflict"] = value()
        return value

    def __set__(self, result: object, value: Members | Callable[[], Members]) -> None:
        vars(result)["conflict"] = value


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
    # What follows has defaults, which older pickles rely on.
    basis: Basis | None = None  # of an optimal vertex
    pivots: int = 0  # of crossover and the simplex method
    conflict: _OnDemand = _OnDemand()  # when infeasible: the rows and bounds that cannot all hold
    bound: float = math.nan  # no feasible point is better; infinite if nothing is proved
    activity: Floats | None = None  # A x

    def __getstate__(self) -> dict[str, Any]:
        """With the conflict itself, and not the problem that it would be found from."""
        return vars(self) | {"conflict": self.conflict}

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
            "pivots": f"{self.pivots:,}" if self.pivots else "",
            "time": f"{self.timings['total']:.3f} s",
        }
        return "\n".join(f"{title:<12}{text}" for title, text in lines.items() if text)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the errors, Krylov iterations, columns kept and factor size by iteration, with matplotlib.

        With a path that ends in .png, .svg or .pdf the figure is saved; without one it is a pyplot figure, to show.
        """
        from .support.plot import plot

        return plot(f"{self.status}, objective {self.objective:.10g}, {self.iterations} iterations", self.history, path)
