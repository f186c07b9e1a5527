"""Ranging, against its definition: the basis stays optimal just inside each interval, and not just outside."""

from fractions import Fraction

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


def badly_scaled(seed):
    rng = np.random.default_rng(seed)
    sizes = np.where(rng.random((5, 7)) < 0.5, 1, rng.uniform(1, 9, (5, 7)) * 10.0 ** rng.integers(-7, 7, (5, 7)))
    A = rng.choice([-1, 1], (5, 7)) * sizes * (rng.random((5, 7)) < 0.45)
    b = A @ rng.random(7)
    return ip.Problem(rng.normal(size=7), A, b, b, upper=2)


def exact_steps(problem, basis):
    """For equations: how far each basic cost, then each nonbasic row, can fall and rise. In rational arithmetic."""
    (m, n), rational = problem.A.shape, np.vectorize(Fraction, otypes=[object])
    status, tableau = np.r_[basis.columns, basis.rows], rational(np.c_[problem.A.toarray(), -np.eye(m)])
    basic, others = np.flatnonzero(status == BASIC), np.flatnonzero(status != BASIC)
    for k, j in enumerate(basic):
        i = k + np.flatnonzero(tableau[k:, j])[0]
        tableau[[k, i]] = tableau[[i, k]]
        row = tableau[k] / tableau[k, j]
        tableau -= np.outer(tableau[:, j], row)
        tableau[k] = row
    lower, upper = rational(np.r_[problem.lower, problem.row_lower]), rational(np.r_[problem.upper, problem.row_upper])
    c = rational(np.r_[problem.c, np.zeros(m)])
    x, d = -tableau[:, others] @ np.where(status == LOWER, lower, upper)[others], c - c[basic] @ tableau

    def step(rooms, rates):
        return float(min((max(a, 0) / b for a, b in zip(rooms, rates, strict=True) if b > 0), default=np.inf))

    way = np.where(status == LOWER, 1, -1)[:n] * (status[:n] != BASIC)
    costs = [[step(way * d[:n], sign * way * row[:n]) for sign in (-1, 1)] for row in tableau[basic < n]]
    rooms = np.r_[x - lower[basic], upper[basic] - x]
    bounds = [[step(rooms, sign * np.r_[t, -t]) for sign in (-1, 1)] for t in tableau.T[others[others >= n]]]
    return np.array(costs + bounds)


def test_badly_scaled_models_against_rational_arithmetic():
    compared = 0
    for seed in range(120):
        solver = ip.Solver(problem := badly_scaled(seed), crossover=True)
        if (basis := solver.solve().basis) is None:
            continue
        ranges, compared = solver.ranging(), compared + 1
        ends = np.c_[np.r_[ranges.cost_lower, ranges.bound_lower], np.r_[ranges.cost_upper, ranges.bound_upper]]
        chosen = np.r_[basis.columns == BASIC, basis.rows != BASIC]
        values = np.r_[problem.c, problem.row_lower][chosen, None]
        steps = np.abs(ends[chosen] - values), exact_steps(problem, basis)
        assert np.isclose(*steps, rtol=1e-2, atol=1e-8 * (1 + np.abs(values))).all(), seed
    assert compared > 110


def test_a_small_entry_ends_a_range():
    A = [[3e-6, -1, 7.7e-6, -4.9e6], [0, 0, 1, -1], [1, 0, 1, 0]]
    solver = ip.Solver(ip.Problem(np.zeros(4), A, [-np.inf, 0, 1.4], [0, 0, 1.4]), crossover=True)
    assert solver.solve(warm_start=ip.Basis([1, 1, 1, 0], [2, 0, 0])).x[0] == 1.4
    assert solver.ranging().cost_upper[0] == 0


def test_the_round_off_of_the_data_ends_none():
    """The first column moves by (0.1 + 0.2 - 0.3) times the last."""
    A = [[1, -1, -1, 1, 0], [0, 1, 0, 0, -0.1], [0, 0, 1, 0, -0.2], [0, 0, 0, 1, -0.3]]
    solver = ip.Solver(ip.Problem(np.zeros(5), A, 1, 1), crossover=True)
    assert solver.solve(warm_start=ip.Basis([1, 1, 1, 1, 0], [0, 0, 0, 0])).pivots == 0
    ranges = solver.ranging()
    assert (ranges.cost_lower[0], ranges.cost_upper[0]) == (-np.inf, np.inf)
