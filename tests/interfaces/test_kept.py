"""Pyomo, PuLP and linopy keep their Solver, and every answer is that of a solve from nothing."""

import copy
import pickle

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.interfaces import _kept

from . import support as s
from .support import close


@pytest.fixture
def made(monkeypatch):
    """The Solvers that front ends have made."""
    solvers = []

    def make(problem, **options):
        solvers.append(ip.Solver(problem, **options))
        return solvers[-1]

    monkeypatch.setattr(_kept, "Solver", make)
    return solvers


def assert_same(result, fresh):
    assert result.status == fresh.status
    if fresh.status == "optimal":
        assert result.objective == close(fresh.objective)
        assert result.x == close(fresh.x)
        assert result.y == close(fresh.y)


@pytest.mark.parametrize("crossover", [False, True])
def test_a_walk_through_changes_of_every_number(made, crossover):
    rng, kept, statuses, earlier = np.random.default_rng(0), _kept.KeptSolver(), set(), []
    draws = {
        "c": lambda: rng.normal(size=8),
        "A": lambda: rng.normal(size=(5, 8)) * (rng.random((5, 8)) < 0.8),
        "row_lower": lambda: rng.choice([-np.inf, -1, 1], 5) * (1 + rng.random(5)),
        "row_upper": lambda: 1.7 + 3 * rng.random(5),
        "lower": lambda: rng.choice([-np.inf, -1, -1], 8) * (1 + rng.random(8)),
        "upper": lambda: rng.choice([np.inf, 1], 8) * (1 + rng.random(8)),
        "Q": lambda: np.diag(1 + rng.random(8)) if rng.random() < 0.4 else None,
        "offset": rng.normal,
    }
    data = {name: draw() for name, draw in draws.items()}
    for name in list(draws) * 15:
        data[name] = draws[name]()
        result = kept.solve(ip.Problem(**data), crossover=crossover)
        assert_same(result, ip.solve(ip.Problem(**data), crossover=crossover))
        statuses.add(result.status)
        earlier.append((result.x, result.x.copy()))
    assert len(made) == 1
    assert statuses == {"optimal", "infeasible", "unbounded"}
    assert all(np.array_equal(*pair) for pair in earlier)


def test_pyomo(made):
    pyo, ours = pytest.importorskip("pyomo.environ"), pytest.importorskip("tests.interfaces.test_pyomo")
    m, solver = ours.model(), pyo.SolverFactory("ippmm")
    m.price, m.weight, m.most = (pyo.Param(mutable=True, initialize=value) for value in (0, 1, 20))
    m.cost.expr += m.price * m.x[0]
    m.extra = pyo.Constraint(expr=m.weight * m.x[0] + m.x[2] <= m.most)
    solver.solve(m)
    for change in [
        lambda: m.x[3].setlb(-0.9),
        lambda: m.price.set_value(0.3),
        lambda: m.most.set_value(3.9),
        lambda: m.weight.set_value(1.5),
        lambda: m.extra.deactivate(),
        lambda: m.x[4].fix(3.5),
        lambda: m.x[4].fix(3.7),
        lambda: m.x[4].unfix(),
        lambda: (m.x[2].setub(9.0), m.x[0].setub(5), m.x[1].setlb(-7), m.cost.set_sense(pyo.maximize)),
    ]:
        change()
        fresh, count = m.clone(), len(made)
        solver.solve(m)
        assert len(made) == count
        pyo.SolverFactory("ippmm").solve(fresh)
        assert [x.value for x in m.x.values()] == close([x.value for x in fresh.x.values()])
        assert [m.dual[row] for row in m.rows.values()] == close([fresh.dual[row] for row in fresh.rows.values()])
    count = len(made)
    solver.solve(m.clone())
    assert len(made) == count + 1


