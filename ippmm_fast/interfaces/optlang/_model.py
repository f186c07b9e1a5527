"""The model: it passes optlang's edits on to a Store, and reads the answers back by name."""

import copy
import math
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from optlang import interface, symbolics

from ... import Problem, Result, Status, read, write
from .._shared import has_failed, refusal
from ._configuration import Configuration
from ._elements import INTERFACE, Constraint, Objective, Variable, check_unused
from ._store import Answer, Store
from ._terms import Terms, expression_of

_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.INACCURATE: interface.SUBOPTIMAL,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.INTERRUPTED: interface.INTERRUPTED,
}


class Model(interface.Model):
    """Each solve goes on from the basis of the last. `Model(problem=...)` takes an ippmm_fast.Problem."""

    __module__ = INTERFACE

    @property
    def problem(self) -> Problem:
        """The model as it stands, with its names. Later changes do not reach it."""
        self._refuse_integers()
        return self._store.problem(self.objective.direction == "max", self.name or "")

    @property
    def result(self) -> Result | None:
        """The solver's own account of the last solve."""
        return None if self._answer is None else self._answer.result

    @property
    def is_integer(self) -> bool:
        self.update()
        return bool(self._integers)

    def _set_objective(self, objective: Objective) -> None:
        if not isinstance(objective, Objective):
            raise TypeError(f"expected an Objective of {INTERFACE}, not {type(objective)}; Objective.clone converts")
        self.update()
        terms = objective._terms(objective.expression)
        self._adopt_variables(terms)
        self._objective.problem = None
        objective.problem = self
        objective._store_in(self, terms)
        self._objective: Objective = objective

    objective = interface.Model.objective.setter(_set_objective)

    def optimize(self) -> str:
        """Solve, and return the status. Unlike optlang's own, it does not try again after a verdict of no optimum."""
        self._answer: Answer | None = None
        self._status: str | None = None
        self._refuse_integers()
        self._answer = self._store.solve(self.objective.direction == "max", self.configuration._for_solver())
        result = self._answer.result
        self._status = status = interface.NUMERIC if has_failed(result) else _STATUSES[result.status]
        return status

    def to_lp(self) -> str:
        with tempfile.TemporaryDirectory() as folder:
            write(self.problem, path := Path(folder, "model.lp"))
            return path.read_text(encoding="utf-8")

    @classmethod
    def from_lp(cls, lp_form: str) -> Self:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "model.lp")).write_text(lp_form, encoding="utf-8")
            return cls(problem=read(path))

    def __str__(self) -> str:
        """Not the LP form, which a model with integer variables lacks."""
        self.update()
        return "\n".join(map(str, [self.objective, "subject to", *self.constraints, "bounds", *self.variables]))

    def __getstate__(self) -> dict[str, Any]:
        """Numbers and names only: symbols are slow to copy, and each refers back to the model."""
        return {
            "name": self.name,
            "variables": [(variable.name, variable.lb, variable.ub, variable.type) for variable in self.variables],
            "constraints": [(constraint.name, constraint.lb, constraint.ub) for constraint in self.constraints],
            "objective": (self.objective.name, self.objective.direction),
            "configuration": self.configuration.__getstate__(),
            "store": self._store,
            "answer": self._answer,
            "status": self._status,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        interface.Model.__init__(self, state["name"])
        self._store, self._answer, self._status = state["store"], state["answer"], state["status"]
        self.configuration = Configuration(self, **state["configuration"])
        super()._add_variables([Variable(*described) for described in state["variables"]])
        self._integers = {self._key(variable) for variable in self._variables if variable.type != "continuous"}
        for name, lower, upper in state["constraints"]:
            self._constraints.append(Constraint(symbolics.Zero, lower, upper, name=name, problem=self, sloppy=True))
        name, direction = state["objective"]
        self._objective = Objective(None, name=name, direction=direction, problem=self, sloppy=True)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """The options are shared, since a callback must still reach its owner."""
        state = self.__getstate__()
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(state | copy.deepcopy({name: state[name] for name in ("store", "answer")}))
        return twin

    def __copy__(self) -> Self:
        return self.__deepcopy__({})

    def _initialize_problem(self) -> None:
        self._store, self._answer, self._integers = Store(), None, set()

    def _initialize_model_from_problem(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"expected an ippmm_fast.Problem, not {type(problem).__name__}")
        self._initialize_problem()
        self.name: str | None = self.name or problem.name or None
        x = [Variable(*line) for line in _lines(problem.col_names, "C", problem.lower, problem.upper)]
        self._add_variables(x)
        for name, lower, upper in _lines(problem.row_names, "R", problem.row_lower, problem.row_upper):
            self._add_constraints([Constraint(symbolics.Zero, lower, upper, name=name, sloppy=True)])
        # In a new Store the keys are the places.
        for name, row in zip(self._store.rows.names(), _sparse_rows(problem.A), strict=True):
            self._store.change_row(name, {(j,): value for j, value in row}, replace=False)
        terms: dict[tuple[int, ...], float] = {(j,): cost for j, cost in enumerate(problem.c.tolist())}
        terms[()] = problem.offset
        for i, row in enumerate([] if problem.Q is None else _sparse_rows(problem.Q)):
            terms |= {(i, j): value / 2 if i == j else value for j, value in row if j >= i}
        self._store.change_objective(terms, replace=True)
        self._objective = Objective(None, direction="max" if problem.maximize else "min", problem=self, sloppy=True)

    def _refuse_integers(self) -> None:
        if self.is_integer:
            first = self._variables[self._store.columns.places[min(self._integers)]]
            raise refusal(f"variable {first.name} is {first.type}", "choose another solver for this model")

    def _key(self, variable: Variable) -> int:
        try:
            return self._store.columns.keys[variable.name]
        except KeyError:
            raise LookupError(f"variable {variable.name} is not in the model") from None

    def _keyed(self, terms: Terms) -> dict[tuple[int, ...], float]:
        keyed: dict[tuple[int, ...], float] = {}
        for factors, value in terms.items():
            keys = tuple(sorted(map(self._key, factors)))
            keyed[keys] = keyed.get(keys, 0.0) + value
        return keyed

    def _symbolic(self, terms: Mapping[tuple[int, ...], float]) -> Any:
        variables, places = self._variables, self._store.columns.places
        return expression_of((tuple(variables[places[key]] for key in keys), terms[keys]) for keys in sorted(terms))

    def _adopt_variables(self, terms: Terms) -> None:
        symbols = {symbol for factors in terms for symbol in factors}
        for symbol in symbols:
            if not isinstance(symbol, Variable):
                raise TypeError(f"{symbol.name} is not a Variable of {INTERFACE}")
        missing = [variable for variable in symbols if variable.problem is not self]
        self._add_variables(sorted(missing, key=lambda variable: variable.name))

    def _describe(self, variable: Variable) -> None:
        self._store.columns.bound(variable.name, variable.lb, variable.ub)
        (self._integers.discard if variable.type == "continuous" else self._integers.add)(self._key(variable))

    def _set_variable_bounds_on_problem(self, *changes: list[tuple[Variable, float | None]]) -> None:
        for changed in changes:
            for variable, _ in changed:
                self._describe(variable)

    def _add_variables(self, variables: Iterable[Variable]) -> None:
        for variable in variables:
            check_unused(variable.name, self._store.columns)
            super()._add_variables([variable])
            self._store.add_column(variable.name)
            self._describe(variable)

    def _add_constraints(self, constraints: Iterable[Constraint], sloppy: bool = False) -> None:
        for constraint in constraints:
            check_unused(constraint.name, self._store.rows)
            terms = constraint._terms(constraint.expression)
            if not sloppy:
                self._adopt_variables(terms)
            keyed = self._keyed(terms)
            self._constraints.append(constraint)
            self._store.add_row(constraint.name)
            self._store.change_row(constraint.name, keyed, replace=True)
            constraint._problem = self
            constraint._store_bounds()

    def _remove_variables(self, variables: Iterable[Variable]) -> None:
        keys = {variable.name: self._key(variable) for variable in variables}
        for variable in _take_out(self._variables, keys):
            del self._variables_to_constraints_mapping[variable.name]
            variable.problem = None
        self._integers.difference_update(keys.values())
        self._store.remove_columns(keys)
        self._objective._expression = None

    def _remove_constraints(self, constraints: Iterable[Constraint]) -> None:
        names = {constraint.name for constraint in constraints}
        if absent := names - self._store.rows.keys.keys():
            raise LookupError(f"constraint {min(absent)} is not in the model")
        for constraint in _take_out(self._constraints, names):
            constraint.problem = None
        self._store.remove_rows(names)

    def _column_value(self, part: str, name: str) -> float | None:
        place = self._answer and self._answer.columns.place(self._store.columns.keys[name])
        return None if place is None else float(getattr(self._answer, part)[place])

    def _row_value(self, part: str, name: str) -> float | None:
        place = self._answer and self._answer.rows.place(self._store.rows.keys[name])
        return None if place is None else float(getattr(self._answer, part)[place])

    def _values(self, part: str, of_rows: bool) -> list[float]:
        """NaN where the last solve gave none, since callers do arithmetic on all of them."""
        self.update()
        places = (self._store.rows if of_rows else self._store.columns).places
        if self._answer is None:
            return [math.nan] * len(places)
        layout, values = self._answer.rows if of_rows else self._answer.columns, getattr(self._answer, part).tolist()
        if layout.places is places:
            return values + [math.nan] * (len(places) - layout.size)
        return [math.nan if place is None else values[place] for place in map(layout.place, places)]

    def _get_primal_values(self) -> list[float]:
        return self._values("x", of_rows=False)

    def _get_reduced_costs(self) -> list[float]:
        return self._values("z", of_rows=False)

    def _get_shadow_prices(self) -> list[float]:
        return self._values("y", of_rows=True)

    def _get_constraint_values(self) -> list[float]:
        activities, store = self._values("activities", of_rows=True), self._store
        return [value + store.constants.get(key, 0.0) for key, value in zip(store.rows.places, activities, strict=True)]


def _take_out(container: Any, names: Iterable[str]) -> list[Any]:
    """In one pass and keeping the order. The container's own deletion takes a pass for each item."""
    taken = {name: container[name] for name in names}
    rest = [item for item in container if item.name not in taken]
    container.clear()
    container.extend(rest)
    return list(taken.values())


def _lines(names: Iterable[str] | None, letter: str, lower: Any, upper: Any) -> list[tuple[str, Any, Any]]:
    """Names and bounds, as optlang has them."""
    names = names or (f"{letter}{k + 1}" for k in range(len(lower)))
    sides = ([bound if math.isfinite(bound) else None for bound in side.tolist()] for side in (lower, upper))
    return list(zip(names, *sides, strict=True))


def _sparse_rows(matrix: Any) -> list[list[tuple[int, float]]]:
    rows = matrix.tolil()
    return [list(zip(*row, strict=True)) for row in zip(rows.rows, rows.data, strict=True)]
