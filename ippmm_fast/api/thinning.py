"""The conflict of an infeasible result, made shorter by a bounded number of pivots if it is long."""

from collections.abc import Callable

import numpy as np

from ..conflict import Member, conflict_of
from ..model import Floats
from ..problem import Problem
from ..result import Basis, Result, Status

SHORT = 20  # members
MOST_ENTRIES, MOST_PIVOTS = 200_000, 2000


def thin_conflict(solve: Callable[..., Result], problem: Problem, farkas: Floats | None) -> tuple[Member, ...]:
    """An interior point spreads its proof over every row that can have a part in one. The simplex method does not."""
    members = conflict_of(problem, farkas)
    if len(members) <= SHORT:
        return members
    rows = np.sort([member.position for member in members if member.kind == "row"])
    A = problem.A[rows]
    if A.nnz > MOST_ENTRIES:
        return members
    columns = np.flatnonzero(np.diff(A.indptr))
    sides = problem.row_lower[rows], problem.row_upper[rows], problem.lower[columns], problem.upper[columns]
    slack = Basis(np.full(len(columns), Basis.ZERO), np.full(len(rows), Basis.BASIC))
    options = {"crossover": True, "max_pivots": MOST_PIVOTS, "max_iterations": 0, "threads": 1}
    result = solve(Problem(0.0, A[:, columns], *sides), warm_start=slack, **options)
    if result.status is not Status.INFEASIBLE or result.certificate is None:
        return members
    y = np.zeros(len(problem.row_lower))
    y[rows] = result.certificate
    return min(members, conflict_of(problem, y), key=len)
