"""What a new process loads."""

import os
from pathlib import Path

import pytest

import ippmm_fast as ip

from ..test_running import run_python

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(ip.__file__).parents[1])}


def modules_after(line):
    code = f"""
import runpy, sys
sys.argv[1:] = {line.split()}
try:
    runpy.run_module("ippmm_fast", run_name="__main__")
except SystemExit as stop:
    assert not stop.code
print(*sys.modules)
"""
    return set(run_python(code, env=ENVIRONMENT).splitlines()[-1].split())


@pytest.mark.parametrize("line", ["--help", "--version", "solve --help"])
def test_help_loads_no_kernel(line):
    loaded = modules_after(line)
    assert "ippmm_fast.cli.arguments" in loaded
    assert not [name for name in loaded if name.startswith(("ippmm_fast._kernels", "numba", "llvmlite", "scipy"))]


@pytest.mark.parametrize("file", ["diet.mps", "best.lp"])
def test_a_warm_solve_loads_neither_numba_nor_scipys_packages(ippmm, file):
    assert ippmm("solve diet.mps").code == 0  # fills the cache
    loaded = modules_after(f"solve {file} --solution x.sol")
    assert "ippmm_fast._kernels.ipm.vectors" in loaded
    assert not loaded & {"numba", "scipy.sparse", "scipy.linalg"}


def test_a_thread_limit_holds_before_any_kernel_is_imported():
    code = """
import ippmm_fast as ip, threadpoolctl
with threadpoolctl.threadpool_limits(1):
    from ippmm_fast.runtime.threads import default_threads
    print(default_threads())
"""
    assert run_python(code, env=ENVIRONMENT).split() == ["1"]


def test_every_public_name_is_there():
    assert set(ip.__all__) <= set(dir(ip))
    assert all(getattr(ip, name).__name__ == name for name in ip.__all__ if name != "__version__")
    assert not hasattr(ip, "absent")
