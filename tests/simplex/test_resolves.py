"""Solves from a basis: after updates and edits, against fresh solves, and from whatever a user may pass."""

import os

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.simplex import effort

from ..conditions import assert_optimal
from .support import BASIC, assert_verdict, assert_vertex, assignment, awkward

SEEDS = int(os.environ.get("IPPMM_PLANTED", 100)) // 10


def change_at_random(solver, rng):
    p = solver.problem
    (m, n), kind = p.A.shape, rng.integers(9)
    entries = rng.integers(-1, 3, (2, max(m, n))) * (rng.random((2, max(m, n))) < 0.3)
    if kind < 2:
        solver.update(c=np.where(rng.random(n) < 0.2, rng.integers(-2, 3, n), p.c))
    elif kind < 5:
        prefix, size = ("", n) if kind < 4 else ("row_", m)
        lower, upper, k = getattr(p, prefix + "lower").copy(), getattr(p, prefix + "upper").copy(), rng.integers(size)
        lower[k], upper[k] = rng.integers(2) + rng.choice([0, 1, 3, 9, np.inf], 2) * [-1, 1]
        solver.update(**{prefix + "lower": lower, prefix + "upper": upper})
    elif kind == 5:
        A = p.A.toarray()
        A[:, rng.integers(n)] = entries[0, :m]
        solver.update(A=A)
    elif kind == 6:
        solver.add_rows(entries[:, :n], upper=rng.integers(2, 8, 2))
    elif kind == 7:
        solver.add_columns(rng.integers(-2, 3, 2), entries[:, :m].T, rng.choice([0, -3], 2), 2)
    else:
        solver.remove_rows(rng.integers(m, size=2 * (m > 3)))
        solver.remove_columns(rng.integers(n, size=2 * (n > 3)))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_long_sequence_of_changes_against_fresh_solves(seed):
    rng, solver = np.random.default_rng(seed), ip.Solver(awkward(seed), crossover=True)
    solver.solve()
    for step in range(80):
        print(step)
        change_at_random(solver, rng)
        result, fresh = solver.solve(), ip.solve(solver.problem)
        assert_verdict(solver.problem, result)
        assert (result.status, result.iterations) == (fresh.status, 0)
        if result.status == "optimal":
            assert result.objective == pytest.approx(fresh.objective, rel=1e-6, abs=1e-6)


def test_a_small_change_takes_a_few_pivots():
    solver = ip.Solver(problem := families.production_plan(40), crossover=True)
    first = solver.solve()
    assert (solver.solve().pivots, solver.result.iterations) == (0, 0)
    j = first.x.argmax()
    solver.update(upper=np.where(np.arange(len(problem.c)) == j, 0.9 * first.x[j], problem.upper))
    assert_vertex(solver.problem, second := solver.solve())
    assert 0 < second.pivots < 20
    assert solver.solve(warm_start=False).pivots > 20


def test_round_off_in_a_cut_does_not_spoil_the_basis():
    solver = ip.Solver(families.qap(7), crossover=True)
    x = solver.solve().x
    assert x[x > 0].min() > 1e-9
    solver.add_rows(np.where(x > 0, x, 1e-18 * (np.arange(len(x)) % 9 == 0)), upper=0.999 * x @ x)
    assert_vertex(solver.problem, result := solver.solve())
    assert (result.iterations, result.pivots < 100) == (0, True)


def test_long_pivoting_gives_way_to_the_interior_point_method(monkeypatch):
    solver = ip.Solver(problem := assignment(20, 100), crossover=True, method="direct")
    solver.solve()
    monkeypatch.setattr(effort, "SMALL_MODEL", 1e3)
    monkeypatch.setattr(effort.Record, "allowance", lambda *_: 1e3)
    solver.update(c=-problem.c)
    assert_vertex(solver.problem, solver.solve())
    assert solver.result.iterations > 0


def test_an_optimal_basis_needs_no_pivot():
    first = ip.solve(problem := families.multicommodity_flow(4, 3), crossover=True)
    for start in (first, first.basis, ip.Basis(first.basis.columns.tolist(), first.basis.rows.tolist())):
        again = ip.solve(problem, crossover=True, warm_start=start)
        assert (again.pivots, again.iterations) == (0, 0)
        assert_vertex(problem, again)


