import io

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.interfaces._kept import KeptSolver

from . import support as s
from .support import both_senses, close, lp_and_qp, spy

pyo = pytest.importorskip("pyomo.environ")
gdp = pytest.importorskip("pyomo.gdp")
util = pytest.importorskip("pyomo.contrib.solver.common.util")
factory = pytest.importorskip("pyomo.contrib.solver.common.factory")
front_end = pytest.importorskip("ippmm_fast.interfaces.pyomo")
IPPMM = front_end.IPPMM
LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def model(sign=1, quadratic=False):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), bounds=lambda _, j: (s.LOWER[j], s.UPPER[j]))
    x = np.array(list(m.x.values()))
    m.rows = pyo.Constraint(range(4), rule=lambda _, i: s.related(s.A[i] @ x + 1, s.SENSES[i], float(s.B[i] + 1)))
    cost = s.OFFSET + (s.C_QP @ x + x @ s.Q @ x / 2 if quadratic else s.C @ x)
    m.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign == 1 else pyo.maximize)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def answer(m):
    x = list(m.x.values())
    return [v.value for v in x] + [m.dual[row] for row in m.rows.values()] + [m.rc[v] for v in x]


@both_senses
@lp_and_qp
@pytest.mark.parametrize("make", [pyo.SolverFactory, factory.SolverFactory], ids=["legacy", "new"])
def test_same_answer_as_highs(make, sign, quadratic):
    ours, highs = model(sign, quadratic), model(sign, quadratic)
    assert pyo.check_optimal_termination(make("ippmm").solve(ours))
    reported = make("highs").solve(highs)
    assert pyo.check_optimal_termination(reported)
    assert answer(ours) == close([*s.X, *sign * s.Y, *sign * s.Z])
    assert answer(ours) == close(answer(highs))
    assert IPPMM().solve(ours).incumbent_objective == close(pyo.value(highs.cost))


def test_legacy_results_load_later():
    m = model()
    results = pyo.SolverFactory("ippmm").solve(m, load_solutions=False)
    assert m.x[0].value is None
    m.solutions.load_from(results)
    assert answer(m) == close([*s.X, *s.Y, *s.Z])


@pytest.mark.parametrize(
    ("status", "new", "legacy"),
    [
        ("infeasible", "provenInfeasible", "infeasible"),
        ("unbounded", "unbounded", "unbounded"),
        ("inaccurate", "minStepLength", "minStepLength"),
        ("iteration_limit", "iterationLimit", "maxIterations"),
        ("time_limit", "maxTimeLimit", "maxTimeLimit"),
        ("interrupted", "interrupted", "resourceInterrupt"),
        ("numerical_error", "error", "error"),
    ],
)
def test_every_status(monkeypatch, status, new, legacy):
    spy(monkeypatch, KeptSolver, status=ip.Status(status))
    results = IPPMM().solve(model(), **LENIENT)
    assert results.termination_condition.name == new
    assert results.solution_status.name == ("noSolution" if status == "infeasible" else "feasible")
    assert pyo.SolverFactory("ippmm").solve(model(), load_solutions=False).solver.termination_condition == legacy
    with pytest.raises(util.NoOptimalSolutionError, match=status):
        IPPMM().solve(model())


def test_an_infeasible_iterate_is_not_loaded():
    with pytest.raises(util.NoFeasibleSolutionError, match="time_limit"):
        pyo.SolverFactory("ippmm").solve(model(), timelimit=0)


def test_an_unbounded_model_leaves_no_old_duals():
    m = model()
    IPPMM().solve(m)
    m.rows.deactivate()
    assert pyo.SolverFactory("ippmm").solve(m).solver.termination_condition == "unbounded"
    assert len(m.dual) == len(m.rc) == 0


def test_options(monkeypatch):
    calls = spy(monkeypatch, KeptSolver)
    legacy = pyo.SolverFactory("ippmm")
    legacy.options["tol"] = 1e-6
    legacy.solve(model(), timelimit=60)
    pyo.SolverFactory("ippmm").solve(model(), options={"method": "direct"})
    IPPMM().solve(model(), threads=1, solver_options={"crossover": False})
    assert calls == [
        {"tol": 1e-6, "time_limit": 60, "crossover": True},
        {"method": "direct", "crossover": True},
        {"threads": 1, "crossover": False},
    ]
    with pytest.raises(ip.InputError, match="mipgap"):
        IPPMM().solve(model(), solver_options={"mipgap": 0.1})


def test_the_log_goes_where_tee_says(capsys):
    stream = io.StringIO()
    IPPMM().solve(model())
    results = IPPMM().solve(model(), tee=stream)
    assert "nonzeros" in stream.getvalue()
    assert results.solver_log == stream.getvalue()
    assert capsys.readouterr() == ("", "")


def test_blocks_fixed_variables_and_zero_coefficients():
    m = model()
    m.part = pyo.Block()
    m.part.switch = pyo.Var(domain=pyo.Binary)
    m.part.switch.fix(0)
    m.part.idle = pyo.Var(bounds=(2, 3))
    m.part.row = pyo.Constraint(expr=m.part.switch * m.part.idle + m.x[0] >= 1.25)
    m.off = pyo.Block()
    m.off.row = pyo.Constraint(expr=m.x[0] ** 3 <= -1)
    m.off.deactivate()
    IPPMM().solve(m)
    assert m.x[0].value == close(1.25)
    assert 2 <= m.part.idle.value <= 3


def test_rows_of_fixed_variables_hold_up_to_round_off():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.x.fix(0.1)
    m.row = pyo.Constraint(expr=3 * m.x == 0.3)
    m.cost = pyo.Objective(expr=m.x)
    assert IPPMM().solve(m).incumbent_objective == close(0.1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.count >= m.x[0]), "count is integer"),
        (lambda m: pyo.Constraint(expr=m.x[0] * m.x[1] <= 1), "extra is not linear"),
        (lambda m: pyo.Objective(expr=m.x[0]), "both active"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "SOSConstraint"),
        (lambda m: pyo.LogicalConstraint(expr=~m.flag), "LogicalConstraint"),
        (lambda m: gdp.Disjunction(expr=[[m.x[0] <= 0], [m.x[0] >= 2]]), "Disjunct"),
    ],
)
def test_other_kinds_of_model_are_refused(make, message):
    m = model()
    m.count, m.flag = pyo.Var(domain=pyo.Integers), pyo.BooleanVar()
    m.extra = make(m)
    with pytest.raises(ip.InputError, match=message):
        pyo.SolverFactory("ippmm").solve(m)


def test_cubic_and_abstract_models_are_refused():
    m = model()
    m.cost.expr = m.x[0] ** 3
    with pytest.raises(ip.InputError, match="neither linear nor quadratic"):
        IPPMM().solve(m)
    with pytest.raises(ip.InputError, match="create_instance"):
        IPPMM().solve(pyo.AbstractModel())
