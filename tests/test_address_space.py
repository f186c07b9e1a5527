"""Solves under `ulimit -v`, and the turns that threads take in BLAS."""

import subprocess
import sys
from pathlib import Path

import pytest

import ippmm_fast as ip
from asv_benchmarks import fitting
from ippmm_fast._kernels.base import team
from ippmm_fast.runtime import blas, blas_buffers

from .test_running import run_python

ROOT = Path(__file__).parent.parent
limits = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
LIMITED = """
import resource, ippmm_fast as ip
from asv_benchmarks import families, fitting

def leave(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, -1))
"""


def run_limited(code):
    return run_python(LIMITED + code, cwd=ROOT).split()


@limits
@pytest.mark.native("arm", "QEMU ignores limits on memory")
def test_a_factor_that_does_not_fit_gives_way_to_a_cheaper_one():
    code = """
problem, options = families.qap(13), {"fold": False, "threads": 1, "tol": 1e-4}
ip.solve(families.qap(6), **options)
for spare in (40, 4000):
    leave(spare)
    result = ip.solve(problem, **options)
    print(result.status, max(line.factor_nonzeros for line in result.history))
"""
    status, limited, _, free = run_limited(code)
    assert status == "optimal" and int(limited) < 0.8 * int(free)


@limits
@pytest.mark.native("arm", "QEMU ignores limits on memory")
def test_no_limit_ends_the_process():
    """Without room for a buffer OpenBLAS exits, or tries for ever."""
    code = """
problem = fitting.svm_dual(600).problem
for spare in range(10, 600, 10):
    leave(spare)
    try:
        print(ip.solve(problem, threads=2).status)
    except MemoryError:
        print("MemoryError")
"""
    outcomes = run_limited(code)
    assert (outcomes[0], outcomes[-1]) == ("MemoryError", "optimal") and len(set(outcomes)) == 2


@limits
@pytest.mark.native("arm", "QEMU ignores limits on memory")
@pytest.mark.parametrize("megabytes", [130, 220])
def test_the_command_says_that_the_limit_is_too_low(megabytes):
    line = f'ulimit -v {megabytes * 1024}; exec "$0" -m ippmm_fast solve examples/diet.mps'
    run = subprocess.run(["sh", "-c", line, sys.executable], capture_output=True, text=True, timeout=60, cwd=ROOT)
    assert run.returncode == 1 and "out of memory" in run.stderr and "Traceback" not in run.stderr


@pytest.mark.parametrize(("own_threads", "callers"), [(64, 64), (24, 26), (2, 48), (128, 128)])
def test_the_librarys_own_threads_keep_their_buffers(own_threads, callers):
    assert blas_buffers.most_callers(f"OpenBLAS 0.3.31 DYNAMIC_ARCH Haswell MAX_THREADS={own_threads}") == callers


def test_many_cores_take_turns_and_get_the_same_bits(monkeypatch, oversubscribed):
    if not (copies := [copy for copy in blas._buffers() if copy.serves_kernels]):
        pytest.skip("SciPy has another BLAS than OpenBLAS")
    problem = fitting.svm_dual(600).problem
    expected = ip.solve(problem, threads=6)
    monkeypatch.setattr(blas, "CORES", 1000)
    ip.solve(ip.Problem([1]))
    assert team.limit_blas_callers(0) == min(copy.callers for copy in copies) < 1000
    monkeypatch.setattr(copies[0], "callers", 1)
    assert ip.solve(problem, threads=6).x.tobytes() == expected.x.tobytes()
    assert team.limit_blas_callers(0) == 1


def test_accelerate_is_held_to_one_thread_and_given_back():
    class Accelerate:
        mode = 0  # BLAS_THREADING_MULTI_THREADED

        def BLASGetThreading(self):
            return self.mode

        def BLASSetThreading(self, mode):
            self.mode = mode

    (count,) = blas._accelerates_count(library := Accelerate())
    before = count.hold()
    assert (library.mode, count.per_thread) == (1, True)
    count.set(before)
    assert library.mode == 0
    assert blas._accelerates_count(object()) == []  # before macOS 15
