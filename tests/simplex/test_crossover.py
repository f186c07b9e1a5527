"""The work that a point which is only near the optimal face leaves to the simplex methods."""

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.drive import vertex
from ippmm_fast.model import Solution
from ippmm_fast.simplex import effort, phases

from .support import assert_vertex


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
