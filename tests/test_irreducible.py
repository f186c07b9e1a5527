import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import ippmm_fast as ip
from ippmm_fast import irreducible
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast.irreducible import find_conflict
from ippmm_fast.simplex.circuit import is_circuit

from .planted import planted

INF = np.inf
CLASH = ip.Problem(
    [1, 0, 1, 0],
    [[0, 0, 1, 1], [1, 1, 0, 0], [1, 0, 0, 0]],
    [1, 9, 3],
    [INF, INF, 3],
    upper=[INF, 2, 7, INF],
    row_names=["idle", "need", "cap"],
    col_names=list("pqst"),
)


def lines(found):
    return [" ".join(str(member).split()) for member in found.members]


def is_feasible(p, sides):
    rows = LinearConstraint(p.A.copy(), sides["row_lower"], sides["row_upper"]) if p.A.shape[0] else None
    status = milp(np.zeros(len(p.c)), constraints=rows, bounds=Bounds(sides["lower"], sides["upper"])).status
    assert status in (0, 2)
    return status == 0


def assert_irreducible(found):
    """By HiGHS, for every finite side of every row and column."""
    p = found.problem
    sides = {name: getattr(p, name) for name in ("row_lower", "row_upper", "lower", "upper")}
    assert found.irreducible and not is_feasible(p, sides)
    assert len(found.members) == sum(np.isfinite(values).sum() for values in sides.values())
    for name, values in sides.items():
        for k in np.flatnonzero(np.isfinite(values)):
            loosened = np.where(np.arange(len(values)) == k, -INF if "lower" in name else INF, values)
            assert is_feasible(p, sides | {name: loosened})


def test_only_the_sides_that_conflict_are_kept():
    found = pickle.loads(pickle.dumps(find_conflict(CLASH)))
    assert lines(found) == ["row need >= 9", "row cap <= 3", "bound q <= 2"]
    assert [(member.position, member.multiplier) for member in found.members] == [(1, 1), (2, -1), (1, -1)]
    p = found.problem
    assert (p.row_names, p.col_names) == (("need", "cap"), ("p", "q"))
    assert p.A.toarray().tolist() == [[1, 1], [1, 0]] and not p.c.any()
    assert_irreducible(found)


@pytest.mark.parametrize("seed", range(25))
def test_planted_models(seed):
    assert_irreducible(find_conflict(planted(seed, "infeasible", size=16, scaled=False).problem))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("by_rank", [False, True])
def test_the_filter_alone_is_enough(monkeypatch, seed, by_rank):
    monkeypatch.setattr(irreducible._Search, "_candidates", lambda self: ())
    monkeypatch.setattr(irreducible, "is_circuit", is_circuit if by_rank else lambda *_: False)
    assert_irreducible(find_conflict(planted(seed, "infeasible", size=16, scaled=False).problem))


@pytest.mark.parametrize(
    "problem",
    [ip.Problem([1], [[1]], 1), ip.Problem([-1]), ip.Problem([1], Q=[[-1]]), ip.Problem([1], upper=1, maximize=True)],
    ids=["optimal", "unbounded", "not convex", "no rows"],
)
def test_a_feasible_model_has_none(problem):
    assert find_conflict(problem) is None


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (ip.Problem([1, 1], [[1, 1]], 1, lower=[0, 5], upper=2), ["bound C2 >= 5", "bound C2 <= 2"]),
        (ip.Problem([1, 1], [[1, 0], [1, 1]], [0, 4], 3), ["row R2 >= 4", "row R2 <= 3"]),
        (ip.Problem([1, 1], [[1, 1], [0, 0]], 1), ["row R2 >= 1"]),
        (ip.Problem([1, 1], [[1, 1], [0, 0]], [0, 4], 3), ["row R2 >= 4"]),
    ],
    ids=["bounds cross", "sides cross", "empty row", "empty row whose sides cross"],
)
def test_conflicts_within_one_row_or_column(problem, expected):
    found = find_conflict(problem)
    assert found.irreducible and lines(found) == expected
    assert ip.solve(found.problem).status == "infeasible"


