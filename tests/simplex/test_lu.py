"""The LU of a basis, against SciPy's."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast._kernels.simplex.lu import Factors, FactorTooLarge
from ippmm_fast.support.validation import matrix


def with_logicals(rng, m, n, density, signs=False):
    A = sp.random_array((m, n), density=density, random_state=rng, format="csc") + sp.eye_array(m, n)
    A.data = rng.choice([-1.0, 1.0], A.nnz) * (1 if signs else rng.uniform(0.2, 1, A.nnz))
    return sp.hstack([A, -sp.eye_array(m)], format="csc")


def assert_solves(factors, A, rng):
    m, columns = A.shape[0], factors.columns()
    live = columns >= 0
    B = A[:, columns[live]]
    reference = splu(B)
    for count in (1, min(3, m), m):
        places, rhs = rng.choice(m, count, replace=False).astype(np.int32), np.zeros(m)
        rhs[places] = rng.normal(size=count)
        x, expected = factors.solve(places, rhs[places]), reference.solve(rhs)
        assert not x[~live].any()
        assert np.abs(x[live] - expected).max() <= 1e-7 * np.abs(expected).max()
        by_slot = np.zeros(len(live))
        by_slot[live] = rhs
        expected = reference.solve(rhs, "T")
        assert np.abs(factors.solve_transposed(by_slot) - expected).max() <= 1e-7 * np.abs(expected).max()


@pytest.mark.parametrize("signs", [False, True])
@pytest.mark.parametrize(("m", "density"), [(1, 1), (7, 0.3), (64, 0.03), (130, 0.5), (300, 0.004), (400, 0.015)])
def test_solves_before_and_after_updates(m, density, signs):
    rng = np.random.default_rng(m)
    A = with_logicals(rng, m, 2 * m, density, signs)
    factors = Factors(matrix("A", A), Watch())
    factors.factorize(np.arange(m, dtype=np.int32))
    assert_solves(factors, A, rng)
    for _ in range(60):
        j = rng.choice(np.setdiff1d(np.arange(3 * m), factors.columns()))
        column = A[:, [j]]
        if column.nnz:
            x = factors.solve(column.indices.astype(np.int32), column.data)
            assert factors.replace(np.abs(x).argmax(), j) < 1e-8
    assert_solves(factors, A, rng)


@pytest.mark.parametrize(("m", "n", "rank", "density"), [(9, 9, 5, 0.3), (90, 40, 30, 0.03), (120, 200, 70, 0.6)])
def test_dependent_columns_give_way_to_logicals(m, n, rank, density):
    rng = np.random.default_rng(m)
    A = with_logicals(rng, m, rank, density)[:, :rank] @ with_logicals(rng, rank, n, 2 / rank)[:, :n]
    A = sp.hstack([A / abs(A).max(), -sp.eye_array(m)], format="csc")
    factors = Factors(matrix("A", A), Watch())
    assert factors.factorize(rng.permutation(n).astype(np.int32)) == np.linalg.matrix_rank(A[:, :n].toarray())
    assert_solves(factors, A, rng)


def test_limits_end_a_factorization():
    A, offered = matrix("A", with_logicals(np.random.default_rng(0), 300, 300, 0.05)), np.arange(300, dtype=np.int32)
    with pytest.raises(FactorTooLarge):
        Factors(A, Watch(), 2e5).factorize(offered)
    with pytest.raises(LimitReached):
        Factors(A, Watch(0)).factorize(offered)


def bordered(rng, m, signs):
    """A sparse matrix with four dense rows and four dense columns, two of which are the same."""
    A = with_logicals(rng, m, m, 1.5 / m, signs)[:, :m].tolil()
    border = rng.choice([-1.0, 1.0], (8, m)) * (1 if signs else rng.uniform(0.2, 1, (8, m)))
    A[:4], A[:, :4] = border[:4], border[4:].T
    A[:, 0] = A[:, [1]]
    return sp.hstack([A, -sp.eye_array(m)], format="csc")


@pytest.mark.parametrize("signs", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_dense_rows_and_columns(seed, signs):
    rng, m = np.random.default_rng(seed), 900
    A = bordered(rng, m, signs)
    factors = Factors(matrix("A", A), Watch())
    assert factors.factorize(np.arange(m, dtype=np.int32), 0.5) == np.linalg.matrix_rank(A[:, :m].toarray()) < m
    assert_solves(factors, A, rng)


def test_rows_that_offer_no_pivot_are_not_searched_again_and_again():
    work = []
    for n in (1000, 10_000):
        band = sp.eye_array(n) - 0.4 * sp.eye_array(n, k=1) - 0.4 * sp.eye_array(n, k=-1)
        A = sp.hstack([sp.vstack([band, 1e-6 * sp.eye_array(n)]), -sp.eye_array(2 * n)], format="csc")
        factors = Factors(matrix("A", A), Watch())
        assert factors.factorize(np.arange(n, dtype=np.int32)) == n
        work.append(factors.work)
    assert work[1] < 15 * work[0]
