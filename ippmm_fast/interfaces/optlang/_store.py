"""The numbers of a model that is edited one entry at a time, and the one Solver that follows them.

A row or column is known by a key that it keeps while others come and go. Edits are only noted. The next solve hands
them to the Solver together, so that building a model costs no more than its size.
"""

import dataclasses
from array import array
from collections.abc import Collection, Mapping
from functools import partial
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ... import Problem, Result, Solver, Status
from ...conflict import Member
from ...model import Floats


class Layout(NamedTuple):
    """Where the keys were at one time. `places` may since have gained keys, whose places are `size` or more."""

    places: dict[int, int]
    size: int

    def place(self, key: int) -> int | None:
        place = self.places.get(key, self.size)
        return place if place < self.size else None


class Lines:
    """The rows, or the columns, in their order."""

    def __init__(self) -> None:
        self.keys: dict[str, int] = {}
        self.places: dict[int, int] = {}
        self.lower, self.upper = array("d"), array("d")
        self._next_key = 0

    def layout(self) -> Layout:
        return Layout(self.places, len(self.places))

    def names(self) -> list[str]:
        return sorted(self.keys, key=self.keys.__getitem__)

    def add(self, name: str) -> int:
        key = self.keys[name] = self._next_key
        self._next_key += 1
        self.places[key] = len(self.places)
        self.lower.append(-np.inf)
        self.upper.append(np.inf)
        return key

    def bound(self, name: str, lower: float | None, upper: float | None, shift: float = 0.0) -> None:
        place = self.places[self.keys[name]]
        self.lower[place] = -np.inf if lower is None else float(lower) - shift
        self.upper[place] = np.inf if upper is None else float(upper) - shift

    def rename(self, old: str, new: str) -> None:
        self.keys[new] = self.keys.pop(old)

    def remove(self, names: Collection[str]) -> set[int]:
        """Returns their keys. `places` is replaced, not changed, since layouts share it."""
        gone = {self.keys.pop(name) for name in names}
        stays = [key not in gone for key in self.places]
        self.places = {key: place for place, key in enumerate(compress(self.places, stays))}
        self.lower, self.upper = array("d", compress(self.lower, stays)), array("d", compress(self.upper, stays))
        return gone

    def changes_since(self, old: Layout) -> tuple[list[int], int]:
        """The old places of those that went, and the number that came."""
        gone = [place for key, place in old.places.items() if place < old.size and key not in self.places]
        return gone, len(self.places) - (old.size - len(gone))


class Answer:
    """A result by keys, so that it can still be read after the model has changed."""

    def __init__(self, result: Result, problem: Problem, columns: Layout, rows: Layout) -> None:
        self.result, self.columns, self.rows, self._problem = result, columns, rows, problem
        self.x, self.y, self.z, self.objective = result.x, result.y, result.z, float(result.objective)
        self._activities: Floats | None = None
        # COBRApy reads values whatever the status, and must not take an arbitrary point's for an answer.
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            self.y, self.z = np.full(rows.size, np.nan), np.full(columns.size, np.nan)
        if result.status is Status.INFEASIBLE:
            self.x, self.objective, self._activities = self.z, np.nan, self.y
        elif result.status is Status.UNBOUNDED:
            self.objective = np.inf if problem.maximize else -np.inf

    @property
    def activities(self) -> Floats:
        if self._activities is None:
            self._activities = self._problem.A @ self.x
        return self._activities


