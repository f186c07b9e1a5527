"""What only a large model meets: rows absorbed while loading, the packed tape, and the shed copy."""

import gc
import weakref

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.prepare import symmetry
from ippmm_fast.model import Solution
from ippmm_fast.prepare import pipeline
from ippmm_fast.prepare.pipeline import Preparation, Prepared
from ippmm_fast.prepare.presolve import presolve
from ippmm_fast.prepare.scale import choose_scaling
from ippmm_fast.prepare.standard import StandardForm

from ..conditions import assert_farkas, assert_optimal, assert_ray
from ..matrices import make_context
from . import presolve_support as support
from .presolve_support import INF, build, compress, expand, view
from .test_presolve_random import infeasible, planted, unbounded

SEEDS = 60
PADDING = 150  # its square is more entries than presolve takes to be cached


def with_bounds_as_rows(model):
    n = len(model.c)
    factors = np.resize([1, -1, 0.5], n)
    sides = np.sort([model.lower * factors, model.upper * factors], axis=0)
    return model._replace(
        A=compress(sp.vstack([sp.diags_array(factors), expand(model.A)])),
        row_lower=np.r_[sides[0], model.row_lower],
        row_upper=np.r_[sides[1], model.row_upper],
        lower=model.lower - 1,
        upper=np.full(n, INF),
    )


def padded(model):
    """With a block of free rows and fixed columns."""
    model, zeros = with_bounds_as_rows(model), np.zeros(PADDING)
    return model._replace(
        c=np.r_[model.c, zeros],
        A=compress(sp.block_diag([expand(model.A), np.ones((PADDING, PADDING))])),
        row_lower=np.r_[model.row_lower, zeros - INF],
        row_upper=np.r_[model.row_upper, zeros + INF],
        lower=np.r_[model.lower, zeros],
        upper=np.r_[model.upper, zeros],
        Q=model.Q and compress(sp.block_diag([expand(model.Q), sp.csc_array((PADDING, PADDING))])),
    )


@pytest.mark.parametrize("quadratic", [False, True])
def test_bound_rows_give_back_multipliers_and_certificates(quadratic):
    for seed in range(SEEDS):
        support.check_optimal(padded(build(**planted(np.random.default_rng(seed), quadratic)[0])))
        support.check_infeasible(padded(infeasible(np.random.default_rng(seed), quadratic)))
        model, x = unbounded(np.random.default_rng(seed), quadratic)
        support.check_unbounded(padded(model), np.r_[x, np.zeros(PADDING)])


def test_bound_rows_that_contradict_each_other_are_a_proof():
    model = build([1, 1], [[1, 1], [2, 0], [-1, 0]], [0, 4, -1], INF)
    assert support.check_infeasible(padded(model)).farkas is not None


def test_a_bound_row_takes_little_tape():
    n = 30_000
    chain = sp.diags_array([1.0, 2.0, 3.0], offsets=[0, 1, 2], shape=(n - 2, n))
    model = build(np.ones(n), sp.vstack([chain, sp.eye_array(n)]), np.r_[np.full(n - 2, 9), np.ones(n)], INF)
    presolved = presolve(model, Watch())
    assert presolved.model.A.rows == n - 2
    assert presolved.tape_bytes <= 24 * n


def test_the_form_gives_back_its_model_exactly():
    for seed in range(SEEDS):
        model = build(**planted(np.random.default_rng(seed), seed % 2)[0])
        model = model._replace(upper=np.where(model.lower == model.upper, INF, model.upper))
        form = StandardForm(model, choose_scaling(model))
        form.shed()
        again = form.model.whole()
        for name in ("c", "lower", "upper", "row_lower", "row_upper"):
            assert np.array_equal(getattr(again, name), getattr(model, name))
        assert all(map(np.array_equal, again.A, model.A))


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(pipeline, "LARGE", 0)


def test_the_reduced_model_is_freed(all_large):
    seen = []

    def scale(model, threads):
        seen.append(weakref.ref(model.A.data))
        return choose_scaling(model)

    model = with_bounds_as_rows(build([1, 2, 3], [[1, 2, 3], [3, 1, 2], [2, 3, 1]], 1, INF))
    prepared = Prepared(model, Preparation(scale=scale), make_context())
    gc.collect()
    assert seen[0]() is None
    assert len(prepared.restore(Solution(*np.ones((3, 3)))).y) == 6


