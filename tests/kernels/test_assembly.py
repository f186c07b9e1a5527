import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.assembly import DROPPED, Assembler, adjacency, assign_roles
from ippmm_fast._kernels.factor.etree import EliminationTree
from ippmm_fast._kernels.factor.symbolic import Symbolic

from ..matrices import newton_system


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
