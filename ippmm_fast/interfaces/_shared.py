"""What several front ends have in common."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .. import InputError, Problem, Result, Status
from ..model import Floats
from ..runtime.options import parse_options

# Callers use an "inaccurate optimum" as an optimum, so a solve that stalls further off than this counts as failed.
NEARLY_OPTIMAL = 1e-4


class Block(NamedTuple):
    """A matrix and its right-hand side, under the names that the caller knows them by."""

    matrix_name: str
    matrix: Any
    rhs_name: str
    rhs: Any


class Rows(NamedTuple):
    """The row arguments of a Problem, in its order."""

    A: sp.csr_array | sp.csc_array
    lower: Floats
    upper: Floats


def stack(columns: int, inequalities: Block, equalities: Block) -> tuple[Rows, int]:
    """The rows Gx <= h above the rows Ax = b, and the number of the former."""
    top, bottom = _checked(columns, inequalities, equal=False), _checked(columns, equalities, equal=True)
    lower, upper = np.concatenate((top.lower, bottom.lower)), np.concatenate((top.upper, bottom.upper))
    return Rows(sp.vstack((top.A, bottom.A), format="csc"), lower, upper), len(top.upper)


def _checked(columns: int, block: Block, equal: bool) -> Rows:
    """Problem checks each block alone, so that a place in its message is a place in the caller's array."""
    try:
        rhs = () if block.rhs is None else block.rhs
        part = Problem(np.zeros(columns), block.matrix, rhs if equal else -np.inf, rhs)
    except InputError as error:
        raise InputError(f"in {block.matrix_name} and {block.rhs_name}: {error}") from None
    return Rows(part.A, part.row_lower, part.row_upper)


def matrix_from_rows(rows: Iterable[Iterable[tuple[int, float]]], columns: int) -> sp.csr_array:
    """Each row lists its (column, coefficient) pairs."""
    starts, indices, values = [0], [], []
    for row in rows:
        for column, value in row:
            indices.append(column)
            values.append(value)
        starts.append(len(indices))
    return sp.csr_array((np.array(values, float), np.array(indices, np.int64), starts), (len(starts) - 1, columns))


def limits(bounds: Iterable[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    """Lower and upper bounds, from pairs in which None stands for no bound."""
    pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
    lower, upper = np.array(pairs, float).reshape(-1, 2).T
    return lower, upper


def refusal(what: str, remedy: str = "") -> InputError:
    return InputError(f"{what}, and ippmm_fast solves only continuous LPs and convex QPs{remedy and '; ' + remedy}")


def has_failed(result: Result) -> bool:
    near = all(error <= NEARLY_OPTIMAL for error in (result.primal_error, result.dual_error, result.gap))
    return result.status is Status.NUMERICAL_ERROR or (result.status is Status.INACCURATE and not near)


def is_feasible(result: Result, options: Mapping[str, Any]) -> bool:
    """Whether x satisfies the constraints, which the best iterate of an unfinished solve need not."""
    if result.status in (Status.OPTIMAL, Status.UNBOUNDED, Status.INFEASIBLE):
        return result.status is not Status.INFEASIBLE
    return result.primal_error <= parse_options({"tol": options.get("tol")}).tol
