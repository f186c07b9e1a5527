"""Reads one Pyomo expression: what it depends on, and its terms as those stand."""

from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import ExternalFunctionExpression

from .. import InputError
from ._shared import refusal


class Leaves(NamedTuple):
    variables: list[Any]  # fixed ones too, and those whose coefficient is zero today
    parameters: list[Any]
    named: list[tuple[Any, Any]]  # each named expression, with what it held
    is_volatile: bool  # it calls a function whose value may change unseen


def leaves_of(expression: Any) -> Leaves:
    variables, parameters, named, is_volatile, waiting = {}, {}, [], False, [expression]
    while waiting:
        node = waiting.pop()
        if type(node) in native_types:
            continue
        if node.is_expression_type():
            if node.is_named_expression_type():
                named.append((node, node.expr))
            is_volatile = is_volatile or isinstance(node, ExternalFunctionExpression)
            waiting += node.args[::-1]
        elif node.is_variable_type():
            variables[id(node)] = node
        elif node.is_parameter_type():
            parameters[id(node)] = node
    return Leaves(list(variables.values()), list(parameters.values()), named, is_volatile)


def check_components(model: Any) -> None:
    """Passing over a disjunction, a logical constraint or a special ordered set would solve a different model."""
    if not model.is_constructed():
        raise InputError("the model is abstract: solve model.create_instance(data)")
    for kind in model.collect_ctypes(active=True) - {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}:
        if issubclass(kind, ActiveComponent):
            for component in model.component_data_objects(kind, active=True):
                raise refusal(f"{component.name} is an active {kind.__name__}")


def check_continuous(variable: Any) -> None:
    if not variable.is_continuous():
        remedy = "fix it, or apply the transformation core.relax_integer_vars"
        raise refusal(f"variable {variable.name} is integer", remedy)


def objective_of(block: Any) -> Any:
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"objectives {objectives[0].name} and {objectives[1].name} are both active: deactivate one")
    return objectives[0] if objectives else None


def constraints_of(block: Any) -> list[Any]:
    return list(block.component_data_objects(pyo.Constraint, active=True))
