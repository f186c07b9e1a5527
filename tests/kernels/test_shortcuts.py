import gc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from ippmm_fast._kernels.base import shortcuts
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.assembly import ELIMINATED, assign_roles
from ippmm_fast._kernels.ipm.pairs import weigh_columns
from ippmm_fast._kernels.prepare.definite import is_plainly_semidefinite
from ippmm_fast.support.validation import matrix

SEEDS, SIZES = st.integers(0, 10**6), st.integers(0, 20)


def test_carved_views_share_and_keep_their_vector():
    vector = np.arange(6.0)
    first, none, second = shortcuts.carve(vector, (2, 0, 3))
    second += 10
    assert vector.tolist() == [0, 1, 12, 13, 14, 5]
    del vector
    gc.collect()
    assert (first.tolist(), none.tolist(), second.tolist()) == ([0, 1], [], [12, 13, 14])
    assert [view.tolist() for view in shortcuts.carve(None, (1, 2))] == [[0], [0, 0]]
    for sizes in (2, 1), (-1, 3):
        with pytest.raises(ValueError, match=r"entries|negative"):
            shortcuts.carve(first, sizes)


@given(SEEDS, SIZES)
def test_the_shortcuts_match_numpy(seed, size):
    rng = np.random.default_rng(seed)
    v, divisors = rng.choice([-np.inf, -3, 0, 0.5, np.inf, np.nan], size), rng.choice([-4.0, 0.5], size)
    lower, upper = np.sort(rng.choice([-np.inf, -1, 0.5, 2, np.inf], (2, size)), axis=0)
    assert shortcuts.count_finite(v) == np.isfinite(v).sum()
    assert shortcuts.count_equal(lower, upper) == (lower == upper).sum()
    assert shortcuts.largest_ratio(v, divisors) == np.abs(v / divisors).max(initial=0, where=np.isfinite(v))
    np.testing.assert_array_equal(shortcuts.clipped(v, lower, upper), np.clip(v, lower, upper))
    assert np.array_equal(shortcuts.clipped(np.zeros(size), lower, upper), np.clip(0, lower, upper))
    order, A = rng.permutation(size).astype(np.int32), rng.random((4, size)) < 0.4
    assert np.array_equal(shortcuts.signs_below(order, 5), np.where(order < 5, 1, -1))
    assert np.array_equal(shortcuts.column_lengths(matrix("A", A)), A.sum(axis=0))
    roles, nodes = assign_roles(7, A[0])
    assert (roles.tolist(), nodes) == (np.where(A[0], 6 + A[0].cumsum(), ELIMINATED).tolist(), 7 + A[0].sum())
    q, h, g = rng.random((3, size))
    weigh_columns(q, 5, 0.25, h, g)
    np.testing.assert_allclose([h, 1 / g], [q + np.where(np.arange(size) < 5, 1, 0.25)] * 2)


@given(SEEDS)
def test_plainly_semidefinite(seed):
    root = np.random.default_rng(seed).standard_normal((3, 6)) * [1, 1, 0, 1, 1, 1]
    singular = root.T @ root
    assert is_plainly_semidefinite(matrix("Q", singular), 1e-10, 5, Watch())
    assert not is_plainly_semidefinite(matrix("Q", singular), 1e-10, 4, Watch())
    assert not is_plainly_semidefinite(matrix("Q", singular - 1e-6 * np.diag(singular.diagonal())), 1e-10, 5, Watch())
    assert is_plainly_semidefinite(
        matrix("Q", sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(9, 9))), 0, 0, Watch()
    )