def failing_after(monkeypatch, solves, status):
    class Failing(ip.Solver):
        def solve(self):
            nonlocal solves
            solves -= 1
            result = super().solve()
            return result if solves >= 0 else dataclasses.replace(result, status=status, certificate=None, basis=None)

    monkeypatch.setattr(irreducible, "Solver", Failing)


def test_no_verdict_is_not_taken_for_feasible():
    with pytest.raises(RuntimeError, match=r"cannot tell.*time limit"):
        find_conflict(planted(1, "infeasible").problem, time_limit=0)


@pytest.mark.parametrize("solves", range(1, 6))
def test_members_in_doubt_are_kept_and_told_of(monkeypatch, solves):
    monkeypatch.setattr(irreducible, "is_circuit", lambda *_: False)
    failing_after(monkeypatch, solves, ip.Status.INACCURATE)
    found = find_conflict(CLASH)
    assert not found.irreducible and "could not decide" in found.message
    assert {"row need >= 9", "row cap <= 3", "bound q <= 2"} <= set(lines(found))


def test_time_running_out_leaves_the_conflict_so_far(monkeypatch):
    seconds = iter([60.0])
    monkeypatch.setattr(irreducible._Search, "_seconds_left", lambda self: next(seconds, 0.0))
    found = find_conflict(CLASH, 60)
    assert not found.irreducible and "time limit" in found.message
    assert ip.solve(found.problem).status == "infeasible"


def test_a_model_on_the_edge_of_the_tolerance_gets_the_verdict_of_solve(corpus):
    problem = ip.read(next((corpus / "infeasible").glob("*cplex2*")))
    assert (find_conflict(problem, threads=1) is None) == (ip.solve(problem, threads=1).status == "optimal")


def test_a_q_that_is_not_convex_is_no_obstacle():
    assert lines(find_conflict(ip.Problem([0], [[1]], 2, upper=1, Q=[[-1]]))) == ["row R1 >= 2", "bound C1 <= 1"]


def test_bad_input():
    with pytest.raises(ip.InputError, match="expected a Problem"):
        find_conflict("model.mps")
    with pytest.raises(ip.InputError, match="time_limit"):
        find_conflict(CLASH, time_limit=-1)


def long_conflict(shape, n):
    rises, eye = np.random.default_rng(0).random(n), sp.eye_array
    if shape == "cycle":
        return ip.Problem(np.zeros(n), eye(n, k=1) + eye(n, k=1 - n) - eye(n), rises, lower=-INF)
    if shape == "tree":
        children = sp.csr_array((np.ones(n - 1), (np.arange(n - 1) // 2, np.arange(1, n))), shape=(n, n))
        return ip.Problem(np.ones(n), eye(n) - children, rises, upper=np.r_[0.99 * rises.sum(), np.full(n - 1, INF)])
    A, upper = eye(n, n + 1, k=1) - eye(n, n + 1), np.r_[np.full(n, INF), 0.99 * rises.sum()]
    if shape == "chain with shortcuts":
        A = sp.vstack([A, eye(n - 1, n + 1, k=2) - eye(n - 1, n + 1)])
        rises = np.r_[rises, rises[1:] + rises[:-1]]
    return ip.Problem(np.ones(n + 1), A, rises, upper=upper)


@pytest.mark.parametrize("shape", ["chain", "chain with shortcuts", "cycle", "tree"])
def test_a_long_conflict_takes_few_solves(monkeypatch, shape):
    failing_after(monkeypatch, 6, ip.Status.INACCURATE)
    found = find_conflict(long_conflict(shape, 40))
    assert len(found.members) > 20
    assert_irreducible(found)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ([[1, -1, 0], [0, 1e-20, -1e-20]], True),
        ([[1, -1, 0, 0], [0, 0, 1, -1], [1, -1, 1, -1]], False),
        ([[1, -1, 1e-17], [2, -2, 3e-17]], False),
        ([[1, -1, 1e-12, -1e-12], [0, 0, 1, -1], [1, -1 + 1e-13, 0, -1e-13]], False),
        ([[2, -1, -1]], False),
    ],
    ids=["rows in other units", "two circuits", "a weight is round-off", "nearly two circuits", "too many"],
)
def test_only_a_clear_circuit_is_taken_for_one(terms, expected):
    assert is_circuit(sp.csr_array(np.array(terms, float)), Watch(), INF) == expected
