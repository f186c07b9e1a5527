import signal
import subprocess
import sys

import numpy as np
import pytest

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast.factor import dissection
from ippmm_fast.factor.ordering import improve_ordering, order_greedily

from ..matrices import graph_of, laplacian, make_context

pymetis = pytest.importorskip("pymetis")
GRID = graph_of(laplacian(14, 14, 14))


@pytest.fixture
def children(monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    return started


def test_the_order_is_that_of_pymetis(monkeypatch):
    expected = pymetis.nested_dissection(pymetis.CSRAdjacency(GRID.indptr.tolist(), GRID.indices.tolist()))[0]
    assert np.array_equal(dissection.nested_dissection(GRID, Watch()), expected)
    monkeypatch.setattr(dissection, "metis_library", lambda: np._core._multiarray_umath.__file__)  # exports no METIS
    assert np.array_equal(dissection.nested_dissection(GRID, Watch()), expected)


def test_the_time_limit_ends_the_child(children):
    with pytest.raises(LimitReached):
        dissection.nested_dissection(graph_of(laplacian(40, 40, 40)), Watch(0))
    assert [child.returncode for child in children] == [-signal.SIGKILL]


@pytest.mark.parametrize("fault", ["no pymetis", "no program", "the child dies"])
def test_the_greedy_orderings_serve_without_it(monkeypatch, fault):
    context = make_context()
    greedy = order_greedily(GRID, context)
    assert improve_ordering(GRID, greedy, 1e4, context).name in ("nested dissection", "multisection")
    if fault == "no pymetis":
        monkeypatch.setattr(dissection, "metis_library", lambda: None)
    elif fault == "no program":
        monkeypatch.setattr(sys, "executable", "/absent/python")
    else:
        monkeypatch.setattr(dissection, "CHILD", "absent.py")
    assert improve_ordering(GRID, greedy, 1e4, context).name.startswith("minimum")
