import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg, minres, splu

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast._kernels.factor.assembly import assign_roles
from ippmm_fast._kernels.krylov.krylov import MINRES, PCG, REFINE, Krylov
from ippmm_fast.newton.dropping import DroppedColumns
from ippmm_fast.newton.formulation import FormulationSearch
from ippmm_fast.newton.reduced import ReducedFactor

from ..matrices import make_context, newton_system

ROWS, COLUMNS = 40, 90


class Case:
    def __init__(self, method, watch=None):
        rng = np.random.default_rng(3)
        self.system, self.A, self.H = newton_system(rng, ROWS, COLUMNS, quadratic=method != PCG, spread=1)
        self.K = sp.block_array([[-self.H, self.A.T], [self.A, self.system.kkt.delta * sp.eye_array(ROWS)]])
        self.rhs, self.solution = rng.standard_normal(COLUMNS + ROWS), np.zeros(COLUMNS + ROWS)
        context, kkt = make_context(), self.system.kkt
        if method == REFINE:
            formulation = FormulationSearch(self.system.A, self.system.Q, context).finish()
            factor = ReducedFactor(self.system.A, self.system.Q, formulation, formulation.size, context)
            factor.factorize(kkt, self.system.g, self.system.g, 0.02)  # spoilt, so that there is something to refine
            self.preconditioner = factor.preconditioner
            kkt.retain(formulation.roles, formulation.size)
        else:
            self.preconditioner = DroppedColumns(self.system, True, context).jacobi()
            kkt.retain(*assign_roles(ROWS, np.full(COLUMNS, method == MINRES)))
        self.krylov = Krylov(kkt, method, watch or Watch())

    def solve(self, tol, limit, guess=None):
        parts = (*np.split(self.rhs, [COLUMNS]), *np.split(self.solution, [COLUMNS]))
        return self.krylov.solve(self.preconditioner, *parts, tol, tol, limit, guess)


@pytest.mark.parametrize("method", [PCG, MINRES, REFINE])
def test_the_reported_residual_is_the_true_one(method):
    case = Case(method)
    for limit in (2, 1000):
        steps, error = case.solve(1e-9, limit)
        assert 1 < steps <= limit
        assert np.isclose(np.linalg.norm(case.K @ case.solution - case.rhs), error * 1e-9, rtol=1e-6, atol=1e-12)
    assert error <= 1
    assert case.solve(1e-8, 1000, tuple(np.split(case.solution.copy(), [COLUMNS])))[0] == 1


def test_pcg_takes_scipys_steps():
    case = Case(PCG)
    case.solve(1e-30, 7)
    g, (r1, r2) = case.system.g, np.split(case.rhs, [COLUMNS])
    M = case.A @ sp.diags_array(g) @ case.A.T + case.system.kkt.delta * sp.eye_array(ROWS)
    expected, _ = cg(M, r2 + case.A @ (g * r1), rtol=0, maxiter=7, M=sp.diags_array(1 / M.diagonal()))
    assert np.allclose(case.solution[COLUMNS:], expected)


def test_minres_takes_scipys_steps():
    case = Case(MINRES)
    case.solve(1e-30, 9)
    schur = case.A.power(2) @ case.system.g + case.system.kkt.delta
    expected, _ = minres(
        case.K, case.rhs, rtol=0, maxiter=9, M=sp.diags_array(np.concatenate([case.system.g, 1 / schur]))
    )
    assert np.allclose(case.solution, expected)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("factored", [False, True])
def test_long_vectors_are_shared_among_threads(threads, factored):
    rows, columns, rng = 20_011, 40_000, np.random.default_rng(5)
    system, A, _ = newton_system(rng, rows, columns, spread=1, threads=threads)
    dropped, kept = DroppedColumns(system, True, make_context(threads)), np.arange(columns) < 3000 * factored
    preconditioner = dropped.build(kept) if factored else dropped.jacobi()
    b, dx, dy = rng.standard_normal(rows), np.zeros(columns), np.zeros(rows)
    Krylov(system.kkt, PCG, Watch()).solve(preconditioner, np.zeros(columns), b, dx, dy, 1e-30, 1e-30, 5)

    M = A @ sp.diags_array(system.g) @ A.T + system.kkt.delta * sp.eye_array(rows)
    P = A @ sp.diags_array(system.g * kept) @ A.T
    P = splu(sp.csc_array(P + sp.diags_array(M.diagonal() - P.diagonal())))
    assert np.allclose(dy, cg(M, b, rtol=0, maxiter=5, M=LinearOperator(M.shape, P.solve))[0])


@pytest.mark.parametrize("method", [PCG, MINRES])
def test_the_loop_allocates_nothing(method):
    case, peaks = Case(method), []
    for limit in (3, 3, 40):
        tracemalloc.start()
        assert case.solve(1e-30, limit)[0] == limit
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] <= peaks[1] + 64


def test_the_loop_heeds_the_watch():
    with pytest.raises(LimitReached):
        Case(PCG, Watch(0)).solve(1e-30, 10**9)
