"""From the rows and columns that CVXPY compiles, back to the user's constraints and variables."""

import math
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import SOC, Inequality, NonNeg

from .. import Problem


class Span(NamedTuple):
    """The rows of one constraint, or the columns of one variable."""

    name: str
    first: int
    shape: tuple[int, ...]
    negated: bool = False  # CVXPY turns `f >= b` into `-f <= -b`

    @property
    def end(self) -> int:
        return self.first + math.prod(self.shape)


def row_spans(problem: cp.Problem, positions: dict[int, Any]) -> list[Span]:
    return [
        Span(row.label or f"constraints[{k}]", int(np.ravel(positions[row.id])[0].real), row.shape, _is_floor(row))
        for k, row in enumerate(problem.constraints)
        if row.size and row.id in positions and not isinstance(row, SOC)
    ]


def column_spans(problem: cp.Problem, program: Any) -> list[Span]:
    """A symmetric or sparse variable has columns only for its free entries, and not in the order of its indices."""
    own = {variable.id: variable for variable in problem.variables()}
    return [
        Span(own[variable.id].name(), program.var_id_to_col[variable.id], variable.shape)
        for variable in program.variables
        if variable.id in own and variable.shape == own[variable.id].shape
    ]


def name_at(spans: list[Span], position: int) -> str:
    for span in spans:
        if span.first <= position < span.end:
            index = np.unravel_index(position - span.first, span.shape, order="F") if span.shape else ()
            return f"{span.name}[{', '.join(map(str, index))}]" if index else span.name
    return f"auxiliary[{position}]"


def as_written(model: Problem, rows: list[Span]) -> Problem:
    """The constraints of the model, with the sides and signs that the user gave them."""
    signs = np.ones(len(model.row_lower))
    for span in rows:
        if span.negated:
            signs[span.first : span.end] = -1.0
    sides = signs * np.array([model.row_lower, model.row_upper]) + 0.0  # the sum leaves no -0 to be printed
    return Problem(model.c, sp.diags_array(signs) @ model.A, sides.min(0), sides.max(0), model.lower, model.upper)


def _is_floor(row: Any) -> bool:
    return isinstance(row, NonNeg) or (isinstance(row, Inequality) and row.args[0].is_constant())
