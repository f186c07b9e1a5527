"""The objective's constant as the cost of a fixed variable."""

import numpy as np
import pytest

import ippmm_fast as ip

from .support import SAMPLES, assert_same
from .test_lp import changed
from .test_lp_dialects import GUROBI

CARRIED = changed("7 y", "7 y - 2.5 Constant").replace("End", " Constant = 1\nEnd")


def test_the_constant_is_written_as_gurobi_writes_it(tmp_path):
    ip.write(ip.Problem([1], Q=[[2]], offset=7.5, col_names=["x"]), tmp_path / "m.lp")
    lines = (tmp_path / "m.lp").read_text().splitlines()
    assert (lines[1], lines[-2]) == (" obj: +1.0 x +7.5 Constant + [ +2.0 x ^2 ] / 2", " Constant = 1")


def test_gurobi_s_two_formats_give_one_model():
    lp, mps = ip.read(SAMPLES / "gurobi.lp"), ip.read(SAMPLES / "gurobi.mps")
    assert lp.offset == mps.offset == 4
    order = [lp.col_names.index(name) for name in mps.col_names]
    assert len(order) == len(lp.c)
    for field in ("c", "lower", "upper"):
        np.testing.assert_array_equal(getattr(lp, field)[order], getattr(mps, field))
    for field in ("A", "Q"):
        assert getattr(lp, field).sum(axis=0)[order].tolist() == getattr(mps, field).sum(axis=0).tolist()


def test_the_variable_becomes_the_offset(load):
    problem = load(CARRIED, "m.lp")
    assert (problem.col_names, problem.offset) == (("x", "y"), -2.5)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Constant = 1", "Constant = 1.0"),
        ("Constant = 1", "Constant = 12"),
        ("Constant = 1", "Constant <= 1"),
        ("Constant", "Constant_1"),
        ("Constant", "Constants"),
        ("2 x <=", "2 x + Constant <="),
        ("2.5 Constant", "2.5 Constant + [ x * Constant ] / 2"),
        ("End", "Generals\n Constant\nEnd"),
    ],
)
def test_other_variables_stay(load, old, new):
    problem = load(CARRIED.replace(old, new), "m.lp", relax_integers=True)
    assert (problem.c.tolist(), problem.offset) == ([4, 7, -2.5], 0)


def test_gurobi_s_clash_of_names_warns(load):
    with pytest.warns(ip.ModelWarning, match="line 4: 'Constant' is fixed at 1, but Gurobi"):
        assert len(load(GUROBI + CARRIED.replace("2 x <=", "2 x + Constant <="), "m.lp").c) == 3


@pytest.mark.parametrize("offset", [0, 0.1, -5e-324, 1e300])
@pytest.mark.parametrize("entry", [0, 1])
@pytest.mark.parametrize(
    "names", [["x", "Constant"], ["Constant", "Constant_1"], ["Constant", "Constant_2"], ["x", "Constant_1"]]
)
def test_a_model_s_own_columns_of_that_name_survive(tmp_path, names, entry, offset):
    labels = {"row_names": ["r"], "col_names": names, "name": "a Constant = 1"}
    problem = ip.Problem([2, 3], [[entry, entry]], 1, 1, 1, 1, offset=offset, **labels)
    ip.write(problem, tmp_path / "m.lp")
    assert_same(ip.read(tmp_path / "m.lp"), problem)
