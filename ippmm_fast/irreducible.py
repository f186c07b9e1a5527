"""Finds rows and bounds that cannot all hold, and of which none can go.

A vertex among the Farkas vectors has such a set as its support (Gleeson and Ryan), so one LP comes near to it.
The rank of the set may prove that at once. Until it does, Chinneck's deletion filter tries each member, by a re-solve
from the last basis.

A set is a pair of flags for each column and then each row: whether its lower side belongs, and whether its upper does.
A set is adopted only once a solve has found it infeasible, so that the search can stop at any time.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._kernels.base.watch import LimitReached, Watch
from ._kernels.simplex.lu import FactorTooLarge
from .api.solver import Solver
from .conflict import Member, conflict_of, members_of
from .errors import InputError
from .model import Flags, Floats, Offsets
from .problem import Problem, column_names, row_names
from .result import VERDICTS, Result, Status
from .runtime.options import parse_options
from .simplex.circuit import is_circuit

SIDES = ("lower", "upper")
FINE_TOL = 1e-12  # for a conflict so slight that `tol` forgives it, and would make every member look needed
SHARE = 0.5  # of the time that is left, for a solve that the search can do without


@dataclass(frozen=True, eq=False, kw_only=True)
class Conflict:
    """Rows and bounds that cannot all hold."""

    problem: Problem  # those rows and the columns in them, with no objective and no other bound
    members: tuple[Member, ...]  # the rows, then the bounds, in the model's order
    irreducible: bool  # whether the rest were shown to be feasible without each member in turn
    message: str

    def __repr__(self) -> str:
        rows = sum(member.kind == "row" for member in self.members)
        return f"<Conflict: rows={rows}, bounds={len(self.members) - rows}, irreducible={self.irreducible}>"

    def __str__(self) -> str:
        return "\n".join([f"{self.message}:", *(f"  {member}" for member in self.members)])


class Undecided(RuntimeError):
    """The model was found neither feasible nor infeasible. The arguments are the message and the status."""

    def __str__(self) -> str:
        return str(self.args[0])


def find_conflict(
    problem: Problem,
    time_limit: float | None = None,
    *,
    tol: float | None = None,
    threads: int | None = None,
    memory_limit: float | None = None,
) -> Conflict | None:
    """An irreducible infeasible subset of the rows and bounds, or None if the model is feasible.

    When time runs out, the result is the smallest conflict so far. If that happens before the model is known to be
    infeasible, or if the solver cannot tell, RuntimeError is raised. The other options are those of `solve`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not {type(problem).__name__}; read(path) loads a file")
    options = {"tol": tol, "threads": threads, "memory_limit": memory_limit}
    limit = parse_options({"time_limit": time_limit, **options}).time_limit
    search = _Search(problem, options, math.inf if limit is None else limit)
    if crossing := conflict_of(problem, None):
        part = search.part(search.flags(crossing))
        if not len(part.c):  # the row is empty, so the side that shuts out zero conflicts by itself
            crossing = crossing[:1] if crossing[0].bound > 0 else crossing[1:]
        return _conflict(search.part(search.flags(crossing)), crossing, 0, False)
    result = search.decide()
    if result.status in (Status.OPTIMAL, Status.UNBOUNDED):
        return None
    if result.status is not Status.INFEASIBLE or result.certificate is None:
        raise Undecided(f"cannot tell whether the model is feasible: {result.message}", result.status)
    return search.shrink(result.certificate)


def _conflict(problem: Problem, members: tuple[Member, ...], doubts: int, timed_out: bool) -> Conflict:
    if not doubts:
        message = "these cannot all hold, and without any one of them the rest can"
    else:
        cause = "the time limit was reached" if timed_out else "the solver could not decide"
        message = f"these cannot all hold, but {doubts:,} of them may not be needed ({cause})"
    return Conflict(problem=problem, members=members, irreducible=not doubts, message=message)


