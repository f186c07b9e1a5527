import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast._kernels.base import sparse, spread
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.assembly import assign_roles
from ippmm_fast._kernels.krylov.kkt import Kkt
from ippmm_fast._kernels.krylov.krylov import MINRES, PCG, REFINE, Krylov
from ippmm_fast._kernels.krylov.preconditioner import Preconditioner
from ippmm_fast.check.measures import measure
from ippmm_fast.model import Solution

from ..conditions import errors, own_dual_error, own_primal_error
from ..matrices import newton_system, random_matrix, to_csc, to_dense
from ..planted import planted


@pytest.mark.parametrize(("rows", "columns", "threads"), [(5, 9, 1), (9000, 40000, 3)])
def test_fused_products(rows, columns, threads):
    rng = np.random.default_rng(0)
    system, A, H = newton_system(rng, rows, columns, quadratic=True, threads=threads)
    x, y = rng.standard_normal(columns), rng.standard_normal(rows)
    Ax, Aty, Qx, My = np.empty(rows), np.empty(columns), np.empty(columns), np.empty(rows)
    system.kkt.products(x, y, Ax, Aty, Qx)
    system.kkt.normal(y, My)
    assert np.allclose(Ax, A @ x)
    assert np.allclose(Aty, A.T @ y)
    assert np.allclose(Qx, H @ x - H.diagonal() * x)
    assert np.allclose(My, A @ (system.g * (A.T @ y)) + system.kkt.delta * y)


@pytest.mark.parametrize("scattered", [False, True])
def test_products_of_many_parts_with_long_columns(scattered):
    """Parts that reach few rows may be more."""
    rng, m = np.random.default_rng(0), 60_000
    band = sp.diags_array([1.0, 2.0, 3.0], offsets=[0, 1, 2], shape=(m, m), format="csc")
    long = sp.random_array((m, 5), density=0.05, rng=rng)
    A = sp.hstack([long, band[:, rng.permutation(m)] if scattered else band], format="csc")
    g, y, out = rng.random(A.shape[1]), rng.random(m), np.empty(m)
    kkt = Kkt(to_csc(A), None, g, 1 / g, 32)
    for _ in range(2):
        kkt.normal(y, out)
        assert np.allclose(out, A @ (g * (A.T @ y)))


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("size", [0, 5, 1_000_003])
def test_copying_and_claiming_pages_keep_the_values(size):
    source = np.random.default_rng(0).standard_normal(size)
    copy = spread.copy_into(source, np.empty(size), 3)
    spread.claim_pages(copy, 3)
    assert np.array_equal(copy, source)


def test_plain_products():
    rng = np.random.default_rng(1)
    A, x, y = random_matrix(rng, 8, 13), rng.standard_normal(13), rng.standard_normal(8)
    assert np.allclose(sparse.multiply(to_csc(A), x), A @ x)
    assert np.allclose(sparse.multiply(to_csc(A), x, True), abs(A) @ abs(x))
    assert np.allclose(sparse.multiply_transposed(to_csc(A), y), A.T @ y)
    assert np.allclose(sparse.multiply_transposed(to_csc(A), y, True), abs(A.T) @ abs(y))
    assert np.array_equal(to_dense(sparse.transpose(to_csc(A))), A.T.toarray())
    Q = sp.csc_array(A.T @ A)
    assert np.allclose(sparse.diagonal_margins(to_csc(Q)), [Q.diagonal(), abs(Q).sum(axis=0) - Q.diagonal()])


@pytest.mark.parametrize("seed", range(10))
def test_the_three_errors(seed):
    problem, rng = planted(seed).problem, np.random.default_rng(seed)
    x, y, z = (rng.standard_normal(size) for size in (len(problem.c), len(problem.row_lower), len(problem.c)))
    sign = -1 if problem.maximize else 1
    found = measure(problem._minimization(), Solution(x, sign * y, sign * z))
    inside = np.clip(x, problem.lower, problem.upper)
    own_primal = max(own_primal_error(problem, x), np.max(np.abs(x - inside) / (1 + np.abs(inside))))
    assert np.allclose(found[1:6], [*errors(problem, x, y, z), own_primal, own_dual_error(problem, x, y, z)])
    z[0] = np.nan
    assert measure(problem._minimization(), Solution(x, y, z))[1:] == (np.inf,) * 12


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("make", [lambda: families.production_plan(20_000), lambda: families.poisson_control(300)])
def test_the_errors_of_a_large_model_do_not_depend_on_the_threads(make):
    model, rng = make()._minimization(), np.random.default_rng(0)
    assert len(model.A.data) > 300_000
    point = Solution(*(rng.standard_normal(size) for size in (len(model.c), model.A.rows, len(model.c))))
    assert measure(model, point, 5) == pytest.approx(measure(model, point), rel=1e-12, abs=0)
    point.y[-1] = np.nan
    assert measure(model, point, 5)[1:] == (np.inf,) * 12


