"""Whole solves of models with dense data: once, along a path, and on a working set."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import fitting
from ippmm_fast.drive import interior, working_set
from ippmm_fast.newton import condensation, dense, direct, jacobi
from ippmm_fast.prepare import absolute, opposites, pipeline, settled

from .conditions import assert_farkas, assert_optimal, assert_ray, primal_error
from .lopsided import lopsided
from .planted import check, planted

MODELS = {  # with the first system, and the order of its core
    "quantile": (lambda: fitting.quantile_regression(3000, 20), "dense", 20),
    "cvar": (lambda: fitting.cvar_portfolio(3000, 40), "dense", 42),
    "pursuit": (lambda: fitting.basis_pursuit(100), "dense", 100),
    "lasso": (lambda: fitting.lasso(1000, 60), "dense", 60),
    "svm": (lambda: fitting.svm_dual(400), "dense", 401),
    "nnls": (lambda: fitting.sparse_nnls(5000, 1200), "pcg-core", None),
    "transport": (lambda: fitting.optimal_transport(240), "normal", None),
}
LOPSIDED = ["quantile", "cvar", "transport"]


@pytest.fixture(autouse=True)
def detours_on_small_models(monkeypatch):
    monkeypatch.setattr(working_set, "NETWORK_ENTRIES", 0)
    monkeypatch.setattr(working_set, "DENSE_ENTRIES", 0)


def load(name):
    return MODELS[name][0]().problem


def changed(problem, **changes):
    return ip.Problem(**problem.__getstate__() | changes)


def on_the_whole(result):
    """The iterations before the first working set."""
    starts = [line.iteration for line in result.history if line.primal_step == line.dual_step == 0]
    return starts[1] if len(starts) > 1 else result.iterations


@pytest.mark.parametrize("threads", [1, 5])
@pytest.mark.parametrize("name", MODELS)
def test_what_is_factored_has_the_size_of_the_features(name, threads, oversubscribed):
    problem, (_, system, order) = load(name), MODELS[name]
    assert_optimal(problem, result := ip.solve(problem, threads=threads))
    assert result.history[0].system == system
    if order:
        analysis = ip.Solver(problem).analyze()
        assert analysis.system == "dense core"
        assert order <= np.sqrt(2 * analysis.factor_nonzeros) <= order + 2


@pytest.mark.parametrize(
    "options", [{"crossover": True}, {"presolve": True}, {"presolve": False}, {"tol": 1e-4}], ids=str
)
@pytest.mark.parametrize("name", MODELS)
def test_options(name, options):
    assert_optimal(problem := load(name), ip.solve(problem, **options), options.get("tol", 1e-8))


@pytest.mark.parametrize("name", LOPSIDED)
def test_a_working_set_spares_the_last_iterations_on_the_whole(name, monkeypatch):
    result = ip.solve(problem := load(name))
    monkeypatch.setattr(interior, "lopsided", lambda _: None)
    assert on_the_whole(result) < 0.7 * ip.solve(problem).iterations


@pytest.mark.parametrize("name", LOPSIDED)
def test_the_whole_goes_on_if_the_working_set_fails(name, monkeypatch):
    monkeypatch.setattr(working_set, "ITERATIONS", 2)
    assert_optimal(problem := load(name), result := ip.solve(problem))
    monkeypatch.setattr(interior, "lopsided", lambda _: None)
    plain = ip.solve(problem)
    assert np.array_equal(result.x, plain.x)
    assert result.iterations == plain.iterations + 2


@pytest.mark.parametrize("name", LOPSIDED)
def test_a_limit_within_a_working_set_keeps_its_progress(name):
    whole = ip.solve(problem := load(name))
    result = ip.solve(problem, max_iterations=whole.iterations - 1)
    assert result.status == "iteration_limit"
    assert max(primal_error(problem, result.x), result.gap) < 1e-5


@pytest.mark.parametrize("name", LOPSIDED)
def test_any_warm_start_leads_to_the_optimum(name):
    problem, rng = load(name), np.random.default_rng(0)
    for size in (0, 1, 1e9):
        start = size * rng.normal(size=len(problem.c)), size * rng.normal(size=problem.A.shape[0])
        assert_optimal(problem, ip.solve(problem, warm_start=start))


def test_a_frontier_is_solved_on_working_sets_alone_until_it_ends(monkeypatch):
    solver, rows = ip.Solver(problem := load("cvar")), []
    solver.solve()
    monkeypatch.setattr(
        interior, "Prepared", lambda model, *rest: rows.append(model.A.rows) or pipeline.Prepared(model, *rest)
    )
    for change in fitting.frontier(problem, 12)[:8]:
        solver.update(**change)
        assert_optimal(solver.problem, solver.solve())
    assert max(rows) < 700
    solver.update(row_lower=np.r_[problem.row_lower[:-1], 1.0])
    assert_farkas(solver.problem, solver.solve().certificate)


def test_a_ray_that_a_working_set_would_hide():
    solver = ip.Solver(problem := load("quantile"))
    solver.solve()
    solver.update(c=np.where(np.arange(len(problem.c)) == len(problem.c) - 1, -1.0, problem.c))
    result = solver.solve()
    assert_ray(solver.problem, result.x, result.certificate)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_path_keeps_the_scaled_matrix_and_the_gram_matrix(maximize, monkeypatch):
    problem, sign, counts = load("lasso"), -1 if maximize else 1, {"Condensed": 0, "add_gram": 0}
    solver = ip.Solver(changed(problem, c=sign * problem.c, Q=sign * problem.Q, maximize=maximize))
    solver.solve()
    condensed, add_gram = dense.Condensed, dense.add_gram

    def condense(*arguments):
        counts["Condensed"] += 1
        return condensed(*arguments)

    def add(lines, weights, *rest):
        counts["add_gram"] += np.count_nonzero(weights) > 500
        add_gram(lines, weights, *rest)

    monkeypatch.setattr(dense, "Condensed", condense)
    monkeypatch.setattr(dense, "add_gram", add)
    for factor in (1.2, 1.5, 2):
        solver.update(c=sign * factor * problem.c, A=problem.A)
        assert_optimal(solver.problem, solver.solve())
    assert counts == {"Condensed": 0, "add_gram": 0}
    monkeypatch.undo()
    assert np.array_equal(solver.solve(warm_start=False).x, ip.solve(solver.problem).x)


@pytest.mark.parametrize("name", ["lasso", "svm", "pursuit"])
def test_nothing_stale_is_kept(name):
    problem, rng = load(name), np.random.default_rng(0)
    solver, some = ip.Solver(problem), rng.random(len(problem.c)) < 0.02
    some[:3] = True
    A = problem.A @ sp.diags_array(np.where(some, 1.5, 1.0))
    for change in (
        {},
        {"c": 1e3 * problem.c},
        {"c": problem.c, "row_lower": 1.1 * problem.row_lower, "row_upper": 1.1 * problem.row_upper},
        {"lower": np.where(some, 0.5, problem.lower), "upper": np.where(some, 0.5, problem.upper)},
        {"lower": np.where(some, -20, problem.lower), "upper": np.where(some, 19, problem.upper)},
        {"lower": np.where(some, -20, problem.lower), "upper": np.where(some, 21, problem.upper)},
        {"Q": sp.eye_array(len(problem.c)) if problem.Q is None else 3 * problem.Q},
        {"A": A},
    ):
        solver.update(**change)
        result, fresh = solver.solve(), ip.solve(solver.problem)
        assert result.status == fresh.status
        if fresh.status != "infeasible":
            assert_optimal(solver.problem, result)
            assert result.iterations < 3 * fresh.iterations + 10


def test_correctors_save_iterations_though_the_factor_is_cheap(monkeypatch):
    monkeypatch.setattr(interior, "lopsided", lambda _: None)
    problems = [fitting.cvar_portfolio(4000, 20, seed).problem for seed in range(3)]
    iterations = sum(ip.solve(problem).iterations for problem in problems)
    monkeypatch.setattr(direct, "DENSE_CORRECTORS", 0)
    assert iterations < 0.85 * sum(ip.solve(problem).iterations for problem in problems)


def test_the_settled_variables_of_an_svm_leave_the_factor():
    assert ip.solve(load("svm")).history[-1].columns_kept < 0.3


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_full_array_is_read_like_a_sparse_one(order):
    rng = np.random.default_rng(0)
    A, Q = np.asarray(rng.integers(4, size=(7, 5)), float, order), np.cov(rng.normal(size=(5, 9)))
    Q = np.asarray(Q * (1 + 1e-12 * rng.normal(size=Q.shape)), order=order)
    problem = ip.Problem(0.0, A, Q=Q)
    assert problem.A.nnz == np.count_nonzero(A)
    assert np.array_equal(problem.A.toarray(), A) and np.array_equal(problem.Q.toarray(), Q / 2 + Q.T / 2)
    A[5, 2] = np.nan
    with pytest.raises(ip.InputError, match=r"A\[5, 2\] is nan"):
        ip.Problem(0.0, A)


@pytest.mark.parametrize("make", [planted, lopsided])
def test_small_awkward_models_get_their_verdicts_when_treated_as_dense(make, monkeypatch):
    for module, values in {
        condensation: {"LEAST_ENTRIES": 0, "ENTRIES_PER_NODE": 0},
        dense: {"LEAST_SETTLED": 1},
        jacobi: {"LEAST_STEPS": 0.5},
        absolute: {"LEAST_PAIRS": 1},
        opposites: {"SHORTEST": 1, "LEAST_ENTRIES": 0, "WORTHWHILE": 1e-9},
        settled: {"LEAST_ENTRIES": 0, "TALL": 0, "WIDE": 1, "is_mostly_dense": bool},
        working_set: {"LARGEST": 9, "is_mostly_dense": bool},
    }.items():
        for name, value in values.items():
            monkeypatch.setattr(module, name, value)
    for seed in range(100):
        solver = ip.Solver((case := make(seed)).problem)
        assert check(case, solver.solve()) and check(case, solver.solve()), seed
