"""Ranging, against its definition: the basis stays optimal just inside each interval, and not just outside."""

import numpy as np
import pytest

import ippmm_fast as ip

from .support import BASIC, LOWER


def nondegenerate(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(6, 9)) * 10.0 ** rng.integers(-1, 2, (6, 1))
    middle, (below, above) = A @ rng.random(9), rng.random((2, 6)) * np.abs(A).max(axis=1)
    below[0], above[1] = np.inf, np.inf
    return ip.Problem(rng.normal(size=9), A, middle - below, middle + above, 0, 2, maximize=bool(seed % 2))


def stays(problem, basis, name, k, value):
    solver, values = ip.Solver(problem, crossover=True), getattr(problem, name).copy()
    values[k] = value
    solver.update(**{name: values})
    found = solver.solve(warm_start=basis).basis
    return found is not None and np.array_equal(np.r_[found.columns, found.rows], np.r_[basis.columns, basis.rows])


@pytest.mark.parametrize("seed", range(8))
def test_the_intervals_are_exact(seed):
    solver = ip.Solver(problem := nondegenerate(seed), crossover=True)
    basis, ranges = solver.solve().basis, solver.ranging()
    cases = [("c", j, ranges.cost_lower[j], ranges.cost_upper[j]) for j in range(9)]
    for i, status in enumerate(basis.rows):
        at_lower = np.isinf(ranges.bound_lower[i]) if status == BASIC else status == LOWER
        cases.append(("row_lower" if at_lower else "row_upper", i, ranges.bound_lower[i], ranges.bound_upper[i]))
    for name, k, low, high in cases:
        assert low <= getattr(problem, name)[k] <= high
        for end, outwards in ((low, -1e-5), (high, 1e-5)):
            assert stays(problem, basis, name, k, np.clip(end, -1e5, 1e5) - outwards)
            assert np.isinf(end) or not stays(problem, basis, name, k, end + outwards)


def test_ranging_says_why_it_has_no_basis():
    problem = ip.Problem([1, 2], [[1, 1]], 1)
    with pytest.raises(ip.InputError, match="without crossover=True"):
        ip.Solver(problem).ranging()
    solver = ip.Solver(problem, crossover=True)
    solver.solve()
    assert [ends.tolist() for ends in solver.ranging()] == [[0, 1], [2, np.inf], [0], [np.inf]]
    solver.update(upper=0.25)
    with pytest.raises(ip.InputError, match="has not been solved"):
        solver.ranging()
    solver.solve()
    with pytest.raises(ip.InputError, match="found none: no point satisfies"):
        solver.ranging()
