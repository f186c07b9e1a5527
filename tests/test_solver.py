"""The contract of `solve`, on models small enough to work out by hand and on generated ones."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families

from .conditions import assert_optimal
from .planted import check, planted

INF = np.inf
SMALL = {
    "qap": families.qap(6),
    "flow": families.multicommodity_flow(6, 3),
    "covering": families.set_covering(100),
    "control": families.poisson_control(15),
    "portfolio": families.portfolio(300, 8),
    "plan": families.production_plan(20),
    "expansion": families.capacity_expansion(24, 3),
    "stochastic": families.two_stage(5),
}


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_multipliers_are_derivatives_of_the_objective(sign, presolve):
    c = sign * np.array([-3.0, -2, 1])
    problem = ip.Problem(c, [[1, 1, 1], [1, -1, 0]], -INF, [4, 5], upper=[3, INF, INF], offset=7, maximize=sign < 0)
    result = ip.solve(problem, presolve=presolve)
    assert result.objective == pytest.approx(7 - 11 * sign)
    assert np.allclose([*result.x, *sign * result.y, *sign * result.z], [3, 1, 0, -2, 0, -1, 0, 3], atol=1e-6)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("method", ["auto", "direct", "pcg", "minres"])
def test_each_method_on_each_factor(name, method, backend):
    if (name, method) == ("portfolio", "pcg"):
        with pytest.raises(ValueError, match="needs a diagonal Q"):
            ip.solve(SMALL[name], method=method)
    else:
        assert_optimal(SMALL[name], ip.solve(SMALL[name], method=method, factorization=backend, tol=1e-7), 1e-7)


@pytest.mark.parametrize("method", ["pcg", "minres"])
@pytest.mark.parametrize("low_rank", [False, True])
def test_the_papers_methods_drop_columns(method, low_rank):
    result = ip.solve(SMALL["flow"], method=method, low_rank=low_rank, tol=1e-6)
    assert_optimal(SMALL["flow"], result, 1e-6)
    assert min(line.columns_kept for line in result.history[1:]) < 0.6
    assert result.krylov_iterations == sum(line.krylov_iterations for line in result.history) > 4 * result.iterations


@pytest.mark.parametrize("name", SMALL)
def test_the_paper_preset_reaches_the_same_optimum(name):
    result = ip.solve(SMALL[name], preset="paper")
    assert result.status == "optimal"
    assert result.history[-1].system == ("minres" if name == "portfolio" else "pcg")
    assert result.objective == pytest.approx(ip.solve(SMALL[name]).objective, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_no_bounds_is_plain_pmm(preset):
    problem = ip.Problem([1, 1], [[1, 2]], 3, 3, -INF, INF, Q=[[2, 1], [1, 2]])
    result = ip.solve(problem, preset=preset, presolve=False)
    assert np.allclose(result.x, [-1 / 3, 5 / 3], atol=1e-6)
    assert {line.mu for line in result.history} == {0}


@pytest.mark.parametrize("presolve", [False, True])
@pytest.mark.parametrize("method", ["auto", "pcg", "minres"])
@pytest.mark.parametrize(
    ("arguments", "objective"),
    [
        ({"c": [], "offset": 2}, 2),
        ({"c": [], "A": np.zeros((2, 0)), "row_lower": -1, "row_upper": 0}, 0),
        ({"c": [1, -1], "upper": 3}, -3),
        ({"c": [0], "lower": -INF}, 0),
        ({"c": [1, 2], "A": [[1, 1]], "row_lower": 5, "lower": [2, 3], "upper": [2, 3]}, 8),
        ({"c": [1, 1], "A": [[0, 0], [1, 0], [1, 1]], "row_lower": [0, 1, -INF]}, 1),
        ({"c": [-2, 0], "Q": [[2, 0], [0, 0]], "lower": [-INF, 1], "upper": [INF, 1]}, -1),
    ],
)
def test_models_with_next_to_nothing_in_them(arguments, objective, method, presolve):
    problem = ip.Problem(**arguments)
    result = ip.solve(problem, method=method, presolve=presolve)
    assert_optimal(problem, result)
    assert result.objective == pytest.approx(objective, abs=1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_solving_the_dual_changes_no_verdict(seed, monkeypatch):
    monkeypatch.setattr("ippmm_fast.prepare.pipeline.dual_is_cheaper", lambda model: True)
    case = planted(seed, quadratic=False, scaled=False)
    result = ip.solve(case.problem, presolve=False)
    assert check(case, result)
    if case.status == "optimal":
        assert sum(line.primal_step == line.dual_step == 0 for line in result.history) == 1


def test_a_tall_model_is_solved_by_its_dual():
    points = np.linspace(0, 1, 3000)
    powers, ones = np.vander(points, 4), np.ones((3000, 1))
    A, b = np.block([[powers, ones], [-powers, ones]]), np.concatenate([np.exp(points), -np.exp(points)])
    problem = ip.Problem([0, 0, 0, 0, 1], A, b, lower=-INF)
    solver = ip.Solver(problem)
    assert solver.analyze().system.endswith("of the dual")
    assert_optimal(problem, result := solver.solve())
    assert result.objective == pytest.approx(5.448e-4, rel=1e-3)  # the best cubic approximation of exp on [0, 1]
    assert ip.solve(problem, warm_start=result).iterations < result.iterations


@pytest.mark.parametrize("method", ["auto", "pcg"])
def test_a_dense_column_stays_out_of_the_factor(method):
    rng, rows = np.random.default_rng(0), 1500
    A = sp.hstack([sp.eye_array(rows), -sp.eye_array(rows), sp.csc_array(rng.random((rows, 2)))])
    b = rng.random(rows)
    problem = ip.Problem(np.append(np.ones(2 * rows), [0, 0]), A, b, b)
    assert_optimal(problem, result := ip.solve(problem, method=method, presolve=False))
    assert max(line.factor_nonzeros for line in result.history) < 5 * rows


def test_auto_starts_with_jacobi_when_the_factor_is_dear():
    problem = families.qap(9)
    assert_optimal(problem, result := ip.solve(problem, fold=False))
    assert result.history[1].system == "pcg-jacobi"
    assert result.history[1].factor_nonzeros < ip.Solver(problem, fold=False).analyze().factor_nonzeros / 10


def test_it_is_silent_unless_asked(capsys):
    ip.solve(SMALL["plan"])
    assert capsys.readouterr() == ("", "")
    result = ip.solve(SMALL["plan"], verbose=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert [line.split()[0] for line in err.splitlines()[-2:]] == [str(result.iterations), "optimal:"]
    assert result.timings["total"] == pytest.approx(sum(result.timings.values()) / 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": 1e-6}, "unknown option 'tolerance'"),
        ({"thread": 2}, "did you mean 'threads'"),
        ({"tol": 0}, "tol must be a number between 0 and 1"),
        ({"tol": np.nan}, "tol must be"),
        ({"threads": 0}, "threads must be a whole number"),
        ({"max_iterations": 2.5}, "max_iterations must be a whole number"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"memory_limit": "2GB"}, "memory_limit must be"),
        ({"method": "simplex"}, "method must be one of"),
        ({"presolve": "off"}, "presolve must be True or False"),
        ({"callback": 3}, "callback must be a function"),
        ({"warm_start": [1, 2, 3]}, "warm_start must be"),
        ({"warm_start": ([1, 2], [0])}, "warm_start x must have one entry"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ip.InputError, match=message):
        ip.solve(SMALL["plan"], **options)


def test_a_path_is_not_a_problem():
    with pytest.raises(ip.InputError, match="read"):
        ip.solve("model.mps")
