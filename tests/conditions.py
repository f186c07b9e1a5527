"""Optimality conditions and certificates in plain NumPy, sharing no code with the solver."""

import math

import numpy as np


def largest(v):
    return np.abs(v).max(initial=0.0)


def halves(v):
    """Two parts of at most 27 bits, so that products of parts are all but exact."""
    fraction, exponent = np.frexp(v)
    high = np.ldexp(np.round(fraction * 2**26), exponent - 26)
    return high, v - high


def dot(a, b):
    """Rounded once, so that a gap between terms of 1e19 is not the check's own round-off."""
    return math.fsum(np.concatenate([u * v for u in halves(a) for v in halves(b)]).tolist())


def split(w, lower, upper):
    """Multipliers as (the part that finite bounds allow, the bounds under that part)."""
    allowed = np.where(w > 0, np.isfinite(lower), np.isfinite(upper))
    bound = np.where(allowed, np.where(w > 0, lower, upper), 0.0)
    return w * allowed, bound


def primal_error(p, x):
    pairs = ((p.A @ x, p.row_lower, p.row_upper), (x, p.lower, p.upper))
    return max(np.maximum(low - v, v - high).max(initial=0.0) / (1 + largest(v)) for v, low, high in pairs)


def errors(p, x, y, z):
    """The primal error, dual error and gap of a point of the Problem p."""
    sign = -1.0 if p.maximize else 1.0
    c, offset = sign * p.c, sign * p.offset
    Qx = np.zeros_like(x) if p.Q is None else sign * (p.Q @ x)
    y, sides = split(sign * y, p.row_lower, p.row_upper)
    z, bounds = split(sign * z, p.lower, p.upper)
    primal = dot(np.r_[c, Qx / 2, offset], np.r_[x, x, 1])
    lead = dot(np.r_[c, Qx, -y, -z], np.r_[x, x, sides, bounds])
    size = 1 + max(largest(c), largest(Qx))
    round_off = 1e-15 * (abs(p.A).T @ np.minimum(np.abs(y), size))
    stationarity = largest(np.maximum(np.abs(c + Qx - p.A.T @ y - z) - round_off, 0)) / size
    gap = max(abs(lead) - 1e-14 * abs(offset), 0) / (1 + abs(primal) + abs(primal - lead))
    return primal_error(p, x), stationarity, float(gap)


def own_primal_error(p, x, terms=1e-4):
    """The worst row, against its own side and a little of its own terms."""
    Ax = p.A @ x
    side = np.clip(Ax, p.row_lower, p.row_upper)
    return largest((Ax - side) / (1 + np.abs(side) + terms * (abs(p.A) @ np.abs(x))))


def own_dual_error(p, x, y, z):
    sign = -1.0 if p.maximize else 1.0
    y, z = sign * split(sign * y, p.row_lower, p.row_upper)[0], sign * split(sign * z, p.lower, p.upper)[0]
    Qx, terms = (0.0, 0.0) if p.Q is None else (p.Q @ x, abs(p.Q) @ np.abs(x))
    sizes = 1 + np.abs(p.c) + np.abs(Qx) + 1e-4 * (terms + abs(p.A).T @ np.abs(y))
    return largest((p.c + Qx - p.A.T @ y - z) / sizes)


def assert_feasible(p, x, tol=1e-8):
    assert np.all((p.lower <= x) & (x <= p.upper))
    assert primal_error(p, x) <= tol
    assert own_primal_error(p, x) <= 10 * tol


def assert_optimal(p, result, tol=1e-8):
    assert result.status == "optimal", result.message
    assert max(errors(p, result.x, result.y, result.z)) <= tol
    assert_feasible(p, result.x, tol)
    assert own_dual_error(p, result.x, result.y, result.z) <= 10 * tol


def assert_farkas(p, y, tol=1e-7):
    """y'Ax + z'x is 0 for z = -A'y, yet the bounds force it to be positive."""
    z = -(p.A.T @ y)
    y_allowed, sides = split(y, p.row_lower, p.row_upper)
    z_allowed, bounds = split(z, p.lower, p.upper)
    assert (value := dot(np.r_[y, z], np.r_[sides, bounds])) > 0
    assert np.array_equal(y, y_allowed)
    round_off = 1e-12 * (abs(p.A).T @ np.abs(y))
    assert np.all(np.abs(z - z_allowed) <= tol * value + round_off)


def assert_ray(p, x, d, tol=1e-7):
    """x is feasible, stays so along d, and the objective improves without end."""
    gain = p.c @ d if p.maximize else -(p.c @ d)
    assert_feasible(p, x)
    assert own_primal_error(p, x, 1e-7) <= 1e-7
    assert gain > 0
    assert not np.any((d < 0) & np.isfinite(p.lower) | (d > 0) & np.isfinite(p.upper))
    Ad = p.A @ d
    blocked = (Ad < 0) & np.isfinite(p.row_lower) | (Ad > 0) & np.isfinite(p.row_upper)
    assert np.all(np.abs(Ad * blocked) <= tol * gain + 1e-12 * (abs(p.A) @ np.abs(d)))
    if p.Q is not None:
        assert np.all(np.abs(p.Q @ d) <= tol * gain + 1e-12 * (abs(p.Q) @ np.abs(d)))
