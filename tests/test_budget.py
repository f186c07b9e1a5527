"""The memory budget against the resident memory that a solve really takes."""

import gc
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families, fitting
from ippmm_fast.prepare.pipeline import Preparation, Prepared
from ippmm_fast.runtime.budget import Budget
from ippmm_fast.runtime.context import Context
from ippmm_fast.runtime.memory import return_freed_memory
from ippmm_fast.runtime.options import Options

from .test_running import run_python


def chain(n=60_000):
    demand, costs = np.random.default_rng(0).uniform(1, 2, (2, n))
    A = sp.hstack([sp.eye_array(n), sp.eye_array(n, k=-1) - sp.eye_array(n)])
    return ip.Problem(np.r_[costs, np.full(n, 0.01)], A, demand, demand, upper=np.repeat([3, np.inf], n))


def chain_with_bounds_as_rows():
    p = chain(40_000)
    rows = sp.vstack([p.A, sp.eye_array(len(p.c)), sp.eye_array(len(p.c))])
    absent = np.full(len(p.c), np.inf)
    return ip.Problem(p.c, rows, np.r_[p.row_lower, p.lower, -absent], np.r_[p.row_upper, absent, p.upper], -np.inf)


def plan():
    return families.production_plan(6000)


def regression():
    return fitting.quantile_regression(4000, 300).problem


def kernel_machine():
    return fitting.svm_dual(1500).problem


def resident(field):
    return int(Path("/proc/self/status").read_text().split(field + ":")[1].split()[0]) / 1024


def report_peak(make):
    """Of an unlimited solve, in megabytes, with its own copy of the problem. Libraries' pages come and go."""
    ip.solve(chain(3000), threads=1)
    state = make().__getstate__()
    return_freed_memory()
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("RssAnon")
    ip.solve(ip.Problem(**state), threads=1, method="direct")
    print(resident("VmHWM") - resident("RssFile") - before)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.native("arm", "QEMU's own memory counts with the process's")
@pytest.mark.parametrize("make", [chain, chain_with_bounds_as_rows, plan, regression, kernel_machine])
def test_the_estimate_is_above_the_peak_and_near_it(make):
    code = f"from tests.test_budget import *; report_peak({make.__name__})"
    # Dask's tests leave MALLOC_TRIM_THRESHOLD_ behind, which lowers the peak by a tenth.
    usual = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    peak = max(json.loads(run_python(code, cwd=Path(__file__).parent.parent, env=usual)) for _ in range(3))
    options = {"threads": 1, "method": "direct", "max_iterations": 1}
    assert ip.solve(make(), memory_limit=1.3 * peak, **options).status == "iteration_limit"
    with pytest.raises(ip.InputError, match="memory"):
        ip.solve(make(), memory_limit=0.95 * peak, **options)


def test_a_prepared_model_takes_room_only_while_it_lives():
    model = chain(1000)._minimization()
    context = Context(Options(), 1, budget := Budget(model, 100))
    first = Prepared(model, Preparation(), context)
    room = budget.room(np.inf)
    second = Prepared(model, Preparation(), context)
    assert budget.room(np.inf) < room
    del second
    gc.collect()
    assert budget.room(np.inf) == room
    assert first.form.rows


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_zero_bounds_and_costs_take_no_memory():
    c = np.zeros(2_000_000)
    c[7], c[8] = 3.0, -0.0
    return_freed_memory()
    before = resident("VmRSS")
    problem = ip.Problem(c)
    assert problem.c.tobytes() == c.tobytes()
    assert not (problem.lower.any() or problem.lower.flags.writeable)
    return_freed_memory()
    assert resident("VmRSS") - before < 2 * c.nbytes / 2**20  # the upper bounds and the columns' starts