class _Search:
    def __init__(self, problem: Problem, options: dict[str, Any], seconds: float) -> None:
        self._problem, self._options, self._deadline = problem, options, time.perf_counter() + seconds
        self._n = len(problem.c)
        self._bounds = np.array([np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]])
        self._kept: Flags = np.isfinite(self._bounds)
        self._farkas: Floats = np.zeros(len(problem.row_lower))  # proves that `_kept` is infeasible

    def solve(self, problem: Problem, share: float = 1.0, **options: Any) -> Result:
        return Solver(problem, time_limit=share * self._seconds_left(), **self._options, **options).solve()

    def decide(self) -> Result:
        """With the objective first: a model on the edge of the tolerance then gets the verdict that `solve` gives."""
        with contextlib.suppress(InputError):  # Q need not be convex here
            if (result := self.solve(self._problem, SHARE)).status in VERDICTS:
                return result
        return self.solve(self._problem._updated(c=0.0, Q=None, offset=0.0))

    def shrink(self, farkas: Floats) -> Conflict:
        self._keep(self._kept, farkas)
        if self._seconds_left() and self._solve_part(self._kept).status is Status.OPTIMAL:
            self._options["tol"] = FINE_TOL
        for candidate in self._candidates():
            if self._seconds_left() and candidate.any():
                result = self._solve_part(candidate)
                if self._accept(candidate, self._extent(candidate)[0], result):
                    break
        needed = self._filter()
        doubts = int(np.count_nonzero(self._kept & ~needed))
        return _conflict(self.part(self._kept), self._members(), doubts, not self._seconds_left())

    def flags(self, members: tuple[Member, ...]) -> Flags:
        chosen = np.zeros(self._bounds.shape, bool)
        for member in members:
            chosen[SIDES.index(member.side), member.position + self._n * (member.kind == "row")] = True
        return chosen

    def part(self, chosen: Flags) -> Problem:
        """The model of these sides alone, with their names."""
        problem, (rows, columns) = self._problem, self._extent(chosen)
        all_rows, all_columns = row_names(problem), column_names(problem)
        return Problem(
            np.zeros(len(columns)),
            problem.A[:, columns][rows],
            **self._sides(chosen, rows, columns),
            row_names=[all_rows[i] for i in rows],
            col_names=[all_columns[j] for j in columns],
            name=problem.name,
        )

    def _seconds_left(self) -> float:
        return max(self._deadline - time.perf_counter(), 0.0)

    def _extent(self, chosen: Flags) -> tuple[Offsets, Offsets]:
        """The positions of the rows that have a side in the set, and of the columns that have a side or an entry."""
        columns, rows = np.split(chosen.any(axis=0), [self._n])
        return np.flatnonzero(rows), np.flatnonzero(columns | self._columns_in(rows))

    def _columns_in(self, rows: Flags) -> Flags:
        return abs(self._problem.A).T @ rows.astype(float) > 0

    def _around(self, rows: Flags) -> Flags:
        """Every side of these rows and of their columns."""
        return np.isfinite(self._bounds) & np.r_[self._columns_in(rows), rows]

    def _sides(self, chosen: Flags, rows: Offsets, columns: Offsets) -> dict[str, Any]:
        lower, upper = np.where(chosen, self._bounds, [[-np.inf], [np.inf]])
        rows = rows + self._n
        return {"row_lower": lower[rows], "row_upper": upper[rows], "lower": lower[columns], "upper": upper[columns]}

    def _candidates(self) -> Iterator[Flags]:
        """Sets that should be infeasible, the smallest first."""
        if self._seconds_left():
            yield self._vertex()
        yield self.flags(conflict_of(self._problem, self._farkas))

    def _vertex(self) -> Flags:
        """The support of the Farkas vector that proves the most for its weight; empty if none is found."""
        import scipy.sparse as sp

        around = self._around(self._farkas != 0)
        side, k = np.nonzero(around)
        sign = np.where(side, -1.0, 1.0)
        normals = self._normals(around, sign)
        rhs = np.r_[np.zeros(normals.shape[0]), len(k)]
        A = sp.vstack([normals, np.ones((1, len(k)))])
        weights = Problem(sign * self._bounds[side, k], A, rhs, rhs, maximize=True)
        result = self.solve(weights, SHARE, crossover=True)
        chosen = np.zeros_like(self._kept)
        if result.basis is not None:
            chosen[side, k] = result.x > 0
        return chosen

    def _normals(self, chosen: Flags, factors: Floats) -> Any:
        """A sparse column for each side, times its factor, with a row for each of the set's columns."""
        import scipy.sparse as sp

        normals = sp.hstack([sp.eye_array(self._n), self._problem.A.T], format="csc")[:, np.nonzero(chosen)[1]]
        return (normals @ sp.diags_array(factors)).tocsr()[self._extent(chosen)[1]]

    def _has_one_proof(self) -> bool:
        """Whether only multiples of the Farkas vector make the sides' normals cancel. Then no side can go."""
        terms = self._normals(self._kept, self._weights()[np.nonzero(self._kept)[1]])
        megabytes = self._options["memory_limit"]
        try:
            return is_circuit(terms, Watch(SHARE * self._seconds_left()), SHARE * 1e6 * (megabytes or math.inf))
        except (LimitReached, FactorTooLarge):
            return False

    def _solve_part(self, chosen: Flags) -> Result:
        return self.solve(self.part(chosen), SHARE, crossover=True)

    def _accept(self, chosen: Flags, rows: Offsets, result: Result) -> bool:
        if result.status is not Status.INFEASIBLE or result.certificate is None:
            return False
        farkas = np.zeros_like(self._farkas)
        farkas[rows] = result.certificate
        self._keep(chosen, farkas)
        return True

    def _keep(self, chosen: Flags, farkas: Floats) -> None:
        """A side that has no weight in the proof can go at once."""
        self._farkas = farkas
        w = self._weights()
        self._kept = chosen & np.array([w > 0, w < 0])

    def _weights(self) -> Floats:
        return np.r_[-(self._problem.A.T @ self._farkas), self._farkas]

    def _filter(self) -> Flags:
        """Drop each side that the rest conflict without. Returns those that were shown to be needed."""
        needed = np.zeros_like(self._kept)
        rows, columns = self._extent(self._kept)
        solver = Solver(self.part(self._kept), crossover=True, **self._options)

        def attempt(chosen: Flags) -> Status:
            solver.update(**self._sides(chosen, rows, columns))
            solver._options.time_limit = self._seconds_left()
            result = solver.solve()
            self._accept(chosen, rows, result)
            return result.status

        def drop_round_off() -> None:
            used = self._kept & (needed | self.flags(members_of(self._problem, self._farkas)))
            if not np.array_equal(used, self._kept):
                attempt(used)

        if self._seconds_left():
            drop_round_off()
        has_shrunk = True
        # Rows go first, since a row that goes takes the bounds of its columns along.
        for k, side in np.argwhere(self._kept.T)[::-1].tolist():
            if not self._seconds_left():
                break
            if not self._kept[side, k]:
                continue
            if has_shrunk and self._has_one_proof():
                return self._kept
            without = self._kept.copy()
            without[side, k] = False
            status = attempt(without)
            needed[side, k] = status is Status.OPTIMAL
            if has_shrunk := status is Status.INFEASIBLE:
                drop_round_off()
        return needed

    def _members(self) -> tuple[Member, ...]:
        n, w, names = self._n, self._weights(), column_names(self._problem) + row_names(self._problem)
        members = []
        for kind, first, end in (("row", n, len(names)), ("column", 0, n)):
            for position, side in np.argwhere(self._kept[:, first:end].T).tolist():
                k = first + position
                members.append(Member(kind, names[k], SIDES[side], float(self._bounds[side, k]), float(w[k]), position))
        return tuple(members)
