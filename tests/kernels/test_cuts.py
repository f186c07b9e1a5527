"""Level structures, their least cuts, and the ordering of domains."""

from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast._kernels.factor.cuts import BEFORE, BEYOND, CUT, cut_bands
from ippmm_fast._kernels.factor.domains import order_domains
from ippmm_fast._kernels.factor.etree import EliminationTree
from ippmm_fast._kernels.factor.levels import Levels

from ..matrices import graph_of, laplacian, matrix_of

SEEDS = st.integers(0, 10**6)


def strip(rng, size, reach, density):
    """Random edges between nodes whose numbers are close."""
    tails = rng.integers(size, size=int(density * size))
    heads = np.minimum(tails + rng.integers(1, reach + 1, len(tails)), size - 1)
    edges = sp.coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    return graph_of(edges + edges.T)


def assert_distances(levels, border):
    inner = sp.diags_array(1.0 * ~border) @ matrix_of(levels.graph) @ sp.diags_array(1.0 * ~border)
    inner.eliminate_zeros()
    starts, components, listed = levels.starts, levels.components, levels.nodes[: levels.starts[-1]]
    assert np.array_equal(levels.level < 0, border)
    assert np.array_equal(np.sort(listed), np.flatnonzero(~border))
    assert np.array_equal(levels.level[listed], np.repeat(np.arange(len(starts) - 1), np.diff(starts)))
    assert len(components) - 1 == csgraph.connected_components(inner)[0] - border.sum()
    for first, end in pairwise(components):
        distances = csgraph.dijkstra(inner, indices=listed[starts[first] : starts[first + 1]], min_only=True)
        nodes = listed[starts[first] : starts[end]]
        assert np.array_equal(distances[nodes], levels.level[nodes] - first)


@given(SEEDS, st.integers(1, 80), st.integers(0, 8))
def test_levels_are_distances(seed, size, degree):
    rng = np.random.default_rng(seed)
    graph = strip(rng, size, 6, 1.5)
    levels, border, seeds = Levels(graph, degree, size), np.diff(graph.indptr) > degree, rng.random(size) < 0.1
    assert levels.complete
    assert_distances(levels, border)
    levels.restart_from(seeds)
    assert_distances(levels, border)
    assert np.isin(levels.level[seeds & ~border], levels.components).all()


def test_a_wide_level_ends_the_search():
    grid = graph_of(laplacian(20, 20))
    assert Levels(grid, 4, 20).complete
    assert not Levels(grid, 4, 19).complete


def disjoint_paths(levels, first, end):
    """SciPy's greatest flow through the band, with every node split in two."""
    level, size = levels.level, len(levels.level)
    inside, matrix = sp.diags_array(1.0 * ((first <= level) & (level < end))), matrix_of(levels.graph)
    sources, sinks = sp.csr_array(1.0 * (level == first)[None]), sp.csr_array((matrix @ (level >= end))[:, None])
    nothing = sp.csr_array((1, 1))
    network = sp.block_array(
        [
            [None, inside, None, None],
            [size * matrix, None, None, size * sinks],
            [size * sources, None, nothing, None],
            [None, None, None, nothing],
        ],
        format="csr",
        dtype=np.int32,
    )
    network.indices, network.indptr = network.indices.astype(np.int32), network.indptr.astype(np.int32)
    return csgraph.maximum_flow(network, 2 * size, 2 * size + 1).flow_value


@given(SEEDS, st.integers(1, 6), st.integers(1, 4))
def test_cuts_separate_and_are_least(seed, depth, threads):
    graph = strip(np.random.default_rng(seed), 300, 20, 2.5)
    levels, (tails, heads) = Levels(graph, 9, 300), matrix_of(graph).nonzero()
    firsts = np.arange(1, len(levels.starts) - depth, depth, dtype=np.int32)
    sides, level = cut_bands(levels, firsts, firsts + depth, threads, Watch()), levels.level
    for first in firsts:
        side = np.where(level < first, BEFORE, np.where(level < first + depth, sides, BEYOND))
        if np.isin(np.arange(first, first + depth), levels.components).any():
            continue  # the band is not within one component
        assert not ((level[tails] >= 0) & (side[tails] == BEFORE) & (side[heads] == BEYOND)).any()
        assert (side == CUT).sum() == disjoint_paths(levels, first, first + depth)


def test_a_band_that_takes_too_many_rounds_is_cut_at_its_first_level():
    """Between levels that are joined completely, the first tree of a round leaves nothing to the others."""
    width, path = 60, sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(8, 8))
    levels = Levels(graph_of(sp.kron(path, np.ones((width, width)))), 2 * width, 8 * width)
    sides = cut_bands(levels, np.array([3], np.int32), np.array([6], np.int32), 1, Watch())
    assert np.array_equal(sides, np.where(levels.level == 3, CUT, BEYOND))


@given(SEEDS, st.integers(1, 200), st.integers(2, 9))
def test_domains_come_in_turn_whatever_the_threads(seed, size, threads):
    rng = np.random.default_rng(seed)
    graph, separating = strip(rng, size, 5, 2), rng.random(size) < 0.3
    inner = sp.diags_array(1.0 * ~separating) @ matrix_of(graph) @ sp.diags_array(1.0 * ~separating)
    inner.eliminate_zeros()
    groups = np.where(separating, rng.integers(7, 10, size), csgraph.connected_components(inner)[1] % 7)
    order = order_domains(graph, groups.astype(np.int32), 7, 10, threads, Watch())
    assert np.array_equal(np.sort(order), np.arange(size))
    assert (np.diff(groups[order]) >= 0).all()
    assert np.array_equal(order, order_domains(graph, groups.astype(np.int32), 7, 10, 1, Watch()))


@pytest.mark.parametrize("end", [0, 49])
def test_a_domain_is_eliminated_towards_its_halo(end):
    path, groups = graph_of(laplacian(50, 1)), (np.arange(50) == end).astype(np.int32)
    assert EliminationTree(path, order_domains(path, groups, 1, 2, 1, Watch())).nonzeros == 99


def test_the_time_limit_is_seen():
    grid, band = graph_of(laplacian(9, 9)), np.array([2], np.int32)
    with pytest.raises(LimitReached):
        order_domains(grid, np.zeros(81, np.int32), 1, 1, 2, Watch(0))
    with pytest.raises(LimitReached):
        cut_bands(Levels(grid, 4, 81), band, band + 3, 2, Watch(0))


def test_the_longest_path_counts_narrow_columns():
    tree = EliminationTree(graph_of(laplacian(6, 1)), np.array([0, 1, 5, 4, 3, 2], np.int32))
    assert (tree.longest_path(2), tree.longest_path(1)) == (7, 1)
