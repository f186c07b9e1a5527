"""The verifier's tests, and that nothing else can make a verdict."""

import ast
import dataclasses
from pathlib import Path

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.check.certificates import Certificate
from ippmm_fast.drive.verify import Stalled, Verdict, Verifier
from ippmm_fast.model import Solution

PACKAGE = Path(ip.__file__).parent


def verifier_of(*arguments, tol=1e-8, **keywords):
    return Verifier(ip.Problem(*arguments, **keywords)._minimization(), tol)


def point(x, y, z):
    return Solution(*(np.array(v, float) for v in (x, y, z)))


def test_nothing_but_the_verifier_builds_a_verdict():
    makers, meddlers = set(), set()
    private = {name for name in vars(verifier_of([1])) if name.startswith("_")} | {"_SEAL"}
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "Verdict":
                makers.add(path.relative_to(PACKAGE).as_posix())
            if isinstance(node, ast.Attribute) and node.attr in private and ast.unparse(node.value) != "self":
                meddlers.add(path.name)
            if isinstance(node, ast.alias) and node.name in private:
                meddlers.add(path.name)
    assert (makers, meddlers) == ({"drive/verify.py"}, set())


def test_a_verdict_cannot_be_forged_or_changed():
    verifier = verifier_of([1], lower=2, upper=1)
    verdict = verifier.check_bounds()
    assert (verdict.status, verdict.model) == ("infeasible", verifier.model)
    with pytest.raises(TypeError, match="only the verifier"):
        Verdict(object(), verifier.model, ip.Status.OPTIMAL, None)
    with pytest.raises((TypeError, ValueError)):
        dataclasses.replace(verdict, status=ip.Status.OPTIMAL)
    with pytest.raises(dataclasses.FrozenInstanceError):
        verdict.status = ip.Status.OPTIMAL
    with pytest.raises(TypeError, match="needs a Verdict"):
        Stalled(ip.Status.OPTIMAL, None)


def test_a_point_that_is_only_noted_is_no_verdict_and_a_poor_one_undoes_none():
    verifier, optimum = verifier_of([1], [[1]], 2), point([2], [1], [0])
    verifier.note(optimum)
    assert verifier.outcome(ip.Status.TIME_LIMIT).status == "time_limit"
    assert verifier.offer_optimum(optimum)
    assert not verifier.offer_optimum(point([3], [1], [0]))
    verdict = verifier.outcome(ip.Status.TIME_LIMIT)
    assert (verdict.status, verdict.best.point.x[0]) == ("optimal", 2)


def test_a_ray_needs_a_feasible_point():
    verifier = verifier_of([0, -1], [[1, 0]], 2)
    assert verifier.offer_certificate(Certificate(False, np.array([0.0, 1])))
    assert not verifier.offer_feasible(np.array([1.0, 0]))
    assert isinstance(verifier.outcome(), Stalled)
    assert verifier.offer_feasible(np.array([2.0, 0]))
    assert verifier.outcome().status == "unbounded"


def test_round_off_in_a_large_reduced_cost_is_taken_up():
    verifier = verifier_of([1.0, 1.0], [[1.0, -1e8]], 1.0)
    assert verifier.offer_optimum(point([1, 0], [1], [0, 1e8 + 1 + 1e-4]))
    best = verifier.outcome().best
    assert best.point.z.tolist() == [0, 1e8 + 1]
    assert best.measures[:4] == (1, 0, 0, 0)


def test_a_reduced_cost_of_the_wrong_sign_is_not():
    verifier = verifier_of([1.0, -1e-6], [[1.0, 0.0]], 1.0)
    assert not verifier.offer_optimum(point([1, 0], [1], [0, 0]))
    assert verifier.latest.dual == 5e-7


def test_large_terms_decide_no_feasibility():
    """x - y would have to be 1 and 0 at once. Far out, each row holds by its own numbers and by the norms."""
    rows = [[1, -1, 0], [1, -1, 0], [0, 0, 1]]
    verifier = verifier_of([0, 0, 0], rows, [1, 0, 1e9], [1, 0, 1e9])
    assert verifier.offer_optimum(point([1e11 + 0.5, 1e11, 1e9], [0, 0, 0], [0, 0, 0]))
    assert not verifier.offer_feasible(np.array([1e11 + 0.5, 1e11, 1e9]))
    assert isinstance(verifier.outcome(), Stalled)


def test_a_point_that_needs_its_large_terms_stands_once_the_model_is_known_to_be_feasible():
    verifier = verifier_of([0, 0, 0], [[1, -1, 0], [0, 0, 1]], [1, 1e9], [1, 1e9])
    assert verifier.offer_optimum(point([1e11 + 0.5, 1e11, 1e9], [0, 0], [0, 0, 0]))
    assert isinstance(verifier.outcome(), Stalled)
    assert verifier.offer_feasible(np.array([1, 0, 1e9]))
    assert verifier.outcome().status == "optimal"


def test_tiny_numbers_let_no_point_pass():
    assert not verifier_of([2e-10, 1e-10], [[1, 1]], 4).offer_optimum(point([2, 2], [1e-10], [1e-10, 0]))
    assert not verifier_of([1], [[1]], 4e-10).offer_feasible(np.zeros(1))


def test_a_point_that_may_hide_a_ray_waits_for_the_search():
    verifier = verifier_of([1, -3e-9], [[1, 0]], 1)
    assert verifier.offer_optimum(point([1, 0], [1], [0, 0]))
    assert isinstance(verifier.outcome(ip.Status.TIME_LIMIT), Stalled)
    assert verifier.offer_certificate(Certificate(False, np.array([0.0, 1])))
    verifier.end_search_for_ray()
    assert verifier.outcome().status == "unbounded"
