import copy

import numpy as np
import pytest

import ippmm_fast as ip

from . import support as s
from .support import both_senses, close, lp_and_qp, spy

cp = pytest.importorskip("cvxpy")
shipped = pytest.importorskip("cvxpy.tests.solver_test_helpers")
shipped_qps = pytest.importorskip("cvxpy.tests.test_qp_solvers")
front_end = pytest.importorskip("ippmm_fast.interfaces.cvxpy")
IPPMM = front_end.IPPMM

SUITES = (shipped.StandardTestLPs, shipped.StandardTestQPs, shipped.StandardTestInfeasibleProblems)
STANDARD = {name: getattr(suite, name) for suite in SUITES for name in vars(suite) if name.startswith("test_")}
# Excluded because they have integer variables or cones. Each must be refused instead.
INTEGER = [name for name in STANDARD if name.startswith("test_mi_")]
CONIC = [name for name in STANDARD if "soc" in name or "cone" in name]
QP_CLASS = getattr(shipped_qps, "QPTestBase", None)  # from CVXPY 1.10 its models are functions
QP_MODELS = [
    name
    for name, member in vars(QP_CLASS or shipped_qps).items()
    if hasattr(member, "__code__")
    and member.__code__.co_varnames[:2] in (("self", "solver"), ("solver", "use_quad_obj"))
    and not name.startswith("_")
    and name not in ("norm_2", "mat_norm_2")  # second-order cones, which CVXPY does not ask of its QP solvers either
]
assert len(QP_MODELS) > 15


@pytest.mark.parametrize("name", [name for name in STANDARD if name not in INTEGER + CONIC])
def test_shipped_standard_tests(name):
    if name == "test_lp_7":  # as shipped it imports another solver, SDPA, so its model is solved here
        helper = shipped.lp_7()
        helper.solve(IPPMM())
        helper.verify_objective(places=4)
    else:
        STANDARD[name](solver=IPPMM())


@pytest.mark.parametrize("name", INTEGER + CONIC)
def test_integers_and_cones_are_refused(name):
    with pytest.raises(cp.SolverError, match="mixed-integer" if name in INTEGER else "cannot solve"):
        STANDARD[name](solver=IPPMM())


@pytest.mark.parametrize("name", QP_MODELS)
def test_shipped_qp_models(name):
    if QP_CLASS is None:
        getattr(shipped_qps, name)(IPPMM(), False)
    else:
        QP_CLASS.setUp(suite := shipped_qps.TestQp())
        getattr(suite, name)(IPPMM())


def model(sign=1, quadratic=False):
    x = cp.Variable(5, bounds=[s.LOWER, s.UPPER])
    cost = s.OFFSET + (s.C_QP @ x + cp.quad_form(x, s.Q) / 2 if quadratic else s.C @ x)
    rows = [s.related(a @ x, sense, b) for a, sense, b in zip(s.A, s.SENSES, s.B, strict=True)]
    return cp.Problem(cp.Minimize(cost) if sign == 1 else cp.Maximize(-cost), rows), x


@both_senses
@lp_and_qp
def test_same_answer_as_clarabel(sign, quadratic):
    (ours, x), (theirs, _) = model(sign, quadratic), model(sign, quadratic)
    assert ours.solve(solver=IPPMM()) == close(theirs.solve(solver=cp.CLARABEL))
    assert ours.solution.opt_val == close(ours.value)
    assert x.value == close(s.X)
    assert [row.dual_value for row in ours.constraints] == close([row.dual_value for row in theirs.constraints])
    assert ours.solver_stats.num_iters == ours.solver_stats.extra_stats.iterations


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("status", [status for status in ip.Status if status != "numerical_error"])
def test_every_status(monkeypatch, status):
    names = {"optimal": cp.OPTIMAL, "infeasible": cp.INFEASIBLE, "unbounded": cp.UNBOUNDED}
    spy(monkeypatch, front_end, status=status)
    problem, x = model()
    problem.solve(solver=IPPMM())
    assert problem.status == (names | {"inaccurate": cp.OPTIMAL_INACCURATE}).get(status, cp.USER_LIMIT)
    assert (x.value is None) == (status in ("infeasible", "unbounded"))


