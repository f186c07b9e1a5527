import numpy as np

from ippmm_fast import Problem
from ippmm_fast.cli.certificate import conflict_lines
from ippmm_fast.cli.outcome import printable
from ippmm_fast.conflict import conflict_of


def members(problem, y):
    return {(member.name, member.side) for member in conflict_of(problem, np.array(y))}


def test_traces_on_other_rows_are_left_out():
    p = Problem(0, [[1, 0], [0, 1]], row_upper=[1, 5], lower=[1e9, 0], col_names=["p", "q"], row_names=["cap", "idle"])
    assert members(p, [-1, -1e-7]) == {("cap", "upper"), ("p", "lower")}


def test_a_light_row_that_is_needed_stays():
    p = Problem(0, [[1, -1e-7], [0, 1]], [-np.inf, -np.inf], [0, 1], [1, -np.inf], row_names=["link", "cap"])
    assert {("link", "upper"), ("cap", "upper")} < members(p, [-1, -1e-7])


def test_a_long_conflict_is_cut_short_in_text():
    p = Problem(0, np.ones((1, 30)), row_lower=31, upper=1)
    lines = conflict_lines(conflict_of(p, np.ones(1)))
    assert len(lines) == 13 and "20 more bounds" in lines[-1]


def test_names_cannot_act_on_the_terminal():
    assert printable("é\x1b[2J\n") == r"é\x1b[2J\n"
