"""Limits, interruptions, threads, processes and memory."""

import errno
import io
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.runtime.memory import MEGABYTE

from .conditions import assert_optimal, errors

THREADED = families.multicommodity_flow(16)  # large enough that the factor and the products use threads
FORKS = [
    pytest.mark.skipif(sys.platform == "win32", reason="has no fork"),
    pytest.mark.native("arm", "QEMU 7 aborts when the child of a process with threads starts one"),
]


def run_python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("limit", [0, 3])
def test_the_iteration_limit_gives_a_point_and_its_true_errors(limit):
    result = ip.solve(THREADED, max_iterations=limit)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert np.allclose(
        [result.primal_error, result.dual_error, result.gap], errors(THREADED, result.x, result.y, result.z)
    )


def test_a_time_limit_of_zero():
    result = ip.solve(THREADED, time_limit=0)
    assert (result.status, result.iterations, len(result.x)) == ("time_limit", 0, len(THREADED.c))


def test_a_callback_sees_each_iterate_and_can_stop():
    seen = []
    result = ip.solve(THREADED, callback=lambda line: seen.append(line) or line.iteration == 4)
    assert (result.status, result.iterations, result.history) == ("interrupted", 4, tuple(seen))


def test_a_callbacks_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        ip.solve(THREADED, callback=lambda line: 1 / 0)


def test_ctrl_c_raises_and_leaves_the_best_iterate():
    def press_soon(line):
        if line.iteration == 1:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()

    solver = ip.Solver(families.qap(12), method="direct", fold=False, callback=press_soon)
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    assert solver.result.status == "interrupted"
    assert solver.result.iterations >= 1
    assert np.isfinite(solver.result.gap)


def bits(problem=THREADED):
    result = ip.solve(problem, threads=2)
    assert result.status == "optimal"
    return np.concatenate([result.x, result.y, result.z]).tobytes()


def test_concurrent_solves_give_the_same_bits_and_restore_blas():
    expected, pools = bits(), threadpool_info()
    with ThreadPoolExecutor(4) as executor:
        assert set(executor.map(bits, [THREADED] * 8)) == {expected}
    assert threadpool_info() == pools


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", [pytest.param("fork", marks=FORKS), "spawn"])
def test_a_child_process_solves_after_its_parent(start):
    expected = bits()
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.apply_async(bits).get(timeout=200) == expected
    assert bits() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.native("arm", "QEMU ignores limits on memory")
def test_a_failed_allocation_is_a_memory_error():
    code = """
import resource, ippmm_fast as ip
from asv_benchmarks.families import qap
problem = qap(17)
ip.solve(qap(8), method="direct", fold=False)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for spare in (2, 10, 30, 90):
    resource.setrlimit(resource.RLIMIT_AS, (used + spare * 2**20, -1))
    try:
        ip.solve(problem, method="direct", fold=False)
    except MemoryError:
        print("MemoryError")
"""
    assert run_python(code, cwd=Path(__file__).parent.parent).split() == ["MemoryError"] * 4


def test_numbas_switch_and_a_damaged_cache_stop_no_solve(tmp_path):
    code = "import ippmm_fast as ip; print(ip.solve(ip.Problem([1, 2], [[1, 1]], 1), presolve=False).status)"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert run_python(code, env=variables | {"NUMBA_DISABLE_JIT": "1"}).split() == ["optimal"]
    (path,) = tmp_path.rglob("weights-*.code")
    path.write_bytes(path.read_bytes()[:40])
    assert run_python(code, env=variables).split() == ["optimal"]
    assert path.stat().st_size > 40


def test_it_solves_without_what_only_linux_has():
    code = """
import builtins, io, os, sys, numba, scipy.linalg, scipy.sparse, concurrent.futures.thread, subprocess
for name in ("register_at_fork", "sysconf", "sched_getaffinity", "sched_setaffinity", "fork"):
    vars(os).pop(name, None)
sys.modules["pymetis"] = sys.modules["resource"] = None
hidden = lambda path: str(path).startswith(("/proc", "/sys"))
exists, os.path.exists = os.path.exists, lambda path: not hidden(path) and exists(path)
def refuse(event, arguments):
    if event == "open" and hidden(arguments[0]):
        raise FileNotFoundError(arguments[0])
sys.addaudithook(refuse)
import ippmm_fast as ip
from asv_benchmarks.families import qap
from ippmm_fast.runtime.memory import available_memory
print(available_memory() > 0, ip.Solver(qap(14), fold=False).analyze().ordering.split()[0])
print(*(result.status for result in [ip.solve(qap(8)), *ip.solve_many([qap(5), qap(6)])]))
"""
    assert run_python(code, cwd=Path(__file__).parent.parent).split() == ["True", "minimum", *["optimal"] * 3]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the C library's table of handlers")
