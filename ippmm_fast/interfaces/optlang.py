"""An optlang interface, and through it a solver for COBRApy. docs/cobrapy.md describes it.

optlang finds an interface's classes by the module that defines them, so all five are here. While a constraint or an
objective belongs to a model, the model's Store holds its numbers, and its expression is rebuilt from those on request.
"""

import copy
import math
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

from optlang import interface, symbolics
from optlang.exceptions import ContainerAlreadyContains

from .. import InputError, Problem, Result, Status, read, write
from ..options import Options, parse_options
from ._optlang_store import Answer, Lines, Store
from ._optlang_terms import Terms, expression_of, terms_of
from ._shared import has_failed, refusal

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable", "register"]

_NAME = "ippmm"
_STATUSES = {
    Status.OPTIMAL: interface.OPTIMAL,
    Status.INFEASIBLE: interface.INFEASIBLE,
    Status.UNBOUNDED: interface.UNBOUNDED,
    Status.INACCURATE: interface.SUBOPTIMAL,
    Status.ITERATION_LIMIT: interface.ITERATION_LIMIT,
    Status.TIME_LIMIT: interface.TIME_LIMIT,
    Status.INTERRUPTED: interface.INTERRUPTED,
}


def register() -> None:
    """Let COBRApy take `model.solver = "ippmm"`, for LPs and QPs."""
    import cobra.util.solver as lists

    solvers, quadratic, spell = (getattr(lists, name, None) for name in ("solvers", "qp_solvers", "interface_to_str"))
    if not (isinstance(solvers, dict) and isinstance(quadratic, list) and callable(spell)):
        raise RuntimeError(
            "this version of COBRApy does not list its solvers in cobra.util.solver.solvers and qp_solvers; "
            f"assign the module instead of a name: model.solver = {__name__}"
        )
    module = sys.modules[__name__]
    # COBRApy derives a second name from the module's. It looks that one up to see whether a model can take a QP.
    for name in (_NAME, spell(module)):
        solvers[name] = module
        if name not in quadratic:
            quadratic.append(name)


class Variable(interface.Variable):
    """May be integer, so that a model can pass through to another solver, but is then refused by `optimize`."""

    def _set_name(self, name: str) -> None:
        _rename(self, interface.Variable.name, name, "columns")

    def _set_type(self, kind: str) -> None:
        interface.Variable.type.fset(self, kind)
        if self.problem is not None:
            self.problem._describe(self)

    name = interface.Variable.name.setter(_set_name)
    type = interface.Variable.type.setter(_set_type)

    def _get_primal(self) -> float | None:
        return self.problem._column_value("x", self.name)

    @property
    def dual(self) -> float | None:
        """The reduced cost: the derivative of the objective by the active bound."""
        return None if self.problem is None else self.problem._column_value("z", self.name)


class _Expression(interface.OptimizationExpression):
    """What constraints and objectives share. Arithmetic in place reaches the model."""

    def _terms(self, expression: Any) -> Terms:
        raise NotImplementedError

    def _store_in(self, model: "Model", terms: Terms) -> None:
        raise NotImplementedError

    def _model(self) -> "Model":
        if self.problem is None:
            raise InputError(f"{self.name} has coefficients only while it is in a model: add it to one first")
        self.problem.update()
        return self.problem

    def _set_problem(self, model: "Model | None") -> None:
        self._expression, self._problem = self.expression, model

    problem = interface.OptimizationExpression.problem.setter(_set_problem)

    def _become(self, expression: Any) -> Self:
        terms = self._terms(expression)
        if self.problem is not None:
            model = self._model()
            model._adopt_variables(terms)
            self._store_in(model, terms)
        self._expression = expression
        return self

    def __iadd__(self, other: Any) -> Self:
        return self._become(self.expression + other)

    def __isub__(self, other: Any) -> Self:
        return self._become(self.expression - other)

    def __imul__(self, other: Any) -> Self:
        return self._become(self.expression * other)

    def __itruediv__(self, other: Any) -> Self:
        return self._become(self.expression / other)


