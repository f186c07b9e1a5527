"""`solve(model)`, in place of `model.solve()`: linopy's list of solvers is closed."""

from typing import Any

import linopy
import numpy as np
from linopy import constants

from .. import Problem, Status
from .. import solve as solve_problem
from ..model import Floats
from ._shared import has_failed, refusal

__all__ = ["solve"]

_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.INACCURATE: "suboptimal",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.TIME_LIMIT: "time_limit",
    Status.INTERRUPTED: "user_interrupt",
    Status.NUMERICAL_ERROR: "internal_solver_error",
}


def solve(model: linopy.Model, **options: Any) -> tuple[str, str]:
    """Solve the model, store the solution and the duals in it, and return its status and termination condition."""
    for kind in ("binaries", "integers", "semi_continuous", "sos"):
        if names := list(getattr(model.variables, kind)):
            raise refusal(f"variable {names[0]} is in model.variables.{kind}")
    matrices = model.matrices
    if matrices.indicator_A is not None:
        raise refusal("the model has indicator constraints")
    problem = Problem(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        matrices.Q,
        maximize=model.sense == "max",
    )
    result = solve_problem(problem, **options)

    condition = _CONDITIONS[Status.NUMERICAL_ERROR if has_failed(result) else result.status]
    status = constants.Status.from_termination_condition(condition)
    status.legacy_status = result.message
    rows, columns = model.shape
    solution = constants.Solution()
    if status.is_ok:
        primal, dual = _by_label(result.x, matrices.vlabels, columns), _by_label(result.y, matrices.clabels, rows)
        solution = constants.Solution(primal, dual, result.objective)
    model.reset_solution()
    model.solver = None  # an earlier solver's state would pass for this solve's
    return model.assign_result(constants.Result(status, solution, solver_name="ippmm"))


def _by_label(values: Floats, labels: Any, size: int) -> Floats:
    """Masked and removed entries leave gaps among the labels."""
    spread = np.full(size, np.nan)
    spread[labels] = values
    return spread
