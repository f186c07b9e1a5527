"""The work that a point which is only near the optimal face leaves to the simplex methods."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.drive import proposals, vertex
from ippmm_fast.model import Solution
from ippmm_fast.simplex import crossover, effort, phases

from ..lopsided import lopsided
from .support import assert_vertex, assignment


def faults_after_pushes(monkeypatch, problem, *point):
    """The primal and dual infeasibilities of the basis that crossover makes of this point."""
    found, optimize = [], phases.Simplex.optimize

    def counted(simplex, *arguments):
        simplex.remove_shifts()
        found.append(simplex.engine.infeasibilities()[:2])
        return optimize(simplex, *arguments)

    monkeypatch.setattr(phases.Simplex, "optimize", counted)
    monkeypatch.setattr(vertex, "_interior_point", lambda *_: Solution(*(np.array(part, float) for part in point)))
    assert ip.solve(problem, crossover=True, method="direct", presolve=False).basis is not None
    return found[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_primal_push_goes_to_the_far_bound_if_that_is_cheaper(monkeypatch, sign):
    problem = ip.Problem([-1e-3 * sign], [[1.0]], -100, 100, min(0, 10 * sign), max(0, 10 * sign))
    assert faults_after_pushes(monkeypatch, problem, [sign], [0], [-1e-3 * sign]) == (0, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dual_push_goes_away_from_zero_if_the_basic_variable_would_break_its_bound(monkeypatch, sign):
    problem = ip.Problem([1.0, 3.0], [[sign, -sign]], -1e-3 * sign, -1e-3 * sign)
    assert faults_after_pushes(monkeypatch, problem, [1e-3, 2e-3], [-sign], [2, 2]) == (0, 0)


def test_the_primal_method_goes_first_where_it_has_less_to_shift(monkeypatch):
    """Both methods have work at this basis, which no push changes."""
    problem = ip.Problem([-1.0, -1.0, 1.0], [[0, 0, 1.0]], 1.0, np.inf, 0.0, 5.0)
    order = []
    for name in ("_primal", "_dual"):
        method = getattr(phases.Simplex, name)
        monkeypatch.setattr(phases.Simplex, name, lambda *a, name=name, run=method: order.append(name) or run(*a))
    assert faults_after_pushes(monkeypatch, problem, [0, 0, 0], [0], [0, 0, 0]) == (1, 2)
    assert order == ["_primal", "_dual"]


@pytest.mark.parametrize(
    "problem", [families.capacity_expansion(200), families.two_stage(60)], ids=["hours", "scenarios"]
)
@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_models_with_long_columns(problem, tol):
    assert_vertex(problem, ip.solve(problem, crossover=True, method="direct", tol=tol))


@pytest.mark.parametrize(("pivots", "goes_on"), [(10000, True), (10, False)])
def test_the_first_try_ends_where_pivots_are_too_dear(monkeypatch, pivots, goes_on):
    monkeypatch.setattr(effort.costs, "interior_solve", lambda _: 1e9)
    first_try = effort.FirstTry(families.two_stage(1))
    assert first_try.more_work(1e7, 0, 50000)
    assert bool(first_try.more_work(2e8, pivots, 5000)) == goes_on


@pytest.fixture
def engines(monkeypatch):
    made, new_engine = [], phases.Engine
    monkeypatch.setattr(phases, "Engine", lambda *arguments: made.append(new_engine(*arguments)) or made[-1])
    return made


def test_a_model_with_many_rows_gets_no_first_try(monkeypatch):
    problem = assignment(10)
    assert ip.solve(problem, crossover=True).iterations == 0
    monkeypatch.setattr(effort, "MOST_ROWS", 10)
    assert ip.solve(problem, crossover=True).iterations > 0


def test_postsolve_shows_the_basis_where_bounds_are_rows_and_costs_tie(engines):
    n = 40
    one, ones = sp.eye_array(n), np.ones((1, n))
    A = sp.vstack([sp.kron(one, ones), sp.kron(ones, one), sp.eye_array(n * n)])
    sides = (np.r_[np.ones(2 * n), np.full(n * n, side)] for side in (0, np.inf))
    problem = ip.Problem(np.random.default_rng(0).integers(1, 3, n * n), A, *sides, lower=-np.inf)
    assert_vertex(problem, ip.solve(problem, crossover=True, method="direct"))
    _, whole = engines
    assert whole.pivots == 0


def test_dual_pushes_along_an_empty_store_join_short_pieces_first(monkeypatch, engines):
    n = 5000
    one = sp.eye_array(n)
    costs = np.r_[np.random.default_rng(0).uniform(1e-3, 2e-3, n), np.full(2 * n, 50)]
    problem = ip.Problem(costs, sp.hstack([one - sp.eye_array(n, k=-1), one, -one]), 0, 0)
    for stride in (crossover.STRIDE, 2 * n):
        monkeypatch.setattr(crossover, "STRIDE", stride)
        assert_vertex(problem, ip.solve(problem, crossover=True, method="direct", presolve=False))
    dissected, in_order = engines
    assert dissected.work < in_order.work / 3


@pytest.mark.parametrize("cap", [np.inf, 1e12], ids=["plain", "huge bounds"])
def test_sharpening_takes_only_its_few_iterations(monkeypatch, cap):
    plain = families.capacity_expansion(200)
    problem = ip.Problem(plain.c, plain.A, plain.row_lower, plain.row_upper, plain.lower, np.minimum(plain.upper, cap))
    monkeypatch.setattr(proposals, "SHARP_GAP", 0)
    monkeypatch.setattr(proposals, "SHARPER", np.inf)
    counts = []
    for most in (0, 2):
        monkeypatch.setattr(vertex, "MOST_SHARPENINGS", most)
        assert_vertex(problem, result := ip.solve(problem, crossover=True, method="direct"))
        counts.append(result.iterations)
    assert counts[1] == counts[0] + 2


def test_the_whole_model_may_have_a_vertex_where_the_presolved_one_leads_to_none(monkeypatch):
    problems = [lopsided(seed).problem for seed in (295, 1076)]
    vertices = []
    for from_point in (vertex.from_point, lambda job, _: job.verifier.outcome()):
        monkeypatch.setattr(vertex, "from_point", from_point)
        vertices.append(sum(ip.solve(problem, crossover=True).basis is not None for problem in problems))
    assert vertices[0] > vertices[1]


def test_a_crossover_that_failed_on_the_whole_model_is_not_repeated(monkeypatch, engines):
    monkeypatch.setattr(phases.Simplex, "_rounds", lambda _: phases.End.PAUSED)
    result = ip.solve(assignment(10), crossover=True, method="direct", presolve=False)
    assert "no basis met the tolerance" in result.message
    assert len(engines) == 1