class Constraint(_Expression, interface.Constraint):
    """A linear constraint."""

    _INDICATOR_CONSTRAINT_SUPPORT = False

    def __init__(self, expression: Any, *args: Any, sloppy: bool = False, **kwargs: Any) -> None:
        super().__init__(expression, *args, sloppy=sloppy, **kwargs)
        if not sloppy:
            self._terms(self._expression)

    def _set_name(self, name: str) -> None:
        _rename(self, interface.Constraint.name, name, "rows")

    def _set_lb(self, value: float | None) -> None:
        interface.Constraint.lb.fset(self, value)
        self._store_bounds()

    def _set_ub(self, value: float | None) -> None:
        interface.Constraint.ub.fset(self, value)
        self._store_bounds()

    name = interface.Constraint.name.setter(_set_name)
    lb = interface.Constraint.lb.setter(_set_lb)
    ub = interface.Constraint.ub.setter(_set_ub)

    @property
    def primal(self) -> float | None:
        """The value of the expression."""
        if self.problem is None or (activity := self.problem._row_value("activities", self.name)) is None:
            return None
        store = self.problem._store
        return activity + store.constants.get(store.rows.keys[self.name], 0.0)

    @property
    def dual(self) -> float | None:
        """The shadow price: the derivative of the objective by the active bound."""
        return None if self.problem is None else self.problem._row_value("y", self.name)

    def set_linear_coefficients(self, coefficients: Mapping[Variable, float]) -> None:
        model = self._model()
        terms = {(model._key(variable),): float(value) for variable, value in coefficients.items()}
        model._store.change_row(self.name, terms, replace=False)

    def get_linear_coefficients(self, variables: Iterable[Variable]) -> dict[Variable, float]:
        model = self._model()
        row = model._store.entries[model._store.rows.keys[self.name]]
        return {variable: row.get(model._key(variable), 0.0) for variable in variables}

    def _terms(self, expression: Any) -> Terms:
        return terms_of(expression, 1, "a constraint")

    def _store_in(self, model: "Model", terms: Terms) -> None:
        model._store.change_row(self.name, model._keyed(terms), replace=True)
        self._store_bounds()

    def _store_bounds(self) -> None:
        if self.problem is not None:
            self.problem._store.bound_row(self.name, self.lb, self.ub)

    def _get_expression(self) -> Any:
        if self.problem is None:
            return self._expression
        store = self.problem._store
        key = store.rows.keys[self.name]
        terms = {(): store.constants.get(key, 0.0)} | {(column,): a for column, a in store.entries[key].items()}
        return self.problem._symbolic(terms)


class Objective(_Expression, interface.Objective):
    """A linear or quadratic objective."""

    def __init__(self, expression: Any, *args: Any, sloppy: bool = False, **kwargs: Any) -> None:
        super().__init__(expression, *args, sloppy=sloppy, **kwargs)
        self.direction = self._direction  # the setter checks it
        if not sloppy:
            self._terms(self._expression)

    @property
    def value(self) -> float | None:
        """That of the model's last solve."""
        return None if self.problem is None or self.problem._answer is None else self.problem._answer.objective

    def set_linear_coefficients(self, coefficients: Mapping[Variable, float]) -> None:
        model = self._model()
        terms = {(model._key(variable),): float(value) for variable, value in coefficients.items()}
        model._store.change_objective(terms, replace=False)
        self._expression = None

    def get_linear_coefficients(self, variables: Iterable[Variable]) -> dict[Variable, float]:
        model = self._model()
        return {variable: model._store.objective.get((model._key(variable),), 0.0) for variable in variables}

    def _terms(self, expression: Any) -> Terms:
        return terms_of(expression, 2, "the objective")

    def _store_in(self, model: "Model", terms: Terms) -> None:
        model._store.change_objective(model._keyed(terms), replace=True)

    def _get_expression(self) -> Any:
        if self._expression is None:
            self._expression = self.problem._symbolic(self.problem._store.objective)
        return self._expression


