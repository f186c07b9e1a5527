"""A CVXPY solver for LPs and QPs: `problem.solve(solver=IPPMM())`, or `solver="IPPMM"` after `register()`."""

import sys
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from .. import Problem, Result, Status, __version__, solve
from ..irreducible import Conflict
from ..model import Floats
from ._conflicts import Names, check_kind, find_named_conflict
from ._registry import importing, include, private
from ._shared import Block, has_failed, stack

with importing("cvxpy"):
    import cvxpy.settings as s
    from cvxpy.constraints import SOC, NonNeg, Zero
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

    from . import _cvxpy_cones as cones
    from ._cvxpy_names import as_written, column_spans, name_at, row_spans

__all__ = ["IPPMM", "find_conflict", "register"]

_SQUARES = "ippmm_squares"  # a key of the inverse data
_STATUSES = {
    Status.OPTIMAL: s.OPTIMAL,
    Status.INFEASIBLE: s.INFEASIBLE,
    Status.UNBOUNDED: s.UNBOUNDED,
    Status.INACCURATE: s.OPTIMAL_INACCURATE,
    Status.ITERATION_LIMIT: s.USER_LIMIT,
    Status.TIME_LIMIT: s.USER_LIMIT,
    Status.INTERRUPTED: s.USER_LIMIT,
    Status.CUTOFF: s.USER_LIMIT,
    Status.NUMERICAL_ERROR: s.SOLVER_ERROR,
}


class IPPMM(QpSolver):
    """Options go here or to `problem.solve`, which overrides them. `method` goes here: CVXPY keeps that keyword.

    After a solve, `problem.solver_stats.extra_stats` holds the `Result`.
    """

    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    def name(self) -> str:
        return "IPPMM"

    def import_solver(self) -> None:
        """The solver was imported with this module."""

    def cite(self, data: Any) -> str:
        return f"@misc{{ippmm_fast,\n  title = {{ippmm\\_fast}},\n  note = {{Version {__version__}}}\n}}"

    def can_solve(self, problem_form: Any) -> bool:
        """Whether a second-order cone is only a sum of squares shows in the data, so `apply` refuses the others."""
        if super().can_solve(problem_form):
            return True
        return not problem_form.is_mixed_integer() and problem_form.cones(quad_obj=True) <= {Zero, NonNeg, SOC}

    def accepts(self, problem: Any) -> bool:
        kinds = {type(constraint) for constraint in problem.constraints}
        return super().accepts(problem) or (SOC in kinds and kinds <= {Zero, NonNeg, SOC})

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        data[s.OFFSET] = inverse_data[s.OFFSET]  # the gap is relative to the whole objective
        inverse_data[_SQUARES] = cones.replace_cones(problem, data)
        return data, inverse_data

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = {"verbose": verbose, **self._options, **(solver_opts or {})}
        options.pop("use_quad_obj", None)  # addressed to CVXPY's compiler, which leaves it in
        problem = _problem(data)
        cache = {} if solver_cache is None else solver_cache
        last = cache.get(self.name())
        if warm_start and last is not None and (len(last[1]), len(last[0])) == problem.A.shape:
            options.setdefault("warm_start", last)
        result = solve(problem, **options)
        if result.status is Status.OPTIMAL:
            cache[self.name()] = result.x.copy(), result.y.copy()  # not a Solver, which would not pickle
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        status = s.SOLVER_ERROR if has_failed(solution) else _STATUSES[solution.status]
        stats = {s.SOLVE_TIME: solution.timings["total"], s.NUM_ITERS: solution.iterations, s.EXTRA_STATS: solution}
        if status in s.SOLUTION_PRESENT:
            primal = {inverse_data[self.VAR_ID]: cones.primal(solution.x, inverse_data[_SQUARES])}
            return Solution(status, solution.objective, primal, self._duals(solution.y, inverse_data), stats)
        if status == s.INFEASIBLE and solution.certificate is not None:
            return failure_solution(status, stats, self._duals(solution.certificate, inverse_data))
        return failure_solution(status, stats)

    def _duals(self, y: Floats, inverse_data: Any) -> dict[int, Any]:
        constraints = inverse_data[self.NEQ_CONSTR] + inverse_data[self.EQ_CONSTR]
        return get_dual_values(-y, extract_dual_value, constraints) | cones.duals(y, inverse_data[_SQUARES])


def register() -> None:
    """Make `solver="IPPMM"` work in `Problem.solve`, and in packages that pass a solver's name on to it."""
    home, instead = "cvxpy.reductions.solvers.defines", "pass solver=IPPMM() instead"
    solvers = private(f"{home}.SOLVER_MAP_QP", dict, instead)
    lists = [private(f"{home}.{name}", list, instead) for name in ("QP_SOLVERS", "INSTALLED_SOLVERS")]
    if "skfolio" in sys.modules:  # it copies the names when it is imported
        path = "skfolio.optimization.convex._base.INSTALLED_SOLVERS"
        lists.append(private(path, list, "call register() before importing skfolio"))
    solver = IPPMM()
    solvers.setdefault(solver.name(), solver)
    include(solver.name(), *lists)


def find_conflict(problem: cp.Problem, time_limit: float | None = None, **options: Any) -> Conflict | None:
    """`ippmm_fast.find_conflict`, by the labels or places of the constraints and the names of the variables."""
    check_kind(problem, cp.Problem, "CVXPY problem")
    # CVXPY compiles nothing for a problem that has no variable.
    feasibility = cp.Problem(cp.Minimize(0 * cp.Variable()), problem.constraints)
    data, chain, inverse_data = feasibility.get_problem_data(IPPMM(), ignore_dpp=True)
    model = _problem(data)
    rows = row_spans(problem, _row_positions(chain, inverse_data, len(model.row_lower)))
    columns = column_spans(problem, data[s.PARAM_PROB])
    names = Names(partial(name_at, rows), partial(name_at, columns))
    return find_named_conflict(as_written(model, rows), names, time_limit, **options)


def _problem(data: dict[str, Any]) -> Problem:
    rows, _ = stack(data["n_var"], Block("F", data[s.F], "g", data[s.G]), Block("A", data[s.A], "b", data[s.B]))
    lower, upper, P = data[s.LOWER_BOUNDS], data[s.UPPER_BOUNDS], data[s.P]
    return Problem(
        data[s.Q],
        *rows,
        -np.inf if lower is None else lower,
        np.inf if upper is None else upper,
        Q=(P + P.T) / 2,  # CVXPY means the quadratic form, and its two triangles may differ
        offset=data[s.OFFSET],
    )


def _row_positions(chain: Any, inverse_data: list[Any], rows: int) -> dict[int, Any]:
    """By constraint id. Each reduction renumbers the constraints, so the positions go back through them as duals."""
    positions = failure_solution(s.INFEASIBLE, {}, chain.solver._duals(-np.arange(float(rows)), inverse_data[-1]))
    for reduction, inverse in zip(chain.reductions[-2::-1], inverse_data[-2::-1], strict=True):
        positions = reduction.invert(positions, inverse)
    return positions.dual_vars
