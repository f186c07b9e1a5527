"""What a release wrote opens in every later one. Each folder of tests/stored has the files of one format version."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.cli import main
from ippmm_fast.cli.options_file import read_options

from .conditions import assert_farkas, assert_optimal

STORED = Path(__file__).parent / "stored"
inf = np.inf
MEMBERS = [("row", "need", "lower", 9, 1, 0), ("row", "cap", "upper", 3, -1, 1), ("column", "q", "upper", 2, -1, 1)]


def load(name):
    return pickle.loads((STORED / name).read_bytes()) if name.endswith(".pickle") else ip.read(STORED / name)


@pytest.mark.parametrize("name", ["problem.pickle", "plan.mps", "plan.lp"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_problem_is_whole(version, name):
    p = load(f"{version}/{name}")
    assert (p.maximize, p.offset, p.row_names, p.col_names) == (True, 7.5, ("cap", "mix"), ("x", "y", "w"))
    assert (p.c.tolist(), p.lower.tolist(), p.upper.tolist()) == ([3, 2, -1], [0, 0, -2], [3, inf, 5])
    assert (p.row_lower.tolist(), p.row_upper.tolist()) == ([-inf, 1], [4, 9])
    assert p.A.toarray().tolist() == [[1, 1, 0], [1, 3, 1]]
    assert p.Q.toarray().tolist() == [[-2, 0, 0], [0, 0, 0], [0, 0, -1]]


def test_stored_results_are_whole():
    result = load("1/optimal.pickle")
    assert_optimal(load("1/problem.pickle"), result)
    assert result.status is ip.Status.OPTIMAL
    assert isinstance(result.history[-1], ip.Iteration)
    assert "16.0833" in str(result)
    conflicting = ip.Problem([1, 1], [[1, 1], [1, 1]], [3, -inf], [inf, 1])
    assert_farkas(conflicting, load("1/infeasible.pickle").certificate)


def test_a_stored_vertex_is_whole():
    problem, result = load("2/linear.mps"), load("2/optimal.pickle")
    assert_optimal(problem, result)
    assert (result.objective, result.x.tolist(), result.pivots, result.conflict) == (20.5, [3, 1, -2], 2, None)
    assert "20.5" in str(result) and "20.5" in repr(result)
    for basis in (result.basis, load("2/basis.pickle"), ip.read_basis(STORED / "2/linear.bas", problem)):
        assert (basis.columns.tolist(), basis.rows.tolist()) == ([2, 1, 0], [2, 1])
    for start in (result, result.basis):
        again = ip.Solver(problem, crossover=True).solve(warm_start=start)
        assert (again.objective, again.iterations, again.pivots) == (pytest.approx(20.5), 0, 0)


def test_stored_ranges_are_whole():
    ranging = load("2/ranging.pickle")
    assert (ranging.cost_lower.tolist(), ranging.cost_upper.tolist()) == ([2, 0, -inf], [inf, 3, 0])
    assert (ranging.bound_lower.tolist(), ranging.bound_upper.tolist()) == ([3, -inf], pytest.approx([17 / 3, 4]))


def test_stored_conflicts_are_whole():
    result, found = load("2/infeasible.pickle"), load("2/conflict.pickle")
    assert result.status is ip.Status.INFEASIBLE
    assert list(result.conflict) == list(found.members) == MEMBERS
    assert found.irreducible and "need >= 9" in str(found)
    assert_farkas(found.problem, result.certificate)
    assert ip.solve(found.problem).status == "infeasible"


def test_a_stored_options_file_is_whole():
    assert read_options(str(STORED / "2/all.opt")) == {
        **{"tol": 1e-7, "method": "direct", "preset": "default", "factorization": "auto", "threads": 1},
        **{"time_limit": 60, "max_iterations": 80, "memory_limit": 500.5, "presolve": False, "fold": False},
        **{"active_set": False, "crossover": True, "verbose": False},
    }


def solved_again(path):
    model, options = (str(STORED / "2" / name) for name in ("linear.mps", "all.opt"))
    assert main(["solve", model, "--options-file", options, "--ranging", "--solution", str(path)]) == 0
    return path.read_text(), (STORED / "2" / path.name).read_text()


@pytest.mark.parametrize(("name", "separator"), [("linear.csv", ","), ("linear.sol", " ")])
def test_a_solution_table_keeps_its_columns(tmp_path, name, separator):
    """No reader of ours opens a solution file. The programs that do must find the same in today's."""

    def cells(line):
        return [round(float(cell), 9) if cell[-1:].isdigit() else cell for cell in line.split(separator)]

    new, old = (list(map(cells, text.splitlines())) for text in solved_again(tmp_path / name))
    assert [row[: len(old[0])] for row in new] == old


def test_a_json_solution_keeps_its_keys(tmp_path):
    new, old = map(json.loads, solved_again(tmp_path / "linear.json"))
    assert {key: type(new[key]) for key in old} == {key: type(value) for key, value in old.items()}
    assert (new["status"], new["objective"]) == (old["status"], pytest.approx(old["objective"]))
    for today, stored in zip(new["columns"] + new["rows"], old["columns"] + old["rows"], strict=True):
        assert {key: today[key] for key in stored} == pytest.approx(stored)


def test_a_stored_pulp_problem_solves_again():
    pulp = pytest.importorskip("pulp")
    if hasattr(pulp, "LpSolveStats"):
        pytest.skip("PuLP 4 cannot load the objects of PuLP 3")
    model = load("2/pulp.pickle")
    assert (model.solver.name, model.solver.timeLimit, model.solver.optionsDict) == ("IPPMM", 60, {"tol": 1e-7})
    assert (model.solverModel.objective, pulp.value(model.objective)) == (9, 9)
    model.variablesDict()["p"].upBound = 2
    assert (model.solve(), pulp.value(model.objective)) == (pulp.LpStatusOptimal, pytest.approx(10))


def test_a_stored_optlang_model_solves_again():
    pytest.importorskip("optlang")
    model = load("2/optlang.pickle")
    assert (model.status, model.objective.value, model.configuration.timeout) == ("optimal", 9, 60)
    assert (dict(model.primal_values), model.constraints["cap"].dual) == ({"p": 1, "q": 3}, 2)
    model.variables["p"].ub = 2
    assert (model.optimize(), model.objective.value) == ("optimal", pytest.approx(10))


def test_a_new_pickle_names_no_kernel():
    problem = load("1/problem.pickle")
    assert b"_kernels" not in pickle.dumps((problem, ip.solve(problem)))
