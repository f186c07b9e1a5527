"""A mirror of a Pyomo model, which expands an expression again only when something that it depends on has changed."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from numpy.typing import NDArray
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from .. import Problem
from ..model import Floats
from ._conflicts import Names
from ._pyomo_terms import check_components, check_continuous, constraints_of, leaves_of, objective_of
from ._shared import limits, refusal


class Translation(NamedTuple):
    problem: Problem
    columns: ComponentMap  # from a variable that is in use and not fixed, to its index
    rows: dict[Any, int]  # from an active constraint to its index
    column_keys: NDArray[np.int64]  # these outlast other changes
    row_keys: NDArray[np.int64]
    has_objective: bool

    def names(self) -> Names:
        rows, columns = self.rows, self.columns
        return Names(_Namer(rows), _Namer(columns))


class _Namer:
    def __init__(self, components: Iterable[Any]) -> None:
        self._components = components
        self._listed: list[Any] = []

    def __call__(self, index: int) -> str:
        self._listed = self._listed or list(self._components)
        return self._listed[index].name


class _Leaf:
    """A variable or a parameter, and the terms that depend on it."""

    __slots__ = ("bounds", "component", "domain", "key", "users", "value")

    def __init__(self, component: Any, key: int) -> None:
        self.component, self.key = component, key
        self.users: set[_Terms] = set()
        self.value: Any = _UNSEEN  # of a parameter or a fixed variable; _FREE for another
        self.bounds: Any = None
        self.domain = None


class _Terms:
    """Of a constraint, or of the objective."""

    __slots__ = ("component", "expression", "is_volatile", "key", "keys", "leaves", "named", "sides", "values")

    def __init__(self, component: Any, key: int) -> None:
        self.component, self.key = component, key
        self.expression: Any = None
        self.leaves: list[_Leaf] = []
        self.named: list[tuple[Any, Any]] = []
        self.is_volatile = False
        self.keys: NDArray[np.int64] = _NO_KEYS  # of its columns
        self.values: Floats = _NO_VALUES
        self.sides: tuple[float | None, float | None] = None, None


_UNSEEN, _FREE = object(), object()
_NO_KEYS, _NO_VALUES = np.empty(0, np.int64), np.empty(0)


class Mirror:
    """After an exception it is of no further use."""

    def __init__(self, model: Any) -> None:
        check_components(model)
        self.model, self._count = model, itertools.count()
        self._rows: dict[Any, _Terms] = {}
        self._variables: dict[int, _Leaf] = {}  # by id, in the order of their keys
        self._parameters: dict[int, _Leaf] = {}
        self._objective, self._maximize = _Terms(None, -1), False
        self._cost: Any = generate_standard_repn(0.0)
        self._stale: dict[_Terms, None] = {}
        self._last: Translation | None = None
        self._changed: set[str] = set()  # since that was made
        self.add_constraints(constraints_of(model))
        self.set_objective(objective_of(model))

    def add_constraints(self, constraints: Iterable[Any]) -> None:
        for constraint in constraints:
            if constraint in self._rows:
                raise ValueError(f"constraint {constraint.name} has already been added")
            self._rows[constraint] = terms = _Terms(constraint, next(self._count))
            self._read(terms)
            self._changed.add("rows")

    def remove_constraints(self, constraints: Iterable[Any]) -> None:
        for constraint in constraints:
            if (terms := self._rows.pop(constraint, None)) is None:
                raise ValueError(f"cannot remove constraint {constraint.name}: it was not added")
            self._depend(terms, [])
            self._stale.pop(terms, None)
            self._changed.add("rows")

    def set_objective(self, objective: Any) -> None:
        self._objective.component = objective
        self._maximize = objective is not None and objective.sense == pyo.maximize
        self._read(self._objective)

    def update_variables(self, variables: Iterable[Any]) -> None:
        self._look_at_variables(self._variables[id(v)] for v in variables if id(v) in self._variables)

    def update_parameters(self, with_bounds: bool = True) -> None:
        for leaf in self._parameters.values():
            if (value := leaf.component(exception=False)) != leaf.value:
                leaf.value = value
                self._stale |= dict.fromkeys(leaf.users)
        if with_bounds:  # which may hold parameters
            self._look_at_variables(leaf for leaf in self._variables.values() if _has_mutable_bound(leaf.component))

    def update(self, wanted: Any) -> None:
        """`wanted` is Pyomo's AutoUpdateConfig."""
        check_components(self.model)
        rows, objective = self._rows, self._objective
        if wanted.check_for_new_or_removed_constraints:
            active = constraints_of(self.model)
            new = [constraint for constraint in active if constraint not in rows]
            self.add_constraints(new)
            if len(rows) > len(active):
                self.remove_constraints(rows.keys() - set(active))
        for terms in rows.values() if wanted.update_constraints else ():
            if terms.component.expr is not terms.expression:
                self._read(terms)
        for terms in (*rows.values(), objective) if wanted.update_named_expressions else ():
            if terms.is_volatile or (terms.named and any(named.expr is not held for named, held in terms.named)):
                self._read(terms)
        current = objective_of(self.model) if wanted.check_for_new_objective else objective.component
        if current is not objective.component or (wanted.update_objective and current is not None):
            if current is not objective.component or current.expr is not objective.expression:
                self.set_objective(current)
            self._maximize = current is not None and current.sense == pyo.maximize
        if wanted.update_parameters:
            self.update_parameters(not wanted.update_vars)
        if wanted.update_vars:
            self._look_at_variables(self._variables.values())

    def translation(self) -> Translation:
        while self._stale:
            stale, self._stale = self._stale, {}
            for terms in stale:
                self._expand(terms)
        last, changed = self._last, self._changed
        if last is None or changed or last.problem.maximize != self._maximize:
            self._last = last = self._translated(last, changed)
        changed.clear()
        return last

    def _read(self, terms: _Terms) -> None:
        terms.expression = 0.0 if terms.component is None else terms.component.expr
        variables, parameters, terms.named, terms.is_volatile = leaves_of(terms.expression)
        leaves = [self._leaf(self._variables, variable) for variable in variables]
        self._look_at_variables(leaf for leaf in leaves if leaf.value is _UNSEEN)
        for parameter in parameters:
            leaves.append(leaf := self._leaf(self._parameters, parameter))
            leaf.value = parameter(exception=False) if leaf.value is _UNSEEN else leaf.value
        self._depend(terms, leaves)
        self._stale[terms] = None

    def _leaf(self, known: dict[int, _Leaf], component: Any) -> _Leaf:
        if (leaf := known.get(id(component))) is None:
            leaf = known[id(component)] = _Leaf(component, next(self._count))
        return leaf

    def _depend(self, terms: _Terms, leaves: list[_Leaf]) -> None:
        old, terms.leaves = terms.leaves, leaves
        for leaf in old:
            leaf.users.discard(terms)
        for leaf in leaves:
            leaf.users.add(terms)
        for leaf in old:
            if not leaf.users and self._parameters.pop(id(leaf.component), None) is None:
                del self._variables[id(leaf.component)]
                self._changed.add("columns")

    def _look_at_variables(self, leaves: Iterable[_Leaf]) -> None:
        for leaf in leaves:
            variable = leaf.component
            if (value := variable.value if variable.fixed else _FREE) is not leaf.value and value != leaf.value:
                if _FREE in (value, leaf.value):
                    self._changed.add("columns")
                leaf.value, leaf.domain = value, None
                self._stale |= dict.fromkeys(leaf.users)
            if value is not _FREE:
                continue
            if variable.domain is not leaf.domain:
                check_continuous(variable)
                leaf.domain = variable.domain
            if (bounds := variable.bounds) != leaf.bounds:
                leaf.bounds = bounds
                self._changed.add("bounds")

    def _expand(self, terms: _Terms) -> None:
        component, variables = terms.component, self._variables
        # Pyomo expands by the variables as they stand, even if the user has not asked for their update.
        mine = (leaf for leaf in terms.leaves if id(leaf.component) in variables)
        self._look_at_variables([leaf for leaf in mine if leaf.component.fixed == (leaf.value is _FREE)])
        if terms is self._objective:
            self._cost = expansion = generate_standard_repn(terms.expression, quadratic=True)
        else:
            lower, body, upper = component.to_bounded_expression(evaluate_bounds=True)
            expansion = generate_standard_repn(body, quadratic=False)
            constant = expansion.constant
            terms.sides = None if lower is None else lower - constant, None if upper is None else upper - constant
        if expansion.nonlinear_expr is not None:
            if terms is self._objective:
                raise refusal(f"objective {component.name} is neither linear nor quadratic")
            raise refusal(f"constraint {component.name} is not linear")
        keys = np.array([variables[id(v)].key for v in expansion.linear_vars], np.int64)
        values = np.array(expansion.linear_coefs, float)
        if terms is self._objective:
            self._changed.add("objective")
        else:
            is_same = keys.tobytes() == terms.keys.tobytes() and values.tobytes() == terms.values.tobytes()
            self._changed.add("sides" if is_same else "matrix")
        terms.keys, terms.values = keys, values

    def _translated(self, last: Translation | None, changed: set[str]) -> Translation:
        if last is None:
            changed |= {"rows", "columns"}
        free = (
            [leaf for leaf in self._variables.values() if leaf.value is _FREE]
            if changed & {"columns", "bounds"}
            else []
        )
        rows, parts = self._rows.values(), {} if last is None else last._asdict() | last.problem.__getstate__()
        if "columns" in changed:
            parts["columns"] = ComponentMap((leaf.component, j) for j, leaf in enumerate(free))
            parts["column_keys"] = np.array([leaf.key for leaf in free], np.int64)
        if "rows" in changed:
            parts["rows"] = dict(zip(self._rows, range(len(rows)), strict=True))
            parts["row_keys"] = np.array([terms.key for terms in rows], np.int64)
        keys = parts["column_keys"]
        if changed & {"columns", "bounds"}:
            parts["lower"], parts["upper"] = limits(leaf.bounds for leaf in free)
        if changed & {"rows", "sides", "matrix"}:
            parts["row_lower"], parts["row_upper"] = limits(terms.sides for terms in rows)
        if changed & {"rows", "columns", "matrix"}:
            parts["A"] = _matrix(list(rows), keys)
        if changed & {"columns", "objective"}:
            parts["c"], parts["Q"] = self._costs(keys)
        names = "c", "A", "row_lower", "row_upper", "lower", "upper", "Q"
        problem = Problem(**{name: parts[name] for name in names}, offset=self._cost.constant, maximize=self._maximize)
        return Translation(
            problem, parts["columns"], parts["rows"], keys, parts["row_keys"], self._objective.component is not None
        )

    def _costs(self, keys: NDArray[np.int64]) -> tuple[Floats, sp.coo_array | None]:
        c, cost = np.zeros(len(keys)), self._cost
        c[keys.searchsorted(self._objective.keys)] = self._objective.values
        if not cost.quadratic_vars:
            return c, None
        pairs = keys.searchsorted([[self._variables[id(v)].key for v in pair] for pair in cost.quadratic_vars])
        half = sp.coo_array((np.array(cost.quadratic_coefs, float), tuple(pairs.T)), shape=(len(keys),) * 2)
        return c, half + half.T


def translate(model: Any) -> Translation:
    return Mirror(model).translation()


def _has_mutable_bound(variable: Any) -> bool:
    return not (pyo.is_constant(variable.lower) and pyo.is_constant(variable.upper))


def _matrix(rows: list[_Terms], keys: NDArray[np.int64]) -> sp.csr_array:
    starts = np.cumsum([0, *(len(terms.keys) for terms in rows)])
    columns = np.concatenate([_NO_KEYS, *(terms.keys for terms in rows)])
    values = np.concatenate([_NO_VALUES, *(terms.values for terms in rows)])
    return sp.csr_array((values, keys.searchsorted(columns), starts), (len(rows), len(keys)))
