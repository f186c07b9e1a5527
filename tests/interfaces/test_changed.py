"""Front ends that have moved a name of their own."""

import pytest

from ..test_running import run_python


@pytest.mark.parametrize(
    ("package", "module", "name"),
    [
        ("cvxpy", "cvxpy.reductions.solvers.utilities", "get_dual_values"),
        ("pyomo", "pyomo.contrib.solver.common.base", "PersistentSolverBase"),
        ("optlang", "optlang.exceptions", "ContainerAlreadyContains"),
    ],
)
def test_the_error_names_the_package_and_the_way_out(package, module, name):
    pytest.importorskip(package)
    code = f"""
import {module} as module
del module.{name}
try:
    import ippmm_fast.interfaces.{package}
except ImportError as error:
    print(error)
"""
    message = run_python(code)
    assert f"does not fit {package}" in message and name in message and "Upgrade" in message


def test_linopy_solves_without_its_solver_classes():
    pytest.importorskip("linopy")
    code = """
import linopy
del linopy.solvers.Solver, linopy.solvers.SolverFeature, linopy.common.format_coord
from ippmm_fast.interfaces.linopy import register, solve
model = linopy.Model()
model.add_objective(2 * model.add_variables(3, name="x"))
print(solve(model)[1], round(model.objective.value))
try:
    register()
except RuntimeError as error:
    print(error)
"""
    assert run_python(code).startswith("optimal 6\ncannot register with linopy")
