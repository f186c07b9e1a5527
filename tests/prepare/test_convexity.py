import numpy as np
import pytest
import scipy.linalg

from ippmm_fast.prepare import convexity

from ..matrices import make_context, to_csc


@pytest.mark.parametrize("dense_columns", [-1, 1000], ids=["sparse", "dense"])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("least_eigenvalue", "lone", "expected"),
    [(0, 2, "convex"), (0, 0, "convex"), (-1e-7, 2, "rounded"), (-1e-2, 2, "nonconvex"), (1, -1e-3, "nonconvex")],
)
def test_both_factors_see_the_least_eigenvalue(least_eigenvalue, lone, expected, seed, dense_columns, monkeypatch):
    """`lone` is the diagonal entry of a column that is coupled to no other."""
    monkeypatch.setattr(convexity, "DENSE_COLUMNS", dense_columns)
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(rng.standard_normal((12, 12)))[0]
    block = basis @ np.diag([least_eigenvalue, 0, *rng.uniform(1, 5, 10)]) @ basis.T
    order, units = rng.permutation(15), 2.0 ** rng.integers(-6, 6, 15)
    Q = scipy.linalg.block_diag(block + block.T, lone, 0, 1)[np.ix_(order, order)] * np.outer(units, units)
    share = convexity.shortfall(to_csc(Q), make_context())
    assert ("nonconvex" if share is None else "rounded" if share else "convex") == expected
