"""Seeded LPs and QPs built around a known optimum, Farkas vector or improving ray.

The data are small integers times powers of two, so what is planted holds exactly.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip

from .conditions import assert_farkas, assert_optimal, assert_ray

KINDS = ("optimal", "infeasible", "unbounded")


class Planted(NamedTuple):
    problem: ip.Problem
    status: str
    objective: float | None
    leeway: float = 0.0  # how far huge multipliers or values let the tolerance move the objective
    meant: ip.Problem | None = None  # without the huge bounds that stand for none


def planted(seed, kind=None, size=40, quadratic=None, scaled=None):
    """Half of the models are degenerate, a third rank-deficient, and a third scaled by up to 1e6 either way."""
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[rng.choice(3, p=(0.5, 0.25, 0.25))]
    m, n = rng.integers(1, size), rng.integers(2, 3 * size // 2)
    A = _sparse_integers(rng, m, n)
    if rng.random() < 1 / 3:
        A = np.vstack([A, _sparse_integers(rng, 1 + m // 4, m) @ A])
    quadratic = rng.random() < 0.4 if quadratic is None else quadratic
    root = _sparse_integers(rng, rng.integers(1, n + 1), n) if quadratic else np.zeros((0, n))
    data, objective = {"optimal": _optimal, "infeasible": _infeasible, "unbounded": _unbounded}[kind](rng, A, root)
    if rng.random() < 1 / 3 if scaled is None else scaled:
        data, factor = rescaled(data, rng)
        objective = None if objective is None else objective * factor
        # A row without entries has no scale of its own. If it is short by less than the tolerance, it holds.
        short = np.where(A.any(axis=1), 0.0, np.maximum(data["row_lower"], -data["row_upper"]))
        for side in ("row_lower", "row_upper"):
            data[side][(short > 0) & (short < 1e-7)] *= 1e-7 / short[(short > 0) & (short < 1e-7)]
    if maximize := bool(rng.random() < 0.2):
        data |= {"c": -data["c"], "Q": -data["Q"]}
        objective = None if objective is None else -objective
    return Planted(ip.Problem(**data | {"A": sp.csc_array(data["A"])}, maximize=maximize), kind, objective)


def check(case, result):
    """Fails on a false verdict. Returns whether there is a verdict."""
    if result.status not in KINDS:
        return False
    assert result.status == case.status
    if case.status == "optimal":
        assert_optimal(case.problem, result)
        assert abs(result.objective - case.objective) <= 1e-5 * (1 + abs(case.objective)) + case.leeway
    elif case.status == "infeasible":
        assert_farkas(case.meant or case.problem, result.certificate)
    else:
        assert_ray(case.problem, result.x, result.certificate)
    return True


def rescaled(data, rng, most=20):
    """The same model in other units, and the factor on its objective."""
    m, n = data["A"].shape
    r, s = (2.0 ** (rng.integers(-most, most + 1, size) * (rng.random() < 0.5)) for size in (m, n))
    cost, side = 2.0 ** (rng.integers(-most, most + 1, 2) * (rng.random(2) < 0.5))
    return {
        "c": cost * s * data["c"],
        "A": r[:, None] * data["A"] * s,
        "row_lower": side * r * data["row_lower"],
        "row_upper": side * r * data["row_upper"],
        "lower": side * data["lower"] / s,
        "upper": side * data["upper"] / s,
        "Q": cost / side * s[:, None] * data["Q"] * s,
    }, cost * side


def _sparse_integers(rng, m, n):
    return rng.integers(-9, 10, (m, n)) * (rng.random((m, n)) < rng.uniform(1.5, 6) / min(m, n)) * 1.0


def _bounds_around(rng, v, multiplier, degenerate):
    """Bounds that hold at v, and are active where the multiplier says so."""
    below, above = rng.choice(
        [0, 1, 7, np.inf], (2, len(v)), p=(0.2, 0.2, 0.2, 0.4) if degenerate else (0, 0.3, 0.3, 0.4)
    )
    equal = (multiplier != 0) & (rng.random(len(v)) < 0.3)
    return v - np.where((multiplier > 0) | equal, 0, below), v + np.where((multiplier < 0) | equal, 0, above)


def _multipliers(rng, size):
    return rng.integers(-5, 6, size) * (rng.random(size) < rng.uniform(0.2, 0.9)) * 1.0


def _around(rng, A, x, y, z, c, Q):
    degenerate = rng.random() < 0.5
    row_lower, row_upper = _bounds_around(rng, A @ x, y, degenerate)
    lower, upper = _bounds_around(rng, x, z, degenerate)
    return {"c": c, "A": A, "row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper, "Q": Q}


def _optimal(rng, A, root):
    x, y, z, Q = _multipliers(rng, A.shape[1]), _multipliers(rng, len(A)), _multipliers(rng, A.shape[1]), root.T @ root
    c = A.T @ y + z - Q @ x
    return _around(rng, A, x, y, z, c, Q), c @ x + x @ Q @ x / 2


def _infeasible(rng, A, root):
    """The bounds under y and z = -A'y add up to zero at x, and then one of them moves. The costs may allow a ray."""
    x, y, i = _multipliers(rng, A.shape[1]), _multipliers(rng, len(A)), rng.integers(len(A))
    y[i] = 1
    data = _around(rng, A, x, y, -A.T @ y, _multipliers(rng, len(x)), root.T @ root)
    shift = 2.0 ** rng.integers(-6, 4)
    data["row_lower"][i] += shift
    data["row_upper"][i] += shift
    return data, None


def _unbounded(rng, A, root):
    n = A.shape[1]
    x, d, c, j = _multipliers(rng, n), _multipliers(rng, n), _multipliers(rng, n), rng.integers(n)
    d[j] = 1
    A[:, j] -= (A @ d) * (rng.random(len(A)) < 0.6)
    root[:, j] -= root @ d
    c[j] -= c @ d + rng.integers(1, 5)
    data = _around(rng, A, x, _multipliers(rng, len(A)), _multipliers(rng, n), c, root.T @ root)
    for change, lower, upper in ((A @ d, "row_lower", "row_upper"), (d, "lower", "upper")):
        data[lower][change < 0], data[upper][change > 0] = -np.inf, np.inf
    return data, None
