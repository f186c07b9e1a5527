import pickle

import numpy as np

from ippmm_fast import Problem
from ippmm_fast.conflict import conflict_of


def members(problem, y):
    return {(member.name, member.side) for member in conflict_of(problem, np.array(y))}


def test_traces_on_other_rows_are_left_out():
    p = Problem(0, [[1, 0], [0, 1]], row_upper=[1, 5], lower=[1e9, 0], col_names=["p", "q"], row_names=["cap", "idle"])
    assert members(p, [-1, -1e-7]) == {("cap", "upper"), ("p", "lower")}


def test_a_light_row_that_is_needed_stays():
    p = Problem(0, [[1, -1e-7], [0, 1]], [-np.inf, -np.inf], [0, 1], [1, -np.inf], row_names=["link", "cap"])
    assert {("link", "upper"), ("cap", "upper")} < members(p, [-1, -1e-7])


def test_members_say_where_they_are_and_pickle():
    conflict = conflict_of(Problem(0, [[1, 0], [0, 2]], row_lower=[-1, 6], upper=1), np.array([0.0, 1.0]))
    assert conflict == (("row", "R2", "lower", 6, 1, 1), ("column", "C2", "upper", 1, -2, 1))
    assert list(map(str, pickle.loads(pickle.dumps(conflict)))) == ["row    R2 >= 6", "bound  C2 <= 1"]


def test_bounds_that_cross_need_no_certificate():
    crossing = conflict_of(Problem([0, 0], lower=[0, 5], upper=2), None)
    assert list(map(str, crossing)) == ["bound  C2 >= 5", "bound  C2 <= 2"]
    assert conflict_of(Problem([0, 0]), None) == ()
