import csv
import json

import numpy as np
import pytest

from ippmm_fast import Basis, Problem, Status
from ippmm_fast.io.solution import write_solution

from ..made_up import made_up_result


def written(path, col_names=("p", "q"), **changes):
    write_solution(Problem([1, 1], [[10, 1]], row_names=["r"], col_names=col_names), made_up_result(**changes), path)
    with path.open(encoding="utf-8", newline="") as file:
        return json.load(file, parse_constant=pytest.fail) if path.suffix == ".json" else list(csv.reader(file))


def test_json(tmp_path):
    content = written(tmp_path / "s.json", col_names=['=é"', "q"])
    assert content["columns"] == [
        {"name": '=é"', "value": 0.1, "multiplier": 0},
        {"name": "q", "value": 2, "multiplier": 4},
    ]
    assert content["rows"] == [{"name": "r", "value": 3, "multiplier": -3}]


def test_csv(tmp_path):
    assert written(tmp_path / "s.csv", status=Status.UNBOUNDED, certificate=np.array([1.0, 0])) == [
        ["kind", "name", "value", "multiplier", "certificate"],
        ["status", "unbounded", "", "", ""],
        ["objective", "", "1.5", "", ""],
        ["column", "p", "0.1", "0.0", "1.0"],
        ["column", "q", "2.0", "4.0", "0.0"],
        ["row", "r", "3.0", "-3.0", ""],
    ]


def test_values_that_are_not_finite(tmp_path):
    changes = {"status": Status.INFEASIBLE, "objective": np.inf, "x": np.array([np.nan, 1]), "certificate": np.ones(1)}
    content = written(tmp_path / "s.json", **changes)
    assert content["objective"] is None and content["columns"][0]["value"] is None
    assert content["rows"] == [{"name": "r", "value": None, "multiplier": -3, "certificate": 1}]
    assert written(tmp_path / "s.csv", **changes)[3][2] == ""


@pytest.mark.parametrize("name", ["=1+1", "+p", "-p", "@p", "\t=p", "'p"])
def test_names_stay_text_in_a_spreadsheet(tmp_path, name):
    lines = written(tmp_path / "s.csv", col_names=[name, 'é,"\n'])
    assert [lines[3][1], lines[4][1]] == ["'" + name, 'é,"\n']


def test_no_rows_and_no_names(tmp_path):
    write_solution(Problem([1, 1]), made_up_result(y=np.zeros(0)), tmp_path / "s.JSON")
    content = json.loads((tmp_path / "s.JSON").read_text())
    assert content["rows"] == [] and [column["name"] for column in content["columns"]] == ["C1", "C2"]


def test_a_vertex_adds_fields_after_the_others(tmp_path):
    content = written(tmp_path / "s.json", basis=Basis([1, 0], [2]), pivots=7)
    assert [entry["basis"] for entry in content["columns"] + content["rows"]] == ["basic", "lower", "upper"]
    assert content["pivots"] == 7 and "pivots" not in written(tmp_path / "s.json")
    lines = written(tmp_path / "s.csv", basis=Basis([1, 3], [2]))
    assert lines[0] == ["kind", "name", "value", "multiplier", "certificate", "basis"]
    assert lines[4:] == [["column", "q", "2.0", "4.0", "", "zero"], ["row", "r", "3.0", "-3.0", "", "upper"]]
