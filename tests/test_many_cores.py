"""The parts of the many-core prediction that do not depend on timing."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import many_cores
from asv_benchmarks.common import load
from ippmm_fast._kernels.base import team
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.factor.ldl import Ldl
from ippmm_fast._kernels.factor.symbolic import Symbolic
from ippmm_fast.factor.ordering import order_greedily
from ippmm_fast.factor.schedule import plan_threads

from .matrices import graph_of, laplacian, make_context


def share(matrix, planned, threads):
    symbolic = Symbolic(order_greedily(graph_of(matrix), make_context()).tree, planned)
    tasks, plan = plan_threads(symbolic, threads)
    ends = Ldl(symbolic, np.ones(symbolic.size), Watch(), threads, tasks, plan).slice_ends()
    seconds, counts = symbolic.panel_costs()[1], np.bincount(tasks[2], minlength=symbolic.panel_count)
    seconds /= 1 + counts
    return many_cores.factor_share(symbolic, tasks, ends, np.append(seconds, seconds[tasks[2]]), threads)


def test_equal_blocks_are_shared_evenly():
    assert share(sp.block_diag([laplacian(30, 30)] * 32, format="csc"), 4, 4) == pytest.approx(1 / 4, rel=0.1)


def test_panels_for_many_threads_shorten_the_path_through_a_dense_factor():
    dense = sp.csc_array(np.ones((1200, 1200)))
    assert 1 / 16 <= share(dense, 16, 16) < 0.6 * share(dense, 2, 16)


def test_drawn_work_takes_as_long_as_its_largest_piece_or_an_even_share():
    assert many_cores.drawn_share([1] * 64, 32) == 1 / 32
    assert many_cores.drawn_share([10] + [1] * 10, 32) == 1 / 2


@pytest.mark.parametrize("name", ["multicommodity_flow", "capacity_expansion", "two_stage"])
def test_a_rehearsal_gives_the_bits_of_a_real_solve(name):
    problem = load(name)
    real, before = ip.solve(problem, threads=5, max_iterations=3), team.rehearse(False)
    with many_cores.Rehearsal(5).watching():
        rehearsed = ip.solve(problem, threads=5, max_iterations=3)
    assert team.rehearse(False)[0] > before[0]
    assert np.array_equal(real.x, rehearsed.x)


def test_arrays_are_read(tmp_path):
    A = sp.csc_array([[1.0, 2.0]])
    matrix = {f"A_{part}": getattr(A, part) for part in ("data", "indices", "indptr", "shape")}
    np.savez(tmp_path / "model.npz", c=[1.0, 1.0], row_lower=[2.0], lower=[0.0, 0.0], offset=3.0, **matrix)
    assert ip.solve(many_cores.read(str(tmp_path / "model.npz"))).objective == pytest.approx(4)
