"""Every way to a vertex ends in one, and whatever stops crossover leaves the interior answer."""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.drive import vertex
from ippmm_fast.runtime.budget import model_bytes
from ippmm_fast.simplex import effort, phases

from ..conditions import assert_optimal
from ..lopsided import lopsided
from ..planted import check, planted
from .support import assert_verdict, assert_vertex, assignment, awkward

SEEDS = int(os.environ.get("IPPMM_PLANTED", 100))
ROUTES = [{"method": method, "presolve": presolve} for method in ("auto", "direct") for presolve in (True, False)]


@pytest.fixture
def only_pivots(monkeypatch):
    monkeypatch.setattr(effort.FirstTry, "more_work", lambda *_: math.inf)


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_planted_models(route):
    for seed in range(SEEDS):
        print(seed)
        case = planted(seed, quadratic=False)
        result = ip.solve(case.problem, crossover=True, **route)
        assert check(case, result)
        if case.status == "optimal":
            assert_vertex(case.problem, result)
        else:
            assert result.basis is None


def test_a_certificate_comes_with_no_basis():
    """The numbers are so small that a vertex of this infeasible model has errors within the tolerance."""
    case = planted(4409, quadratic=False)
    result = ip.solve(case.problem, crossover=True, method="direct", presolve=False)
    assert check(case, result)
    assert result.status == "infeasible"
    assert result.basis is None


