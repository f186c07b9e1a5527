"""Keeps a Solver for front ends that translate the whole model again for each solve."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from .. import Problem, Result, Solver


class _Last(NamedTuple):
    solver: Solver
    parts: Sequence[object]
    options: dict[str, Any]


class KeptSolver:
    """Goes on from the last solve if only numbers have changed since. A copy or a pickle of it starts empty."""

    def __init__(self) -> None:
        self._last: list[_Last] = []  # at most one, which is taken out while in use: another thread then starts anew

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()

    def solve(self, problem: Problem, parts: Sequence[object] = (), /, **options: Any) -> Result:
        """`parts` are the caller's objects for the rows and columns, if the problem has no names to know them by."""
        warm_start = options.pop("warm_start", True)
        solver = self._updated(problem, parts, options) or Solver(problem, **options)
        result = solver.solve(warm_start=warm_start)
        self._last = [_Last(solver, parts, options)]
        return result

    def _updated(self, problem: Problem, parts: Sequence[object], options: dict[str, Any]) -> Solver | None:
        try:
            last = self._last.pop()
        except IndexError:
            return None
        old = last.solver.problem
        if _outline(old) != _outline(problem) or last.options != options:
            return None
        if not all(map(operator.is_, last.parts, parts)):
            return None
        names = ("c", "row_lower", "row_upper", "lower", "upper", "offset")
        # A matrix that is passed again is factored again, even if it is the same.
        matrices = [name for name in ("A", "Q") if _differ(getattr(old, name), getattr(problem, name))]
        last.solver.update(**{name: getattr(problem, name) for name in (*names, *matrices)})
        return last.solver


def _outline(problem: Problem) -> tuple[object, ...]:
    return len(problem.row_lower), len(problem.c), problem.maximize, problem.row_names, problem.col_names


def _differ(old: Any, new: Any) -> bool:
    return old is not new if old is None or new is None else (old != new).nnz > 0
