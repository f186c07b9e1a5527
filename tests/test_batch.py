import gc
import itertools
import multiprocessing
import os
import threading
import weakref
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

import ippmm_fast as ip
from ippmm_fast.api.batch import HELD_PER_WORKER, SUBMITTED_PER_WORKER, as_finished

from .test_active_set import nonnegative_fit

DIET = Path(__file__).parent.parent / "examples" / "diet.mps"
PATIENCE = 60  # seconds; only a failing test waits that long


def model(k):
    """Its optimum is k + 1.4, at (0.8, 0.6), and presolve does not find it."""
    return ip.Problem([1, 1], [[1, 2], [3, 1]], [2, 3], offset=k)


def assert_in_order(results, count):
    assert [result.objective for result in results] == pytest.approx([k + 1.4 for k in range(count)], abs=1e-4)


def test_order_and_failures(tmp_path):
    concave = ip.Problem([1], Q=[[-1]])
    results = ip.solve_many([model(0), tmp_path / "absent.mps", concave, 7, str(DIET), DIET, model(1)])
    assert [isinstance(result, ip.Result) for result in results] == [True, False, False, False, True, True, True]
    assert "absent.mps" in str(results[1]) and all(isinstance(error, ip.InputError) for error in results[2:4])
    assert results[4].objective == results[5].objective == pytest.approx(216.45369406867846)
    assert_in_order(results[::6], 2)
    assert ip.solve_many([]) == []


def test_options_reach_each_solve():
    assert {result.status for result in ip.solve_many([DIET] * 3, max_iterations=1)} == {"iteration_limit"}
    assert ip.solve_many([DIET], callback=lambda line: True)[0].status == "interrupted"


@pytest.mark.parametrize(
    "call", [{"problems": "a.mps"}, {"problems": model(0)}, {"executor": 2}, {"workers": 0}, {"tol": -1}, {"toll": 1}]
)
def test_a_bad_call_is_refused_at_once(call):
    with pytest.raises(ip.InputError, match=next(iter(call))):
        ip.solve_many(**{"problems": [model(0)], "lazy": True} | call)


@pytest.mark.parametrize(
    ("count", "given", "threads"),
    [(1, {}, 8), (3, {}, 2), (20, {}, 1), (20, {"workers": 2}, 4), (20, {"threads": 4}, 4)],
)
def test_cores_are_shared_out(monkeypatch, count, given, threads):
    monkeypatch.setattr("ippmm_fast.api.batch.default_threads", lambda: 8)
    seen, initialize = [], ip.Solver.__init__

    def spy(self, problem, **options):
        seen.append((threading.get_ident(), options["threads"]))
        initialize(self, problem, **options)

    monkeypatch.setattr(ip.Solver, "__init__", spy)
    assert_in_order(ip.solve_many(map(model, range(count)), **given), count)
    assert {used for _, used in seen} == {threads} and len(set(seen)) * threads <= 8


def test_memory_is_shared_out(monkeypatch):
    monkeypatch.setattr("ippmm_fast.api.batch.available_memory", lambda: 800 * 2**20)
    monkeypatch.setattr(ip.Solver, "solve", lambda solver: solver._options.memory_limit)
    assert ip.solve_many([model(0)] * 4, workers=4) == [200] * 4
    assert ip.solve_many([model(0)] * 4, workers=4, memory_limit=700) == [700] * 4


def test_few_problems_are_alive_at_once_even_when_they_fail():
    alive, most = weakref.WeakSet(), []

    def problems():
        for k in range(60):
            alive.add(problem := model(k) if k % 2 else ip.Problem([1], Q=[[-1]]))
            most.append(len(alive))
            yield problem

    gc.disable()  # a solver's workspace is too large to leave to the cycle collector
    try:
        assert len(ip.solve_many(problems(), workers=2)) == 60
    finally:
        gc.enable()
    assert max(most) <= 2 * SUBMITTED_PER_WORKER + 3


def test_lazy_results_come_from_an_endless_source():
    source = itertools.count()
    results = ip.solve_many(map(model, source), workers=2, lazy=True)
    assert_in_order(itertools.islice(results, 10), 10)
    results.close()
    assert next(source) <= 10 + 2 * HELD_PER_WORKER + 1


def test_a_slow_model_does_not_hold_up_the_others():
    last_done = threading.Event()

    def job(k, _):
        return last_done.wait(PATIENCE) if k == 0 else k == 99 and last_done.set()

    assert dict(as_finished(job, range(100), None, 2, {}))[0] is True


def test_leaving_a_batch_stops_its_running_solves():
    started, left, ended, statuses = threading.Event(), threading.Event(), threading.Event(), []

    def job(k, solve):
        if k == 0:
            return started.wait(PATIENCE)
        statuses.append(solve(ip.read(DIET)).status)
        ended.set()

    def pause(_):
        started.set()
        left.wait(PATIENCE)

    outcomes = as_finished(job, range(2), None, 2, {"callback": pause})
    next(outcomes)
    outcomes.close()
    left.set()
    assert ended.wait(PATIENCE) and statuses != ["optimal"]


def test_the_caller_s_executor_stays_open():
    with ThreadPoolExecutor(2) as executor:
        assert_in_order(ip.solve_many(map(model, range(20)), executor), 20)
        assert executor.submit(int, "3").result() == 3


class Fatal:
    """A callback that ends its own worker process, once, on the model whose objective is near 1,000."""

    def __init__(self, marker):
        self.owner, self.marker = os.getpid(), marker

    def __call__(self, line):
        if abs(line.objective - 1000) < 100 and os.getpid() != self.owner and not self.marker.exists():
            self.marker.touch()
            os._exit(1)


def test_a_process_pool_that_breaks_keeps_earlier_results(tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        results = ip.solve_many(
            map(model, [0, 1, 1000, *range(9)]), executor, callback=Fatal(tmp_path / "died"), presolve=False
        )
    assert_in_order(results[:2], 2)
    assert len(results) == 12 and all(isinstance(error, BrokenExecutor) for error in results[2:])


def test_dask_with_a_worker_lost_mid_batch(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        fatal, problems = Fatal(tmp_path / "died"), map(model, [*range(15), 1000, *range(15, 30)])
        results = ip.solve_many(problems, executor=client.get_executor(), callback=fatal, presolve=False)
        assert fatal.marker.exists() and results.pop(15).objective == pytest.approx(1001.4)
        assert_in_order(results, 30)

        # The workers have another working directory, and must not remember the file's old contents.
        monkeypatch.chdir(tmp_path)
        for k in range(2):
            ip.write(model(k), "model.mps")
            found, missing = ip.solve_many(["model.mps", "absent.mps"], client)
            assert found.objective == pytest.approx(k + 1.4) and "absent.mps" in str(missing)


def test_a_batch_takes_the_same_short_cuts_as_one_solve():
    qp, lp = nonnegative_fit(0), ip.Problem([1, 2, 3], [[1, 1, 1], [1, -1, 2]], [1, 0.5])
    assert [result.iterations for result in ip.solve_many([qp, qp], workers=2)] == [1, 1]
    alone = ip.solve(lp, crossover=True, presolve=False)
    assert alone.iterations == 0 < alone.pivots
    assert [result.iterations for result in ip.solve_many([lp, lp], workers=2, crossover=True, presolve=False)] == [
        0,
        0,
    ]
