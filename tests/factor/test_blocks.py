import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import ippmm_fast as ip
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.etree import EliminationTree
from ippmm_fast._kernels.factor.levels import Levels
from ippmm_fast.factor import chains, dissection, ordering
from ippmm_fast.factor.blocks import border_above_gap, find_blocks
from ippmm_fast.factor.ordering import first_ordering, order_greedily
from ippmm_fast.newton import formulation

from ..conditions import assert_optimal
from ..matrices import graph_of, laplacian, make_context, matrix_of, planning_graph, random_matrix

PLACES = 12
PLAN = planning_graph(PLACES, 400)


def ordered(graph, threads=1):
    return first_ordering(graph, find_blocks(graph), 30, make_context(threads))


def refuse(*arguments):
    raise AssertionError("this ordering should not have been tried")


def test_the_border_is_the_capacities():
    capacities = np.arange(len(PLAN.indptr) - 1) >= 400 * PLACES * 5
    assert np.array_equal(find_blocks(PLAN).levels.level < 0, capacities)
    assert np.array_equal(border_above_gap(PLAN), capacities)


def test_long_rows_that_stay_within_a_period_are_no_border():
    period = sp.lil_array((61, 61))
    period[0, 1:] = 1
    edges = sp.kron(sp.eye_array(300), period) + sp.kron(sp.eye_array(300, k=1), sp.diags_array(np.arange(61.0)))
    assert find_blocks(graph_of(edges + edges.T)).border == 0


def test_small_graphs_and_thick_ones_have_no_blocks():
    B = abs(random_matrix(np.random.default_rng(0), 12_000, 30_000))
    assert find_blocks(planning_graph(4, 400)) is find_blocks(graph_of(B @ B.T)) is None
    assert border_above_gap(graph_of(laplacian(30, 30))) is None


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("shuffled", [False, True])
def test_cuts_beat_the_greedy_ordering_which_is_not_tried(monkeypatch, ring, shuffled):
    graph = planning_graph(PLACES, 400, ring, shuffled)
    greedy = order_greedily(graph, make_context()).tree
    monkeypatch.setattr(ordering, "order_greedily", refuse)
    name, tree = ordered(graph)
    assert name == "chain dissection"
    assert tree.flops < greedy.flops
    assert tree.nonzeros < 1.05 * greedy.nonzeros
    assert tree.longest_path(len(graph.indptr)) < tree.nonzeros / 10


def test_deep_blocks_are_not_cut_through(monkeypatch):
    """A path of 300 nodes hangs from each node of a chain of 400, and a band is too shallow to hold one."""
    edges = sp.kron(sp.eye_array(400), sp.eye_array(300, k=1))
    edges += sp.kron(sp.eye_array(400, k=1), sp.diags_array(1.0 * (np.arange(300) == 0)))
    monkeypatch.setattr(chains, "order_domains", lambda graph, groups, domains, *rest: groups >= domains)
    assert 0 < chains.order_chains(Levels(graph_of(edges + edges.T), 3, 120_000), make_context()).mean() < 0.03


def test_scenarios_are_ordered_apart_and_as_well(monkeypatch):
    ties = sp.vstack([sp.eye_array(144, 20)] * 150)
    graph = graph_of(sp.block_array([[sp.block_diag([laplacian(12, 12)] * 150), ties], [ties.T, None]]))
    greedy = order_greedily(graph, make_context())
    monkeypatch.setattr(ordering, "order_greedily", refuse)
    assert ordered(graph).cost < 1.03 * greedy.cost


def test_a_chain_with_no_border_is_cut_only_for_many_threads():
    graph = graph_of(laplacian(6000, 8))
    one, many = ordered(graph), ordered(graph, 16)
    assert (one.name, many.name) == ("minimum fill", "chain dissection")
    assert many.elapsed(16) < one.elapsed(16) / 3


@given(st.integers(0, 10**6), st.integers(2, 9))
def test_chains_among_small_components(seed, threads):
    rng = np.random.default_rng(seed)
    shapes = [(rng.choice([1, 7, 40, 500, 900]), rng.integers(1, 9)) for _ in range(5)] + [(900, 3)]
    graph = graph_of(sp.block_diag([laplacian(*shapes[k]) for k in rng.permutation(6)]))
    size = len(graph.indptr) - 1
    orders = [chains.order_chains(Levels(graph, 4, size), make_context(count)) for count in (1, threads)]
    assert np.array_equal(np.sort(orders[0]), np.arange(size))
    assert np.array_equal(*orders)
    assert EliminationTree(graph, orders[0]).nonzeros < 2 * order_greedily(graph, make_context()).tree.nonzeros


def test_metis_does_not_see_the_border():
    pytest.importorskip("pymetis")
    border = border_above_gap(PLAN)
    order = dissection.nested_dissection(PLAN, Watch(), border)
    inner = sp.diags_array(1.0 * ~border) @ matrix_of(PLAN) @ sp.diags_array(1.0 * ~border)
    expected = dissection.nested_dissection(graph_of(inner), Watch())
    assert np.array_equal(order, np.r_[expected[~border[expected]], expected[border[expected]]])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_planning_model_is_ordered_once_and_solved(monkeypatch, threads):
    """Its rows are the graph's nodes. An edge is a column, but a capacity has one column for all of its edges."""
    rng, matrix, rows = np.random.default_rng(0), matrix_of(PLAN), 400 * PLACES * 5
    tails, heads = sp.triu(matrix[:rows, :rows]).nonzero()
    flows = sp.eye_array(rows, format="csc")[:, tails] - 0.9 * sp.eye_array(rows, format="csc")[:, heads]
    A = sp.hstack([flows, matrix[:rows, rows:], sp.eye_array(rows)], format="csc")
    costs = np.r_[rng.uniform(0, 0.1, len(tails)), rng.uniform(100, 300, 4 * PLACES), rng.uniform(1, 2, rows)]
    problem, graphs = ip.Problem(costs, A, rng.uniform(1, 2, rows), np.inf, 0.0, 10.0), []
    monkeypatch.setattr(formulation, "find_blocks", lambda graph: graphs.append(graph) or find_blocks(graph))
    assert ip.Solver(problem, threads=threads).analyze().ordering == "chain dissection"
    assert len(graphs) == 1
    assert_optimal(problem, ip.solve(problem, threads=threads))
