"""A PuLP solver: `problem.solve(IPPMM())`, or `pulp.getSolver("IPPMM")` after `register()`."""

import math
from typing import Any

import numpy as np
import pulp

from .. import InputError, Problem, Result, Status, irreducible
from ..runtime.options import with_our_spelling
from ._conflicts import check_kind
from ._kept import KeptSolver
from ._registry import include, private
from ._shared import is_feasible, limits, matrix_from_rows, refusal

__all__ = ["IPPMM", "find_conflict", "register"]

_HAS_STATS = hasattr(pulp, "LpSolveStats")  # from PuLP 4, a solve returns these, and they tell the limits apart
_STATUSES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.INACCURATE: "NumericalError" if _HAS_STATS else "NotSolved",
    Status.ITERATION_LIMIT: "IterationLimit" if _HAS_STATS else "NotSolved",
    Status.TIME_LIMIT: "TimeLimit" if _HAS_STATS else "NotSolved",
    Status.INTERRUPTED: "Interrupted" if _HAS_STATS else "NotSolved",
    Status.CUTOFF: "GapLimit" if _HAS_STATS else "NotSolved",
    Status.NUMERICAL_ERROR: "NumericalError" if _HAS_STATS else "Undefined",
}
# These concern integers, temporary files or another program. The last basis is always the start, so warmStart is too.
_WITHOUT_EFFECT = {
    "gapRel",
    "gapAbs",
    "maxNodes",
    "cuts",
    "strong",
    "keepFiles",
    "path",
    "warmStart",
    "options",
    "timeMode",
}


class IPPMM(pulp.LpSolver):
    """`mip=False` relaxes integer variables, and `msg` prints the log. Other keywords are this solver's options.

    The answer is a vertex, unless `crossover=False`. After a solve, `problem.solverModel` holds the `Result`.
    A problem that has been solved before starts from its last basis, matched by names, unless `warm_start=False`.
    """

    name = "IPPMM"

    def __init__(self, mip: bool = True, msg: bool = True, timeLimit: float | None = None, **options: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = options

    def available(self) -> bool:
        return True

    def copy(self) -> "IPPMM":
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: pulp.LpProblem, **options: Any) -> Any:
        start = pulp.apis.core.clocks() if _HAS_STATS else None
        defaults = {"verbose": bool(self.msg), "time_limit": self.timeLimit, "crossover": True}
        options = defaults | _our_options(self.optionsDict | options)
        problem = _problem(lp, self.mip, "IPPMM(mip=False) solves the relaxation")
        # With the problem, because PuLP's users often make a new solver object for each solve.
        kept = vars(lp).setdefault("_ippmm_solver", KeptSolver())
        lp.solverModel = result = kept.solve(problem, **options)
        _assign(problem, result, lp.variables(), lp.constraints())
        is_decided = result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
        found = result.status is Status.OPTIMAL if is_decided else bool(is_feasible(result, options))
        if _HAS_STATS:
            bound = result.bound if math.isfinite(result.bound) else None
            status = pulp.LpSolveStatus[_STATUSES[result.status]]
            return self.buildStats(lp, status, found, start=start, best_bound=bound)
        status = getattr(pulp, f"LpStatus{_STATUSES[result.status]}")
        if is_decided:
            lp.assignStatus(status)
        else:  # left to itself, PuLP would say that no solution exists
            lp.assignStatus(status, pulp.LpSolutionIntegerFeasible if found else pulp.LpSolutionNoSolutionFound)
        return status


def register() -> None:
    """Make "IPPMM" known to `pulp.getSolver`, `pulp.listSolvers` and the functions that load a saved solver."""
    include(IPPMM, private("pulp.apis._all_solvers", list, "pass IPPMM() to solve instead"))


def find_conflict(
    problem: pulp.LpProblem, time_limit: float | None = None, *, mip: bool = True, **options: Any
) -> irreducible.Conflict | None:
    """`ippmm_fast.find_conflict`, by the names of the constraints and variables. `mip=False` relaxes integers."""
    check_kind(problem, pulp.LpProblem, "PuLP problem")
    model = _problem(problem, mip, "mip=False looks for a conflict in the relaxation")
    return irreducible.find_conflict(model, time_limit, **options)


def _our_options(given: dict[str, Any]) -> dict[str, Any]:
    """PuLP's users change the solver's name and keep its keywords."""
    if given.get("options"):
        raise InputError(f"options={given['options']!r} is for a solver's command line: pass each as a keyword")
    if given.get("timeMode") not in (None, "elapsed"):
        raise InputError(f"timeMode={given['timeMode']!r} is not supported: timeLimit counts elapsed time")
    return with_our_spelling({name: value for name, value in given.items() if name not in _WITHOUT_EFFECT})


def _problem(lp: pulp.LpProblem, mip: bool, remedy: str) -> Problem:
    variables, constraints = lp.variables(), lp.constraints()
    if lp.has_sos() if _HAS_STATS else lp.sos1 or lp.sos2:
        raise refusal("the model has special ordered sets")
    for variable in variables:
        if mip and variable.cat != pulp.LpContinuous:
            raise refusal(f"variable {variable.name} is integer", remedy)
    column = {variable: j for j, variable in enumerate(variables)}
    costs, offset = ({}, 0.0) if lp.objective is None else (dict(lp.objective.items()), lp.objective.constant)
    # In PuLP 3 an unnamed constraint does not know that it is called _C1.
    row_names = [constraint.name for constraint in constraints] if _HAS_STATS else list(lp.normalisedNames()[0])
    rows = (((column[variable], value) for variable, value in constraint.items()) for constraint in constraints)
    return Problem(
        np.array([costs.get(variable, 0.0) for variable in variables], float),
        matrix_from_rows(rows, len(variables)),
        *limits((constraint.getLb(), constraint.getUb()) for constraint in constraints),
        *limits((variable.lowBound, variable.upBound) for variable in variables),
        offset=offset,
        maximize=lp.sense == pulp.LpMaximize,
        row_names=row_names,
        col_names=[variable.name for variable in variables],
    )


def _assign(problem: Problem, result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """Without a point the values are cleared, so that an earlier solve's cannot pass for this one's."""
    solved = result.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
    blank = math.nan if _HAS_STATS else None  # PuLP 4 ignores None for all but a variable's value
    for variable, x, z in zip(variables, result.x.tolist(), result.z.tolist(), strict=True):
        variable.varValue, variable.dj = (x, z) if solved else (None, blank)
    for constraint, y, activity in zip(constraints, result.y.tolist(), (problem.A @ result.x).tolist(), strict=True):
        constraint.pi, constraint.slack = (y, -constraint.constant - activity) if solved else (blank, blank)
