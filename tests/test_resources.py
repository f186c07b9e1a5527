"""The limits on threads and memory that a machine, a container or a caller sets."""

import ctypes.util
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import ippmm_fast as ip
from ippmm_fast._kernels.base import team
from ippmm_fast.runtime import threads
from ippmm_fast.runtime.blas import serial_blas
from ippmm_fast.runtime.memory import available_memory
from ippmm_fast.runtime.threads import default_threads

from .test_running import THREADED, run_python

TINY = ip.Problem([1, 2], [[1, 1]], 1)


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize(
    ("line", "folder", "limit", "stat"),
    [
        ("0::/a/b", "a", "memory.max", "anon 600000\nshmem 400000\nshmem_thp 7"),
        ("0::/a/b", "a", "memory.high", "anon 600000\nanon_thp 9\nshmem 400000"),
        ("4:memory:/a/b", "memory/a", "memory.limit_in_bytes", "shmem 1\ntotal_rss 600000\ntotal_shmem 400000"),
    ],
)
def test_a_containers_memory_counts(tmp_path, line, folder, limit, stat):
    files = {
        "proc/meminfo": "MemTotal: 900000 kB\nMemAvailable: 500000 kB\n",
        "proc/self/cgroup": line,
        f"sys/fs/cgroup/{folder}/b/{limit}": "max\n",
        f"sys/fs/cgroup/{folder}/{limit}": "3000000\n",
        f"sys/fs/cgroup/{folder}/memory.stat": f"file 5\n{stat}\n",
    }
    for expected, (name, text) in zip((512e6, 512e6, 512e6, 3e6, 2e6), files.items(), strict=True):
        write(tmp_path, {name: text})
        assert available_memory(tmp_path) == expected


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_during_another_thread_s_solve_gets_its_blas_threads_back():
    script = """
import os, threading
from ippmm_fast.runtime import blas
threads = [4]
blas._counts = lambda: [blas._Count(lambda: threads.append(1) or threads[-2], threads.append, False)]
solving = threading.Thread(target=blas.serial_blas.__enter__)
solving.start()
solving.join()
if not os.fork():
    os._exit(threads[-1])
assert (os.waitstatus_to_exitcode(os.wait()[1]), threads[-1]) == (4, 1)
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


@pytest.mark.parametrize(
    ("line", "files", "expected"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000\n"}, None),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000\n", "a/cpu.max": "125000 50000\n"}, 2),
        ("0::/", {"cpu.max": "20000 100000\n"}, 1),
        ("3:cpu,cpuacct:/docker/f", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        ("3:cpu,cpuacct:/f", {"cpu,cpuacct/cpu.cfs_quota_us": "300\n", "cpu,cpuacct/cpu.cfs_period_us": "100\n"}, 3),
        ("nonsense", {"cpu.max": ""}, None),
    ],
)
def test_a_containers_quota_is_read(tmp_path, line, files, expected):
    write(tmp_path, {"proc/self/cgroup": line} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()})
    assert threads.cpu_quota(tmp_path) == expected


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 8)
    monkeypatch.setattr(threads, "_own_quota", lambda: None)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


@pytest.mark.usefixtures("eight_cores")
def test_the_default_is_the_least_limit_and_a_number_wins(monkeypatch, capsys):
    solvers = ip.Solver(TINY, verbose=True), ip.Solver(TINY, verbose=True, threads=11)

    def counts():
        for solver in solvers:
            solver.solve()
        return [int(count) for count in re.findall(r"threads: (\d+)", capsys.readouterr().err)]

    assert counts() == [8, 11]
    monkeypatch.setattr(threads, "_own_quota", lambda: 6)
    for text, expected in (("", 6), ("0", 6), ("many", 6), ("7", 6), (" 4,2", 4)):
        monkeypatch.setenv("OMP_NUM_THREADS", text)
        assert counts() == [expected, 11]
    with threadpool_limits(3):
        with threadpool_limits(1, "openmp"):
            assert counts() == [1, 11]
        assert counts() == [3, 11]
    monkeypatch.delenv("OMP_NUM_THREADS")
    assert counts() == [6, 11]


@pytest.mark.usefixtures("eight_cores")
def test_only_the_main_threads_limit_reaches_other_threads():
    with ThreadPoolExecutor(1) as other:
        with threadpool_limits(2, "openmp"):
            assert other.submit(default_threads).result() == 2
        limits = other.submit(threadpool_limits, 1, "openmp").result()
        assert (other.submit(default_threads).result(), default_threads()) == (1, 8)
        other.submit(limits.restore_original_limits).result()
        assert other.submit(default_threads).result() == 8


@pytest.mark.skipif(not ctypes.util.find_library("gomp") or default_threads() < 2, reason="needs libgomp and two cores")
def test_another_packages_binding_does_not_cut_the_cores():
    code = """
import ctypes, os
cpus = os.sched_getaffinity(0)
ctypes.CDLL("libgomp.so.1")
import ippmm_fast as ip
from asv_benchmarks.families import multicommodity_flow
ip.solve(multicommodity_flow(16), threads=2)
masks = [os.sched_getaffinity(int(task)) for task in os.listdir("/proc/self/task")]
print(len(os.sched_getaffinity(0)), ip.runtime.threads.default_threads(), cpus in masks)
"""
    variables = os.environ | {"OMP_PROC_BIND": "spread", "OMP_PLACES": "threads"}
    output = run_python(code, env=variables, cwd=Path(__file__).parent.parent)
    assert output.split() == ["1", str(default_threads()), "True"]


def blas_counts():
    return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info() if "scipy" in pool["prefix"]}


def test_blas_is_held_and_restored_whichever_threads_come_and_go():
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as last:
        with serial_blas:
            pass
        before = blas_counts()
        first.submit(serial_blas.__enter__).result()
        last.submit(serial_blas.__enter__).result()
        first.submit(serial_blas.__exit__).result()
        held = blas_counts()
        last.submit(serial_blas.__exit__).result()
        assert set(held.values()) == {1}
        assert blas_counts() == before


def test_a_batch_gives_the_bits_of_one_thread():
    expected = ip.solve(THREADED, threads=1).x.tobytes()
    assert {result.x.tobytes() for result in ip.solve_many([THREADED] * 3, threads=1)} == {expected}


def test_the_threaded_model_does_use_threads():
    jobs = team.rehearse(True)[0]
    try:
        ip.solve(THREADED, threads=2, max_iterations=1)
    finally:
        jobs = team.rehearse(False)[0] - jobs
    assert jobs > 0


def test_the_bits_depend_on_the_threads_asked_for_and_not_on_the_cores(monkeypatch):
    found = set()
    for cores in (1, 2, 5):
        monkeypatch.setattr(threads, "_cores", lambda cores=cores: cores)
        found.add(ip.solve(THREADED, threads=5).x.tobytes())
    assert len(found) == 1


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="counts threads in /proc")
def test_threads_that_come_and_go_share_their_workers():
    ip.solve(THREADED, threads=2)
    before = len(os.listdir("/proc/self/task"))
    for _ in range(5):
        thread = threading.Thread(target=ip.solve, args=[THREADED], kwargs={"threads": 2, "max_iterations": 1})
        thread.start()
        thread.join()
    assert len(os.listdir("/proc/self/task")) <= before + 2
