import subprocess
import sys

FRONT_ENDS = {"cobra", "cvxpy", "linopy", "optlang", "pulp", "pyomo", "qpsolvers"}


def test_no_optional_package_is_loaded_unasked():
    program = "import sys, ippmm_fast.interfaces.scipy; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "ippmm_fast.interfaces" in loaded
    assert FRONT_ENDS.isdisjoint(loaded)