@pytest.mark.parametrize("changes", [{"status": ip.Status.NUMERICAL_ERROR}, {"status": ip.Status.INACCURATE, "gap": 1}])
def test_a_distant_stall_is_no_optimum(monkeypatch, changes):
    spy(monkeypatch, front_end, **changes)
    with pytest.raises(cp.SolverError, match="IPPMM"):
        model()[0].solve(solver=IPPMM())


def test_options(monkeypatch):
    calls = spy(monkeypatch, front_end)
    problem, _ = model()
    problem.solve(solver=IPPMM(method="direct", tol=1e-3), tol=1e-6, use_quad_obj=True)
    problem.solve(solver=IPPMM())
    assert calls == [{"verbose": False, "method": "direct", "tol": 1e-6}, {"verbose": False}]
    with pytest.raises(ip.InputError, match="eps_abs"):
        problem.solve(solver=IPPMM(), eps_abs=1e-6)


def parametrized():
    rng = np.random.default_rng(0)
    x, cost, least = cp.Variable(60), cp.Parameter(60, value=rng.random(60)), cp.Parameter(value=1.0)
    rows = [rng.random((40, 60)) @ x >= least, x >= 0, x <= 1]
    return cp.Problem(cp.Maximize(-cost @ x), rows), cost, least


def test_a_changed_parameter_is_solved_from_the_last_solution():
    (problem, cost, _), solver = parametrized(), IPPMM()
    problem.solve(solver=solver)
    cost.value = cost.value * np.linspace(0.99, 1.01, 60)
    warm = problem.solve(solver=solver), problem.solver_stats.num_iters, problem.constraints[0].dual_value
    assert warm[0] == close(problem.solve(solver=solver, warm_start=False))
    assert warm[1] < problem.solver_stats.num_iters
    assert warm[2] == close(problem.constraints[0].dual_value)
    assert copy.deepcopy(problem).value == problem.value


def test_a_warm_start_follows_a_change_of_verdict():
    (problem, _, least), solver = parametrized(), IPPMM()
    first = problem.solve(solver=solver)
    least.value = 100.0
    problem.solve(solver=solver)
    assert problem.status == cp.INFEASIBLE
    least.value = 1.0
    assert problem.solve(solver=solver) == close(first)


def test_log_and_citation(capsys):
    model()[0].solve(solver=IPPMM(), verbose=True, bibtex=True)
    printed = capsys.readouterr()
    assert "@misc{ippmm_fast" in printed.out
    assert "nonzeros" in printed.err


def test_no_rows_and_infinite_right_hand_sides():
    x = cp.Variable(2)
    objective = cp.Minimize(cp.quad_form(x, np.eye(2)) + 2 * cp.sum(x))
    assert cp.Problem(objective).solve(solver=IPPMM()) == close(-2)
    assert cp.Problem(objective, [x >= np.array([-np.inf, 0])]).solve(solver=IPPMM()) == close(-1)


def test_cones_that_are_sums_of_squares():
    answers = []
    for solver, options in ((IPPMM(), {}), (cp.CLARABEL, {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11})):
        problem, x = model()
        t, u = cp.Variable(), cp.Variable(nonneg=True)
        rows = [cp.SOC(2 * t, s.Q @ x - 1), *problem.constraints, cp.SOC(u, x[:2])]
        cp.Problem(cp.Minimize(s.C @ x + 3 * t**2 + u**2), rows).solve(solver=solver, **options)
        duals = [np.ravel(part) for row in rows for part in (row.dual_value if row.size > 1 else [row.dual_value])]
        answers.append(np.concatenate([x.value, [t.value, u.value], *duals]))
    assert answers[0] == pytest.approx(answers[1], abs=1e-3)


@pytest.mark.parametrize("use", ["cost", "row", "bound", "product", "shift"])
def test_a_cone_is_refused_if_its_head_has_another_use(use):
    x, t = cp.Variable(2), cp.Variable(bounds=[None, 1] if use == "bound" else None)
    cost = cp.square(t) + {"cost": t, "product": cp.square(t - x[0])}.get(use, 0)
    rows = [cp.SOC(t + (use == "shift"), x), x >= 1] + [t <= 9] * (use == "row")
    with pytest.raises(cp.SolverError, match="second-order cone"):
        cp.Problem(cp.Minimize(cost), rows).solve(solver=IPPMM())
