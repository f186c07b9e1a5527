import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import ippmm_fast as ip
from ippmm_fast._kernels.prepare.survey import find_blocks, largest_finite
from ippmm_fast.prepare.outliers import without_far_bounds

INF = np.inf


@pytest.mark.parametrize("seed", range(10))
def test_blocks_match_scipy(seed):
    rng = np.random.default_rng(seed)
    A, Q = (rng.random(shape) < share for shape, share in (((40, 60), 0.015), ((60, 60), 0.003)))
    model = ip.Problem(np.ones(60), A * 1.0, Q=(Q | Q.T) * 1.0)
    labels = find_blocks(model._A, model._Q)
    expected = connected_components(sp.block_array([[None, model.A], [model.A.T, model.Q]]))[1]
    assert np.array_equal(labels[:, None] == labels, expected[:, None] == expected)


def test_the_largest_finite_size():
    assert largest_finite(np.array([1.0, -INF]), np.array([-7.0, np.nan]), np.zeros(0)) == 7


@pytest.mark.parametrize(
    ("upper", "demand", "kept"),
    [
        ([5, 1e9, 1e15], 1, [5, INF, INF]),
        ([1e7, 1e9, 1e15], 1, [1e7, 1e9, INF]),
        ([5, 1e9, 1e15], 1e8, [5, 1e9, INF]),
        ([5, 1e9, 1e15], 1e13, None),
        ([5, 1e7, INF], 1, None),
    ],
)
def test_only_bounds_far_beyond_the_rest_are_left_out(upper, demand, kept):
    relaxed = without_far_bounds(ip.Problem([1, 1, 1], [[1, 1, 1]], demand, upper=upper)._minimization())
    assert (relaxed and relaxed.upper.tolist()) == kept
