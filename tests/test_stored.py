"""What a release wrote opens in every later one. Each folder of tests/stored has the files of one format version."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import ippmm_fast as ip

from .conditions import assert_farkas, assert_optimal

FIRST = Path(__file__).parent / "stored" / "1"


def load(name):
    return pickle.loads((FIRST / name).read_bytes()) if name.endswith(".pickle") else ip.read(FIRST / name)


@pytest.mark.parametrize("name", ["problem.pickle", "plan.mps", "plan.lp"])
def test_a_stored_problem_is_whole(name):
    p = load(name)
    assert (p.maximize, p.offset, p.row_names, p.col_names) == (True, 7.5, ("cap", "mix"), ("x", "y", "w"))
    assert (p.c.tolist(), p.lower.tolist(), p.upper.tolist()) == ([3, 2, -1], [0, 0, -2], [3, np.inf, 5])
    assert (p.row_lower.tolist(), p.row_upper.tolist()) == ([-np.inf, 1], [4, 9])
    assert p.A.toarray().tolist() == [[1, 1, 0], [1, 3, 1]]
    assert p.Q.toarray().tolist() == [[-2, 0, 0], [0, 0, 0], [0, 0, -1]]


def test_stored_results_are_whole():
    result = load("optimal.pickle")
    assert_optimal(load("problem.pickle"), result)
    assert result.status is ip.Status.OPTIMAL
    assert isinstance(result.history[-1], ip.Iteration)
    assert "16.0833" in str(result)
    conflicting = ip.Problem([1, 1], [[1, 1], [1, 1]], [3, -np.inf], [np.inf, 1])
    assert_farkas(conflicting, load("infeasible.pickle").certificate)


def test_a_new_pickle_names_no_kernel():
    problem = load("problem.pickle")
    assert b"_kernels" not in pickle.dumps((problem, ip.solve(problem)))
