import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.assembly import DROPPED, Assembler, adjacency, assign_roles
from ippmm_fast._kernels.factor.etree import EliminationTree
from ippmm_fast._kernels.factor.mindegree import greedy_order
from ippmm_fast._kernels.factor.symbolic import Symbolic

from ..matrices import newton_system, to_csc


@pytest.mark.parametrize(
    ("rows", "columns", "threads"), [(1, 4, 1), (30, 70, 1), (30, 3000, 2), (400, 30000, 3), (20000, 30000, 3)]
)
@pytest.mark.parametrize("quadratic", [False, True])
def test_the_reduced_matrix_matches_scipy(rows, columns, threads, quadratic):
    rng = np.random.default_rng(rows)
    system, A, H = newton_system(rng, rows, columns, quadratic, threads=threads)
    retained = np.diff(H.indptr) > 1
    roles, size = assign_roles(rows, retained)
    roles[~retained & (rng.random(columns) < 0.3)] = DROPPED
    E = system.g * (roles == -1) * (rng.random(columns) < 0.8)

    graph = adjacency(system.A, system.Q, roles, size, 10**9, Watch())
    symbolic = Symbolic(EliminationTree(graph, np.arange(size, dtype=np.int32)[::-1].copy()))
    indptr, indices = symbolic.lower
    diagonal, values = np.empty(size), np.empty(len(indices))
    system.kkt.diagonal(E, roles, diagonal)
    Assembler(system.A, system.Q, roles, symbolic.order, symbolic.lower, threads).assemble(E, diagonal, values, Watch())

    normal = A @ sp.diags_array(E) @ A.T + system.kkt.delta * sp.eye_array(rows)
    whole = sp.block_array([[normal, A[:, retained]], [A[:, retained].T, -H[retained][:, retained]]], format="csr")
    expected = sp.tril(whole[symbolic.order][:, symbolic.order])
    assert abs(sp.csc_array((values, indices, indptr), shape=(size, size)) - expected).max() < 1e-10


@pytest.mark.parametrize("length", [2, 12], ids=["listed", "by columns"])
@pytest.mark.parametrize("distinct", [5, 10**6], ids=["coded", "too many to code"])
@pytest.mark.parametrize("threads", [3, 9])
@pytest.mark.usefixtures("oversubscribed")
def test_a_large_matrix_matches_scipy_however_it_is_held(length, distinct, threads):
    rng, rows, columns = np.random.default_rng(length), 40_000, 160_000 if length == 2 else 60_000
    places = (rng.integers(rows - 30, size=(columns, 1)) + np.cumsum(rng.integers(1, 3, (columns, length)), 1)).ravel()
    data = rng.choice(rng.uniform(1, 2, distinct), columns * length)
    A = sp.csc_array((data, places, np.arange(columns + 1) * length), shape=(rows, columns))
    retained = rng.random(columns) < 0.01
    roles, size = assign_roles(rows, retained)
    E, diagonal = rng.random(columns) * ~retained, rng.random(size)
    graph = adjacency(to_csc(A), None, roles, size, 10**9, Watch())
    symbolic = Symbolic(EliminationTree(graph, greedy_order(graph, Watch())))
    indptr, indices = symbolic.lower
    assembler = Assembler(to_csc(A), None, roles, symbolic.order, symbolic.lower, threads)
    values = np.empty(len(indices))
    assert assembler.reads_indices == (length > 2)
    assembler.assemble(E, diagonal, values, Watch())

    whole = sp.block_array([[A @ sp.diags_array(E) @ A.T, A[:, retained]], [A[:, retained].T, None]], format="csr")
    whole += sp.diags_array(diagonal - whole.diagonal())
    expected = sp.tril(whole[symbolic.order][:, symbolic.order])
    assert abs(sp.csc_array((values, indices, indptr), shape=(size, size)) - expected).max() < 1e-10


def test_dropped_columns_leave_no_trace_and_the_limit_holds():
    system, A, _ = newton_system(np.random.default_rng(0), 40, 60)
    roles, _ = assign_roles(40, np.zeros(60, bool))
    roles[20:] = DROPPED
    indptr, indices = adjacency(system.A, None, roles, 40, 10**9, Watch())
    expected = (abs(A[:, :20]) @ abs(A[:, :20]).T).toarray() != 0
    np.fill_diagonal(expected, False)
    assert np.array_equal(sp.csc_array((np.ones(len(indices)), indices, indptr), shape=(40, 40)).toarray(), expected)
    assert adjacency(system.A, None, roles, 40, len(indices), Watch()) is not None
    assert adjacency(system.A, None, roles, 40, len(indices) - 1, Watch()) is None
