"""The parts of the many-core prediction that do not depend on timing."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import many_cores
from asv_benchmarks.common import load
from ippmm_fast._kernels.base import team
from ippmm_fast._kernels.factor.symbolic import Symbolic
from ippmm_fast.factor.ordering import order_greedily
from ippmm_fast.factor.schedule import plan_threads

from .matrices import graph_of, laplacian, make_context


def share(matrix, planned, threads):
    symbolic = Symbolic(order_greedily(graph_of(matrix), make_context()).tree, planned)
    return many_cores.factor_share(symbolic, plan_threads(symbolic, threads)[0], symbolic.panel_costs()[1], threads)


def test_equal_blocks_are_shared_evenly():
    assert share(sp.block_diag([laplacian(30, 30)] * 32, format="csc"), 4, 4) == pytest.approx(1 / 4, rel=0.1)


def test_panels_for_many_threads_shorten_the_path_through_a_dense_factor():
    dense = sp.csc_array(np.ones((1200, 1200)))
    assert 1 / 16 <= share(dense, 16, 16) < 0.6 * share(dense, 2, 16)


def test_a_rehearsal_gives_the_bits_of_a_real_solve():
    problem = load("multicommodity_flow")
    real, before = ip.solve(problem, threads=5, max_iterations=3), team.rehearse(True)
    try:
        with many_cores.Rehearsal(5).watching():
            rehearsed = ip.solve(problem, threads=5, max_iterations=3)
    finally:
        after = team.rehearse(False)
    assert after[0] > before[0]
    assert np.array_equal(real.x, rehearsed.x)