class Configuration(interface.MathematicalProgrammingConfiguration):
    """optlang's settings, and in `options` any of the solver's own, which take precedence."""

    def __init__(
        self,
        problem: "Model | None" = None,
        *,
        presolve: bool | str = "auto",
        verbosity: int = 0,
        timeout: float | None = None,
        tolerances: Mapping[str, float] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self._tolerances = dict.fromkeys(("feasibility", "optimality"), Options().tol)
        super().__init__(problem=problem)
        self.presolve, self.verbosity, self.timeout, self.options = presolve, verbosity, timeout, options or {}
        for name, value in (tolerances or {}).items():
            if name in self._tolerances:  # a clone brings those of another solver
                self._set_tolerance(name, value)

    @property
    def presolve(self) -> bool | str:
        return self._presolve

    @presolve.setter
    def presolve(self, value: bool | str) -> None:
        if value not in (True, False, "auto"):
            raise InputError(f"presolve must be True, False or 'auto', not {value!r}")
        self._presolve = value

    @property
    def verbosity(self) -> int:
        return self._verbosity

    @verbosity.setter
    def verbosity(self, value: int) -> None:
        if value not in range(4):
            raise InputError(f"verbosity must be 0, 1, 2 or 3, not {value!r}")
        self._verbosity = value

    @property
    def timeout(self) -> float | None:
        return self._timeout

    @timeout.setter
    def timeout(self, value: float | None) -> None:
        parse_options({"time_limit": value})
        self._timeout = value

    @property
    def options(self) -> dict[str, Any]:
        return self._options

    @options.setter
    def options(self, value: Mapping[str, Any]) -> None:
        parse_options(dict(value))
        self._options = dict(value)

    def __getstate__(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in ("presolve", "verbosity", "timeout", "options")}
        return settings | {"tolerances": dict(self._tolerances)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)

    def _tolerance_functions(self) -> dict[str, tuple[Callable[[], float], Callable[[float], None]]]:
        return {
            name: (partial(self._tolerances.__getitem__, name), partial(self._set_tolerance, name))
            for name in self._tolerances
        }

    def _set_tolerance(self, name: str, value: float) -> None:
        self._tolerances[name] = parse_options({"tol": value}).tol

    def _for_solver(self) -> dict[str, Any]:
        settings = {
            "crossover": True,
            "tol": min(self._tolerances.values()),
            "presolve": None if self.presolve == "auto" else bool(self.presolve),
            "time_limit": self.timeout,
            "verbose": self.verbosity >= 2,
        }
        return settings | self.options


class Model(interface.Model):
    """Each solve goes on from the basis of the last. `Model(problem=...)` takes an ippmm_fast.Problem."""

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
            raise TypeError(f"expected an Objective of {__name__}, not {type(objective)}; Objective.clone converts")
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
        self.name = self.name or problem.name or None
        x = [Variable(*line) for line in _lines(problem.col_names, "C", problem.lower, problem.upper)]
        self._add_variables(x)
        for name, lower, upper in _lines(problem.row_names, "R", problem.row_lower, problem.row_upper):
            self._add_constraints([Constraint(symbolics.Zero, lower, upper, name=name, sloppy=True)])
        # In a new Store the keys are the places.
        for name, row in zip(self._store.rows.names(), _sparse_rows(problem.A), strict=True):
            self._store.change_row(name, {(j,): value for j, value in row}, replace=False)
        terms = {(): problem.offset} | {(j,): cost for j, cost in enumerate(problem.c.tolist())}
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
                raise TypeError(f"{symbol.name} is not a Variable of {__name__}")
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
            _check_unused(variable.name, self._store.columns)
            super()._add_variables([variable])
            self._store.add_column(variable.name)
            self._describe(variable)

    def _add_constraints(self, constraints: Iterable[Constraint], sloppy: bool = False) -> None:
        for constraint in constraints:
            _check_unused(constraint.name, self._store.rows)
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


def _check_unused(name: str, lines: Lines) -> None:
    if name in lines.keys:
        raise ContainerAlreadyContains(f"the name {name} is already in use in the model")


def _rename(item: Variable | Constraint, inherited: Any, name: str, kind: str) -> None:
    if getattr(item, "problem", None) is not None:  # SymPy names a symbol before its __init__ runs
        item.problem.update()  # which may remove the item
    if getattr(item, "problem", None) is None or name == item.name:
        inherited.fset(item, name)
        return
    old, lines = item.name, getattr(item.problem._store, kind)
    _check_unused(name, lines)
    inherited.fset(item, name)
    lines.rename(old, name)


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
