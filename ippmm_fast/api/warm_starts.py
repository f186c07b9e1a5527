"""Reads what the user gives as a warm start. One from before rows or columns were appended is made longer."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model import Start, Statuses
from ..problem import Problem
from ..result import Basis, Result
from ..support.validation import FINITE, vector
from .draft import padded

WarmStart = bool | Result | Basis | tuple[ArrayLike, ArrayLike]


def statuses_of(given: WarmStart, problem: Problem) -> Statuses | None:
    basis = given.basis if isinstance(given, Result) else given
    if not isinstance(basis, Basis):
        return None
    n, m = len(problem.c), len(problem.row_lower)
    if len(basis.columns) > n or len(basis.rows) > m:
        raise InputError(
            f"the warm start's basis has {len(basis.columns)} columns and {len(basis.rows)} rows, "
            f"but the problem has {n} and {m}"
        )
    if not all(
        part.dtype == np.int8 and part.view(np.uint8).max(initial=0) <= 3 for part in (basis.columns, basis.rows)
    ):
        basis = Basis(basis.columns, basis.rows)  # its arrays can be written to
    return np.concatenate([padded(basis.columns, n, Basis.ZERO), padded(basis.rows, m, Basis.BASIC)])


def point_of(given: WarmStart | None, problem: Problem) -> Start | None:
    """Of the problem as a minimization."""
    if given is False or given is None or isinstance(given, Basis):
        return None
    n, m = len(problem.c), len(problem.row_lower)
    if isinstance(given, Result):
        given = padded(given.x, max(n, len(given.x)), 0.0), padded(given.y, max(m, len(given.y)), 0.0)
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise InputError("warm_start must be True, False, a Result, a Basis or a pair (x, y)")
    x, y = vector("warm_start x", given[0], n, FINITE), vector("warm_start y", given[1], m, FINITE)
    return x, -y if problem.maximize else y
