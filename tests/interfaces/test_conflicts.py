"""In each model, need[b] asks for more than cap and the upper bound of one variable allow. The rest is innocent."""

import numpy as np
import pytest

import ippmm_fast as ip


def described(members):
    return {(member.kind, member.name, member.side, member.bound) for member in members}


def expected(need, cap, variable):
    return {("row", need, "lower", 9), ("row", cap, "upper", 3), ("column", variable, "upper", 2)}


def assert_found(found, need, cap, variable):
    assert found.irreducible
    assert described(found.members) == expected(need, cap, variable)
    assert set(found.problem.row_names) == {need, cap}
    assert variable in found.problem.col_names
    assert ip.solve(found.problem).status == "infeasible"


def test_pyomo():
    pyo, front_end = pytest.importorskip("pyomo.environ"), pytest.importorskip("ippmm_fast.interfaces.pyomo")
    m = pyo.ConcreteModel()
    m.p, m.site = pyo.Var(["a", "b"], bounds=(0, 20)), pyo.Block()
    m.site.q = pyo.Var(["a", "b"], bounds=(0, 2))
    m.need = pyo.Constraint(["a", "b"], rule=lambda m, k: m.p[k] + m.site.q[k] >= 9)
    m.site.cap = pyo.Constraint(expr=m.p["b"] <= 3)
    m.cost = pyo.Objective(expr=m.p["a"])
    names = "need[b]", "site.cap", "site.q[b]"
    assert_found(front_end.find_conflict(m), *names)
    results = front_end.IPPMM().solve(m, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert described(results.extra_info.result.conflict) == expected(*names)
    with pytest.raises(Exception, match=r"(?s)cannot all hold.*need\[b\] >= 9"):
        pyo.SolverFactory("ippmm").solve(m)
    m.find_component("site.cap").deactivate()
    assert front_end.find_conflict(m) is None


def test_pulp():
    pulp, front_end = pytest.importorskip("pulp"), pytest.importorskip("ippmm_fast.interfaces.pulp")
    lp = pulp.LpProblem("plan")
    p, q = ({k: lp.add_variable(f"{name}_{k}", 0, upper) for k in "ab"} for name, upper in (("p", 20), ("q", 2)))
    lp += p["a"]
    for k in "ab":
        lp += p[k] + q[k] >= 9, f"need_{k}"
    lp += p["b"] <= 3
    assert_found(front_end.find_conflict(lp), "need_b", "_C1", "q_b")
    lp.solve(front_end.IPPMM(msg=False))
    assert lp.solverModel.status == "infeasible"
    assert described(lp.solverModel.conflict) == expected("need_b", "_C1", "q_b")
    lp.get_constraint_by_name("_C1").changeRHS(7)
    assert front_end.find_conflict(lp) is None


def test_linopy():
    linopy, front_end = pytest.importorskip("linopy"), pytest.importorskip("ippmm_fast.interfaces.linopy")
    m, sites = linopy.Model(), [pytest.importorskip("pandas").Index(["a", "b"], name="site")]
    gone = m.add_variables(coords=sites, name="gone")  # so that labels are not positions
    m.add_constraints(gone >= 0, name="dropped")
    p, q = m.add_variables(0, 20, sites, name="p"), m.add_variables(0, 2, sites, name="q")
    need, cap = m.add_constraints(p + q >= 9, name="need"), m.add_constraints(p.at["b"] <= 3, name="cap")
    m.add_objective(p.sum())
    m.remove_constraints("dropped")
    m.remove_variables("gone")
    assert_found(front_end.find_conflict(m), "need[b]", "cap", "q[b]")
    front_end.register()
    assert m.solve("ippmm") == ("warning", "infeasible")
    assert described(m.solver_model.conflict) == expected("need[b]", "cap", "q[b]")
    assert m.compute_infeasibilities() == [need.labels.loc["b"], cap.labels]
    assert "need[b]" in m.format_infeasibilities()
    m.solve("highs", io_api="direct", output_flag=False)  # other solvers still get linopy's own method
    assert need.labels.loc["b"] in m.compute_infeasibilities()


@pytest.mark.parametrize("freeze", [False, True])
def test_linopy_with_scaling_reports_the_users_numbers(freeze):
    linopy, front_end = pytest.importorskip("linopy"), pytest.importorskip("ippmm_fast.interfaces.linopy")
    m = linopy.Model()
    p, q = m.add_variables(0, 20, name="p", scaling=0.25), m.add_variables(0, 2, name="q", scaling=8)
    m.add_constraints(p + q >= 9, name="need", scaling=1024, freeze=freeze)
    m.add_constraints(p <= 3, name="cap", scaling=0.5, freeze=freeze)
    m.add_objective(1 * p)
    found = front_end.find_conflict(m)
    front_end.register()
    m.solve("ippmm")
    for members in (found.members, m.solver_model.conflict):
        assert {member.name: member.bound for member in members} == {"need": 9, "cap": 3, "q": 2}
    assert [abs(member.multiplier) for member in found.members] == pytest.approx([abs(found.members[0].multiplier)] * 3)
    assert found.problem.A.toarray().tolist() == [[1, 1], [1, 0]]
    assert (found.problem.row_lower[0], found.problem.upper[1]) == (9, 2)


def test_cvxpy():
    cp, front_end = pytest.importorskip("cvxpy"), pytest.importorskip("ippmm_fast.interfaces.cvxpy")
    p, q, most = cp.Variable((2, 3), name="p"), cp.Variable((2, 3), name="q", bounds=[0, 2]), cp.Parameter(value=3)
    rows = [p[1, 1] == 8, (p + q >= 9).set_label("need"), cp.norm1(p[1]) <= 99, p[0, 2] <= most]
    problem = cp.Problem(cp.Maximize(-cp.sum_squares(p)), rows)
    assert_found(front_end.find_conflict(problem), "need[0, 2]", "constraints[3]", "q[0, 2]")
    most.value = 7
    assert front_end.find_conflict(problem) is None


def test_cvxpy_calls_its_own_rows_auxiliary():
    cp, front_end = pytest.importorskip("cvxpy"), pytest.importorskip("ippmm_fast.interfaces.cvxpy")
    x = cp.Variable(2)
    found = front_end.find_conflict(cp.Problem(cp.Minimize(0), [cp.abs(x) <= 1, x == np.array([0, -2])]))
    names = sorted(member.name for member in found.members)
    assert names[0].startswith("auxiliary[")
    assert names[1:] == ["constraints[0][1]", "constraints[1][1]"]


@pytest.mark.parametrize("package", ["cvxpy", "linopy", "pulp", "pyomo"])
def test_a_model_of_another_kind_is_refused(package):
    pytest.importorskip(package)
    with pytest.raises(ip.InputError, match=rf"(?i)expected a {package}.*not Problem"):
        pytest.importorskip(f"ippmm_fast.interfaces.{package}").find_conflict(ip.Problem([1.0]))
