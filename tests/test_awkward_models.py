"""Each kind of model that is prone to a false verdict, or to none."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip

from . import awkward
from .conditions import assert_farkas, assert_optimal, assert_ray
from .planted import planted

ROUTES = [{}, {"presolve": False}, {"crossover": True}, {"presolve": False, "crossover": True, "method": "direct"}]
on_every_route = pytest.mark.parametrize("route", ROUTES, ids=str)


@pytest.mark.parametrize("size", [1e8, 1.7e9, 1.7e12])
@pytest.mark.parametrize("kind", awkward.FITS)
def test_a_regression_on_raw_timestamps(kind, size):
    for seed in range(2):
        assert_optimal(problem := awkward.regression(kind, size, seed), result := ip.solve(problem))
        centred = ip.solve(awkward.regression(kind, size, seed, centred=True))
        assert result.objective == pytest.approx(centred.objective, rel=1e-6)


@on_every_route
def test_transport_weights_in_single_precision(route):
    for seed in range(6):
        assert_optimal(problem := awkward.transport(seed, np.float32), result := ip.solve(problem, **route))
        assert result.objective == pytest.approx(ip.solve(awkward.transport(seed, float)).objective, rel=1e-6)


@on_every_route
def test_a_constant_changes_no_verdict(route):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        A, c, F = rng.uniform(1, 2, (5, 8)), rng.uniform(1e4, 2e4, 8), rng.normal(size=(30, 8))
        least = ip.solve(ip.Problem(c, A, 1e4 * A.sum(1)), crossover=True).objective
        result = ip.solve(problem := ip.Problem(c, A, 1e4 * A.sum(1), offset=-round(least)), **route)
        assert_optimal(problem, result)
        assert result.objective == pytest.approx(least - round(least), abs=1e-3)
        target = F @ (x := rng.uniform(1e3, 1e5, 8))  # a sum of squares, multiplied out
        result = ip.solve(
            problem := ip.Problem(-2 * F.T @ target, A, 1, Q=2 * F.T @ F, offset=target @ target), **route
        )
        assert_optimal(problem, result)
        assert result.x == pytest.approx(x)


@on_every_route
@pytest.mark.parametrize("gain", [1e-7, 3e-9])
def test_a_ray_with_a_tiny_cost(gain, route):
    for seed in range(16):
        result = ip.solve(problem := awkward.with_a_thin_ray(seed, gain), **route)
        assert result.status == "unbounded", seed
        assert_ray(problem, result.x, result.certificate)


@on_every_route
def test_a_ray_beside_generous_caps(route):
    for seed in range(20):
        result = ip.solve(problem := awkward.with_generous_caps(seed), **route)
        assert result.status == "unbounded", seed
        assert_ray(problem, result.x, result.certificate)


@on_every_route
def test_huge_caps_that_bind(route):
    for seed in range(12):
        case, cap = planted(seed, "optimal", quadratic=False, scaled=False), 10.0 ** (8 + seed % 3)
        problem = awkward.beside(case.problem, [-1, -2, -3], sp.eye_array(3), 1, np.inf, cap)
        assert_optimal(problem, result := ip.solve(problem, **route))
        assert result.x[-3:] == pytest.approx(cap)
        assert result.iterations < 100


@pytest.mark.parametrize("options", [*ROUTES, {"tol": 1e-6}, {"method": "minres"}], ids=str)
def test_a_conflict_beside_a_huge_demand(options):
    """Many have a ray, along which the terms of the rows grow until their allowance would cover the conflict."""
    for seed in range(40):
        demand = 10.0 ** (8 + seed % 3)
        problem = awkward.beside(
            planted(seed, "infeasible", scaled=False).problem, [1], np.ones((1, 1)), demand, demand
        )
        result = ip.solve(problem, **options)
        assert result.status == "infeasible", seed
        assert_farkas(problem, result.certificate)
