"""The condensed Newton system and its dense factor, against NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast._kernels.dense.cholesky import Cholesky
from ippmm_fast._kernels.dense.condensed import Condensed
from ippmm_fast._kernels.dense.gram import add_gram, gram_diagonal
from ippmm_fast._kernels.krylov.kkt import Kkt
from ippmm_fast._kernels.prepare.survey import least_in_rows
from ippmm_fast._kernels.prepare.units import thinned
from ippmm_fast.newton import Accuracy, DirectNewton, System
from ippmm_fast.newton.condensation import condense
from ippmm_fast.newton.jacobi import CoreJacobi

from ..matrices import make_context, random_matrix, to_csc, to_dense

THREADS = [1, 3, 8]


def block_with_trees(rng, lines, width):
    """Dense rows with scattered entries more, short rows, chains of leaves on both kinds of node, and a pair apart."""
    data = sp.vstack([rng.normal(size=(lines, width)), random_matrix(rng, width, 50, 2).T])
    data = sp.hstack([data, random_matrix(rng, lines + 50, 30, 20)])
    m, n = data.shape
    one = sp.eye_array
    return sp.block_array(
        [
            [data, 2 * one(m), -one(m, m // 2), None, None],
            [one(n // 2, n), None, None, -3 * one(n // 2), None],
            [None, None, one(m // 4, m // 2), None, None],
            [None, None, None, None, np.array([[2.0, 0.0], [0.0, 0.0]])],
        ]
    )


def tall(rng):
    A = block_with_trees(rng, 2500, 150)
    equations = np.pad(rng.normal(size=(3, 150)), ((0, 0), (0, A.shape[1] - 150)))
    return sp.vstack([A, equations]), 20


def wide(rng):
    return block_with_trees(rng, 900, 330).T, 0


def wide_and_coupled(rng):
    return sp.hstack([rng.normal(size=(40, 90)), rng.normal(size=(40, 700)), sp.eye_array(40)]), 90


def hessian_alone(rng):
    return sp.csc_array(np.ones((1, 700))), 700


def least_squares(rng):
    return sp.hstack([random_matrix(rng, 300, 9000, 15).T, sp.eye_array(9000)]), 0


class Case:
    def __init__(self, make, threads):
        rng = self.rng = np.random.default_rng(0)
        A, coupled = make(rng)
        self.A, n = sp.csc_array(A), A.shape[1]
        root = rng.normal(size=(coupled, coupled // 2 + 1)) / 5
        full = sp.block_diag([root @ root.T, sp.csc_array((n - coupled,) * 2)], "csc")
        self.Q = sp.csc_array(full - sp.diags_array(q := full.diagonal()))
        self.Q.eliminate_zeros()
        h, A, Q = q + 10 ** rng.uniform(-1, 1, n), to_csc(self.A), to_csc(self.Q) if coupled else None
        kkt = Kkt(A, Q, g := 1 / h, h, threads)
        kkt.delta = 0.1
        self.system, self.context = System(A, Q, kkt, g, None, False, h, q, n), make_context(threads)
        self.plan = condense(A, Q, q, n)

    def residual(self, newton, accuracy=1e-9, guess=None):
        (m, n), system = self.A.shape, self.system
        r1, r2 = self.rng.normal(size=n), self.rng.normal(size=m)
        dx, dy = r1.copy(), r2.copy()
        assert newton.solve(dx, dy, dx, dy, Accuracy(accuracy, accuracy), guess) <= 1
        first = -system.h * dx - self.Q @ dx + self.A.T @ dy - r1
        return np.linalg.norm(np.r_[first, self.A @ dx + system.kkt.delta * dy - r2])


SHAPES = [tall, wide, wide_and_coupled, hessian_alone, least_squares]


@pytest.mark.parametrize(
    ("make", "lines_are_rows", "width", "size"),
    [
        (tall, True, 150, 183),
        (wide, False, 330, 360),
        (wide_and_coupled, False, 40, 130),
        (least_squares, True, 0, 300),
    ],
)
def test_the_core_has_the_size_of_the_short_side(make, lines_are_rows, width, size):
    plan = Case(make, 1).plan
    assert (plan.lines_are_rows, plan.width, plan.size) == (lines_are_rows, width, size)
    assert np.array_equal(np.sort(plan.nodes), np.arange(len(plan.nodes)))


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("make", SHAPES)
def test_products(make, threads):
    case = Case(make, threads)
    (m, n), condensed = case.A.shape, Condensed(case.system.A, case.system.Q, case.plan, threads)
    x, y, Ax, Aty, Qx = case.rng.normal(size=n), case.rng.normal(size=m), np.ones(m), np.ones(n), np.zeros(n)
    condensed.products(x, y, Ax, Aty, Qx)
    assert np.allclose(np.r_[Ax, Aty, Qx], np.r_[case.A @ x, case.A.T @ y, case.Q @ x], 0, 1e-11)


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("make", SHAPES)
def test_one_step_solves_the_whole_system(make, threads):
    case = Case(make, threads)
    newton = DirectNewton(case.system, case.plan, case.context)
    for _ in range(2):
        newton.update(1.0)
        assert case.residual(newton, 1e-8) < 2e-8
        assert newton.take_steps() == 1
        case.system.h[:] *= case.rng.uniform(1, 2, len(case.system.h))


def test_refinement_makes_up_for_a_factor_of_other_weights():
    case = Case(tall, 2)
    newton = DirectNewton(case.system, case.plan, case.context)
    newton.update(1.0)
    case.system.h[:] *= case.rng.uniform(1, 1.05, len(case.system.h))
    newton._factor.reduced.update(case.system.h, 0.1)
    assert case.residual(newton) < 2e-9
    assert newton.take_steps() > 3


def test_settled_columns_are_dropped_and_return_if_the_solves_miss_them():
    case = Case(hessian_alone, 2)
    newton = DirectNewton(case.system, case.plan, case.context)
    case.system.h[::2] *= 1e6
    newton.update(1.0)
    assert case.residual(newton) < 2e-9
    assert newton.columns_kept == 351 / 701
    case.system.h[::2] /= 1e6
    newton._factor.reduced.update(case.system.h, 0.1)
    assert case.residual(newton) < 2e-9
    assert newton.columns_kept == 1


@pytest.mark.parametrize("make", [least_squares, wide])
def test_pcg_on_the_core_hands_over_when_its_steps_run_out(make):
    case = Case(make, 3)
    newton = CoreJacobi(
        case.system, case.plan, lambda: DirectNewton(case.system, case.plan, case.context), case.context
    )
    newton._allowance = 1000
    newton.update(1.0)
    guess = tuple(case.rng.normal(size=size) for size in case.A.shape[::-1])
    assert max(case.residual(newton), case.residual(newton, guess=guess)) < 2e-9
    assert newton.active is newton
    newton._allowance = 2
    newton.update(1.0)
    assert case.residual(newton) < 2e-9
    assert newton.active.name == "dense"


@pytest.mark.parametrize("threads", THREADS)
@pytest.mark.parametrize("make", [tall, wide, least_squares])
def test_gram_matrix(make, threads):
    case = Case(make, threads)
    plan, n = case.plan, case.A.shape[1]
    lines, core = plan.nodes[plan.leaves :][: plan.lines], plan.nodes[plan.leaves + plan.lines :]
    rows, columns = (lines, core[: plan.span]) if plan.lines_are_rows else (core[-plan.span :], lines)
    L = case.A[rows - n][:, columns].toarray()
    L = L if plan.lines_are_rows else L.T
    weights = case.rng.random(plan.lines) * (case.rng.random(plan.lines) < 0.9)
    stored, matrix = Condensed(case.system.A, None, plan, threads).lines, np.ones((plan.span + 2,) * 2)
    add_gram(stored, weights, matrix, 2, len(matrix), threads, Watch())
    expected = L.T @ (weights[:, None] * L)
    assert np.allclose(matrix.T, 1 + np.pad(np.triu(expected), (2, 0)))
    assert np.allclose(gram_diagonal(stored, weights), expected.diagonal())


def factored(matrix, positive, threads, watch=None):
    factor = Cholesky(len(matrix), threads, watch or Watch())
    stored = matrix.copy()
    stored[positive:, positive:] *= -1
    factor.matrix[:] = np.tril(stored).ravel()
    return factor, factor.factorize(positive)


@pytest.mark.parametrize(("positive", "negative"), [(1, 0), (0, 30), (25, 2), (97, 200), (1100, 70)])
def test_cholesky_solves_with_the_same_bits_on_any_threads(positive, negative):
    rng, size = np.random.default_rng(0), positive + negative
    root = rng.normal(size=(size, size + 5))
    matrix, b = root @ root.T + np.eye(size), rng.normal(size=size)
    matrix[positive:, positive:] *= -1
    factors = [factored(matrix, positive, threads) for threads in THREADS]
    for factor, repairs in factors:
        factor.solve(x := b.copy())
        assert repairs == 0
        assert np.allclose(matrix @ x, b)
        assert np.array_equal(factor.matrix, factors[0][0].matrix)


def test_cholesky_repairs_lost_pivots_and_refuses_what_is_not_finite():
    root = np.random.default_rng(0).normal(size=(300, 200))
    matrix = root @ root.T
    factor, repairs = factored(matrix, 300, 3)
    factor.solve(x := (b := matrix @ np.ones(300)).copy())
    assert repairs > 0
    assert np.allclose(matrix @ x, b, atol=1e-6)
    matrix[250, 3] = np.nan
    with pytest.raises(FloatingPointError):
        factored(matrix, 300, 3)
    with pytest.raises(LimitReached):
        factored(np.eye(600), 600, 3, Watch(0))


def test_least_in_rows():
    rng = np.random.default_rng(0)
    A, values = random_matrix(rng, 30, 60), rng.random(60)
    expected = [j for row in A.toarray() for j in sorted(np.flatnonzero(row), key=values.__getitem__)[:3]]
    assert least_in_rows(to_csc(A), values, 3).tolist() == expected


def test_thinning_keeps_some_of_every_long_line_and_all_of_a_short_one():
    rng = np.random.default_rng(0)
    A = sp.block_array([[rng.normal(size=(2000, 100)), sp.eye_array(2000)], [sp.eye_array(100), None]]).toarray()
    sample = to_dense(thinned(to_csc(A)))
    block = sample[:2000, :100] != 0
    assert np.array_equal(sample, A * (sample != 0))
    assert np.array_equal(sample[2000:], A[2000:]) and np.array_equal(sample[:, 100:], A[:, 100:])
    assert block.any(axis=1).all() and 0.1 < block.mean() < 0.14
