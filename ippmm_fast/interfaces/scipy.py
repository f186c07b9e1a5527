"""`linprog`, in place of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.optimize import OptimizeResult, OptimizeWarning

from .. import InputError, Problem, Result, Status, solve
from ..model import Floats
from ..runtime.options import CHOICES, Options, parse_options
from ._shared import Block, refusal, stack

__all__ = ["linprog"]

_CODES = {
    Status.OPTIMAL: 0,
    Status.ITERATION_LIMIT: 1,
    Status.TIME_LIMIT: 1,
    Status.INTERRUPTED: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.INACCURATE: 4,
    Status.CUTOFF: 1,
    Status.NUMERICAL_ERROR: 4,
}
_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_RENAMED = {"maxiter": "max_iterations", "disp": "verbose"}
_TOLERANCES = ("tol", "primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance")


class _NotNumbers(InputError, TypeError):
    """Callers of SciPy's linprog catch this case as a TypeError."""


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Any = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> OptimizeResult:
    """Minimize c'x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds.

    The arguments and the result are SciPy's. `method` and `options` also take this solver's own values, and the
    result's field `ippmm` holds the `Result`. The answer is a vertex, unless `options={"crossover": False}`.
    """
    if np.any(integrality):
        raise refusal("integrality marks a variable as integer or semi-continuous", "omit it to solve the relaxation")
    if callback is not None:
        raise NotImplementedError("SciPy's callback is not supported; options={'callback': f} calls f(Iteration)")
    if x0 is not None:
        warnings.warn("x0 is ignored: this solver chooses its own start", OptimizeWarning, stacklevel=2)
    settings = _translated(method, options or {})
    costs = Problem(_vector("c", c)).c
    b_ub, b_eq = _vector("b_ub", b_ub), _vector("b_eq", b_eq)
    rows, inequalities = stack(len(costs), Block("A_ub", A_ub, "b_ub", b_ub), Block("A_eq", A_eq, "b_eq", b_eq))
    lower, upper = _bounds(bounds, len(costs))
    # Problem takes such bounds for a mistake; to SciPy they make the model infeasible.
    if len(empty := np.flatnonzero((lower == np.inf) | (upper == -np.inf))):
        k = empty[0]
        return _summary(Status.INFEASIBLE, f"no number lies between the bounds of x[{k}], {lower[k]} and {upper[k]}")
    problem = Problem(costs, *rows, lower, upper)
    result = solve(problem, **settings)
    answer = _summary(result.status, result.message)
    nit, crossover_nit = (result.iterations, result.pivots) if result.iterations else (result.pivots, 0)
    answer.update(nit=nit, crossover_nit=crossover_nit, ippmm=result)
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        answer.update(_point(problem, result, inequalities))
    return answer


def _translated(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    methods = (*CHOICES["method"], *_SCIPY_METHODS)
    if not isinstance(method, str) or method.lower() not in methods:
        raise InputError(f"method must be one of {', '.join(map(repr, methods))}, not {method!r}")
    settings: dict[str, Any] = {"crossover": True}
    if method.lower() not in _SCIPY_METHODS:
        settings["method"] = method.lower()
    known = {field.name for field in fields(Options)}
    for name, value in options.items():
        if name in _TOLERANCES:
            if value is not None:  # one tolerance bounds all three errors, so the tightest meets every request
                settings["tol"] = min(parse_options({"tol": value}).tol, settings.get("tol", np.inf))
        elif _RENAMED.get(name, name) in known:
            settings[_RENAMED.get(name, name)] = value
        else:
            warnings.warn(f"option {name!r} is unknown to this solver, and is ignored", OptimizeWarning, stacklevel=3)
    return settings


def _vector(name: str, given: Any) -> Any:
    """SciPy accepts a scalar, and any number of extra dimensions of length one."""
    if given is None or sp.issparse(given):
        return given
    try:
        array = np.asanyarray(given)
    except ValueError as error:
        raise _NotNumbers(f"{name} is not a vector of numbers: {error}") from None
    if array.dtype.kind in "SU":
        raise _NotNumbers(f"{name} is not a vector of numbers: it holds text")
    return np.atleast_1d(array.squeeze())


def _bounds(bounds: Any, n: int) -> tuple[Floats, Floats]:
    """One (lower, upper) pair for all the variables or one for each. None and NaN stand for no bound."""
    try:
        pairs = np.array(() if bounds is None else bounds, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"bounds must be (lower, upper) pairs of numbers or None: {error}") from None
    if pairs.size == 0:
        pairs = np.array([0.0, np.inf])
    if pairs.shape not in ((n, 2), (2,), (1, 2), (2, 1)):
        raise InputError(f"bounds must be one (lower, upper) pair, or {n} of them, but has shape {pairs.shape}")
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (n, 2))
    lower, upper = np.where(np.isnan(pairs), (-np.inf, np.inf), pairs).T
    return lower, upper


def _summary(status: Status, message: str) -> OptimizeResult:
    """Every field, with None in those that describe a point."""
    answer = OptimizeResult(status=_CODES[status], success=status is Status.OPTIMAL, message=message)
    answer.update(dict.fromkeys(("x", "fun", "slack", "con", "ippmm")), nit=0, crossover_nit=0)
    for name in ("ineqlin", "eqlin", "lower", "upper"):
        answer[name] = OptimizeResult(residual=None, marginals=None)
    return answer


def _point(problem: Problem, result: Result, inequalities: int) -> dict[str, Any]:
    # SciPy's marginals balance the costs exactly, which they can wherever a finite bound takes up the dual error.
    x, reduced = result.x, problem.c - problem.A.T @ result.y
    z = np.where(np.isfinite(np.where(reduced > 0, problem.lower, problem.upper)), reduced, result.z)
    if result.basis is not None:  # a vertex's own multipliers balance to round-off, and their zeros are exact
        z = result.z
    slack, con = np.split(problem.row_upper - problem.A @ x, [inequalities])
    on_inequalities, on_equalities = np.split(result.y, [inequalities])
    return {
        "x": x,
        "fun": result.objective,
        "slack": slack,
        "con": con,
        "ineqlin": OptimizeResult(residual=slack, marginals=on_inequalities),
        "eqlin": OptimizeResult(residual=con, marginals=on_equalities),
        "lower": OptimizeResult(residual=x - problem.lower, marginals=np.maximum(z, 0.0)),
        "upper": OptimizeResult(residual=problem.upper - x, marginals=np.minimum(z, 0.0)),
    }
