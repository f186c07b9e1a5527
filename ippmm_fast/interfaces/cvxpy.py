"""A CVXPY solver for LPs and QPs: `problem.solve(solver=IPPMM())`."""

from typing import Any

import cvxpy.settings as s
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from .. import Problem, Result, Status, __version__, solve
from ..model import Floats
from ._shared import Block, has_failed, stack

__all__ = ["IPPMM"]

_STATUSES = {
    Status.OPTIMAL: s.OPTIMAL,
    Status.INFEASIBLE: s.INFEASIBLE,
    Status.UNBOUNDED: s.UNBOUNDED,
    Status.INACCURATE: s.OPTIMAL_INACCURATE,
    Status.ITERATION_LIMIT: s.USER_LIMIT,
    Status.TIME_LIMIT: s.USER_LIMIT,
    Status.INTERRUPTED: s.USER_LIMIT,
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

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        data[s.OFFSET] = inverse_data[s.OFFSET]  # the gap is relative to the whole objective
        return data, inverse_data

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = {"verbose": verbose, **self._options, **(solver_opts or {})}
        options.pop("use_quad_obj", None)  # addressed to CVXPY's compiler, which leaves it in
        rows, _ = stack(data["n_var"], Block("F", data[s.F], "g", data[s.G]), Block("A", data[s.A], "b", data[s.B]))
        lower, upper, P = data[s.LOWER_BOUNDS], data[s.UPPER_BOUNDS], data[s.P]
        problem = Problem(
            data[s.Q],
            *rows,
            -np.inf if lower is None else lower,
            np.inf if upper is None else upper,
            Q=(P + P.T) / 2,  # CVXPY means the quadratic form, and its two triangles may differ
            offset=data[s.OFFSET],
        )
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
            primal = {inverse_data[self.VAR_ID]: solution.x}
            return Solution(status, solution.objective, primal, self._duals(solution.y, inverse_data), stats)
        if status == s.INFEASIBLE and solution.certificate is not None:
            return failure_solution(status, stats, self._duals(solution.certificate, inverse_data))
        return failure_solution(status, stats)

    def _duals(self, y: Floats, inverse_data: Any) -> dict[int, Any]:
        constraints = inverse_data[self.NEQ_CONSTR] + inverse_data[self.EQ_CONSTR]
        return get_dual_values(-y, extract_dual_value, constraints)
