"""`solve_qp` and `solve_problem`, in place of the functions of qpsolvers, or `solver="ippmm"` after `register()`."""

import time
import warnings
from typing import Any

import numpy as np
import qpsolvers

from .. import InputError, Problem, Status, solve
from ..model import Floats
from ..support.validation import FINITE, vector
from ._registry import include, private
from ._shared import Block, stack

__all__ = ["register", "solve_problem", "solve_qp"]


def register() -> None:
    """Make `solver="ippmm"` work in the functions of qpsolvers."""
    instead = "call this module's solve_qp or solve_problem instead"
    functions = private("qpsolvers.solvers.solve_function", dict, instead)
    lists = [private(f"qpsolvers.solvers.{kind}_solvers", list, instead) for kind in ("available", "dense", "sparse")]
    functions["ippmm"] = solve_problem
    include("ippmm", *lists)


def solve_qp(
    P: Any,
    q: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    solver: str | None = None,
    initvals: Any = None,
    verbose: bool = False,
    **kwargs: Any,
) -> Floats | None:
    """The x that minimizes x'Px/2 + q'x subject to Gx <= h, Ax = b and lb <= x <= ub, or None if none is found."""
    solution = solve_problem(qpsolvers.Problem(P, q, G, h, A, b, lb, ub), solver, initvals, verbose, **kwargs)
    return solution.x if solution.found else None


def solve_problem(
    problem: qpsolvers.Problem, solver: str | None = None, initvals: Any = None, verbose: bool = False, **kwargs: Any
) -> qpsolvers.Solution:
    """Multipliers satisfy Px + q + A'y + G'z + z_box = 0, and `extras["result"]` holds the `Result`.

    `initvals` is a guess at x to start from. `solver` is there for the sake of existing calls, and has no effect.
    Other keywords are this solver's options.
    """
    began = time.perf_counter()
    problem.check_constraints()
    P, q, G, h, A, b, lb, ub = problem.unpack()
    rows, inequalities = stack(len(q), Block("G", G, "h", h), Block("A", A, "b", b))
    model = Problem(q, *rows, -np.inf if lb is None else lb, np.inf if ub is None else ub, P)
    if initvals is not None:
        try:
            kwargs.setdefault("warm_start", (vector("initvals", initvals, len(q), FINITE), np.zeros(len(rows.upper))))
        except InputError as error:  # qpsolvers.solve_ls adds variables to a sparse problem, but not to its guess
            warnings.warn(f"initvals is ignored: {error}", stacklevel=2)
    solution = qpsolvers.Solution(problem, build_time=time.perf_counter() - began)
    result = solve(model, verbose=verbose, **kwargs)
    solution.found, solution.solve_time = result.status is Status.OPTIMAL, result.timings["total"]
    solution.extras = {"status": result.status, "result": result}
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        solution.x, solution.obj = result.x, result.objective
        solution.z, solution.y = np.split(-result.y, [inequalities])
        solution.z_box = np.empty(0) if lb is None and ub is None else -result.z
    return solution
