"""Turns a Pyomo model into a Problem."""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.collections import ComponentMap
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from .. import InputError, Problem
from ._conflicts import Names
from ._shared import limits, matrix_from_rows, refusal


class Translation(NamedTuple):
    problem: Problem
    columns: ComponentMap  # from a variable that is in use and not fixed, to its index
    rows: dict[Any, int]  # from an active constraint to its index
    has_objective: bool

    def names(self) -> Names:
        rows, columns = list(self.rows), list(self.columns)
        return Names(lambda i: rows[i].name, lambda j: columns[j].name)


def translate(model: Any) -> Translation:
    _check_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"objectives {objectives[0].name} and {objectives[1].name} are both active: deactivate one")
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    columns, rows, row_bounds = ComponentMap(), [], []
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = _expand(body, columns, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise refusal(f"constraint {constraint.name} is not linear")
        rows.append(zip([columns[variable] for variable in terms.linear_vars], terms.linear_coefs, strict=True))
        constant = terms.constant
        row_bounds.append((None if lower is None else lower - constant, None if upper is None else upper - constant))
    cost = _expand(objectives[0].expr if objectives else 0.0, columns, quadratic=True)
    if cost.nonlinear_expr is not None:
        raise refusal(f"objective {objectives[0].name} is neither linear nor quadratic")
    c = np.zeros(len(columns))
    c[[columns[variable] for variable in cost.linear_vars]] = cost.linear_coefs
    problem = Problem(
        c,
        matrix_from_rows(rows, len(columns)),
        *limits(row_bounds),
        *limits(variable.bounds for variable in columns),
        Q=_hessian(cost, columns),
        offset=cost.constant,
        maximize=bool(objectives) and objectives[0].sense == pyo.maximize,
    )
    return Translation(problem, columns, {constraint: i for i, constraint in enumerate(constraints)}, bool(objectives))


def _check_components(model: Any) -> None:
    """Passing over a disjunction, a logical constraint or a special ordered set would solve a different model."""
    if not model.is_constructed():
        raise InputError("the model is abstract: solve model.create_instance(data)")
    for kind in model.collect_ctypes(active=True) - {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}:
        if issubclass(kind, ActiveComponent):
            for component in model.component_data_objects(kind, active=True):
                raise refusal(f"{component.name} is an active {kind.__name__}")


def _expand(expression: Any, columns: ComponentMap, quadratic: bool) -> Any:
    """The terms of an expression. Its variables get columns, also those whose coefficient is zero today."""
    for variable in identify_variables(expression, include_fixed=False):
        if variable not in columns:
            if not variable.is_continuous():
                remedy = "fix it, or apply the transformation core.relax_integer_vars"
                raise refusal(f"variable {variable.name} is integer", remedy)
            columns[variable] = len(columns)
    return generate_standard_repn(expression, quadratic=quadratic)


def _hessian(cost: Any, columns: ComponentMap) -> sp.coo_array | None:
    if not cost.quadratic_vars:
        return None
    first, second = np.array([(columns[u], columns[v]) for u, v in cost.quadratic_vars]).T
    half = sp.coo_array((np.array(cost.quadratic_coefs, float), (first, second)), shape=(len(columns),) * 2)
    return half + half.T
