"""Small matrices, and conversions between SciPy and the kernels' arrays."""

import numpy as np
import scipy.sparse as sp

from ippmm_fast._kernels.krylov.kkt import Kkt
from ippmm_fast.model import Csc, Pattern
from ippmm_fast.newton import System
from ippmm_fast.problem import Problem
from ippmm_fast.runtime.budget import Budget
from ippmm_fast.runtime.context import Context
from ippmm_fast.runtime.options import Options


def to_csc(matrix):
    matrix = sp.csc_array(matrix, dtype=float)
    matrix.sort_indices()
    return Csc(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, matrix.shape[0])


def to_dense(csc):
    return sp.csc_array((csc.data, csc.indices, csc.indptr), shape=(csc.rows, csc.columns)).toarray()


def graph_of(matrix):
    off = sp.csc_array(matrix - sp.diags_array(matrix.diagonal()))
    off.eliminate_zeros()
    return Pattern(off.indptr.astype(np.int64), off.indices.astype(np.int32))


def random_matrix(rng, rows, columns, per_column=3):
    where = rng.integers(rows, size=columns * per_column), np.repeat(np.arange(columns), per_column)
    matrix = sp.csc_array((rng.standard_normal(columns * per_column), where), shape=(rows, columns))
    matrix.sum_duplicates()
    return matrix


def laplacian(*sides):
    """Positive definite, on a grid."""
    matrix = sp.csc_array([[0.0]])
    for side in sides:
        matrix = sp.kronsum(matrix, sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side)))
    return sp.csc_array(matrix)


def make_context(threads=1, **options):
    return Context(Options(**options), threads, Budget(Problem([1.0])._minimization(), options.get("memory_limit")))


def newton_system(rng, rows, columns, quadratic=False, spread=2.0, delta=1e-2, threads=1):
    """A System whose g spans 10 ** +-spread, with its A and H as SciPy arrays."""
    A = random_matrix(rng, rows, columns)
    H = sp.diags_array(10 ** rng.uniform(-spread, spread, columns)).tocsc()
    if quadratic:
        root = random_matrix(rng, columns, columns // 3, 2)
        H = sp.csc_array(H + root @ root.T)
    h, off = H.diagonal(), sp.csc_array(H - sp.diags_array(H.diagonal()))
    off.eliminate_zeros()
    csc, Q, g = to_csc(A), to_csc(off) if quadratic else None, 1 / h
    kkt = Kkt(csc, Q, g, h, threads)
    kkt.delta = delta
    return System(csc, Q, kkt, g), A, H


def planning_graph(places, periods, ring=True, shuffled=False):
    """Each place has a balance, a store and three plants in each period. Lines join the balances, stores chain the
    periods, and the capacities of the plants and stores, which are the last `4 * places` nodes, tie all together."""
    node = np.arange(periods * places * 5).reshape(periods, places, 5)
    balance, store = node[:, :, 0], node[:, :, 1]
    capacity = node.size + np.arange(4 * places).reshape(places, 4)
    pairs = [
        (balance[:, :, None], node[:, :, 1:]),
        (balance, np.roll(balance, 1, axis=1)),
        (store, np.roll(store, 1, axis=0)) if ring else (store[1:], store[:-1]),
        (node[:, :, 1:], capacity),
    ]
    ends = np.hstack([np.reshape(np.broadcast_arrays(*pair), (2, -1)) for pair in pairs])
    size = node.size + capacity.size
    ends = np.random.default_rng(0).permutation(size)[ends] if shuffled else ends
    edges = sp.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size))
    return graph_of(edges + edges.T)


def matrix_of(graph):
    return sp.csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), (len(graph.indptr) - 1,) * 2)
