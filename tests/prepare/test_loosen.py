import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast._kernels.prepare.survey import without_implied_uppers
from ippmm_fast.prepare.loosen import loosened

from ..conditions import assert_farkas, assert_optimal
from ..matrices import random_matrix


def partitioning(seed, rows=20, columns=600):
    rng = np.random.default_rng(seed)
    A = sp.hstack([sp.eye_array(rows), sp.csc_array(random_matrix(rng, rows, columns, 4) != 0, dtype=float)])
    return ip.Problem(rng.uniform(1, 9, rows + columns), A, 1.0, 1.0, 0.0, 1.0)


@pytest.mark.parametrize("seed", range(30))
def test_a_bound_goes_only_if_one_row_implies_it(seed):
    rng, (m, n) = np.random.default_rng(seed), (6, 9)
    A = rng.choice([0, 0, 0, 1, 2, -1], (m, n), p=[0.2, 0.2, 0.2, 0.2, 0.17, 0.03]) * rng.choice([-1, 1], (m, 1))
    lower, upper = rng.choice([0, 0, 0, 0, 1, -1, -np.inf], n), rng.choice([2, 3, 9, np.inf], n)
    sides = rng.choice([-np.inf, -6, -2], m), rng.choice([np.inf, 6, 2], m)
    expected = upper.copy()
    for row, side in zip([*-A, *A], [*-sides[0], *sides[1]], strict=True):
        (columns,) = row.nonzero()
        if (row >= 0).all() and 0 < (room := side - row[columns] @ lower[columns]) < np.inf:
            expected[columns[lower[columns] + room / row[columns] <= upper[columns]]] = np.inf
    model = ip.Problem(np.ones(n), A, *sides, lower, upper)._minimization()
    assert np.array_equal(without_implied_uppers(model), expected)


def test_bounds_that_can_be_active_stay():
    problem = partitioning(0)
    assert np.isinf(loosened(problem._minimization()).upper).all()
    assert (loosened(problem._updated(upper=0.9)._minimization()).upper == 0.9).all()


@pytest.mark.parametrize("crossover", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_verdicts_hold_on_the_model_with_its_bounds(seed, crossover):
    problem = partitioning(seed)
    assert_optimal(problem, ip.solve(problem, crossover=crossover))
    A = sp.vstack([problem.A, np.ones((1, len(problem.c)))])
    short = ip.Problem(problem.c, A, np.append(problem.row_lower, 21), np.append(problem.row_upper, np.inf), 0.0, 1.0)
    assert_farkas(short, ip.solve(short, crossover=crossover).certificate)
