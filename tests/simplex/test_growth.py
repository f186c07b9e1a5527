"""Ten times the model takes about ten times the counted work, and ends at a vertex."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.simplex import effort, phases

from .support import assert_vertex


def knapsack(n, rng):
    """The first dual step passes nearly all the breakpoints."""
    return ip.Problem(-rng.random(n), rng.uniform(1, 2, (2, n)), row_upper=n / 4, upper=1)


def knapsack_of_small_items(n, rng):
    """The step would end among pivots that are too small, so it is cut back to the last fair one."""
    sizes = np.where(np.arange(n) < n // 10, 1, 0.01)
    A = sp.vstack([sizes[None], sp.eye_array(n)])
    return ip.Problem(sizes * np.linspace(1, 2, n), A, np.r_[0.105 * n, np.full(n, -np.inf)], upper=1)


def arrowhead(n, rng):
    band = 3 * sp.eye_array(n) + sp.eye_array(n, k=1) + sp.eye_array(n, k=-1)
    A = sp.vstack([sp.hstack([band, -rng.uniform(1, 2, (n, 3))]), rng.uniform(1, 2, (3, n + 3))])
    b = A @ rng.uniform(1, 2, n + 3)
    return ip.Problem(rng.random(n + 3), A, b, b)


def tied_pairs(n, rng):
    """Each pair takes a push with one nonzero."""
    return ip.Problem(np.ones(2 * n), sp.kron(sp.eye_array(n), np.ones((1, 2))), 1, 1)


def tied_transport(n, rng):
    """The freest variables miss many rows."""
    A = sp.vstack([sp.kron(sp.eye_array(5), np.ones((1, n))), sp.kron(np.ones((1, 5)), sp.eye_array(n))])
    b = np.r_[np.full(5, n), np.full(n, 5)]
    return ip.Problem(rng.integers(1, 3, 5 * n), A, b, b)


@pytest.mark.parametrize(
    ("make", "n", "method"),
    [
        (knapsack, 1000, "auto"),
        (knapsack_of_small_items, 1000, "auto"),
        (arrowhead, 1000, "direct"),
        (tied_pairs, 10_000, "direct"),
        (tied_transport, 500, "direct"),
    ],
)
def test_work_grows_gently(monkeypatch, make, n, method):
    monkeypatch.setattr(effort.FirstTry, "more_work", lambda *_: np.inf)
    engines, new_engine = [], phases.Engine
    monkeypatch.setattr(phases, "Engine", lambda *arguments: engines.append(new_engine(*arguments)) or engines[-1])
    for size in (n, 10 * n):
        problem = make(size, np.random.default_rng(0))
        assert_vertex(problem, ip.solve(problem, crossover=True, method=method, presolve=False, threads=1))
    small, large = engines
    assert large.work < 25 * small.work
