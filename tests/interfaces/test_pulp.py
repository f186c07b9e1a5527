import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.interfaces._kept import KeptSolver

from . import support as s
from .support import both_senses, close, exclude, spy

pulp = pytest.importorskip("pulp")
HAS_STATS = hasattr(pulp, "LpSolveStats")
shipped = pytest.importorskip("pulp.tests.solver_common" if HAS_STATS else "pulp.tests.test_pulp")
front_end = pytest.importorskip("ippmm_fast.interfaces.pulp")
IPPMM = front_end.IPPMM


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
class TestShipped(shipped.BaseSolverTest.PuLPTest):
    solveInst = IPPMM
    if HAS_STATS:
        pulp_test_overrides = {"test_repeated_name": shipped.ALLOW_REPEATED_VAR_NAMES}

    @pytest.fixture(autouse=True)
    def surroundings(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        # Two tests save the solver and look it up again by name, in a list that PuLP offers no way to extend.
        monkeypatch.setattr(pulp.apis, "_all_solvers", [*pulp.apis._all_solvers, IPPMM])


INTEGER = (
    "test_export_dict_MIP",
    "test_feasibility_only",
    "test_fixed_value",
    "test_initial_value",
    "test_integer_infeasible",
    "test_integer_infeasible_2",
    "test_mip",
    "test_mip_floats_objective",
)
if HAS_STATS:
    INTEGER += (
        "test_api_steps",
        "test_decimal_815",
        "test_stats_objective_sense_max",
        "test_stats_objective_sense_min",
    )
    INTEGER = [name for name in INTEGER if hasattr(TestShipped, name)]
exclude(TestShipped, dict.fromkeys(INTEGER, "integers"))


def model(sign=1, category=pulp.LpContinuous):
    lp = pulp.LpProblem("model", pulp.LpMinimize if sign == 1 else pulp.LpMaximize)
    bounds = [[bound if np.isfinite(bound) else None for bound in pair] for pair in zip(s.LOWER, s.UPPER, strict=True)]
    x = [lp.add_variable(f"x{j}", *pair, category) for j, pair in enumerate(bounds)]
    lp += sign * (pulp.lpDot(s.C.tolist(), x) + s.OFFSET)
    for a, sense, b in zip(s.A.tolist(), s.SENSES, s.B.tolist(), strict=True):
        lp += s.related(pulp.lpDot(a, x), sense, b)
    return lp


def status_of(answer):
    return answer.status.name if HAS_STATS else pulp.LpStatus[answer]


def multipliers(lp):
    return np.array([row.pi for row in lp.constraints()] + [x.dj for x in lp.variables()])


@both_senses
def test_same_answer_as_highs(sign):
    ours, highs = model(sign), model(sign)
    assert status_of(ours.solve(IPPMM(msg=False))) == status_of(highs.solve(pulp.HiGHS(msg=False))) == "Optimal"
    assert [x.value() for x in ours.variables()] == close([x.value() for x in highs.variables()])
    assert ours.objective.value() == close(sign * s.MINIMUM)
    assert ours.solverModel.objective == close(sign * s.MINIMUM)
    assert multipliers(ours) == close(sign * np.concatenate((s.Y, s.Z)))
    # PuLP 3 hands HiGHS a negated objective to maximize, and does not turn the multipliers back into derivatives.
    assert multipliers(ours) == close((1 if HAS_STATS else sign) * multipliers(highs))
    assert [row.slack for row in ours.constraints()] == close([row.slack for row in highs.constraints()])


def test_slack_is_the_right_hand_side_less_the_activity():
    lp = model()
    lp += lp.variables()[0] >= -2, "loose"
    lp.solve(IPPMM(msg=False))
    assert lp.get_constraint_by_name("loose").slack == close(-3)


@pytest.mark.skipif(not HAS_STATS, reason="PuLP 4")
@pytest.mark.parametrize("status", ip.Status)
def test_every_status_in_the_stats(monkeypatch, status):
    expected = {"inaccurate": "NumericalError", "cutoff": "GapLimit"}.get(status, status.title().replace("_", ""))
    lp, has_point = model(), status not in ("infeasible", "unbounded")
    lp.solve(IPPMM(msg=False))
    spy(monkeypatch, KeptSolver, status=status)
    stats = lp.solve(IPPMM(msg=False))
    assert (stats.status.name, stats.has_solution) == (expected, has_point)
    assert (lp.variables()[0].value() is not None) == has_point == np.isfinite(multipliers(lp)).any()


@pytest.mark.skipif(HAS_STATS, reason="PuLP 3")
@pytest.mark.parametrize("status", ip.Status)
def test_every_status(monkeypatch, status):
    expected = {
        "optimal": ("Optimal", "Optimal Solution Found"),
        "infeasible": ("Infeasible", "No Solution Exists"),
        "unbounded": ("Unbounded", "Solution is Unbounded"),
        "numerical_error": ("Undefined", "Solution Found"),
    }.get(status, ("Not Solved", "Solution Found"))
    lp = model()
    lp.solve(IPPMM(msg=False))
    spy(monkeypatch, KeptSolver, status=status)
    assert lp.solve(IPPMM(msg=False)) == lp.status
    assert (pulp.LpStatus[lp.status], pulp.LpSolution[lp.sol_status]) == expected
    assert (lp.variables()[0].value() is None) == (status in ("infeasible", "unbounded"))


def test_an_infeasible_iterate_is_no_solution():
    lp = model()
    answer = lp.solve(IPPMM(msg=False, timeLimit=0))
    assert status_of(answer) == ("TimeLimit" if HAS_STATS else "Not Solved")
    assert not answer.has_solution if HAS_STATS else lp.sol_status == pulp.LpSolutionNoSolutionFound


def test_the_answer_is_a_vertex_unless_crossover_is_off():
    lp = model()
    lp.solve(IPPMM(msg=False))
    assert lp.solverModel.basis is not None
    assert ((multipliers(lp) == 0) == (np.concatenate((s.Y, s.Z)) == 0)).all()
    lp.solve(IPPMM(msg=False, crossover=False))
    assert lp.solverModel.basis is None


def test_options(monkeypatch):
    calls = spy(monkeypatch, KeptSolver)
    model().solve(IPPMM(msg=0, timeLimit=60, threads=1, tol=1e-3).copy(), tol=1e-6)
    assert calls == [{"verbose": False, "time_limit": 60, "threads": 1, "tol": 1e-6, "crossover": True}]
    with pytest.raises(ip.InputError, match="MIPFocus"):
        model().solve(IPPMM(MIPFocus=1))


def test_integers_are_refused_unless_relaxed():
    lp = model(category=pulp.LpInteger)
    with pytest.raises(ip.InputError, match=r"x0 is integer.*mip=False"):
        lp.solve(IPPMM())
    assert status_of(lp.solve(IPPMM(mip=False, msg=False))) == "Optimal"


def test_special_ordered_sets_are_refused():
    lp = model()
    weights = {x: j for j, x in enumerate(lp.variables())}
    if HAS_STATS:
        lp.add_sos_group(pulp._rustcore.SosKind.Sos1, "set", weights)
    else:
        lp.sos1["set"] = weights
    with pytest.raises(ip.InputError, match="special ordered"):
        lp.solve(IPPMM())
