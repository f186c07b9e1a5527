from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast._kernels.base.watch import LimitReached, Watch

from ..matrices import laplacian
from .test_factor import Factored, quasi_definite


@pytest.mark.parametrize("size", [1, 20, 400])
def test_it_matches_a_dense_solve(size):
    factored = Factored(quasi_definite(np.random.default_rng(size), size, 2 * size), "precise")
    b = np.arange(3.0 * size)
    assert np.allclose(factored.solve(b), np.linalg.solve(factored.matrix.toarray(), b), rtol=1e-10, atol=1e-10)


def test_it_keeps_the_digits_that_doubles_lose():
    """The Hilbert matrix of order 11 has a condition of 5e14. The reference is elimination in exact fractions."""
    hilbert = 1 / (1 + np.add.outer(np.arange(11.0), np.arange(11.0)))
    precise, plain = (Factored(sp.csc_array(hilbert), backend) for backend in ("precise", "native"))
    rows = np.array([[*map(Fraction, row), Fraction(1)] for row in precise.matrix.toarray()])
    for k in range(11):
        rows[k] /= rows[k, k]
        rows -= np.outer(rows[:, k] * (np.arange(11) != k), rows[k])
    exact = rows[:, -1].astype(float)
    assert np.allclose(precise.solve(np.ones(11)), exact, rtol=1e-14, atol=0)
    assert not np.allclose(plain.solve(np.ones(11)), exact, rtol=1e-8, atol=0)


def test_a_lost_pivot_and_the_time_limit_are_errors():
    with pytest.raises(FloatingPointError):
        Factored(sp.csc_array([[1.0, 2], [2, 1]]), "precise")
    with pytest.raises(LimitReached):
        Factored(laplacian(16, 16, 16), "precise", 1, Watch(0))
