"""The least relaxation, against SciPy's LP solver and by hand; and conflicts that a person can read."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import ippmm_fast as ip
from ippmm_fast.conflict import conflict_lines, conflict_of, stem

from .conditions import assert_feasible


def least_then_best(p, row_prices, bound_prices):
    """Every row and bound has both elastic columns here."""
    prices, n = np.r_[row_prices, bound_prices], len(p.c)
    one, allowed = sp.eye_array(len(prices)), np.tile(np.where(np.isinf(prices), 0, np.inf), 2)
    rows = LinearConstraint(
        sp.hstack([sp.vstack([p.A, sp.eye_array(n)]), one, -one]),
        np.r_[p.row_lower, p.lower],
        np.r_[p.row_upper, p.upper],
    )
    cost, box = np.r_[np.zeros(n), np.tile(np.where(np.isinf(prices), 0, prices), 2)], np.full(n, np.inf)
    bounds = Bounds(np.r_[-box, 0 * cost[n:]], np.r_[box, allowed])
    if (least := milp(cost, constraints=rows, bounds=bounds).fun) is None:
        return np.inf, None
    sign, cap = -1 if p.maximize else 1, LinearConstraint(cost, ub=least * (1 + 1e-10))
    return least, sign * milp(np.r_[sign * p.c, 0 * cost[n:]], constraints=[rows, cap], bounds=bounds).fun


@pytest.mark.parametrize("crossover", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_it_is_least_and_then_best(seed, crossover):
    rng = np.random.default_rng(seed)
    A, side = rng.integers(-2, 3, (9, 6)) * (rng.random((9, 6)) < 0.5), rng.integers(-6, 7, 9)
    problem = ip.Problem(rng.normal(size=6), A, side, side + rng.choice([0, 3, np.inf], 9), -1, 2, maximize=seed % 2)
    prices = rng.choice([1, 1, 2, np.inf], 9), rng.choice([1, 3, np.inf], 6)
    found, (least, best) = ip.relax(problem, *prices, crossover=crossover), least_then_best(problem, *prices)
    assert found.total == pytest.approx(least, rel=1e-6)
    assert found.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        moves, sizes = np.r_[found.rows, found.columns], [abs(move.amount) for move in found.moves]
        assert found.objective == pytest.approx(best, abs=1e-5)
        assert np.concatenate(prices)[moves != 0] @ np.abs(moves[moves != 0]) == pytest.approx(least, rel=1e-6)
        assert (
            sizes == sorted(sizes, reverse=True)
            and len(sizes) == np.count_nonzero(moves)
            and min(sizes, default=1) > 1e-8
        )
        assert_feasible(found.problem, found.x, 1e-7)


def test_a_feasible_model_needs_no_move():
    found = ip.relax(ip.Problem([1, 2], [[1, 1]], 3), bounds=1)
    assert (found.total, found.moves, found.objective) == (0, (), pytest.approx(3))


def test_a_qp_shares_a_tie_by_its_curvature():
    found = ip.relax(ip.Problem([0, 0], [[1, 1]], 9, upper=1, Q=np.diag([1.0, 2])), np.inf, 1)
    assert np.allclose(found.columns, [5, 2], atol=1e-5) and found.objective == pytest.approx(27)


def test_sides_that_cross():
    found = ip.relax(ip.Problem([1, -1], [[0, 1]], 5, 3, [4, 0], [1, 9]), 1, 2)
    assert np.allclose([found.total, *found.x, *found.rows, *found.columns], [8, 1, 5, 2, -3, 0], atol=1e-6)


def test_limits_unbounded_objectives_and_bad_input():
    problem = ip.Problem([0, -1], [[1, 0]], 2, upper=[1, np.inf])
    assert (ip.relax(problem).status, ip.relax(problem).total) == ("unbounded", pytest.approx(1))
    assert ip.relax(problem, time_limit=0, presolve=False).status == "time_limit"
    for given, message in (({"rows": -1}, "negative"), ({"bounds": [1]}, "one entry"), ({"cutoff": 1}, "no cutoff")):
        with pytest.raises(ip.InputError, match=message):
            ip.relax(problem, **given)


def short_of_energy(hours):
    """Plants are capped, and a store ties the hours, so that only all of them together fall short."""
    one, names = (
        sp.eye_array(hours),
        [f"{kind}[{hour}]" for kind in ("demand", "gas_cap", "wind_cap") for hour in range(hours)],
    )
    stored = sp.eye_array(hours, k=-1) + sp.eye_array(hours, k=hours - 1) - one
    A = sp.block_array([[one, one, stored], [one, None, None], [None, one, None]])
    sides = np.r_[np.linspace(5, 6, hours), np.full(2 * hours, -np.inf)], np.repeat([np.inf, 2, 2], hours)
    return ip.Problem(1.0, A, *sides, row_names=names)


def test_a_spread_certificate_is_thinned():
    problem = ip.Problem(
        0.0,
        np.vstack([np.eye(60) + 1 / 60, np.ones(60)]),
        np.r_[np.ones(60), -np.inf],
        np.r_[np.full(60, np.inf), 0.5],
    )
    result = ip.solve(problem, presolve=False)
    assert len(result.conflict) < len(conflict_of(problem, result.certificate))
    assert "relax" in result.message


def test_a_long_conflict_is_printed_by_stems():
    lines = conflict_lines(ip.solve(short_of_energy(200)).conflict, 10)
    assert sorted(line.split()[1] for line in lines) == ["demand*", "gas_cap*", "wind_cap*"]
    assert "row    demand* >= 5 to 6  (200 of these, such as demand[" in "\n".join(lines)
    assert [stem(name) for name in ("flow_3_17_in", "x(a,b)", "c12", "[7]")] == ["flow_*_in", "x*", "c*", "[*]"]
