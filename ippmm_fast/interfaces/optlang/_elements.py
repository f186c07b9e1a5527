"""Variables, constraints and objectives.

While one belongs to a model, the model's Store holds its numbers, and its expression is rebuilt from those on request.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from optlang import interface
from optlang.exceptions import ContainerAlreadyContains

from ... import InputError
from ._store import Lines
from ._terms import Terms, terms_of

INTERFACE = __name__.rpartition(".")[0]


class Variable(interface.Variable):
    """May be integer, so that a model can pass through to another solver, but is then refused by `optimize`."""

    __module__ = INTERFACE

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

    def _store_in(self, model: interface.Model, terms: Terms) -> None:
        raise NotImplementedError

    def _model(self) -> interface.Model:
        if self.problem is None:
            raise InputError(f"{self.name} has coefficients only while it is in a model: add it to one first")
        self.problem.update()
        return self.problem

    def _set_problem(self, model: interface.Model | None) -> None:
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

    __module__ = INTERFACE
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

    def _store_in(self, model: interface.Model, terms: Terms) -> None:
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

    __module__ = INTERFACE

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

    def _store_in(self, model: interface.Model, terms: Terms) -> None:
        model._store.change_objective(model._keyed(terms), replace=True)

    def _get_expression(self) -> Any:
        if self._expression is None:
            self._expression = self.problem._symbolic(self.problem._store.objective)
        return self._expression


def _rename(item: Variable | Constraint, inherited: Any, name: str, kind: str) -> None:
    if getattr(item, "problem", None) is not None:  # SymPy names a symbol before its __init__ runs
        item.problem.update()  # which may remove the item
    if getattr(item, "problem", None) is None or name == item.name:
        inherited.fset(item, name)
        return
    old, lines = item.name, getattr(item.problem._store, kind)
    check_unused(name, lines)
    inherited.fset(item, name)
    lines.rename(old, name)


def check_unused(name: str, lines: Lines) -> None:
    if name in lines.keys:
        raise ContainerAlreadyContains(f"the name {name} is already in use in the model")
