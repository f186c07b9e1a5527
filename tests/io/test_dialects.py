"""Files as other tools write them. Those in samples/ come from gurobipy and the cplex package."""

import numpy as np
import pytest

import ippmm_fast as ip

from .support import SAMPLES, assert_same, quietly, reference_optimum


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("tool", "optimum"), [("cplex", 2), ("gurobi", 5)])
def test_samples(tool, optimum, suffix):
    assert reference_optimum(ip.read(SAMPLES / (tool + suffix))) == pytest.approx(optimum)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_pulp(tmp_path, suffix):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("my_shop", pulp.LpMaximize)
    x, new = model.add_variable_dicts("x", [("a", "12:00"), ("c", 1)], 0, 4), model.add_variable
    end, st, free = new("end", None, -1), new("st", -2), new("free")
    count, flag = new("bin", 0, None, "Integer"), new("inf", cat="Binary")
    model += pulp.lpSum(x.values()) + end - st - free + count + 2 * flag
    model += free >= -3, "bounds"
    model += count + flag <= 3.5
    model += pulp.lpSum([]) <= 4
    path = str(tmp_path / f"m{suffix}")
    (model.writeLP if suffix == ".lp" else model.writeMPS)(path)
    assert reference_optimum(quietly(ip.read, path, relax_integers=True)) == pytest.approx(8 - 1 + 2 + 3 + 2.5 + 2)


@pytest.mark.parametrize("cost", ["2.500000000000e+00", "-2.500000000000e0"], ids=["PuLP 3", "PuLP 4"])
def test_pulps_maximum(tmp_path, cost):
    (path := tmp_path / "m.mps").write_text(f"*SENSE:Maximize\nNAME m\nROWS\n N OBJ\nCOLUMNS\n x OBJ {cost}\nENDATA\n")
    problem = quietly(ip.read, path)
    assert (problem.maximize, problem.c.tolist()) == (True, [2.5])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("symbolic", [False, True])
def test_pyomo(tmp_path, suffix, symbolic):
    pyomo = pytest.importorskip("pyomo.environ")
    m = pyomo.ConcreteModel()
    m.x, m.y = pyomo.Var([1, 2], bounds=(0, None)), pyomo.Var()
    m.cost = pyomo.Objective(expr=7 + 2 * m.y + m.x[1] ** 2 + m.x[1] * m.x[2] + m.x[2] ** 2)
    m.band = pyomo.Constraint(expr=(4, m.x[1] + m.x[2], 5))
    m.link = pyomo.Constraint(expr=m.y - m.x[1] == -3)
    path = str(tmp_path / f"m{suffix}")
    m.write(path, io_options={"symbolic_solver_labels": symbolic})
    assert reference_optimum(quietly(ip.read, path)) == pytest.approx(16)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("named", [False, True])
def test_linopy(tmp_path, named):
    linopy, pandas = pytest.importorskip("linopy"), pytest.importorskip("pandas")
    model = linopy.Model()
    x = model.add_variables(0, 5, coords=[pandas.Index(["a b", "c-d"], name="i")], name="x")
    y = model.add_variables(name="y")
    model.add_constraints(x + y >= 1, name="c")
    model.add_objective(2 * x.sum() + y * y + (x * x).sum() + (x * y).sum())
    model.to_file(tmp_path / "m.lp", explicit_coordinate_names=named)
    Q = [[2, 0, 1], [0, 2, 1], [1, 1, 2]]
    expected = ip.Problem([2, 2, 0], [[1, 0, 1], [0, 1, 1]], 1, np.inf, [0, 0, -np.inf], [5, 5, np.inf], Q)
    assert_same(ip.read(tmp_path / "m.lp"), expected, names=False)
