import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.etree import EliminationTree
from ippmm_fast._kernels.factor.mindegree import greedy_order
from ippmm_fast._kernels.factor.symbolic import Symbolic, subtree_sums
from ippmm_fast.factor import dissection

from ..matrices import graph_of, laplacian, random_matrix


def column_counts(matrix, order):
    """By eliminating a dense pattern."""
    filled = (matrix.toarray() != 0)[np.ix_(order, order)] | np.eye(len(order), dtype=bool)
    for k in range(len(order)):
        filled[k:, k:] |= np.outer(filled[k:, k], filled[k:, k])
    return np.tril(filled).sum(axis=0)


def star(size):
    hub = sp.coo_array((np.ones(size - 1), (np.zeros(size - 1, int), np.arange(1, size))), shape=(size, size))
    return sp.csc_array(hub + hub.T)


@given(st.integers(0, 10**6), st.integers(1, 70), st.integers(0, 90), st.booleans())
def test_counts_match_a_dense_elimination(seed, size, cliques, holds):
    B = abs(random_matrix(np.random.default_rng(seed), size, cliques))
    matrix = B @ B.T
    held = np.random.default_rng(seed).random(size) < 0.3 if holds else None
    order = greedy_order(graph_of(matrix), Watch(), held)
    assert sorted(order) == list(range(size))
    tree, counts = EliminationTree(graph_of(matrix), order), column_counts(matrix, order)
    assert (tree.nonzeros, tree.flops) == (counts.sum(), counts @ counts)

    symbolic = Symbolic(tree)
    assert counts.sum() <= column_counts(matrix, symbolic.order).sum() <= symbolic.entries
    indptr, indices = symbolic.lower
    lower = sp.csc_array((np.ones(len(indices)), indices, indptr), shape=matrix.shape)
    expected = np.tril((matrix.toarray() + np.eye(size))[np.ix_(symbolic.order, symbolic.order)] != 0)
    assert lower.has_sorted_indices
    assert np.array_equal(lower.toarray(), expected)


def test_a_tree_and_a_star_get_no_fill():
    parents = np.random.default_rng(0).integers(np.arange(1, 500))
    branches = sp.coo_array((np.ones(499), (parents, np.arange(1, 500))), shape=(500, 500))
    for graph in (graph_of(branches + branches.T), graph_of(star(500))):
        assert EliminationTree(graph, greedy_order(graph, Watch())).nonzeros == 999


def test_orderings_beat_the_natural_one_on_a_grid():
    pytest.importorskip("pymetis")
    graph = graph_of(laplacian(130, 130))
    natural = EliminationTree(graph, np.arange(130 * 130, dtype=np.int32)).nonzeros
    for order in (greedy_order(graph, Watch()), dissection.nested_dissection(graph, Watch())):
        assert np.array_equal(np.sort(order), np.arange(130 * 130))
        assert EliminationTree(graph, order).nonzeros < natural / 4


def test_held_nodes_go_last():
    side = 41
    graph, held = graph_of(laplacian(side, side)), np.zeros((side, side), bool)
    held[side // 2], held[:, side // 2] = True, True
    order = greedy_order(graph, Watch(), held.ravel())
    assert held.ravel()[order[-held.sum() :]].all()
    assert not held.ravel()[greedy_order(graph, Watch())[-held.sum() :]].all()


def test_subtree_sizes_of_a_path():
    order = np.array([0, 1, 5, 4, 3, 2], np.int32)
    assert EliminationTree(graph_of(laplacian(6, 1)), order).subtree_sizes().tolist() == [1, 2, 6, 3, 2, 1]


def test_offsets_pass_two_to_the_31():
    size = 70_000  # with its hub first, a star fills in completely
    tree = EliminationTree(graph_of(star(size)), np.arange(size, dtype=np.int32))
    assert 2**31 < tree.nonzeros == size * (size + 1) // 2 <= Symbolic(tree).entries < 1.01 * tree.nonzeros


def test_subtree_sums():
    assert subtree_sums(np.array([2, 2, 3, -1, -1], np.int32), np.arange(1.0, 6)).tolist() == [1, 2, 6, 10, 5]


@given(st.integers(0, 10**6), st.integers(2, 30), st.booleans())
def test_hubs_that_are_put_off_still_go_last(seed, hubs, holds):
    """Short chains hang from a few hubs, whose lists are long beside every pivot's."""
    rng, size = np.random.default_rng(seed), 1200
    nodes = np.arange(hubs, size)
    linked = nodes[:-1][rng.random(size - hubs - 1) < 0.6]
    ends = np.r_[nodes, nodes, linked], np.r_[rng.integers(hubs, size=2 * len(nodes)), linked + 1]
    edges = sp.coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
    graph = graph_of(edges + edges.T)
    order = greedy_order(graph, Watch(), np.arange(size) < hubs // 2 if holds else None)
    assert np.array_equal(np.sort(order), np.arange(size))
    hubs_last = np.arange(size, dtype=np.int32)[::-1].copy()
    assert EliminationTree(graph, order).nonzeros <= 1.02 * EliminationTree(graph, hubs_last).nonzeros