def test_any_statuses_are_repaired():
    for seed in range(10 * SEEDS):
        problem, rng = awkward(seed), np.random.default_rng(seed)
        shares = rng.dirichlet(np.full(4, 0.5))
        basis = ip.Basis(*(rng.choice(4, size, p=shares) for size in problem.A.shape[::-1]))
        assert_verdict(problem, result := ip.solve(problem, crossover=True, warm_start=basis))
        assert result.iterations == 0


def test_writing_to_a_result_does_not_change_the_solver():
    solver = ip.Solver(assignment(5), crossover=True)
    solver.solve().basis.columns[:] = 7
    solver.add_rows(np.ones(25), upper=9)
    assert solver.solve().pivots == 0


@pytest.mark.parametrize(
    ("columns", "rows", "options", "cause"),
    [
        ([0, 1, 0], [0], {"crossover": True}, "has 3 columns and 1 rows, but the problem has 2 and 1"),
        ([0, 4], [0], {"crossover": True}, r"columns\[1\] is 4"),
        ([0, 1], [0.5], {"crossover": True}, r"rows\[0\] is 0.5"),
        ([[0, 1]], [0], {"crossover": True}, "as a vector"),
        ([0, 1], None, {"crossover": True}, "as a vector"),
        ([0, 1], [0], {}, "with crossover=True"),
    ],
)
def test_a_basis_is_refused_with_the_cause(columns, rows, options, cause):
    with pytest.raises(ip.InputError, match=cause):
        ip.solve(ip.Problem([1, 2], [[1, 1]], 1), warm_start=ip.Basis(columns, rows), **options)


def test_edits_give_the_problem_that_would_be_built_whole():
    solver = ip.Solver(ip.Problem([1, 2], [[1, 1]], 1, col_names=["a", "C3"], Q=[[2, 1], [1, 2]]))
    solver.solve()
    solver.add_rows(sp.csr_array([[3, 0], [0, 4]]), upper=[5, 6], names=["p", "q"])
    solver.add_columns(7, [1, 0, 2], upper=3)
    solver.remove_rows(-2)
    solver.remove_columns([0])
    p = solver.problem
    assert (p.A.toarray().tolist(), p.Q.toarray().tolist()) == ([[1, 1], [4, 2]], [[2, 0], [0, 0]])
    assert (p.c.tolist(), p.upper.tolist(), p.row_upper.tolist()) == ([2, 7], [np.inf, 3], [np.inf, 6])
    assert (p.row_names, p.col_names) == (("R1", "q"), ("C3", "C3_"))
    assert not (p.c.flags.writeable or p.A.data.flags.writeable)
    assert_optimal(p, solver.solve())


def test_new_lines_keep_the_basis():
    solver = ip.Solver(assignment(6, 50), crossover=True)
    first = solver.solve()
    solver.add_rows(np.ones((2, 36)), upper=7)
    solver.add_columns([99, 99], np.ones((14, 2)))
    second = solver.solve()
    assert (second.pivots, second.objective) == (0, first.objective)
    assert second.basis.rows[-2:].tolist() == [BASIC, BASIC]


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("add_rows", ([[1, 2, 3]],), "need 2 columns"),
        ("add_rows", ([[1, np.nan]],), "must be finite"),
        ("add_rows", ([[1, 2]], [0, 0]), "one entry for each row"),
        ("add_columns", ([1], [[1], [2]]), "need 1 rows"),
        ("add_columns", ([1, 2], [[1]]), "one entry for each variable"),
        ("remove_rows", ([1],), "cannot remove row 1"),
        ("remove_columns", ([0.5],), "by their indices"),
        ("remove_columns", ([True, False],), "by their indices"),
    ],
)
def test_a_refused_edit_changes_nothing(method, arguments, cause):
    solver = ip.Solver(problem := ip.Problem([1, 2], [[1, 1]], 1), crossover=True)
    with pytest.raises(ip.InputError, match=cause):
        getattr(solver, method)(*arguments)
    assert solver.problem is problem


def test_a_spike_of_infeasibilities_ends_a_warm_solve_only_if_it_lasts():
    record = effort.Record(cold_work=2e9)
    pace = effort.WarmTry(families.qap(4)._minimization(), record)
    assert pace.more_work(1e8, 40, 8) and pace.more_work(2e8, 50, 700)
    assert not pace.more_work(5e8, 120, 700)
