import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.prepare.dualize import dual_is_cheaper

from ..matrices import random_matrix

ROWS = 6000


def model(columns, **sides):
    """With three entries in each row."""
    A = random_matrix(np.random.default_rng(0), columns, ROWS).T
    return ip.Problem(np.ones(columns), A, **({"row_lower": 1.0} | sides))._minimization()


@pytest.mark.parametrize(("columns", "expected"), [(300, True), (2000, True), (5900, False), (9000, False)])
def test_the_fewer_the_columns_the_cheaper_the_dual(columns, expected):
    assert dual_is_cheaper(model(columns)) is expected


def test_ranged_rows_count_twice_in_the_dual():
    assert dual_is_cheaper(model(3000))
    assert not dual_is_cheaper(model(3000, row_upper=2.0, upper=1.0))


def test_a_qp_and_a_far_bound_stay_primal():
    assert not dual_is_cheaper(model(300, Q=sp.eye_array(300)))
    assert not dual_is_cheaper(model(300, lower=-1e9))