@pytest.mark.parametrize("seed", range(10))
def test_the_errors_that_guard_a_verdict(seed):
    model, rng = planted(seed, quadratic=False, scaled=True).problem._minimization(), np.random.default_rng(seed)
    A, (c, _, low, high, lower, upper, *_) = to_dense(model.A), model
    x, y = np.clip(rng.standard_normal(len(c)), lower, upper), rng.standard_normal(len(low))
    y *= np.isfinite(np.where(y > 0, low, high))
    found, side, used = measure(model, Solution(x, y, 0 * x)), np.clip(A @ x, low, high), A.any(axis=1)
    miss, norms, reduced = np.abs(A @ x - side), np.abs(A[used]).max(axis=1), c - A.T @ y
    assert found.bare_primal == pytest.approx(np.max(miss / (1 + np.abs(side))))
    data = np.r_[low[used] / norms, high[used] / norms, lower, upper, x]
    assert found.scaled_primal == pytest.approx(np.max(miss[used] / norms) / np.abs(data[np.isfinite(data)]).max())
    unit = np.where(A.any(axis=0), np.abs(A).max(axis=0), 1)
    gains, wrong = (np.abs(v / unit)[np.isinf(np.where(v > 0, lower, upper)) & (v != 0)] for v in (c, reduced))
    assert found.open_cost == pytest.approx(wrong.max(initial=0) / gains.min(initial=np.inf))
    assert found.bare_dual == pytest.approx(np.max(np.abs(reduced) / (1 + np.abs(c))) * (len(gains) > 0))


def test_the_objective_is_summed_in_twice_the_digits():
    model = ip.Problem([2.0**80, 1, -(2.0**80), 3, -1], lower=-np.inf)._minimization()
    found = measure(model, Solution(np.array([1, 2.0**-60, 1, 1 / 3, 1]), np.zeros(0), np.zeros(5)))
    assert found.objective == 2.0**-60 - 2.0**-54


def test_a_kernel_refuses_an_array_that_it_would_misread():
    A = to_csc(np.eye(3))
    with pytest.raises(ValueError, match="needs 3 entries"):
        sparse.multiply(A, np.ones(2))
    for wrong in (np.ones(3, np.float32), np.ones(6)[::2]):
        with pytest.raises(TypeError, match="contiguous"):
            sparse.multiply(A, wrong)


@pytest.mark.parametrize("arrange", [np.sort, np.asarray])
@pytest.mark.parametrize("threads", [1, 3])
def test_every_pass_on_columns_of_every_length(arrange, threads):
    rng, rows, columns = np.random.default_rng(2), 30, 6000
    lengths = arrange(rng.integers(0, 14, columns))
    chosen = rng.permuted(np.arange(rows)[:, None] < lengths, axis=0)
    A, g, r1 = rng.standard_normal((rows, columns)) * chosen, rng.uniform(0.5, 2, columns), rng.random(columns)
    kkt = Kkt(to_csc(A), None, g, 1 / g, threads)
    kkt.delta, y, M = 0.5, rng.standard_normal(rows), A * g @ A.T + 0.5 * np.eye(rows)
    Ax, Aty, My, diagonal = np.empty(rows), np.empty(columns), np.empty(rows), np.empty(rows)
    kkt.products(r1, y, Ax, Aty, np.empty(columns))
    kkt.normal(y, My)
    kkt.diagonal(g, None, diagonal)
    assert np.allclose(np.concatenate([Ax, Aty, My, diagonal]), np.concatenate([A @ r1, y @ A, M @ y, M.diagonal()]))
    for method in (PCG, MINRES):
        kkt.retain(*assign_roles(rows, np.full(columns, method == MINRES)))
        dx, dy, jacobi = np.empty(columns), np.empty(rows), Preconditioner(rows, 1, reciprocals=1 / diagonal)
        Krylov(kkt, method, Watch()).solve(jacobi, r1, y, dx, dy, 1e-10, 1e-10, 300)
        assert np.allclose(dy, np.linalg.solve(M, y + A @ (g * r1)))
        assert np.allclose(dx, g * (dy @ A - r1))


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("threads", [1, 5])
@pytest.mark.parametrize("longest", [2, 8, 9])
def test_first_and_later_corrections_where_each_thread_reaches_few_rows(longest, threads):
    """Columns longer than `longest` are retained. A thread's sums must be left clean for the next pass."""
    rng, rows, columns = np.random.default_rng(4), 5000, 30000
    lengths = rng.integers(0, 12, columns)
    column = np.repeat(np.arange(columns), lengths)
    row = (column // 6 + np.arange(len(column)) % 12) % rows
    A, g = sp.csc_array((rng.standard_normal(len(row)), (row, column)), (rows, columns)), rng.uniform(0.5, 2, columns)
    kkt, (roles, size) = Kkt(to_csc(A), None, g, 1 / g, threads), assign_roles(rows, lengths > longest)
    kkt.delta, diagonal = 0.5, np.empty(size)
    kkt.retain(roles, size)
    kkt.diagonal(g, roles, diagonal)
    assert np.allclose(diagonal, np.append(A.power(2) @ (g * (roles < 0)) + 0.5, -1 / g[roles >= 0]))
    jacobi, krylov = Preconditioner(size, 1, reciprocals=1 / diagonal), Krylov(kkt, REFINE, Watch())
    r1, r2 = rng.standard_normal(columns), rng.standard_normal(rows)
    for limit in (0, 1, 4):
        dx, dy = np.full(columns, np.nan), np.full(rows, np.nan)
        _, error = krylov.solve(jacobi, r1, r2, dx, dy, 1.0, 1.0, limit)
        assert np.isclose(error, np.linalg.norm(np.append(dy @ A - dx / g - r1, A @ dx + 0.5 * dy - r2)))
