"""Repeated solves: updates and warm starts."""

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families

from .conditions import assert_optimal
from .planted import check, planted


def nudged(values, seed=0):
    return values * np.random.default_rng(seed).uniform(0.9999, 1.0001, len(values))


@pytest.mark.parametrize("problem", [families.set_covering(100), families.portfolio(200, 5)], ids=["lp", "qp"])
@pytest.mark.parametrize("field", ["c", "upper", "A", "rows"])
def test_an_update_keeps_the_analysis_and_saves_iterations(problem, field):
    solver = ip.Solver(problem)
    solver.solve()
    A = problem.A.copy()
    A.data = nudged(A.data)
    rows = {"row_lower": nudged(problem.row_lower), "row_upper": nudged(problem.row_upper)}
    solver.update(**rows if field == "rows" else {field: A if field == "A" else nudged(getattr(problem, field))})
    warm, fresh = solver.solve(), ip.solve(solver.problem)
    assert_optimal(solver.problem, warm)
    assert warm.objective == pytest.approx(fresh.objective, rel=1e-7, abs=1e-7)
    assert warm.iterations < fresh.iterations
    assert warm.timings["analysis"] == 0 < fresh.timings["analysis"]
    assert np.array_equal(solver.solve(warm_start=False).x, fresh.x)


@pytest.mark.parametrize("seed", range(40))
def test_any_update_is_as_right_as_a_fresh_solve(seed):
    """The solver starts on an unrelated problem of the same shape, so presolve's steps and the start are all wrong."""
    case = planted(seed)
    p, rng = case.problem, np.random.default_rng(seed)
    solver = ip.Solver(
        ip.Problem(rng.standard_normal(len(p.c)), p.A, -1, 1, -1, rng.integers(2, size=len(p.c)), maximize=p.maximize)
    )
    assert solver.solve().status == "optimal"
    solver.update(c=p.c, Q=p.Q, row_lower=p.row_lower, row_upper=p.row_upper, lower=p.lower, upper=p.upper)
    assert check(case, solver.solve())


def test_a_refused_update_changes_nothing_and_a_new_q_is_tested():
    solver = ip.Solver(ip.Problem([1, -1], Q=np.eye(2)))
    assert solver.solve().objective == pytest.approx(-0.5)
    with pytest.raises(ip.InputError):
        solver.update(c=[-5, -5], lower=[np.nan, 0])
    assert solver.solve().objective == pytest.approx(-0.5)
    solver.update(Q=[[1, 3], [3, 1]])
    with pytest.raises(ip.InputError, match="not convex"):
        solver.solve()


@pytest.mark.parametrize("maximize", [False, True])
def test_a_start_from_the_user(maximize):
    p = families.multicommodity_flow(6, 3)
    problem = ip.Problem(-p.c if maximize else p.c, p.A, p.row_lower, p.row_upper, maximize=maximize)
    cold = ip.solve(problem)
    assert ip.solve(problem, warm_start=cold).iterations < cold.iterations / 2
    for useless in ((0, 0), (1e9, -1e9), (nudged(cold.x)[::-1], -cold.y)):
        assert_optimal(problem, ip.solve(problem, warm_start=useless))
