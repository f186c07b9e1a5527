import numpy as np
import pytest

import ippmm_fast as ip

from . import support as s
from .support import both_senses, close, lp_and_qp, spy

linopy = pytest.importorskip("linopy")
xr = pytest.importorskip("xarray")
front_end = pytest.importorskip("ippmm_fast.interfaces.linopy")


def along(values):
    return xr.DataArray(values, coords={"j": range(len(values))})


def model(sign=1, quadratic=False):
    m = linopy.Model()
    x = m.add_variables(along(s.LOWER), along(s.UPPER), name="x")
    for i, (a, sense, b) in enumerate(zip(s.A, s.SENSES, s.B, strict=True)):
        m.add_constraints(s.related((x * along(a)).sum(), sense, b), name=f"row{i}")
    cost = (x * along(s.C_QP if quadratic else s.C)).sum()
    for i, j in np.argwhere(s.Q * quadratic):
        cost = x.isel(j=i, drop=True) * x.isel(j=j, drop=True) * (s.Q[i, j] / 2) + cost
    m.add_objective(sign * cost, sense="min" if sign == 1 else "max")
    return m


def assert_same_as_highs(m):
    assert m.solve("highs", io_api="direct", output_flag=False) == ("ok", "optimal")
    objective, solution, dual = m.objective.value, m.solution.copy(deep=True), m.dual.copy(deep=True)
    m.reset_solution()
    assert front_end.solve(m) == ("ok", "optimal")
    assert m.objective.value == close(objective)
    xr.testing.assert_allclose(m.solution, solution, atol=1e-5)
    xr.testing.assert_allclose(m.dual, dual, atol=1e-5)


@both_senses
@lp_and_qp
def test_same_answer_as_highs(sign, quadratic):
    m = model(sign, quadratic)
    assert_same_as_highs(m)
    assert m.solution["x"].values == close(s.X)
    assert [m.dual[f"row{i}"].item() for i in range(4)] == close(sign * s.Y)


@pytest.mark.filterwarnings("ignore:Variable .x. has absent slots")
@pytest.mark.parametrize("freeze", [False, True])
def test_masks_removals_and_scaling(freeze):
    m = linopy.Model()
    m.add_variables(name="gone")
    present = along([True, False, True, True])
    x = m.add_variables(along([0.0] * 4), 9, name="x", mask=present, scaling=10.0)
    m.add_constraints(x >= 7, name="dropped", mask=present)
    m.add_constraints(x >= along([1.0, 2, 3, 4]), name="floor", mask=present, scaling=0.5, freeze=freeze)
    m.add_objective((x * along([5.0, 6, 7, -8])).sum(), scaling=4.0)
    m.remove_constraints("dropped")
    m.remove_variables("gone")
    assert_same_as_highs(m)
    np.testing.assert_allclose(m.solution["x"], [1, np.nan, 3, 9], atol=1e-6)
    np.testing.assert_allclose(m.dual["floor"], [5, np.nan, 7, 0], atol=1e-6)


def test_no_constraints_and_infinite_right_hand_sides():
    m = linopy.Model()
    x = m.add_variables(2, 3, name="x")
    m.add_objective(4 * x)
    assert front_end.solve(m) == ("ok", "optimal")
    m.add_constraints(x <= np.inf)
    assert front_end.solve(m) == ("ok", "optimal")
    assert m.objective.value == close(8)


@pytest.mark.parametrize(
    ("status", "gap", "expected"),
    [
        ("infeasible", 0, ("warning", "infeasible")),
        ("unbounded", 0, ("warning", "unbounded")),
        ("inaccurate", 1e-6, ("ok", "suboptimal")),
        ("inaccurate", 1, ("error", "internal_solver_error")),
        ("iteration_limit", 1, ("ok", "iteration_limit")),
        ("time_limit", 1, ("ok", "time_limit")),
        ("interrupted", 1, ("aborted", "user_interrupt")),
        ("numerical_error", 1, ("error", "internal_solver_error")),
    ],
)
def test_every_status(monkeypatch, status, gap, expected):
    m = model()
    front_end.solve(m)
    calls = spy(monkeypatch, front_end, "solve_problem", status=ip.Status(status), gap=gap)
    assert front_end.solve(m, threads=1) == (m.status, m.termination_condition) == expected
    assert calls == [{"threads": 1}]
    assert ("solution" in m.variables["x"].data) == np.isfinite(m.objective.value) == (m.status == "ok")


@pytest.mark.parametrize("kind", ["binary", "integer", "semi_continuous"])
def test_discrete_variables_are_refused(kind):
    m = model()
    m.add_variables(**{} if kind == "binary" else {"lower": 1, "upper": 2}, name="switch", **{kind: True})
    with pytest.raises(ip.InputError, match=r"switch.*only continuous"):
        front_end.solve(m)


def test_special_ordered_sets_are_refused():
    m = model()
    m.add_sos_constraints(m.add_variables(along([0.0, 0.0]), 1, name="choice"), sos_type=1, sos_dim="j")
    with pytest.raises(ip.InputError, match=r"choice.*sos"):
        front_end.solve(m)


@pytest.mark.parametrize(("options", "value"), [({}, 1 - 1e-2), ({"sanitize_zeros": True}, 1)])
def test_tiny_coefficients_are_dropped_only_on_request(options, value):
    m = linopy.Model()
    x, y = m.add_variables(0, name="x"), m.add_variables(1e9, 1e9, name="y")
    m.add_constraints(x + 1e-11 * y >= 1)
    m.add_objective(1 * x)
    front_end.solve(m, **options)
    assert m.objective.value == close(value)
