import numpy as np
import pytest

from ippmm_fast.newton.dropping import DroppedColumns

from ..matrices import make_context, newton_system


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
