"""One suite for both factorizations."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast._kernels.factor.ldl import Ldl
from ippmm_fast._kernels.factor.symbolic import Symbolic
from ippmm_fast.factor import make_factor
from ippmm_fast.factor.ordering import order_greedily
from ippmm_fast.factor.schedule import plan_threads
from ippmm_fast.newton.formulation import FormulationSearch
from ippmm_fast.newton.reduced import ReducedFactor
from ippmm_fast.runtime.blas import serial_blas

from ..matrices import graph_of, laplacian, make_context, random_matrix, to_csc


class Factored:
    def __init__(self, matrix, backend, threads=1, watch=None):
        self.symbolic = symbolic = Symbolic(order_greedily(graph_of(matrix), make_context()).tree, threads)
        self.matrix = sp.csr_array(matrix)[symbolic.order][:, symbolic.order]
        indptr, indices = symbolic.lower
        self.values = np.asarray(self.matrix[indices, np.repeat(np.arange(symbolic.size), np.diff(indptr))])
        self.factor = make_factor(backend, symbolic, np.sign(self.matrix.diagonal()), threads, watch or Watch())
        self.repairs = self.factor.factorize(self.values)

    def solve(self, b):
        x = b.copy()
        self.factor.inverse.solve(x)
        return x

    def residual(self):
        b = self.matrix @ np.random.default_rng(0).standard_normal(self.symbolic.size)
        return np.abs(self.matrix @ self.solve(b) - b).max() / np.abs(b).max()


def quasi_definite(rng, rows, columns):
    A = random_matrix(rng, rows, columns)
    return sp.block_array([[sp.diags_array(-0.1 - rng.random(columns)), A.T], [A, 0.1 * sp.eye_array(rows)]])


@given(seed=st.integers(0, 10**6), rows=st.integers(1, 150), columns=st.integers(1, 300))
def test_small_systems(backend, seed, rows, columns):
    rng = np.random.default_rng(seed)
    A = random_matrix(rng, rows, columns)
    for matrix in (A @ A.T + sp.eye_array(rows), quasi_definite(rng, rows, columns)):
        factored = Factored(matrix, backend)
        assert factored.repairs == 0
        assert factored.residual() < 1e-11


@pytest.fixture(scope="module", params=["grid", "dense", "quasi-definite", "forest"])
def large(request):
    rng = np.random.default_rng(1)
    if request.param == "dense":
        root = rng.standard_normal((700, 800))
        return sp.csc_array(root @ root.T)
    if request.param == "forest":
        return sp.block_diag([laplacian(30, 30)] * 9 + [laplacian(3000)], format="csc")
    return laplacian(16, 16, 16) if request.param == "grid" else quasi_definite(rng, 1200, 2500)


def test_large_systems_and_new_values(backend, large):
    factored = Factored(large, backend, threads=2)
    assert factored.residual() < 1e-11
    factored.matrix = 3 * factored.matrix
    factored.factor.factorize(3 * factored.values)
    assert factored.residual() < 1e-11


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("threads", [2, 3, 7, 64])
def test_any_number_of_threads_gives_the_answer_and_repeats_it(large, threads):
    first, second = Factored(large, "native", threads), Factored(large, "native", threads)
    assert plan_threads(first.symbolic, threads)[0] is not None
    assert first.residual() < 1e-11
    b = np.ones(large.shape[0])
    expected = second.solve(b)
    first.solve(np.full_like(b, np.nan))
    assert all(np.array_equal(first.solve(b), expected) for _ in range(10))


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("threads", [2, 5])
@pytest.mark.slow
def test_panels_that_pause_and_resume_give_the_bits_of_one_thread(threads):
    """The panels are large enough that a waiting thread starts another. Neither factor has a plan for its solves."""
    root = np.random.default_rng(3).standard_normal((1500, 1500))
    dense = Factored(sp.csc_array(root + root.T + 200 * np.eye(1500)), "native")
    symbolic, b = dense.symbolic, np.ones(1500)
    shared = Ldl(symbolic, np.ones(1500), Watch(), threads, plan_threads(symbolic, threads)[0])
    for _ in range(5):
        with serial_blas:
            dense.factor.factorize(dense.values)
            shared.factorize(dense.values)
        x = b.copy()
        shared.solve(x)
        assert np.array_equal(x, dense.solve(b))
    assert dense.residual() < 1e-11


@pytest.mark.usefixtures("oversubscribed")
def test_a_stopped_factor_and_solve_return_and_leave_no_trace(large):
    factored = Factored(large, "native", 5, watch := Watch())
    expected = factored.solve(b := np.ones(large.shape[0]))
    watch.stop()
    factored.solve(b)
    with pytest.raises(LimitReached):
        factored.factor.factorize(factored.values)
    watch.restart(np.inf)
    factored.factor.factorize(factored.values)
    assert np.array_equal(factored.solve(b), expected)


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("threads", [1, 2, 16])
def test_runs_of_tiny_panels_under_a_border(threads):
    """Leaves of every small height, whose threads need piles only as long as the top of the tree."""
    rng, leaves, border = np.random.default_rng(5), 60000, 40
    leaf = np.repeat(np.arange(leaves), rng.integers(0, 8, leaves))
    B = sp.csc_array((rng.standard_normal(len(leaf)), (np.arange(len(leaf)) % border, leaf)), (border, leaves))
    matrix = sp.block_array([[sp.diags_array(1 + rng.random(leaves)), B.T], [B, -sp.eye_array(border)]])
    factored = Factored(matrix, "native", threads)
    assert factored.residual() < 1e-11
    assert (factored.factor.inverse.spare > 0) == (threads > 1)
    assert factored.factor.inverse.spare < 4 * border * threads


def test_the_predicted_bytes_cover_what_threads_take():
    rng, taken, predicted = np.random.default_rng(6), [], []
    A = to_csc(sp.hstack([laplacian(150, 150), sp.diags_array(rng.random(150 * 150))], format="csc"))
    for threads in (1, 16):
        context = make_context(threads)
        formulation = FormulationSearch(A, None, make_context()).best._replace(threads=threads)
        tracemalloc.start()
        factor = ReducedFactor(A, None, formulation, formulation.size, context)
        taken.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        predicted.append(formulation.bytes(A))
        del factor
    assert 0 < taken[1] - taken[0] < predicted[1] - predicted[0] < 4 * (taken[1] - taken[0])


def test_a_singular_matrix_is_repaired(backend):
    for seed in range(50):
        B = np.random.default_rng(seed).integers(-3, 4, (60, 20)) * 1.0
        factored = Factored(sp.csc_array(B @ B.T), backend)
        assert factored.repairs > 0
        assert factored.residual() < 1e-6


def test_a_matrix_that_is_not_finite_is_an_error(backend):
    factored = Factored(laplacian(5, 5), backend)
    factored.values[3] = np.nan
    with pytest.raises(FloatingPointError):
        factored.factor.factorize(factored.values)


def test_the_time_limit_reaches_it(backend):
    with pytest.raises(LimitReached):
        Factored(laplacian(16, 16, 16), backend, 2, Watch(0))


def bordered_blocks(rng, blocks, border):
    """The blocks update the border by loops, and the single nodes by listed terms."""
    inner = sp.block_diag([laplacian(5, 5)] * blocks + [sp.eye_array(40 * blocks)])
    ties = sp.random_array((border, inner.shape[0]), density=2 / border, rng=rng)
    return sp.block_array([[inner + sp.eye_array(inner.shape[0]), ties.T], [ties, -sp.eye_array(border)]])


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("threads", [7, 32])
def test_slices_of_a_border_sum_to_the_factor(threads):
    matrix = bordered_blocks(np.random.default_rng(0), 1000, 60)
    first, second = Factored(matrix, "native", threads), Factored(matrix, "native", threads)
    assert len(plan_threads(first.symbolic, threads)[0][2]) > 2
    assert first.repairs == 0
    assert first.residual() < 1e-9
    second.factor.factorize(second.values)
    assert np.array_equal(first.solve(np.ones(matrix.shape[0])), second.solve(np.ones(matrix.shape[0])))


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("threads", [16, 32])
def test_branches_of_the_top_solve_and_repeat(threads):
    matrix = sp.block_diag([laplacian(100, 100) + sp.eye_array(10_000)] * 5, format="csc")
    matrix = sp.block_array(
        [[matrix, np.ones((matrix.shape[0], 2))], [np.ones((2, matrix.shape[0])), -sp.eye_array(2)]]
    )
    factored, b = Factored(matrix, "native", threads), np.ones(matrix.shape[0])
    assert len(plan_threads(factored.symbolic, threads)[1][2]) > 2
    assert factored.residual() < 1e-9
    assert np.array_equal(factored.solve(b), factored.solve(b))