def as_problem(model):
    return ip.Problem(**vars(view(model)))


@pytest.mark.parametrize("presolving", [False, True])
def test_the_iterations_find_certificates_without_the_copy(monkeypatch, presolving):
    for seed in range(SEEDS):
        quadratic = seed % 2
        no_point = as_problem(infeasible(np.random.default_rng(seed), quadratic))
        no_bound = as_problem(unbounded(np.random.default_rng(seed), quadratic)[0])
        usual = [ip.solve(problem, presolve=presolving).iterations for problem in (no_point, no_bound)]
        with monkeypatch.context() as patch:
            patch.setattr(pipeline, "LARGE", 0)
            first, second = (ip.solve(problem, presolve=presolving) for problem in (no_point, no_bound))
        assert_farkas(no_point, first.certificate)
        assert_ray(no_bound, second.x, second.certificate)
        assert [first.iterations, second.iterations] == usual


def test_a_warm_start_works_without_the_copy(all_large):
    rng = np.random.default_rng(0)
    solver = ip.Solver(ip.Problem(rng.uniform(1, 2, 60), rng.random((30, 60)), 1, 9, upper=4))
    cold = solver.solve()
    solver.update(c=solver.problem.c * 1.001)
    warm = solver.solve()
    assert_optimal(solver.problem, warm)
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize("make", [lambda: families.production_plan(9000), lambda: families.poisson_control(300)])
def test_the_form_does_not_depend_on_the_threads(make, oversubscribed):
    model = with_bounds_as_rows(make()._minimization())
    one, several = (Prepared(model, Preparation(fold=False), make_context(threads)).form for threads in (1, 5))
    assert len(one.A.data) > 200_000
    for name in ("b", "c", "lower", "upper", "unit", "source"):
        assert np.array_equal(getattr(one, name), getattr(several, name))
    assert all(map(np.array_equal, one.A, several.A))
    assert np.array_equal(*(symmetry.glance(model, 2**40, threads) for threads in (1, 5)))


def test_hashing_goes_on_while_it_splits_fast():
    """Paths of twelve columns that differ only at one end: each round tells one more row and column of each apart."""
    path = sp.diags_array([1.0, 2.0], offsets=[0, 1], shape=(11, 12))
    costs = np.zeros((500, 12))
    costs[:, 0] = 1 + np.arange(500)
    model = build(costs.ravel(), sp.block_diag([path] * 500), 1, INF)
    assert symmetry.glance(model, int(0.8 * 500 * 23)) is None


def test_hashing_goes_on_while_the_classes_multiply():
    """A binary tree whose left and right edges differ: each round doubles the classes."""
    children = np.arange(1, 2**9 - 1)
    entries = np.r_[np.ones(len(children)), 2.0 + children % 2]
    tree = sp.coo_array((entries, (np.tile(children - 1, 2), np.r_[children, (children - 1) // 2])))
    model = build(np.ones(tree.shape[1]), tree, 1, INF)
    assert symmetry.glance(model, int(0.8 * sum(tree.shape))) is None


@pytest.mark.usefixtures("oversubscribed")
def test_the_way_back_does_not_depend_on_the_threads():
    """Every column has a dearer twin and every row a looser one, so that the sweeps have something to find."""
    model = families.production_plan(9000)._minimization()
    A = expand(model.A)
    model = with_bounds_as_rows(
        model._replace(
            c=np.r_[model.c, model.c + 1],
            A=compress(sp.block_array([[A, A], [2 * A, 2 * A]])),
            row_lower=np.r_[model.row_lower, 2 * model.row_lower - 1],
            row_upper=np.r_[model.row_upper, 2 * model.row_upper + 1],
            lower=np.tile(model.lower, 2),
            upper=np.tile(model.upper, 2),
        )
    )
    one, several = (presolve(model, Watch(), threads) for threads in (1, 7))
    assert one.model.A.rows <= A.shape[0]
    rng, n = np.random.default_rng(0), len(one.columns)
    point = Solution(rng.random(n), rng.standard_normal(len(one.rows)), rng.standard_normal(n))
    assert all(map(np.array_equal, one.restore(point), several.restore(point)))
