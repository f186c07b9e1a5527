"""`register()` cannot be undone, so what must hold before it is checked in a new process."""

import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest

import ippmm_fast as ip

from . import support as s
from .support import close, spy

cp = pytest.importorskip("cvxpy")
linopy = pytest.importorskip("linopy")
pulp = pytest.importorskip("pulp")
qpsolvers = pytest.importorskip("qpsolvers")

from . import test_cvxpy, test_linopy, test_pulp, test_qpsolvers  # noqa: E402

LIFE = """
import cvxpy as cp, linopy, pulp, qpsolvers

def names():
    lists = cp.installed_solvers(), linopy.available_solvers, pulp.listSolvers(), qpsolvers.available_solvers
    return [[name.lower() for name in names] for names in lists]

def defaults():
    x = cp.Variable(2, nonneg=True)
    chains = [cp.Problem(cp.Minimize(f(x))).get_problem_data(None)[1] for f in (cp.sum, cp.sum_squares, cp.norm)]
    return [chain.solver.name() for chain in chains], linopy.available_solvers[0], pulp.LpSolverDefault

before, chosen, method = names(), defaults(), linopy.Model.compute_infeasibilities
from ippmm_fast.interfaces import cvxpy as a, linopy as b, pulp as c, qpsolvers as d
assert names() == before and linopy.Model.compute_infeasibilities is method

moved = vars(linopy.solvers).pop("NO_SOLUTION_FILE_SOLVERS")
try:
    b.register()
except RuntimeError:
    linopy.solvers.NO_SOLUTION_FILE_SOLVERS = moved
assert names() == before and "IPPMM" not in linopy.solvers.SolverName.__members__

for _ in range(2):
    for module in (a, b, c, d):
        module.register()
    assert names() == [[*old, "ippmm"] for old in before], names()
    assert defaults() == chosen
    assert linopy.Model.compute_infeasibilities.__wrapped__ is method
"""


def registered(package):
    module = importlib.import_module(f"ippmm_fast.interfaces.{package}")
    module.register()
    return module


def test_only_register_changes_a_package_and_only_by_one_name():
    finished = subprocess.run([sys.executable, "-c", LIFE], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("change", ["removed", "replaced"])
@pytest.mark.parametrize(
    "path",
    [
        "cvxpy.reductions.solvers.defines.SOLVER_MAP_QP",
        "linopy.solvers._SOLVER_PROBE_ORDER",
        "pulp.apis._all_solvers",
        "qpsolvers.solvers.solve_function",
    ],
)
def test_a_list_that_has_moved_is_named(monkeypatch, path, change):
    package = path.partition(".")[0]
    registered(package)
    if change == "removed":
        monkeypatch.delattr(path)
    else:
        monkeypatch.setattr(path, set())
    with pytest.raises(RuntimeError, match=rf"with {package} \d.*{path} is missing or has changed.*instead"):
        registered(package)


def test_cvxpy_by_name(monkeypatch):
    calls = spy(monkeypatch, registered("cvxpy"))
    problem, x = test_cvxpy.model(quadratic=True)
    problem.solve(solver="IPPMM", tol=1e-9)
    assert x.value == close(s.X)
    assert problem.solver_stats.solver_name == "IPPMM"
    assert calls == [{"verbose": False, "tol": 1e-9}]


def test_qpsolvers_by_name(monkeypatch):
    calls = spy(monkeypatch, registered("qpsolvers"))
    assert qpsolvers.solve_qp(*test_qpsolvers.MODEL, solver="ippmm", tol=1e-9) == close(s.X)
    assert calls == [{"verbose": False, "tol": 1e-9}]
    assert qpsolvers.solve_ls(np.eye(2), np.array([1.0, 3]), ub=np.full(2, 2.0), solver="ippmm") == close([1, 2])


def test_pulp_by_name(tmp_path):
    registered("pulp")
    pulp.getSolver("IPPMM", msg=False, timeLimit=60, crossover=False).toJson(str(tmp_path / "solver.json"))
    solver, lp = pulp.getSolverFromJson(str(tmp_path / "solver.json")), test_pulp.model()
    lp.solve(solver)
    assert lp.objective.value() == close(s.MINIMUM)
    assert (solver.timeLimit, lp.solverModel.basis) == (60, None)


@pytest.mark.parametrize("io_api", [None, "direct", "mps"])
def test_linopy_by_name(monkeypatch, tmp_path, io_api):
    calls = spy(monkeypatch, registered("linopy"), "solve_problem")
    m = test_linopy.model(-1, quadratic=True)
    m.solver_dir, on_disk, solve = tmp_path, [], (front_end := registered("linopy")).solve_problem

    def solve_and_look(problem, **options):  # linopy removes its files afterwards
        on_disk.append(sum(path.stat().st_size for path in tmp_path.iterdir()))
        return solve(problem, **options)

    monkeypatch.setattr(front_end, "solve_problem", solve_and_look)
    assert m.solve("ippmm", io_api=io_api, tol=1e-9) == ("ok", "optimal")
    assert on_disk == [0]
    assert m.solution["x"].values == close(s.X)
    assert [m.dual[f"row{i}"].item() for i in range(4)] == close(-s.Y)
    assert m.solver_model.objective == m.objective.value
    assert calls == [{"tol": 1e-9}]
    assert not list(tmp_path.iterdir())


def test_linopy_files(tmp_path):
    registered("linopy")
    m, basis, log, lp = test_linopy.model(), tmp_path / "m.bas", tmp_path / "m.log", tmp_path / "m.lp"
    m.solver_dir = tmp_path
    m.solve("ippmm", basis_fn=basis, log_fn=log, problem_fn=lp, keep_files=True)
    assert "optimal" in log.read_text()
    assert ip.solve(ip.read(lp)).objective == close(m.objective.value)
    m.solve("ippmm", warmstart_fn=basis)
    assert (m.solver_model.iterations, m.solver_model.pivots) == (0, 0)
    assert pickle.loads(pickle.dumps(m)).solution["x"].values == close(s.X)


def test_linopy_refuses_what_we_cannot_solve():
    registered("linopy")
    m = test_linopy.model()
    with pytest.raises(ip.InputError, match="mip_rel_gap"):
        m.solve("ippmm", mip_rel_gap=0.1)
    m.add_variables(binary=True, name="switch")
    with pytest.raises(ValueError, match=r"switch.*only continuous"):
        m.solve("ippmm")