class Store:
    """Copies and pickles keep the basis, but not its factors."""

    def __init__(self) -> None:
        self.columns, self.rows = Lines(), Lines()
        self.entries: dict[int, dict[int, float]] = {}  # by row and then column, with the rows in order
        self.constants: dict[int, float] = {}  # of the rows that have one. Their bounds here are shifted by it
        self.objective: dict[tuple[int, ...], float] = {}  # by the columns that a term multiplies
        self._costs = array("d")  # the linear terms of `objective` again, in the form that each solve needs
        self._solver: Solver | None = None
        self._options: dict[str, Any] = {}
        self._seen = self.columns.layout(), self.rows.layout()  # by the Solver
        self._stale_matrix = self._stale_hessian = False

    def __getstate__(self) -> dict[str, Any]:
        solver = self._solver
        return vars(self) | {"_solver": solver and (solver.problem, solver._statuses()), "_options": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["_solver"] is not None:
            problem, statuses = state["_solver"]
            self._solver = Solver._resumed(problem, statuses, {})

    def add_column(self, name: str) -> None:
        self.columns.add(name)
        self._costs.append(0.0)
        self._stale_matrix = self._stale_hessian = True

    def add_row(self, name: str) -> None:
        self.entries[self.rows.add(name)] = {}
        self._stale_matrix = True

    def remove_columns(self, names: Collection[str]) -> None:
        before, gone = self.columns.places, self.columns.remove(names)
        self._costs = array("d", compress(self._costs, (key not in gone for key in before)))
        for row in self.entries.values():
            if not gone.isdisjoint(row):
                for key in gone.intersection(row):
                    del row[key]
        self.objective = {keys: value for keys, value in self.objective.items() if gone.isdisjoint(keys)}
        self._stale_matrix = self._stale_hessian = True

    def remove_rows(self, names: Collection[str]) -> None:
        for key in self.rows.remove(names):
            del self.entries[key]
            self.constants.pop(key, None)
        self._stale_matrix = True

    def change_row(self, name: str, terms: Mapping[tuple[int, ...], float], *, replace: bool) -> None:
        """A new constant needs the row's bounds to be set again."""
        key = self.rows.keys[name]
        row = self.entries[key]
        if replace:
            row.clear()
            self.constants.pop(key, None)
        for columns, value in terms.items():
            if columns and value:
                row[columns[0]] = value
            elif columns:
                row.pop(columns[0], None)
            elif value:
                self.constants[key] = value
        self._stale_matrix = True

    def bound_row(self, name: str, lower: float | None, upper: float | None) -> None:
        self.rows.bound(name, lower, upper, self.constants.get(self.rows.keys[name], 0.0))

    def change_objective(self, terms: Mapping[tuple[int, ...], float], *, replace: bool) -> None:
        for columns, value in chain(dict.fromkeys(self.objective if replace else (), 0.0).items(), terms.items()):
            if value:
                self.objective[columns] = value
            else:
                self.objective.pop(columns, None)
            if len(columns) == 1:
                self._costs[self.columns.places[columns[0]]] = value
            self._stale_hessian |= len(columns) == 2

    def problem(self, maximize: bool, name: str) -> Problem:
        names: dict[str, Any] = {"row_names": self.rows.names(), "col_names": self.columns.names(), "name": name}
        return Problem(A=self._matrix(), Q=self._hessian(), maximize=maximize, **self._vectors(), **names)

    def solve(self, maximize: bool, options: dict[str, Any]) -> Answer:
        if self._solver is None:
            self._solver = Solver(Problem([]), **options)
        elif options != self._options:
            self._solver = Solver._resumed(self._solver.problem, self._solver._statuses(), options)
        solver, self._options, changes = self._solver, options, self._vectors()
        if self._stale_matrix:
            self._reshape(solver)
            changes["A"] = self._matrix()
        if self._stale_hessian:
            changes["Q"] = self._hessian()
        solver.update(**changes, maximize=maximize)
        self._stale_matrix = self._stale_hessian = False
        result = solver.solve()
        if result.status is Status.INFEASIBLE:
            names = {"row": self.rows.names(), "column": self.columns.names()}
            result = dataclasses.replace(result, conflict=partial(_named_conflict, result, names))
        return Answer(result, solver.problem, *self._seen)

    def _reshape(self, solver: Solver) -> None:
        """Only the shape and the basis follow here: the new lines are empty until the update."""
        old_columns, new_columns = self.columns.changes_since(self._seen[0])
        old_rows, new_rows = self.rows.changes_since(self._seen[1])
        if old_columns:
            solver.remove_columns(old_columns)
        if old_rows:
            solver.remove_rows(old_rows)
        if new_columns:
            solver.add_columns(np.zeros(new_columns), sp.csc_array((len(solver.problem.row_lower), new_columns)))
        if new_rows:
            solver.add_rows(sp.csr_array((new_rows, len(solver.problem.c))))
        self._seen = self.columns.layout(), self.rows.layout()

    def _vectors(self) -> dict[str, Any]:
        vectors = {
            "c": self._costs,
            "lower": self.columns.lower,
            "upper": self.columns.upper,
            "row_lower": self.rows.lower,
            "row_upper": self.rows.upper,
        }
        # Copies, since an array cannot grow while a view of it lives on, as one would in a traceback.
        return {name: np.array(values) for name, values in vectors.items()} | {"offset": self.objective.get((), 0.0)}

    def _matrix(self) -> sp.csr_array:
        rows = self.entries.values()
        starts = np.cumsum([0, *map(len, rows)])
        columns = np.fromiter(map(self.columns.places.__getitem__, chain.from_iterable(rows)), np.int64, starts[-1])
        values = np.fromiter(chain.from_iterable(map(dict.values, rows)), float, starts[-1])
        return sp.csr_array((values, columns, starts), (len(rows), len(self._costs)))

    def _hessian(self) -> sp.csr_array | None:
        products = {keys: value for keys, value in self.objective.items() if len(keys) == 2}
        if not products:
            return None
        left, right = np.array([self.columns.places[key] for keys in products for key in keys]).reshape(-1, 2).T
        half = sp.csr_array((list(products.values()), (left, right)), (len(self._costs),) * 2)
        return half + half.T


def _named_conflict(result: Result, names: Mapping[str, list[str]]) -> tuple[Member, ...]:
    """The Solver's problem has no names, since they can change at any time."""
    return tuple(member._replace(name=names[member.kind][member.position]) for member in result.conflict or ())
