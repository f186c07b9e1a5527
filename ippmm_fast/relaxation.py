"""The least priced movement of sides and bounds that makes a model feasible, and then the best point.

Each side or bound that may move gets an elastic column. A first LP minimizes their price. Those that it proves to be
zero at every optimum go, and the model's own objective is minimized over the others, with a row that caps their price.
"""

import math
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .api.solver import solve
from .errors import InputError
from .model import Floats
from .problem import Problem, column_names, row_names
from .result import Result, Status
from .runtime.options import parse_options
from .support.validation import UPPER, vector

PRICED_OUT = 1e-5  # an elastic column whose reduced cost is this share of its price, and far above its value, is zero
CLEARLY = 1e3
SLACK = 0.1  # of tol: what the cap on the price allows beyond the least
TINY = 3.0  # times tol, of 1 + |side|: a row may miss by that much and count as it stands
MOST_STRETCH = 100  # times tol
LISTED = 20
REFUSED = "cutoff", "checkpoint", "warm_start"


class Move(NamedTuple):
    kind: str  # "row" or "column"
    name: str
    side: str  # "lower" or "upper"
    bound: float  # as the model has it
    amount: float  # negative on a lower side
    position: int

    def __str__(self) -> str:
        relation, noun = ">=" if self.side == "lower" else "<=", "row  " if self.kind == "row" else "bound"
        move = f"{self.bound:.7g} becomes {self.bound + self.amount:.7g} ({self.amount:+.6g})"
        return f"{noun}  {self.name} {relation} {move}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Relaxation:
    """Where `status` is not optimal, the moves are those of `x`, if it has any."""

    status: Status
    message: str
    total: float  # the priced movement; inf if none that is allowed makes the model feasible
    rows: Floats  # how far each side moves: negative lowers a lower one, positive raises an upper one
    columns: Floats
    x: Floats
    objective: float
    moves: tuple[Move, ...]  # the largest first
    problem: Problem  # with the moves made

    def __repr__(self) -> str:
        return f"<Relaxation: {self.status}, total={self.total:.10g}, moves={len(self.moves)}>"

    def __str__(self) -> str:
        more = [f"  and {len(self.moves) - LISTED:,} more"] * (len(self.moves) > LISTED)
        figures = f"total {self.total:.7g}, objective {self.objective:.7g}"
        head = [f"{self.status}: {self.message}", *[figures] * math.isfinite(self.total)]
        return "\n".join([*head, *(f"  {move}" for move in self.moves[:LISTED]), *more])


