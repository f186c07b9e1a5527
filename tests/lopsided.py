"""Planted verdicts that are hard to see or to reach: huge numbers tied into the model, and no interior.

All data are integers times powers of two, small enough to be exact.
"""

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip

from .planted import KINDS, Planted, _around, _multipliers, _sparse_integers

TWISTS = ("huge rows", "huge costs", "huge bounds", "no interior", "dependent equations")


def lopsided(seed, kind=None, twists=None, size=30):
    """Each twist comes with even odds. A conflict or a ray stays of order 1, among numbers that are not huge."""
    rng = np.random.default_rng([seed, 1])
    kind = kind or KINDS[rng.choice(3, p=(0.4, 0.3, 0.3))]
    twists = [twist for twist in TWISTS if rng.random() < 0.5] if twists is None else twists
    m, n = rng.integers(2, size), rng.integers(3, 3 * size // 2)
    A, x, y, z = _sparse_integers(rng, m, n), _multipliers(rng, n), _multipliers(rng, m), _multipliers(rng, n)
    root = _sparse_integers(rng, rng.integers(1, n), n) if rng.random() < 0.25 else np.zeros((0, n))
    d, i, j = _multipliers(rng, n) * (kind == "unbounded"), rng.integers(m), rng.integers(n)
    if kind == "unbounded":
        d[j] = 1
        A[:, j] -= (A @ d) * (rng.random(m) < 0.6)
        root[:, j] -= root @ d
    if kind == "infeasible":
        y[i] = 1
    if "huge rows" in twists:
        A, x, y, z, d, root = _with_huge_rows(rng, A, x, y, z, d, root)
    penalties = np.zeros(len(x))
    if "huge costs" in twists:
        penalties = 2.0 ** rng.integers(20, 34) * ((rng.random(len(x)) < 0.15) & (d == 0) & (np.abs(x) < 10))
    Q = root.T @ root
    if kind == "optimal":
        z = z + penalties * np.where(z < 0, -1, 1)
        c = A.T @ y + z - Q @ x
    else:
        c = _multipliers(rng, len(x)) + penalties
        z = -A.T @ y if kind == "infeasible" else np.where(penalties, 1, z)
    if kind == "unbounded":
        c[j] -= c @ d + rng.integers(1, 5)
    data = _around(rng, A, x, y, z, c, Q)
    _open_along(data, d)
    for twist, add_rows in (("no interior", _pinch), ("dependent equations", _repeat_equations)):
        if twist in twists:
            add_rows(rng, data, x, (data["A"] @ d == 0) & (np.abs(data["A"]) @ np.abs(x) < 1e6))
    if kind == "infeasible":
        for side in ("row_lower", "row_upper"):
            data[side][i] += 2.0 ** (seed % 6 - 3)
    meant = ip.Problem(**data)
    if "huge bounds" in twists:
        _close_far_away(rng, data, d, max(np.abs(x).max(), 1))
    problem = ip.Problem(**data | {"A": sp.csc_array(data["A"])})
    leeway = 1e-7 * (np.abs(y) @ (1 + np.abs(A @ x)) + np.abs(x) @ (1 + np.abs(c)))
    return Planted(problem, kind, c @ x + x @ Q @ x / 2 if kind == "optimal" else None, leeway, meant)


def _with_huge_rows(rng, A, x, y, z, d, root):
    """New rows hold new, huge variables beside some of the old ones. They take no part in a conflict."""
    rows, columns = rng.integers(1, 4, 2)
    block = rng.integers(1, 5, (rows, columns)) * rng.choice([-1.0, 1.0], (rows, columns))
    tie = _sparse_integers(rng, rows, len(x)) * (d == 0)
    A = np.block([[A, np.zeros((len(A), columns))], [tie, block]])
    x = np.append(x, 2.0 ** rng.integers(20, 34) * rng.integers(1, 5, columns))
    y, z, d = np.pad(y, (0, rows)), np.append(z, _multipliers(rng, columns)), np.pad(d, (0, columns))
    return A, x, y, z, d, np.pad(root, ((0, 0), (0, columns)))


def _open_along(data, d):
    for change, lower, upper in ((data["A"] @ d, "row_lower", "row_upper"), (d, "lower", "upper")):
        data[lower][change < 0], data[upper][change > 0] = -np.inf, np.inf


def _add_row(data, row, lower, upper):
    data["A"] = np.vstack([data["A"], row])
    data["row_lower"], data["row_upper"] = np.append(data["row_lower"], lower), np.append(data["row_upper"], upper)


def _pinch(rng, data, x, usable):
    """A new row holds a sum of inequalities at its least, or within a hair of it, so that none has any room."""
    A = data["A"]
    weights = rng.integers(0, 3, len(A)) * usable * (data["row_upper"] > A @ x)
    data["row_lower"] = np.where(weights > 0, A @ x, data["row_lower"])
    _add_row(data, weights @ A, -np.inf, weights @ A @ x + rng.choice([0, 2.0**-30]))


def _repeat_equations(rng, data, x, usable):
    A = data["A"]
    chosen = usable & (rng.random(len(A)) < 0.5)
    data["row_lower"], data["row_upper"] = (np.where(chosen, A @ x, data[side]) for side in ("row_lower", "row_upper"))
    for weights in rng.integers(-2, 3, (3, len(A))) * chosen:
        _add_row(data, weights @ A, weights @ A @ x, weights @ A @ x)


def _close_far_away(rng, data, d, size):
    """Bounds that mean "none", on every side that a ray does not need open."""
    huge = min(max(10.0 ** rng.integers(9, 20), 1e4 * size), 1e19)
    for change, lower, upper in ((data["A"] @ d, "row_lower", "row_upper"), (d, "lower", "upper")):
        data[lower] = np.where(change < 0, -np.inf, np.maximum(data[lower], -huge))
        data[upper] = np.where(change > 0, np.inf, np.minimum(data[upper], huge))
