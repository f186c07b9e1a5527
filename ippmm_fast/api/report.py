"""An outcome in the user's terms."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._kernels.base.sparse import multiply
from .._kernels.check.optimality import first_crossing
from ..drive.job import Job
from ..drive.verify import Outcome
from ..model import Solution
from ..problem import Problem
from ..result import Basis, Result, Status
from .thinning import thin_conflict

MESSAGES = {
    Status.OPTIMAL: "the solution is optimal",
    Status.INFEASIBLE: (
        "no point satisfies the constraints; the certificate weighs the rows that conflict, "
        "and relax finds what must give"
    ),
    Status.UNBOUNDED: "x is feasible, and the objective improves without end along the certificate",
    Status.INACCURATE: "progress stalled short of the tolerance; try a larger tol, or rescale the model",
    Status.ITERATION_LIMIT: "the iteration limit was reached; try a larger max_iterations or tol",
    Status.TIME_LIMIT: "the time limit was reached; try a larger time_limit or tol",
    Status.INTERRUPTED: "the solve was stopped on request; let it run to get a verdict",
    Status.NUMERICAL_ERROR: "the linear systems could not be solved; rescale the model, or try method='direct'",
    Status.CUTOFF: "the optimum is worse than the cutoff, as the multipliers prove",
}
UNCHECKABLE = "the point seems optimal, but its multipliers are so huge that round-off could hide a dual error"
NO_VERTEX = "the solution is optimal, but not a vertex: crossover ended because {}"
NOT_POLISHED = "the solution is optimal, but interior: polishing ended because {}"
CAUSES = {
    Status.TIME_LIMIT: "the time limit was reached",
    Status.ITERATION_LIMIT: "the iteration limit was reached",
    Status.INTERRUPTED: "it was interrupted",
}
PHASES = ("presolve", "scaling", "analysis", "factorization", "iterations", "other")


def report(problem: Problem, job: Job, outcome: Outcome, limit: Status | None, solve: Callable[..., Result]) -> Result:
    """`limit` is the one that ended the solve, if any did. `solve` is for thinning a conflict."""
    model, log, status, certificate = job.verifier.model, job.log, outcome.status, outcome.certificate
    if (best := outcome.best) is None:  # the solve ended before it had an iterate
        best = job.verifier.note(Solution(np.zeros(len(model.c)), np.zeros(model.A.rows), np.zeros(len(model.c))))
    (x, y, z), (objective, primal_error, dual_error, gap) = best.point, best.measures[:4]
    bound = job.verifier.bound(outcome)
    if problem.maximize:
        y, z, objective, bound = -y, -z, 0.0 - objective, 0.0 - bound
    conflict = None
    if status is Status.INFEASIBLE:
        conflict = partial(thin_conflict, solve, problem, None if certificate is None else certificate.copy())
    job.context.enter("other")
    timings, pivots = job.context.timings, 0 if job.session is None else job.session.take_pivots()
    return Result(
        status=status,
        message=_message(problem, job, outcome, limit, pivots),
        x=x,
        y=y,
        z=z,
        objective=objective,
        primal_error=primal_error,
        dual_error=dual_error,
        gap=gap,
        certificate=certificate,
        iterations=log.iterations,
        krylov_iterations=log.krylov_iterations,
        timings={**dict.fromkeys(PHASES, 0.0), **timings, "total": sum(timings.values())},
        history=tuple(log.history),
        basis=None if best.basis is None else Basis._of(best.basis, len(x)),
        pivots=pivots,
        conflict=conflict,
        bound=bound,
        activity=multiply(model.A, x),
    )


def crossing_bounds(problem: Problem) -> str | None:
    for kind, lower, upper, names in (
        ("column", problem.lower, problem.upper, problem.col_names),
        ("row", problem.row_lower, problem.row_upper, problem.row_names),
    ):
        if (k := first_crossing(lower, upper)) >= 0:
            name = f"at index {k}" if names is None else names[k]
            return f"{kind} {name} has lower bound {lower[k]} above its upper bound {upper[k]}"
    return None


def _message(problem: Problem, job: Job, outcome: Outcome, limit: Status | None, pivots: int) -> str:
    status, best, tol = outcome.status, outcome.best, job.verifier.tol
    if status is Status.INFEASIBLE and outcome.certificate is None:
        return crossing_bounds(problem) or MESSAGES[status]
    if status is Status.ITERATION_LIMIT and job.context.options.max_pivots == pivots:
        return "the limit on pivots was reached; solve again to go on, or try a larger max_pivots"
    cause = job.unfinished if limit is None else CAUSES[limit]
    if status is Status.OPTIMAL and cause and job.context.options.crossover and best and best.basis is None:
        return (NOT_POLISHED if job.session is None else NO_VERTEX).format(cause)
    if status is Status.INACCURATE and best and best.measures.seems_optimal(tol) and tol < best.measures.dual_doubt:
        return UNCHECKABLE
    return MESSAGES[status]
