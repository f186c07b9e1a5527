"""Models without an interior, short by a hair, or with huge numbers."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip

from .conditions import assert_farkas, assert_optimal, assert_ray
from .planted import planted

INF = np.inf
pytestmark = pytest.mark.parametrize("presolve", [True, False])


@pytest.mark.parametrize("short", [1e-12, 1e-10, 4e-9])
def test_a_model_that_is_short_by_a_hair_is_solved(presolve, short):
    for problem, objective in (
        (ip.Problem([1, 2, 50], [[1, 1, 0], [1, 1, 1]], [-INF, 10], [-short, INF]), 500),
        (ip.Problem([1, 2], [[1, 1], [1, 1]], [1 + short, -INF], [INF, 1]), 1),
        (ip.Problem([1, 2], [[2, 1], [1, 2], [1, 1]], [-INF, -INF, 2 + short], [3, 3, INF]), 3),
    ):
        assert_optimal(problem, result := ip.solve(problem, presolve=presolve))
        assert result.objective == pytest.approx(objective, rel=1e-6)


@pytest.mark.parametrize("crossover", [False, True])
def test_an_empty_row_is_judged_by_the_tolerance(presolve, crossover):
    for side, status in ((-5.6e-17, "optimal"), (1e-10, "optimal"), (3e-9, "optimal"), (1e-6, "infeasible")):
        assert ip.solve(ip.Problem([1], [[0]], side, side), presolve=presolve, crossover=crossover).status == status


def test_a_ray_from_a_forgiven_point_is_unbounded(presolve):
    problem = ip.Problem([1, 1, -1], [[1, 1, 0], [1, 1, 1]], [-INF, 10], [-4e-9, INF])
    result = ip.solve(problem, presolve=presolve)
    assert result.status == "unbounded"
    assert_ray(problem, result.x, result.certificate)


def test_a_tiny_model_is_judged_in_its_own_scale(presolve):
    for problem in (
        ip.Problem([1, 2], [[1, 1], [1, 1]], [3e-10, -INF], [INF, 2e-10]),
        planted(824, quadratic=False).problem,  # presolve leaves one empty row, short by 1e-9
    ):
        result = ip.solve(problem, presolve=presolve)
        assert result.status == "infeasible"
        assert_farkas(problem, result.certificate)


def test_huge_bounds_that_matter_come_back(presolve):
    """The first stops a ray. The second is broken by the optimum without it."""
    for problem, objective in (
        (ip.Problem([-1, 1], [[1, -2]], row_upper=3, upper=1e12), -5e11 - 1.5),
        (ip.Problem([-1, 0], [[1, -1e6]], row_upper=0, upper=[1e10, 1e5]), -1e10),
    ):
        assert_optimal(problem, result := ip.solve(problem, presolve=presolve))
        assert result.objective == pytest.approx(objective, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_a_block_beside_a_huge_one_keeps_its_own_answer(presolve, seed):
    case = planted(seed, quadratic=False, scaled=False)
    p, sign = case.problem, -1 if case.problem.maximize else 1
    A = sp.block_diag([p.A, [[1.0, 1, 1], [1, -1, 0]]])
    sides = np.r_[p.row_lower, 1e9, -INF], np.r_[p.row_upper, 1e9, 2e8], np.r_[p.lower, 0, 0, 0]
    both = ip.Problem(np.r_[sign * p.c, 1, 2, 1e9], A, *sides, np.r_[p.upper, INF, INF, INF])
    solver = ip.Solver(both, presolve=presolve)
    result = solver.solve()
    assert result.status == case.status
    if case.status == "optimal":
        assert_optimal(both, result)
        assert p.c @ result.x[:-3] == pytest.approx(case.objective, rel=1e-6, abs=1e-6)
        assert_optimal(both, solver.solve())
    elif case.status == "infeasible":
        assert_farkas(both, result.certificate)
    else:
        assert_ray(both, result.x, result.certificate)


def test_a_long_chain_of_forcing_rows(presolve):
    """x[0] = 0 forces each of the others to zero, and the multipliers grow by 3.3 along each link."""
    n = 60 if presolve else 8
    A = sp.eye_array(n - 1, n, k=1) * 0.3 - sp.eye_array(n - 1, n) * 0.99
    A = sp.vstack([sp.hstack([A, sp.eye_array(n - 1)]), np.eye(1, 2 * n - 1) + np.eye(1, 2 * n - 1, n)])
    problem = ip.Problem(-np.ones(2 * n - 1), A, row_upper=0, upper=1)
    result = ip.solve(problem, presolve=presolve)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-7))
    if not presolve:
        assert_optimal(problem, result)
        return
    # Multipliers of 1e30 prove that zero is optimal only in exact arithmetic: SciPy's sums depend on the processor.
    exact = np.vectorize(Fraction, otypes=[object])
    assert not result.x.any() and result.y.max() <= 0
    assert min(exact(problem.c) - exact(result.y) @ exact(problem.A.toarray())) >= -1e-8


def metabolic(model, objective):
    """Minimize `objective` over the steady states of a COBRApy model."""
    from cobra.util import create_stoichiometric_matrix

    lower, upper = np.array([reaction.bounds for reaction in model.reactions]).T
    return ip.Problem(objective, create_stoichiometric_matrix(model, "lil"), 0, 0, lower, upper)


def growth_of(model):
    return np.array([reaction.objective_coefficient for reaction in model.reactions])


def test_a_knock_out_that_loses_a_trace_nutrient(presolve):
    model = pytest.importorskip("cobra").io.load_model("salmonella")
    for gene in ("STM0140", "STM0416"):
        with model:
            model.genes.get_by_id(gene).knock_out()
            problem = metabolic(model, -growth_of(model))
        assert_optimal(problem, result := ip.solve(problem, presolve=presolve))
        assert result.objective == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("beyond", [-1e-9, 0, 1e-10])
def test_flux_ranges_at_the_optimal_growth(presolve, beyond):
    model = pytest.importorskip("cobra").io.load_model("textbook")
    growth, biomass = model.slim_optimize(), model.reactions[int(growth_of(model).argmax())]
    biomass.lower_bound = growth + beyond
    solver = ip.Solver(metabolic(model, 0), presolve=presolve)
    biomass.lower_bound = growth
    for j in range(0, len(model.reactions), 4):
        for sign in (1, -1):
            model.objective, model.objective_direction = {model.reactions[j]: sign}, "min"
            solver.update(c=sign * np.eye(len(model.reactions))[j])
            assert_optimal(solver.problem, result := solver.solve(warm_start=sign < 0))
            assert result.objective == pytest.approx(model.slim_optimize(), abs=1e-5)


def test_a_convex_fit_needs_few_iterations(presolve):
    """The nearest convex sequence to noisy data: x starts nearly feasible, and far from the data."""
    size = 2000
    data = np.linspace(0, 1, size) ** 2 + 0.1 * np.sin(np.arange(size))
    A = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    result = ip.solve(ip.Problem(c=-data, Q=sp.eye_array(size), A=A, row_lower=0, lower=-INF), presolve=presolve)
    assert result.status == "optimal"
    assert result.iterations <= 17
