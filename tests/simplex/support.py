"""What a vertex is, in plain NumPy and SciPy, and seeded models that are hard on pivoting."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import ippmm_fast as ip

from ..conditions import assert_farkas, assert_optimal, assert_ray

LOWER, BASIC, UPPER, ZERO = range(4)


def assert_vertex(p, result, tol=1e-8):
    assert_optimal(p, result, tol)
    assert result.basis is not None, result.message
    columns, rows = result.basis.columns, result.basis.rows
    assert columns.dtype == rows.dtype == np.int8
    status, x = np.r_[columns, rows], result.x
    assert np.count_nonzero(status == BASIC) == len(rows) == p.A.shape[0]
    lower, upper = np.r_[p.lower, p.row_lower], np.r_[p.upper, p.row_upper]
    assert np.isinf([lower, upper])[:, status == ZERO].all()
    off = np.abs(np.r_[x, p.A @ x] - np.select([status == LOWER, status == UPPER], [lower, upper]))
    assert (off <= np.r_[0 * x, 1e-7 * (1 + abs(p.A) @ np.abs(x))])[status != BASIC].all()
    assert not np.r_[result.z, result.y][status == BASIC].any()
    if (columns == BASIC).any():
        splu(sp.csc_array(p.A[:, columns == BASIC].tocsr()[rows != BASIC]))


def assert_verdict(p, result):
    if result.status == "infeasible":
        assert_farkas(p, result.certificate)
    elif result.status == "unbounded":
        assert_ray(p, result.x, result.certificate)
    else:
        assert_vertex(p, result)


def awkward(seed, size=25):
    """Feasible at 0/1 values, with ties everywhere, empty and repeated lines, and free and fixed columns."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, size), rng.integers(2, size) + size // 2
    A = rng.integers(-1, 3, (m, n)) * (rng.random((m, n)) < 4 / n + 0.1) * 1.0
    A[rng.integers(m)], A[:, rng.integers(n)] = 0, 0
    A[rng.integers(m)], A[:, rng.integers(n)] = A[0] + A[1], A[:, 0]
    x = rng.integers(0, 2, n)
    below, above = rng.choice([0, 0, 1, np.inf], (2, m))
    lower, upper = x - rng.choice([0, 0, 0, 1, 2], n) * 1.0, x + rng.choice([0, 1, 1, 3], n) * 1.0
    c, free = rng.integers(-1, 3, n), rng.random(n) < 0.1
    lower[free], upper[free], c[free] = -np.inf, np.inf, 0
    return ip.Problem(c, A, A @ x - below, A @ x + above, lower, upper, maximize=bool(seed % 2))


def assignment(size, most_cost=3, seed=0):
    """Few different costs, so that many assignments are optimal and the interior answer is none of them."""
    one, eye = np.ones((1, size)), sp.eye_array(size)
    costs = np.random.default_rng(seed).integers(0, most_cost, size * size)
    return ip.Problem(costs, sp.vstack([sp.kron(eye, one), sp.kron(one, eye)]), 1, 1)
