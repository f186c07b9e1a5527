"""Pyomo's persistent interface: after any edits, the answer is that of a new solver on a copy of the model."""

import numpy as np
import pytest

import ippmm_fast as ip

from .support import close

pyo = pytest.importorskip("pyomo.environ")

from ippmm_fast.interfaces import _pyomo_model  # noqa: E402
from ippmm_fast.interfaces.pyomo import IPPMM  # noqa: E402

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def solved(solver, model, **options):
    return solver.solve(model, solver_options=options, **LENIENT).extra_info.result


def model(rng, n=10):
    m = pyo.ConcreteModel()
    m.p = pyo.Param(range(4), mutable=True, initialize=lambda *_: rng.uniform(1, 2))
    m.x, m.more = pyo.Var(range(n), bounds=(-1, 3), initialize=0.5), pyo.VarList()
    m.x[0].setub(m.p[0])
    m.inner = pyo.Expression(expr=m.x[1] - m.x[2])
    m.outer = pyo.Expression(expr=2 * m.inner + m.p[1] * m.x[3])
    m.rows = pyo.ConstraintList()
    for _ in range(5):
        m.rows.add(row(m, rng))
    m.cost = pyo.Objective(expr=linear(m, rng, n))
    return m


def linear(m, rng, count=3):
    pool = [*m.x.values(), *m.more.values(), m.outer]
    picks = rng.choice(len(pool), count, replace=False)
    return sum(rng.normal() * (m.p[k % 4] if rng.random() < 0.3 else 1) * pool[k] for k in picks.tolist())


def row(m, rng):
    body, side = linear(m, rng), rng.uniform(0, 2) * m.p[2]
    return [body <= side, body >= -side, body == side / 4, (-1, body, side)][rng.integers(4)]


def edit(m, rng):
    x, some = m.x[int(rng.integers(10))], m.rows[int(rng.choice(list(m.rows)))]
    edits = [
        lambda: m.p[int(rng.integers(4))].set_value(rng.uniform(1, 2)),
        lambda: x.setlb(rng.uniform(-2, 0)),
        lambda: x.fix(rng.uniform(0, 1)),
        lambda: m.x.unfix(),
        lambda: x.set_value(rng.uniform(0, 1)),
        lambda: setattr(x, "domain", [pyo.Reals, pyo.NonNegativeReals][rng.integers(2)]),
        lambda: m.rows.add(row(m, rng)),
        lambda: some.set_value(row(m, rng)),
        some.deactivate,
        some.activate,
        lambda: len(m.rows) > 3 and m.rows.__delitem__(some.index()),
        lambda: m.inner.set_value(x - rng.normal() * m.x[2]),
        lambda: setattr(m.more.add(), "bounds", (0, 2)),
        lambda: m.cost.set_value(linear(m, rng, 8)),
        lambda: m.cost.set_sense(-m.cost.sense),
    ]
    edits[rng.integers(len(edits))]()


@pytest.mark.parametrize("seed", range(8))
def test_random_edits_limits_and_cutoffs(seed):
    rng, solver, statuses = np.random.default_rng(seed), IPPMM(), set()
    m = model(rng)
    for _ in range(40):
        for _ in range(rng.integers(1, 4)):
            edit(m, rng)
        fresh, sign = solved(IPPMM(), m.clone()), int(m.cost.sense)
        best = sign * fresh.objective if fresh.status == "optimal" else np.inf
        if rng.random() < 0.5:
            limit = {"max_pivots": int(rng.integers(3))} if rng.random() < 0.5 else {"cutoff": rng.normal(0, 10)}
            part = solved(solver, m, **limit)
            assert sign * part.bound <= best + 1e-7
            assert part.status != "cutoff" or best > sign * limit["cutoff"]
        result = solved(solver, m)
        assert result.status == fresh.status
        assert fresh.status != "optimal" or result.objective == close(fresh.objective)
        statuses.add(fresh.status)
    assert "optimal" in statuses


def test_only_what_has_changed_is_expanded_and_the_basis_stays(monkeypatch):
    m, solver, expanded = model(np.random.default_rng(1)), IPPMM(), []
    solver.solve(m)
    expand = _pyomo_model.generate_standard_repn
    monkeypatch.setattr(_pyomo_model, "generate_standard_repn", lambda e, **k: expanded.append(e) or expand(e, **k))
    m.spare = pyo.Var(bounds=(0, 1))
    m.idle = pyo.Constraint(expr=m.spare + m.x[4] <= 100)
    result = solver.solve(m).extra_info.result
    assert (len(expanded), result.pivots, result.iterations, m.spare.value) == (1, 0, 0, 0)


def test_changes_by_hand_when_none_are_looked_for():
    m, solver = pyo.ConcreteModel(), IPPMM()
    m.p, m.x, m.y = pyo.Param(mutable=True, initialize=1), pyo.Var(), pyo.Var(bounds=(0, 5))
    m.x.setub(10 * m.p)
    m.cost, m.row = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize), pyo.Constraint(expr=m.x <= 20 * m.p)
    with pytest.raises(ip.InputError, match="set_instance"):
        solver.update_parameters()
    for name in solver.config.auto_updates:
        solver.config.auto_updates[name] = False
    solver.set_instance(m)
    m.block = pyo.Block()
    m.block.cap, m.other = pyo.Constraint(expr=m.x <= 3), pyo.Objective(expr=m.y - m.x)
    m.other.deactivate()
    for change, tell, objective in [
        (lambda: m.p.set_value(2), solver.update_parameters, 25),
        (lambda: m.y.setub(1), lambda: solver.update_variables([m.y]), 21),
        (lambda: None, lambda: solver.add_block(m.block), 4),
        (lambda: None, lambda: solver.set_objective(m.other), -3),
        (lambda: None, lambda: solver.remove_block(m.block), -20),
    ]:
        before = solver.solve(m).incumbent_objective
        change()
        assert solver.solve(m).incumbent_objective == before
        tell()
        assert solver.solve(m).incumbent_objective == close(objective)


def test_a_refused_model_can_be_mended():
    m, solver = model(np.random.default_rng(1)), IPPMM()
    objective = solver.solve(m).incumbent_objective
    m.curved = pyo.Constraint(expr=m.x[0] ** 2 <= 100)
    with pytest.raises(ip.InputError, match="curved is not linear"):
        solver.solve(m)
    m.curved.deactivate()
    assert solver.solve(m).incumbent_objective == close(objective)