@pytest.mark.parametrize("presolve", [True, False])
def test_huge_numbers_and_arbitrary_units_give_no_false_verdict(presolve):
    tiny_conflicts = [planted(seed, quadratic=False, scaled=True) for seed in (304, 686)]
    interior = 0
    for case in (*map(lopsided, range(SEEDS // 2)), *tiny_conflicts):
        result = ip.solve(case.problem, crossover=True, presolve=presolve)
        assert check(case, result)
        if result.basis is not None:
            assert_vertex(case.problem, result)
        else:
            interior += case.status == "optimal" and case.problem.Q is None
    assert interior <= SEEDS // 500  # where every optimal vertex is so far out that doubles cannot close its gap


def test_round_off_in_a_degenerate_column_is_cleared():
    problem = planted(643, quadratic=False).problem
    assert_vertex(problem, ip.solve(problem, crossover=True, method="direct", presolve=False))


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_degenerate_models(route):
    for seed in range(SEEDS):
        print(seed)
        assert_verdict(problem := awkward(seed), ip.solve(problem, crossover=True, **route))


@pytest.mark.parametrize("method", ["auto", "direct", "pcg", "minres"])
def test_an_assignment_comes_out_whole(method):
    result = ip.solve(problem := assignment(30), crossover=True, method=method)
    assert_vertex(problem, result)
    assert set(result.x) == {0, 1}


@pytest.mark.parametrize("options", [{"preset": "paper"}, {"method": "direct", "tol": 1e-3}, {"tol": 1e-11}], ids=str)
def test_other_settings(options):
    problem = families.multicommodity_flow(4, 3)
    assert_vertex(problem, ip.solve(problem, crossover=True, **options), min(options.get("tol", 1), 1e-8))


def test_a_model_that_is_solved_as_its_dual(capsys):
    rng = np.random.default_rng(0)
    problem = ip.Problem(rng.normal(size=8), rng.normal(size=(2500, 8)), row_upper=1, lower=-5)
    assert_vertex(problem, ip.solve(problem, crossover=True, method="direct", verbose=True))
    assert "solving the dual" in capsys.readouterr().err


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    "problem",
    [ip.Problem([1, -1, 0], upper=[1, 2, np.inf], lower=[0, 0, -np.inf]), ip.Problem([], np.zeros((2, 0)), -1, 1)],
    ids=["no rows", "no columns"],
)
def test_empty_shapes(problem, presolve):
    assert_vertex(problem, ip.solve(problem, crossover=True, presolve=presolve))


def test_beales_example_does_not_cycle():
    A = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    problem = ip.Problem([-0.75, 20, -0.5, 6], A, row_upper=[0, 0, 1])
    result = ip.solve(problem, crossover=True, warm_start=ip.Basis([0] * 4, [1] * 3))
    assert_vertex(problem, result)
    assert (result.objective, result.iterations) == (-1.25, 0)


@pytest.mark.usefixtures("only_pivots")
def test_the_simplex_method_alone_on_a_very_degenerate_model():
    result = ip.solve(problem := families.qap(5), crossover=True)
    assert_vertex(problem, result)
    assert result.iterations == 0


def test_a_shortfall_that_tol_forgives_is_not_infeasibility():
    problem = ip.Problem([1, 2], [[1, 1], [1, 1]], [1 + 1e-9, -np.inf], [np.inf, 1])
    for presolve in (True, False):
        assert_optimal(problem, ip.solve(problem, crossover=True, presolve=presolve))


def test_solves_repeat_exactly():
    first, second = (ip.solve(families.qap(5), crossover=True) for _ in range(2))
    assert (first.x.tobytes(), first.pivots) == (second.x.tobytes(), second.pivots)


def test_the_log_shows_the_pushes(capsys):
    ip.solve(assignment(20), crossover=True, method="direct", verbose=True)
    log = capsys.readouterr().err
    assert "primal pushes: " in log
    assert "optimal basis" in log


def assert_interior(problem, result, cause):
    assert_optimal(problem, result)
    assert result.basis is None
    assert "not a vertex" in result.message
    assert cause in result.message


def before_crossover(monkeypatch, action):
    cross_over = vertex.cross_over
    monkeypatch.setattr(vertex, "cross_over", lambda *arguments: (action(), cross_over(*arguments)))


@pytest.mark.parametrize("presolve", [True, False])
def test_the_time_limit_leaves_the_interior_answer(monkeypatch, presolve):
    solver = ip.Solver(problem := families.production_plan(20), crossover=True, method="direct", presolve=presolve)
    with monkeypatch.context() as patch:
        before_crossover(patch, solver._context.watch.stop)
        assert_interior(problem, solver.solve(), "time limit")
    assert_vertex(problem, solver.solve())


def test_ctrl_c_leaves_the_interior_answer(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    solver = ip.Solver(problem := assignment(10), crossover=True, method="direct")
    before_crossover(monkeypatch, interrupt)
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    assert_interior(problem, solver.result, "interrupted")


def test_the_loops_stop_for_a_signal(monkeypatch):
    """The dual method would need minutes for this model, and is given no pause in which Python could see the signal."""

    def signal_soon(*_):
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        return math.inf

    monkeypatch.setattr(effort.FirstTry, "more_work", signal_soon)
    monkeypatch.setattr(phases, "LOG_WORK", math.inf)
    solver = ip.Solver(families.qap(14), crossover=True)
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    assert (solver.result.status, solver.result.basis) == ("interrupted", None)


def test_the_memory_limit_leaves_the_interior_answer():
    problem = assignment(60)
    result = ip.solve(problem, crossover=True, memory_limit=1.3 * model_bytes(problem._minimization()) / 2**20)
    assert_interior(problem, result, "memory limit")


def test_a_failure_leaves_the_interior_answer(monkeypatch):
    monkeypatch.setattr(phases.Simplex, "_rounds", lambda _: phases.End.PAUSED)
    assert_interior(problem := assignment(10), ip.solve(problem, crossover=True), "no basis met the tolerance")


def test_a_qp_is_polished():
    problem = ip.Problem([-1, 1], [[1, 1]], row_upper=4, Q=np.eye(2))
    result = ip.solve(problem, crossover=True)
    assert_optimal(problem, result)
    assert (result.basis, result.x[1], result.y[0], result.z[0]) == (None, 0, 0, 0)


def test_a_result_pickles_with_its_basis():
    result = pickle.loads(pickle.dumps(ip.solve(problem := assignment(4), crossover=True)))
    assert_vertex(problem, result)


def test_a_conflict_belongs_to_the_problem_that_was_solved():
    solver = ip.Solver(ip.Problem([1], [[1]], 2, upper=1, row_names=["demand"], col_names=["x"]), crossover=True)
    result = solver.solve()
    solver.update(upper=3)
    result.certificate[:] = 0
    assert b"Problem" not in (stored := pickle.dumps(result))
    assert [member.name for member in pickle.loads(stored).conflict] == ["demand", "x"]
    assert solver.solve().conflict is None


def test_a_default_solve_does_not_load_the_simplex_method():
    code = "import sys, ippmm_fast as ip; ip.solve(ip.Problem([1, 2], [[1, 1]], 1)); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    assert not [name for name in loaded if name.startswith("ippmm_fast") and "simplex" in name]