def test_no_signal_handler_is_touched():
    """METIS installs its own, and puts the old ones back with other flags."""
    code = """
import ctypes, signal
from ippmm_fast.factor.ordering import improve_ordering, order_greedily
from tests.matrices import graph_of, laplacian, make_context
graph, context = graph_of(laplacian(14, 14, 14)), make_context()
signal.signal(signal.SIGTERM, print)
def action():
    ctypes.CDLL(None).sigaction(signal.SIGTERM, None, found := ctypes.create_string_buffer(256))
    return found.raw[:8], found.raw[136:140]
before = action()
print(improve_ordering(graph, order_greedily(graph, context), 1e4, context).name != "minimum fill", action() == before)
"""
    pytest.importorskip("pymetis")
    assert run_python(code, cwd=Path(__file__).parent.parent).split() == ["True", "True"]


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    source, caches = Path(ip.__file__).parent, shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(source, tmp_path / "ippmm_fast", ignore=caches, copy_function=shutil.copy)
    (package / "_kernels" / "ipm" / "__pycache__").write_text("a file where a folder should be stops root as well")
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), os.devnull)
    code = (
        "import ippmm_fast as ip; print(ip.__file__, ip.solve(ip.Problem([1, 2], [[1, 1]], 1), presolve=False).status)"
    )
    assert run_python(code, cwd=tmp_path, env=os.environ | nowhere).split() == [str(package / "__init__.py"), "optimal"]


@pytest.mark.parametrize("method", ["auto", "pcg"])
def test_a_memory_limit_drops_columns_until_the_factor_fits(method):
    problem = families.qap(10)
    result = ip.solve(problem, memory_limit=6, tol=1e-4, method=method, fold=False)
    assert_optimal(problem, result, 1e-4)
    assert 8 * max(line.factor_nonzeros for line in result.history) < 3 * MEGABYTE
    assert 8 * ip.Solver(problem, fold=False).analyze().factor_nonzeros > 4 * MEGABYTE


def test_a_memory_limit_that_is_too_small_is_an_error():
    with pytest.raises(ip.InputError, match="the model alone needs about"):
        ip.solve(THREADED, memory_limit=0.5)
    with pytest.raises(ip.InputError, match=r"exact factor.* does not fit"):
        ip.solve(families.qap(10), memory_limit=6, method="direct", fold=False)


@pytest.mark.parametrize("options", [{}, {"crossover": True}], ids=str)
def test_a_callback_that_asks_to_stop_is_not_called_again(options):
    for problem in (
        ip.Problem([-1, -1], [[1, -1]], row_upper=1),  # a ray, and then the search for a feasible point
        ip.Problem([1, 2], [[1, 1], [1, 1]], [1 + 1e-10, -np.inf], [np.inf, 1]),  # widened
        ip.Problem([-1, 1], [[1, -2]], row_upper=3, upper=1e12),  # solved without its bounds first
        ip.Problem([-1, -2, 1], [[1, 1, 1]], 1, 1, Q=np.diag([2.0, 3, 4])),
    ):
        whole = ip.solve(problem, presolve=False, callback=lambda _: False, **options)
        for last in range(1, len(whole.history) + 1):
            calls = []
            stop = lambda line, calls=calls, last=last: calls.append(line) or len(calls) == last  # noqa: E731
            result = ip.solve(problem, presolve=False, callback=stop, **options)
            assert len(calls) == len(result.history) == last
            assert result.status in ("interrupted", whole.status)


@pytest.mark.parametrize("crossover", [False, True])
def test_a_limit_makes_nothing_optimal(crossover):
    """The costs are so small that any feasible point has small errors."""
    problem = ip.Problem([2e-10, 1e-10, 3e-10], [[1, 1, 1], [1, -1, 2]], [4, 0])
    whole = ip.solve(problem, crossover=crossover, max_iterations=99)
    assert whole.objective == pytest.approx(6e-10, rel=1e-6)
    for last in range(whole.iterations):
        assert ip.solve(problem, crossover=crossover, max_iterations=last).status == "iteration_limit"
        solver = ip.Solver(problem, crossover=crossover, callback=lambda at: at.iteration == last and solver._stop())  # noqa: B023
        assert solver.solve().status == "time_limit"
    just = ip.solve(problem, crossover=crossover, max_iterations=whole.iterations)
    assert (just.status, just.x.tolist(), just.basis is None) == ("optimal", whole.x.tolist(), not crossover)


def test_watching_changes_no_iterate_before_crossover():
    problem = families.production_plan(800)
    plain = ip.solve(problem, crossover=True, method="direct")
    watched = ip.solve(problem, crossover=True, method="direct", callback=lambda _: False, max_iterations=400)
    assert [line[:-1] for line in watched.history] == [line[:-1] for line in plain.history]


@pytest.mark.parametrize("state", ["closed", "absent", "full"])
def test_a_log_that_cannot_be_written_loses_nothing(state, monkeypatch, capsys):
    class Stream(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "full") if state == "full" else ValueError("closed")

    monkeypatch.setattr(sys, "stderr", None if state == "absent" else Stream())
    assert ip.solve(ip.Problem([1, 2], [[1, 1]], 1), verbose=True).status == "optimal"
    assert capsys.readouterr().out == ""


def test_calls_of_one_solver_from_several_threads_take_turns():
    solver, interval = ip.Solver(ip.Problem(np.ones(300))), sys.getswitchinterval()

    def work(k):
        solver.add_rows(np.ones(300), lower=k)
        solver.update(offset=1)
        return solver.solve().objective - k if k % 10 == 0 else 1

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert min(pool.map(work, range(200))) > 0.999
    finally:
        sys.setswitchinterval(interval)
    assert sorted(solver.problem.row_lower) == list(range(200))
