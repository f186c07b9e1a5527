"""Other solvers' basis and solution files. Gurobi's are as version 13 wrote them."""

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.cli.options_file import read_options
from ippmm_fast.io.solution import write_solution
from ippmm_fast.io.start import read_start

BANDS = ip.Problem([1, 1, -1], np.eye(3), 2, 9, row_names=["a", "b", "f"], col_names=["x1", "x2", "x6"])


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_what_highs_writes(tmp_path):
    highspy = pytest.importorskip("highspy")
    ip.write(families.production_plan(5), model := tmp_path / "plan.mps")
    highs, problem = highspy.Highs(), ip.read(model)
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    highs.writeBasis(str(tmp_path / "plan.bas"))
    highs.writeSolution(str(tmp_path / "plan.sol"), 0)
    assert ip.solve(problem, crossover=True, warm_start=ip.read_basis(tmp_path / "plan.bas", problem)).pivots == 0
    x, y = read_start(tmp_path / "plan.sol", problem)
    assert np.allclose(x, highs.getSolution().col_value) and np.allclose(y, highs.getSolution().row_dual)


@pytest.mark.parametrize(
    "text",
    [
        "HiGHS v1\nValid\n# Columns 3\n1 1 1\n# Rows 3\n0 0 2\n",
        "HiGHS_basis_file v2\nValid\n# Columns 3\nx6 1\nx2 1\nx1 1\n# Rows 3\nf 2\nb 0\na 0\n",
        "HiGHS_basis_file v2\nValid\n# Columns 3\nc0 1\nc1 1\nc2 1\n# Rows 3\nr0 0\nr1 0\nr2 2\n",
    ],
)
def test_each_version_of_its_basis(text, tmp_path):
    basis = ip.read_basis(written(tmp_path, "b.bas", text), BANDS)
    assert (basis.columns.tolist(), basis.rows.tolist()) == ([1, 1, 1], [0, 0, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("HiGHS v1\nNone\n", "had no basis"),
        ("HiGHS v1\nValid\n# Columns 3\n1 1\n", "cut short"),
        ("HiGHS v1\nValid\n# Columns 3\n1 1 7\n", "line 4: expected 0 or"),
        ("HiGHS v1\nValid\n# Columns 1\n1\n# Rows 0\n", "has 1 columns, but the model has 3"),
        ("HiGHS_basis_file v2\nValid\n# Columns 3\nx1 1\nx2 1\nother 1\n# Rows 0\n", "no column 'other'"),
    ],
)
def test_a_bad_basis(text, message, tmp_path):
    with pytest.raises(ip.InputError, match=message):
        ip.read_basis(written(tmp_path, "b.bas", text), BANDS)


def test_what_gurobi_writes(tmp_path):
    """Row a was of type L, and the others of type G."""
    text = "NAME r 6 Variables 3 Constraints\n XL x1  a\n XL x2  b\n XL x6  f\n UL MPS_Rga \n UL MPS_Rgf \nENDATA\n"
    result = ip.solve(BANDS, crossover=True, warm_start=ip.read_basis(written(tmp_path, "r.bas", text), BANDS))
    assert (result.objective, result.pivots, result.iterations) == (-5, 0, 0)
    text = "# Solution for model r\n# Objective value = -5\nx1 2\nx6 9\nMPS_Rga 7\n"
    assert read_start(written(tmp_path, "r.sol", text), BANDS)[0].tolist() == [2, 0, 9]


@pytest.mark.parametrize("name", ["s.sol", "s.json", "s.csv"])
def test_our_solutions_read_back(name, tmp_path):
    problem = ip.Problem([1, 2], [[1, 1]], 3, row_names=["=sum"], col_names=["-x", "007"])
    write_solution(problem, result := ip.solve(problem), tmp_path / name)
    x, y = read_start(tmp_path / name, problem)
    assert np.array_equal(x, result.x) and np.array_equal(y, result.y * (name != "s.sol"))


def test_a_solution_that_a_spreadsheet_saved(tmp_path):
    text = ";;;\nKind; Name; Value ; Multiplier\nColumn; x6; 9; 0\n;;;\nrow;a;2;1.5\n"
    x, y = read_start(written(tmp_path, "s.csv", text), BANDS)
    assert (x.tolist(), y.tolist()) == ([0, 0, 9], [1.5, 0, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x1 1,5", "finite number"),
        ("x9 1", "no column"),
        ("=infeas=", "no values"),
        ("Model status\n# Primal values\n# Columns 1\nx1 2", "no section"),
        ("Model status\nPrimal values\n# Columns 1\nx1 2\n# Dual solution values\n# Rows 1\na 1", "no values"),
    ],
)
def test_a_bad_solution(text, message, tmp_path):
    with pytest.raises(ip.InputError, match=message):
        read_start(written(tmp_path, "s.sol", text), BANDS)


def test_other_solvers_words_in_an_options_file(tmp_path):
    path = written(tmp_path, "o.prm", "threads = 0\nPresolve -1\nTimeLimit 30\nCrossover 2\nlog_file = 7\n")
    assert read_options(str(path)) == {"time_limit": 30, "crossover": True, "log": "7"}
