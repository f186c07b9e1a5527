"""Seeded models with numbers as people really have them: timestamps, caps, single precision and tiny prices."""

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip

from .planted import planted

INF = np.inf
FITS = ("split", "free", "inequalities", "squares", "nonnegative", "huber")


def regression(kind, size, seed, count=300, centred=False):
    """One feature is about `size`. Centring it changes nothing but the coefficients."""
    rng = np.random.default_rng(seed)
    raw = np.round(size * (rng.uniform(0.5, 1.5, count) if seed % 2 else 1 + np.sort(rng.uniform(0, 0.02, count))))
    standard = (raw - raw.mean()) / raw.std()
    X = sp.csc_array(np.c_[np.ones(count), standard if centred else raw, rng.normal(size=count)])
    y, eye = np.round(20 + 5 * standard + rng.normal(size=count), 2), sp.eye_array(count)
    if kind == "inequalities":
        return ip.Problem(
            np.repeat([0, 1], [3, count]), sp.block_array([[X, eye], [-X, eye]]), np.r_[y, -y], lower=-INF
        )
    # Each block of columns has a cost, a lower bound and a curvature.
    fit, errors, squares = (X, 0, -INF, 0), [(eye, 1, 0, 0), (-eye, 1, 0, 0)], (eye, 0, -INF, 2)
    blocks = {
        "split": [(X, 0, 0, 0), (-X, 0, 0, 0), *errors],
        "free": [fit, *errors],
        "squares": [fit, squares],
        "nonnegative": [(X[:, :1], 0, -INF, 0), (X[:, 1:], 0, 0, 0), squares],
        "huber": [fit, squares, *errors],
    }[kind]
    c, lower, curvature = np.repeat([block[1:] for block in blocks], [block[0].shape[1] for block in blocks], axis=0).T
    return ip.Problem(c, sp.hstack([block[0] for block in blocks]), y, y, lower, Q=sp.diags_array(1.0 * curvature))


def transport(seed, dtype, sources=50, sinks=60):
    """Each side's weights are normalized in `dtype`."""
    rng = np.random.default_rng(seed)
    weights = (rng.uniform(0.5, 1.5, size).astype(np.float32).astype(dtype) for size in (sources, sinks))
    masses = np.concatenate([side / side.sum() for side in weights]).astype(float)
    A = sp.vstack([sp.kron(sp.eye_array(sources), np.ones(sinks)), sp.kron(np.ones(sources), sp.eye_array(sinks))])
    return ip.Problem(rng.uniform(20, 90, sources * sinks), A, masses, masses)


def beside(problem, c, A, row_lower, row_upper, upper=INF):
    """With a block of nonnegative columns that shares nothing with it."""
    p, sign, count = problem, -1 if problem.maximize else 1, len(c)
    return ip.Problem(
        np.r_[sign * p.c, c],
        sp.block_diag([p.A, A]),
        np.r_[p.row_lower, np.broadcast_to(row_lower, A.shape[0])],
        np.r_[p.row_upper, np.broadcast_to(row_upper, A.shape[0])],
        np.r_[p.lower, np.zeros(count)],
        np.r_[p.upper, np.broadcast_to(upper, count)],
        None if p.Q is None else sp.block_diag([sign * p.Q, sp.csc_array((count, count))]),
    )


def with_a_thin_ray(seed, gain):
    """A chain of equal columns can grow without end, and one of them earns `gain`."""
    count = 2 + seed % 4
    chain = sp.eye_array(count - 1, count) - sp.eye_array(count - 1, count, k=1)
    return beside(planted(seed, "optimal", scaled=False).problem, -gain * np.eye(count)[seed % count], chain, 0, 0)


def with_generous_caps(seed):
    """Plain decimals, small sides and caps of 1e7, with a feasible point and a ray among the other columns."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 6), rng.integers(6, 12)
    A, c = np.round(rng.uniform(-9, 9, (m, n)), 1), np.round(rng.uniform(0, 9, n), 1)
    A[:, 0], c[0] = -A[:, 1], -c[1] - 1
    b, caps = A @ np.round(rng.uniform(0, 0.01, n), 3), np.r_[INF, INF, np.full(n - 2, 1e7)]
    return ip.Problem(c, A, b, b, np.where(np.arange(n) % 3 == 2, -caps, 0), caps)


def capacity_expansion(seed, hours=300):
    """Wind, sun, gas and a store, in megawatts and euros. Each row of dispatch has a capacity column in it."""
    rng, eye, day = np.random.default_rng(seed), sp.eye_array(hours), np.arange(hours) * 2 * np.pi / 24
    wind = np.abs(np.sin(np.cumsum(rng.normal(0, 0.1, hours))))
    available = [wind, np.maximum(np.sin(day), 0) * rng.uniform(0.3, 1, hours), *np.ones((4, hours))]
    step = eye - sp.eye_array(hours, k=-1) - sp.eye_array(hours, k=hours - 1)
    limits = [sp.eye_array(6 * hours), -sp.block_diag([sp.coo_array(share[:, None]) for share in available])]
    flows = sp.block_array(
        [[eye, eye, eye, eye, -eye, None], [None, None, None, 29 / 0.6 * eye, -29 * 0.7 * eye, step]]
    )
    demand = np.r_[4e5 * (1 + 0.2 * np.sin(day) + 0.05 * rng.normal(size=hours)), np.zeros(hours)]
    c = np.r_[np.repeat([0.3, 0.3, 9e3, 0.3, 0.3, 0], hours), 1.2e5, 5e4, 6e4, 7e4, 4e4, 20]
    sides = np.r_[np.full(6 * hours, -INF), demand], np.r_[np.zeros(6 * hours), demand]
    return ip.Problem(c, sp.block_array([limits, [flows, None]]), *sides)
