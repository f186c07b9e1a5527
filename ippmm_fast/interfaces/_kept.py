"""Keeps a Solver for front ends that give a whole model for each solve."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import Problem, Result, Solver
from ..api.draft import Matches

Keys = NDArray[np.int64] | tuple[str, ...]  # by which a row or column is known from one solve to the next


class _Last(NamedTuple):
    solver: Solver
    columns: Keys
    rows: Keys


class KeptSolver:
    """Goes on from the last solve, wherever rows and columns can be matched. A copy or a pickle of it starts empty."""

    def __init__(self) -> None:
        self._last: list[_Last] = []  # at most one, which is taken out while in use: another thread then starts anew

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()

    def solve(
        self, problem: Problem, columns: Keys | None = None, rows: Keys | None = None, /, **options: Any
    ) -> Result:
        """The keys default to the names, or else the places."""
        columns = _keys(columns, problem.col_names, len(problem.c))
        rows = _keys(rows, problem.row_names, len(problem.row_lower))
        solver = self._moved_to(problem, columns, rows) or Solver(problem)
        try:
            return solver.solve(**options)
        finally:
            self._last = [_Last(solver, columns, rows)]

    def _moved_to(self, problem: Problem, columns: Keys, rows: Keys) -> Solver | None:
        try:
            last = self._last.pop()
        except IndexError:
            return None
        if _are_equal(last.columns, columns) and _are_equal(last.rows, rows):
            last.solver._replace(problem, None)
            return last.solver
        matches = Matches(_places(last.columns, columns), _places(last.rows, rows))
        if not (matches.columns >= 0).any():
            return None
        last.solver._replace(problem, matches)
        return last.solver


def _keys(given: Keys | None, names: tuple[str, ...] | None, count: int) -> Keys:
    return given if given is not None else names or np.arange(count)


def _are_equal(old: Keys, new: Keys) -> bool:
    if isinstance(old, tuple) or isinstance(new, tuple):
        return type(old) is type(new) and old == new
    return old is new or np.array_equal(old, new)


def _places(old: Keys, new: Keys) -> NDArray[np.intp]:
    """Of each new key among the old ones, or -1."""
    if isinstance(old, tuple) or isinstance(new, tuple) or not len(old):
        places = dict(zip(old, range(len(old)), strict=True))
        return np.array([places.get(key, -1) for key in new], np.intp)
    order = old.argsort()
    found = order[np.minimum(old.searchsorted(new, sorter=order), len(old) - 1)]
    return np.where(old[found] == new, found, -1)
