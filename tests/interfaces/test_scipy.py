import inspect

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from scipy.optimize.tests import test_linprog as shipped

import ippmm_fast as ip
from ippmm_fast.interfaces import scipy as front_end
from ippmm_fast.interfaces.scipy import linprog

from .support import LOWER, UPPER, C, X, Z, close, exclude, inequality_form, spy

G, H, A, B, ON_H, ON_B = inequality_form()
MODEL = {"c": C, "A_ub": G, "b_ub": H, "A_eq": A, "b_eq": B, "bounds": np.column_stack((LOWER, UPPER))}


class TestShipped(shipped.LinprogCommonTests):
    method = "highs"  # selects what SciPy asks of its default solver; to our linprog it means "auto"

    @pytest.fixture(autouse=True)
    def ours(self, monkeypatch):
        self.options = {}
        monkeypatch.setattr(shipped, "linprog", linprog)

    # From the tests of that solver, which takes no callback either.
    test_callback = shipped.LinprogHiGHSTests.test_callback
    test_dual_feasibility = shipped.LinprogHiGHSTests.test_dual_feasibility
    test_complementary_slackness = shipped.LinprogHiGHSTests.test_complementary_slackness
    test_marginals = shipped.LinprogHiGHSTests.test_marginals


exclude(TestShipped, {"test_integrality_without_highs": "integers: expects them to be relaxed, and we refuse them"})


def test_signature_is_scipys():
    assert list(inspect.signature(linprog).parameters) == list(inspect.signature(scipy.optimize.linprog).parameters)


@pytest.mark.parametrize("layout", [np.array, np.ndarray.tolist, sp.csr_array, sp.coo_matrix])
def test_same_answer_as_highs(layout):
    model = MODEL | {"A_ub": layout(G)}
    ours, highs = linprog(**model, method="highs"), scipy.optimize.linprog(**model)
    assert ours.x == close(X)
    assert ours.ineqlin.marginals == close(ON_H)
    assert ours.eqlin.marginals == close(ON_B)
    assert ours.lower.marginals + ours.upper.marginals == close(Z)
    for field in ("x", "fun", "slack", "con", "status", "success"):
        assert ours[field] == close(highs[field])
    for field in ("ineqlin", "eqlin", "lower", "upper"):
        assert ours[field].marginals == close(highs[field].marginals)
        assert ours[field].residual == close(highs[field].residual)
    assert {field for field in highs if not field.startswith("mip")} <= set(ours)
    assert "marginals" in repr(ours)


@pytest.mark.parametrize("status", ip.Status)
def test_every_status(monkeypatch, status):
    codes = {"optimal": 0, "infeasible": 2, "unbounded": 3, "inaccurate": 4, "numerical_error": 4}
    spy(monkeypatch, front_end, status=status)
    answer = linprog(**MODEL)
    assert (answer.status, answer.success) == (codes.get(status, 1), status == "optimal")
    assert (answer.x is None) == (answer.eqlin.marginals is None) == (answer.status in (2, 3))
    assert answer.ippmm.status is status


def test_options_are_translated(monkeypatch):
    calls = spy(monkeypatch, front_end)
    tolerances = {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-5}
    linprog(**MODEL, method="PCG", options={"maxiter": 50, "disp": False, "threads": 1, **tolerances})
    translated = {"method": "pcg", "max_iterations": 50, "verbose": False, "threads": 1, "tol": 1e-7}
    assert calls == [{"crossover": True, **translated}]


def test_a_tie_gives_a_vertex_unless_crossover_is_off():
    tie = {"c": [1, 1, 1], "A_eq": [[1, 1, 1], [1, 2, 3]], "b_eq": [1, 2]}
    answer = linprog(**tie)
    assert answer.x.tolist() in ([0, 1, 0], [0.5, 0, 0.5])
    assert answer.nit + answer.crossover_nit == answer.ippmm.iterations + answer.ippmm.pivots
    assert linprog(**tie, options={"crossover": False, "presolve": False}).x.min() > 0.1


def test_what_has_no_effect_is_warned_of():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="x0"):
        assert linprog(**MODEL, x0=X, integrality=0).success
    with pytest.warns(scipy.optimize.OptimizeWarning, match="mip_rel_gap"):
        assert linprog(**MODEL, options={"mip_rel_gap": 0.1}).success


def test_scalars_and_extra_dimensions():
    assert linprog(-1, [[2]], 3).x == close([1.5])
    assert linprog([[[-1, -2]]], [[1, 1]], [[[3]]], bounds=[[0], [2]]).x == close([1, 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"integrality": [0, 1, 0, 0, 0]}, "integer"),
        ({"method": "barrier"}, "method must be"),
        ({"b_ub": None}, "A_ub and b_ub"),
        ({"b_ub": 1.0}, "A_ub and b_ub"),
        ({"A_eq": None}, "A_eq and b_eq"),
        ({"A_eq": [[1, 1, np.nan, 1, 1]]}, r"A_eq and b_eq.*\[0, 2\]"),
        ({"c": [1, [2, 3]]}, "c is not"),
        ({"bounds": [LOWER, UPPER]}, r"shape \(2, 5\)"),
        ({"bounds": ("low", 1)}, "bounds must be"),
        ({"options": {"ipm_optimality_tolerance": "small"}}, "tol"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ip.InputError, match=message):
        linprog(**MODEL | change)
