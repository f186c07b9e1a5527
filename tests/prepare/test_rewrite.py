"""Absolute values and opposite columns: what is found, and that answers and certificates come back."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.model import Solution
from ippmm_fast.prepare import opposites
from ippmm_fast.prepare.rewrite import rewrite

from ..conditions import assert_farkas, assert_optimal, assert_ray, errors

SAMPLES, FEATURES = 150, 12


@pytest.fixture(autouse=True)
def small_models_too(monkeypatch):
    monkeypatch.setattr(opposites, "LEAST_ENTRIES", 0)


def regression(seed, kind="optimal", **changes):
    """A split w, and t >= max(u r, -v r) for r = Xw - y, in rows of any sense and scale and with t of either sign."""
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(SAMPLES, FEATURES)), rng.normal(size=(2, SAMPLES)) * [[1], [seed % 2]]
    slopes = rng.uniform(0.1, 2, (2, SAMPLES)) * [[1], [-1]]
    senses, signs = rng.choice([-3, -1, 1, 0.7], 2 * SAMPLES), rng.choice([-1.0, 1.0], SAMPLES)
    data = np.vstack([slope[:, None] * X for slope in slopes])
    A = senses[:, None] * np.hstack([-data, data, np.vstack([np.diag(signs)] * 2)])
    sides = -senses * (slopes * y[0] + y[1]).ravel()
    rows = np.where(senses > 0, sides, -np.inf), np.where(senses > 0, np.inf, sides)
    c, floor = np.r_[rng.uniform(0, 3, 2 * FEATURES), signs], np.where(rng.random(SAMPLES) < 0.5, -10, -np.inf)
    lower = np.r_[np.zeros(2 * FEATURES), np.where(signs > 0, floor, -np.inf)]
    upper = np.r_[np.full(2 * FEATURES, np.inf), np.where(signs > 0, np.inf, -floor)]
    if kind == "unbounded":
        c[0], c[FEATURES] = -1e3, 1e3
    if kind == "infeasible":
        total = np.r_[np.ones(FEATURES), -np.ones(FEATURES), np.zeros(SAMPLES)]
        A, rows = np.vstack([A, total]), (np.r_[rows[0], 2 * FEATURES], np.r_[rows[1], np.inf])
        upper[:FEATURES] = 1
    return ip.Problem(
        **{"c": c, "A": A, "row_lower": rows[0], "row_upper": rows[1], "lower": lower, "upper": upper} | changes
    )


def split_gram(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(60, 40)) @ np.hstack([np.eye(40), -np.eye(40), np.eye(40)[:, :5]])
    return ip.Problem(-root.T @ rng.normal(size=60) + rng.uniform(1, 3, 85), root[:2], -1, 1, upper=5, Q=root.T @ root)


def as_problem(model):
    return ip.Problem(*model)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("make", "shape"), [(regression, (162, 336)), (split_gram, (42, 125))])
def test_an_optimum_goes_there_and_back(make, shape, seed):
    problem = make(seed)
    model, rewritten = rewrite(problem._minimization(), 1)
    assert (model.A.rows, model.A.columns) == shape
    inner, plain = ip.solve(as_problem(model), presolve=False, tol=1e-10), ip.solve(problem, presolve=False, tol=1e-10)
    assert inner.objective == pytest.approx(plain.objective, rel=1e-8)
    assert max(errors(problem, *rewritten.restore(Solution(inner.x, inner.y, inner.z)))) < 1e-8
    x, y = rewritten.restrict(plain.x, plain.y)
    gradient = model.c if model.Q is None else model.c + as_problem(model).Q @ x
    assert max(errors(as_problem(model), x, y, gradient - as_problem(model).A.T @ y)) < 1e-7


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("crossover", [False, True])
def test_verdicts_and_vertices(seed, crossover):
    options = {"crossover": crossover, "max_iterations": 100}  # the latter spares it the simplex method's first try
    assert_optimal(regression(seed), result := ip.solve(regression(seed), **options))
    assert (result.basis is not None) == crossover
    result = ip.solve(problem := regression(seed, "unbounded"), **options)
    assert_ray(problem, result.x, result.certificate)
    assert_farkas(problem := regression(seed, "infeasible"), ip.solve(problem, **options).certificate)


def test_a_warm_start_saves_iterations():
    cold = ip.solve(problem := regression(0))
    assert_optimal(problem, warm := ip.solve(problem, warm_start=cold))
    assert warm.iterations <= cold.iterations / 2


def kinks_of(problem):
    return [len(step.columns) for step in rewrite(problem._minimization(), 1)[1].steps if hasattr(step, "columns")]


def test_what_only_looks_like_an_absolute_value_stays():
    problem = regression(0)
    A, t = problem.A.toarray(), 2 * FEATURES
    lower, upper, row_upper = problem.lower.copy(), problem.upper.copy(), problem.row_upper.copy()
    row_lower = problem.row_lower.copy()
    A[0, 3] *= 1 + 1e-12  # not parallel
    A[1, 3] = 0  # other entries
    A[2, :t] *= -1  # both rows rise the same way
    A[3, t + 3] *= -1  # they hold t from both sides
    lower[t + 4], upper[t + 4] = (
        (1, np.inf) if problem.c[t + 4] > 0 else (-np.inf, -1)
    )  # a bound that they do not imply
    lower[t + 5], upper[t + 5] = -50, 50
    row_lower[6], row_upper[6] = max(row_lower[6], -99), min(row_upper[6], 99)
    Q = sp.diags_array(1.0 * (np.arange(len(problem.c)) == t + 7))
    changed = ip.Problem(problem.c, A, row_lower, row_upper, lower, upper, Q)
    assert (kinks_of(problem), kinks_of(changed)) == ([SAMPLES], [SAMPLES - 8])
    assert_optimal(changed, ip.solve(changed))


def test_columns_that_differ_in_one_entry_stay_apart():
    half = np.random.default_rng(0).normal(size=(500, 6))
    A = np.hstack([half, -half])
    A[251, 7] = np.nextafter(A[251, 7], 9)
    (merged,) = rewrite(ip.Problem(1.0, A, 0, 0)._minimization(), 1)[1].steps
    assert merged.firsts.tolist() == [0, 2, 3, 4, 5]
    assert not rewrite(ip.Problem(1.0, A, 0, 0, Q=np.eye(12))._minimization(), 1)[1].steps
