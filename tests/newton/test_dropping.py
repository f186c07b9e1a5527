import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast._kernels.krylov.kkt import Kkt
from ippmm_fast.newton import Accuracy, System
from ippmm_fast.newton.adaptive import JACOBI, AdaptiveNewton
from ippmm_fast.newton.dropping import DroppedColumns

from ..matrices import make_context, newton_system, random_matrix, to_csc


@pytest.mark.parametrize("count", [0, 1, 37, 150, 500])
@pytest.mark.parametrize("levels", [1, 4, 10**6])
def test_the_largest_columns_are_kept_whatever_the_ties(count, levels):
    rng = np.random.default_rng(0)
    system, A, _ = newton_system(rng, 3, 200)
    system.g[:] = rng.integers(levels, size=200)
    long = np.diff(A.indptr) > 1
    kept = DroppedColumns(system, True, make_context()).largest(count)
    assert 0 < long.sum() < 200
    assert kept[~long].all()
    assert sorted(system.g[kept & long], reverse=True) == sorted(system.g[long], reverse=True)[:count]


@pytest.mark.parametrize("seed", range(3))
def test_dense_columns_with_huge_weights_do_not_defeat_dropping(seed):
    rng, m, n, accuracy = np.random.default_rng(seed), 300, 900, 1e-9
    A = sp.hstack([sp.eye_array(m), random_matrix(rng, m, n, 2), rng.standard_normal((m, 3))], format="csc")
    g = 10 ** np.r_[rng.uniform(-8, -6, m), rng.uniform(-11, -8, n), [8] * 3]
    kkt = Kkt(to_csc(A), None, g, 1 / g, 1)
    kkt.delta = 1e-9
    newton = AdaptiveNewton(System(to_csc(A), None, kkt, g), None, make_context())
    newton._estimates[JACOBI] = np.inf
    newton.update(0.0)
    r1, r2, dx, dy = 1e-3 * rng.standard_normal(len(g)), 1e-6 * rng.standard_normal(m), np.empty(len(g)), np.empty(m)
    for _ in range(2):
        assert newton.solve(r1, r2, dx, dy, Accuracy(accuracy, accuracy), None) <= 1
        assert np.linalg.norm(A @ dx + kkt.delta * dy - r2) <= accuracy
        assert np.linalg.norm(A.T @ dy - dx / g - r1) <= accuracy
        assert kkt.size == m
