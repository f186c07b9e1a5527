import threading
import time

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks.families import qap
from ippmm_fast._kernels.base.watch import LimitReached
from ippmm_fast.runtime.background import BackgroundTask

from .conditions import assert_optimal
from .matrices import make_context


def endless(context):
    while True:
        context.watch.check()
        time.sleep(0.001)


def refuse(thread):
    raise RuntimeError("can't start new thread")


@pytest.mark.parametrize("spare", [False, True])
def test_it_gives_the_outcome_or_the_error(spare):
    with BackgroundTask(lambda context: threading.current_thread(), make_context(), spare) as task:
        assert (task.outcome() is not threading.current_thread()) is spare
    with BackgroundTask(lambda context: 1 / 0, make_context(), spare) as task, pytest.raises(ZeroDivisionError):
        task.outcome()


def test_it_runs_on_the_caller_when_no_thread_starts(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", refuse)
    with BackgroundTask(lambda context: threading.current_thread(), make_context(), True) as task:
        assert task.outcome() is threading.current_thread()


def test_the_wait_sees_the_time_limit_and_leaves_no_thread():
    context, before = make_context(), threading.enumerate()
    context.watch.restart(0.01)
    with pytest.raises(LimitReached), BackgroundTask(endless, context, True) as task:
        task.outcome()
    assert set(threading.enumerate()) <= set(before)


def test_the_bits_do_not_depend_on_whether_tasks_get_threads(monkeypatch):
    monkeypatch.setattr(
        "ippmm_fast.newton.formulation.THREAD_ENTRIES", 0
    )  # so that rival formulations run side by side
    problem, options, starts = qap(9), {"threads": 3, "method": "direct", "fold": False}, []
    assert_optimal(problem, overlapped := ip.solve(problem, **options))
    monkeypatch.setattr(threading.Thread, "start", lambda thread: refuse(starts.append(thread)))
    assert np.array_equal(ip.solve(problem, **options).x, overlapped.x)
    assert starts