def relax(problem: Problem, rows: ArrayLike = 1.0, bounds: ArrayLike = np.inf, **options: Any) -> Relaxation:
    """`rows` and `bounds` are the prices of a unit of movement, and inf forbids it. The options are `solve`'s."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; read(path) loads a file")
    if refused := [name for name in REFUSED if options.get(name) is not None]:
        raise InputError(f"relax takes no {refused[0]}")
    checked, began = parse_options(options), time.perf_counter()
    elastic = _Elastic(
        problem, _prices("rows", rows, len(problem.row_lower)), _prices("bounds", bounds, len(problem.c))
    )

    def solved(model: Problem) -> Result:
        limit = checked.time_limit
        options["time_limit"] = limit and max(began + limit - time.perf_counter(), 0.0)
        return solve(model, **options)

    least = solved(elastic.problem(np.arange(len(elastic.prices)), None))
    if least.status is Status.INFEASIBLE:
        return elastic.nothing(least, "no relaxation exists without the moves that are forbidden")
    if least.status is not Status.OPTIMAL:
        return elastic.nothing(least, f"the least relaxation was not found: {least.message}")
    n = len(problem.c)
    values, reduced = least.x[n:], least.z[n:]
    is_zero = (reduced > PRICED_OUT * elastic.prices) & (reduced > CLEARLY * values * elastic.prices)
    kept, total = np.flatnonzero(~is_zero), max(float(elastic.prices @ values), least.bound, 0.0)
    best = solved(elastic.problem(kept, total + SLACK * checked.tol * total))
    if best.status is Status.INFEASIBLE:  # a column that was taken for zero is needed, if only a little
        kept = np.arange(len(values))
        best = solved(elastic.problem(kept, total + checked.tol * (1 + total)))
    if best.status in (Status.OPTIMAL, Status.UNBOUNDED):
        message = "the least relaxation leaves the objective unbounded" if best.status is Status.UNBOUNDED else ""
        return elastic.relaxation(best.status, message, best.x[:n], kept, total, checked.tol)
    status = Status.INACCURATE if best.status is Status.INFEASIBLE else best.status
    message = f"the relaxation is a least one, but its point may not be the best: {best.message}"
    return elastic.relaxation(status, message, least.x[:n], np.arange(len(values)), total, checked.tol)


def _prices(label: str, given: ArrayLike, size: int) -> Floats:
    prices = vector(label, given, size, UPPER)
    if (prices < 0).any():
        raise InputError(f"{label}[{np.argmax(prices < 0)}] is {prices[prices < 0][0]}: a price cannot be negative")
    return prices


class _Elastic:
    """Lines are the rows, then the columns. A side is a lower or upper limit of a line that is finite and may move."""

    def __init__(self, problem: Problem, row_prices: Floats, bound_prices: Floats) -> None:
        self._problem, prices = problem, np.concatenate([row_prices, bound_prices])
        self._limits = np.array([np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]])
        self._is_upper, self._lines = np.nonzero(np.isfinite(self._limits) & np.isfinite(prices))
        self.prices = prices[self._lines]
        self._matrix = sp.vstack([problem.A, sp.eye_array(len(problem.c))], format="csr")

    def problem(self, sides: np.ndarray, cap: float | None) -> Problem:
        """With elastic columns for these sides. Without a `cap` on their price, that is the objective."""
        given, lines, is_upper, count = self._problem, self._lines[sides], self._is_upper[sides], len(sides)
        m, n = len(given.row_lower), len(given.c)
        is_row = np.arange(m + n) < m
        is_row[lines] = True  # an elastic bound becomes a row
        crossing = np.flatnonzero(is_row & (self._limits[0] > self._limits[1]))  # each side gets a row of its own
        sources = np.concatenate([np.flatnonzero(is_row), crossing])
        lower, upper = self._limits[:, sources]
        places = np.tile(is_row.cumsum() - 1, (2, 1))
        upper[places[1, crossing]] = np.inf
        places[1, crossing] = np.count_nonzero(is_row) + np.arange(len(crossing))
        lower[places[1, crossing]] = -np.inf
        elastic = sp.csr_array((1.0 - 2 * is_upper, (places[is_upper, lines], np.arange(count))), (len(sources), count))
        A, zeros = sp.hstack([self._matrix[sources], elastic], format="csr"), np.zeros(count)
        box = (
            np.r_[np.where(is_row[m:], -np.inf, given.lower), zeros],
            np.r_[np.where(is_row[m:], np.inf, given.upper), zeros + np.inf],
        )
        prices = np.concatenate([np.zeros(n), self.prices[sides]])
        if cap is None:
            return Problem(prices, A, lower, upper, *box)
        Q = None if given.Q is None else sp.block_diag([given.Q, sp.csc_array((count, count))])
        scale = 1 / (cap or 1.0) if cap < 1 else 1.0  # a tolerance on the row is then a share of the cap
        A, rows = (
            sp.vstack([A, sp.csr_array([scale * prices])]),
            (np.append(lower, -np.inf), np.append(upper, scale * cap)),
        )
        return Problem(np.r_[given.c, zeros], A, *rows, *box, Q, given.offset, given.maximize)

    def relaxation(
        self, status: Status, message: str, x: Floats, sides: np.ndarray, least: float, tol: float
    ) -> Relaxation:
        given, lines, is_upper = self._problem, self._lines[sides], self._is_upper[sides]
        m, bounds, sign = len(given.row_lower), self._limits[is_upper, lines], 2.0 * is_upper - 1
        lengths = sign * ((self._matrix @ x)[lines] - bounds)
        moved = np.flatnonzero(lengths > TINY * tol * (1 + np.abs(bounds)))
        moved = moved[np.argsort(-lengths[moved], kind="stable")]
        if (
            0 < (total := self.prices[sides][moved] @ lengths[moved]) < least
        ):  # the tolerance has let the rows give a little
            lengths *= min(least / total, 1 + MOST_STRETCH * tol)
        limits, amounts = self._limits.copy(), np.zeros(self._limits.shape[1])
        limits[is_upper[moved], lines[moved]] += (sign * lengths)[moved]
        amounts[lines[moved[::-1]]] = (sign * lengths)[moved[::-1]]
        x = x.clip(limits[0, m:], limits[1, m:])
        names = row_names(given) + column_names(given) if len(moved) else ()
        moves = tuple(
            Move("row" if k < m else "column", names[k], ("lower", "upper")[side], bound, amount, k - m * (k >= m))
            for k, side, bound, amount in zip(
                *(v[moved].tolist() for v in (lines, is_upper, bounds, sign * lengths)), strict=True
            )
        )
        found = "these moves make the model feasible" if moves else "the model is feasible as it stands"
        return Relaxation(
            status=status,
            message=message or found,
            total=float(self.prices[sides][moved] @ lengths[moved]),
            rows=amounts[:m],
            columns=amounts[m:],
            x=x,
            objective=float(given.c @ x + given.offset + (0 if given.Q is None else x @ (given.Q @ x) / 2)),
            moves=moves,
            problem=given._updated(
                row_lower=limits[0, :m], row_upper=limits[1, :m], lower=limits[0, m:], upper=limits[1, m:]
            ),
        )

    def nothing(self, result: Result, message: str) -> Relaxation:
        given, n = self._problem, len(self._problem.c)
        return Relaxation(
            status=result.status,
            message=message,
            total=math.inf if result.status is Status.INFEASIBLE else math.nan,
            rows=np.zeros(len(given.row_lower)),
            columns=np.zeros(n),
            x=result.x[:n],
            objective=math.nan,
            moves=(),
            problem=given,
        )
