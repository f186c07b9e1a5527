import inspect

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip

from .support import C_QP, LOWER, UPPER, C, Q, X, Z, close, inequality_form, lp_and_qp, spy

qpsolvers = pytest.importorskip("qpsolvers")
shipped = pytest.importorskip("qpsolvers.problems")
front_end = pytest.importorskip("ippmm_fast.interfaces.qpsolvers")

G, H, A, B, ON_H, ON_B = inequality_form()
MODEL = (Q, C_QP, G, H, A, B, LOWER, UPPER)


@pytest.mark.parametrize("name", ["solve_qp", "solve_problem"])
def test_signatures_are_those_of_qpsolvers(name):
    ours, theirs = (list(inspect.signature(getattr(module, name)).parameters) for module in (front_end, qpsolvers))
    assert ours == theirs


@pytest.mark.parametrize("name", [name for name in vars(shipped) if name.startswith("get_qp")])
def test_shipped_problems(name):
    problem, known = getattr(shipped, name)()
    solution = front_end.solve_problem(problem, tol=1e-10)
    assert solution.is_optimal(1e-6)
    if known is not None and known.x is not None:
        assert solution.x == pytest.approx(known.x, abs=1e-4)


@lp_and_qp
def test_same_answer_as_highs(quadratic):
    P, q = (Q, C_QP) if quadratic else (0 * Q, C)
    problem = qpsolvers.Problem(sp.csc_matrix(P), q, sp.csc_matrix(G), H, sp.csc_matrix(A), B, LOWER, UPPER)
    ours, highs = front_end.solve_problem(problem), qpsolvers.solve_problem(problem, "highs")
    for field, known in {"x": X, "z": -ON_H, "y": -ON_B, "z_box": -Z}.items():
        assert getattr(ours, field) == close(known)
        assert getattr(ours, field) == close(getattr(highs, field))
    assert ours.obj == close(q @ X + X @ P @ X / 2)


def test_parts_may_be_missing():
    P, q = np.eye(2), np.array([1.0, -2.0])
    solution = front_end.solve_problem(qpsolvers.Problem(P, q))
    assert solution.x == close([-1, 2])
    assert solution.y.shape == solution.z.shape == solution.z_box.shape == (0,)
    assert front_end.solve_qp(P, q, ub=np.ones(2)) == close([-1, 1])
    assert front_end.solve_qp(P, q, G=np.array([0.0, 1.0]), h=np.array([0.5])) == close([-1, 0.5])
    with pytest.raises(qpsolvers.ProblemError):
        front_end.solve_qp(P, q, G=P)


@pytest.mark.parametrize("status", ip.Status)
def test_only_an_optimum_is_found(monkeypatch, status):
    spy(monkeypatch, front_end, status=status)
    solution = front_end.solve_problem(qpsolvers.Problem(*MODEL))
    assert (solution.found, solution.extras["status"]) == (status == "optimal", status)
    assert (front_end.solve_qp(*MODEL) is None) == (status != "optimal")


def test_options(monkeypatch):
    calls = spy(monkeypatch, front_end)
    assert front_end.solve_qp(*MODEL, solver="osqp", tol=1e-9) == close(X)
    assert calls == [{"verbose": False, "tol": 1e-9}]
    with pytest.raises(ip.InputError, match="eps_abs"):
        front_end.solve_qp(*MODEL, eps_abs=1e-9)


def test_a_good_guess_saves_iterations():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(40, 40))
    problem = qpsolvers.Problem(root @ root.T, rng.normal(size=40), rng.normal(size=(60, 40)), rng.random(60))
    cold = front_end.solve_problem(problem)
    warm, far = (front_end.solve_problem(problem, initvals=guess) for guess in (cold.x, [1e6] * 40))
    assert warm.x == close(cold.x)
    assert far.x == close(cold.x)
    assert warm.extras["result"].iterations < cold.extras["result"].iterations


@pytest.mark.parametrize("guess", [X[:3], X * np.nan])
def test_a_bad_guess_is_ignored_with_a_warning(guess):
    with pytest.warns(UserWarning, match="initvals is ignored"):
        assert front_end.solve_qp(*MODEL, initvals=guess) == close(X)