def test_pulp(made):
    ours = pytest.importorskip("tests.interfaces.test_pulp")
    lp = ours.model()
    x, rows = lp.variables(), lp.constraints()
    lp.solve(ours.IPPMM(msg=False))
    for change in [
        lambda: x[3].bounds(-0.9, 5),
        lambda: rows[0].changeRHS(s.B[0] + 0.1),
        lambda: lp.setObjective(lp.objective + 0.3 * x[0] + 1),
        lambda: rows[1].addInPlace(0.1 * x[2]),
        lambda: x[0].bounds(3, 2),
        lambda: x[0].bounds(0, 5),
        lambda: lp.addConstraint(x[0] + x[2] <= 3.9),
        lambda: setattr(lp, "sense", -lp.sense),
    ]:
        change()
        count = len(made)
        status = ours.status_of(lp.solve(ours.IPPMM(msg=False)))
        assert len(made) == count
        fresh = type(lp).fromDict(lp.toDict())[1]
        assert status == ours.status_of(fresh.solve(ours.IPPMM(msg=False)))
        if status == "Optimal":
            assert [v.value() for v in x] == close([v.value() for v in fresh.variables()])
            assert ours.multipliers(lp) == close(ours.multipliers(fresh))


def test_a_small_change_takes_no_interior_point_iteration(made):
    ours = pytest.importorskip("tests.interfaces.test_pulp")
    lp = ours.model()
    lp.solve(ours.IPPMM(msg=False))
    lp.constraints()[0].changeRHS(s.B[0] + 0.01)
    lp.solve(ours.IPPMM(msg=False))
    assert lp.solverModel.iterations == lp.solverModel.pivots == 0
    assert lp.solverModel.objective == close(s.MINIMUM + 0.01 * s.Y[0])
    lp.solve(ours.IPPMM(msg=False, warm_start=False))
    assert lp.solverModel.iterations + lp.solverModel.pivots > 0
    assert len(made) == 1
    lp.solve(ours.IPPMM(msg=False, crossover=False))
    assert (len(made), lp.solverModel.basis) == (1, None)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda lp: pickle.loads(pickle.dumps(lp))])
def test_a_solved_problem_can_be_copied(made, duplicate):
    ours = pytest.importorskip("tests.interfaces.test_pulp")
    if ours.HAS_STATS:
        pytest.skip("PuLP 4 cannot pickle its own problems")
    lp = ours.model()
    lp.solve(ours.IPPMM(msg=False))
    other = duplicate(lp)
    other.solve()
    assert (len(made), other.objective.value()) == (2, close(s.MINIMUM))


def test_pulp_matches_the_basis_by_names():
    pulp, ours = pytest.importorskip("pulp"), pytest.importorskip("tests.interfaces.test_pulp")
    lp = ours.model()
    lp.solve(ours.IPPMM(msg=False))
    idle = lp.add_variable("a_first", 0) if hasattr(lp, "add_variable") else pulp.LpVariable("a_first", 0)
    lp.addConstraint(lp.variables()[0] + idle <= 1e3)
    lp.setObjective(lp.objective + idle)
    lp.solve(ours.IPPMM(msg=False))
    assert lp.solverModel.iterations == lp.solverModel.pivots == 0
    assert lp.solverModel.objective == close(s.MINIMUM)


def test_linopy_matches_the_basis_by_labels(made):
    linopy, ours = pytest.importorskip("linopy"), pytest.importorskip("ippmm_fast.interfaces.linopy")
    rng, m = np.random.default_rng(0), linopy.Model()
    x = m.add_variables(0, 1, coords=[range(30)], name="x")
    m.add_constraints(x.sum() <= 1e3, name="idle")
    for _ in range(8):
        m.add_constraints((x * rng.random(30)).sum() >= 5)
    m.add_objective((x * rng.random(30)).sum())
    ours.solve(m, crossover=True)
    first = made[0].result
    m.remove_constraints("idle")
    m.add_constraints(x.sum() - m.add_variables(0, name="spare") <= 1e3)
    ours.solve(m, crossover=True)
    assert (len(made), made[0].result.pivots, made[0].result.iterations) == (1, 0, 0)
    assert first.pivots > 0 and m.objective.value == close(first.objective)
