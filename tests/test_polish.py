import dataclasses

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast._kernels.base.watch import LimitReached
from ippmm_fast.ipm.polish import polish
from ippmm_fast.model import Solution
from ippmm_fast.runtime.budget import Budget, model_bytes
from ippmm_fast.runtime.context import Context
from ippmm_fast.runtime.memory import MEGABYTE
from ippmm_fast.runtime.options import Options

from .conditions import assert_optimal
from .planted import check, planted

BOX = ip.Problem([-3, 1, -1], [[1, 1, 1]], row_upper=2.5, upper=[2, 2, 2], Q=np.eye(3))
BOX_OPTIMUM = ([2, 0, 0.5], [-0.5], [-0.5, 1.5, 0])


def context_for(problem, memory_limit=None):
    return Context(Options(), 1, Budget(problem._minimization(), memory_limit))


def polished(problem, tol=1e-8, context=None):
    result, sign = ip.solve(problem, tol=tol, threads=1), -1 if problem.maximize else 1
    start = Solution(result.x, sign * result.y, sign * result.z)
    point = polish(problem._minimization(), start, tol, context or context_for(problem))
    return point and dataclasses.replace(result, x=point.x, y=sign * point.y, z=sign * point.z)


def assert_complementary(p, result):
    sign, x = -1 if p.maximize else 1, result.x
    assert np.array_equal(x, np.select([sign * result.z > 0, sign * result.z < 0], [p.lower, p.upper], x))
    sides = np.select([sign * result.y > 0, sign * result.y < 0], [p.row_lower, p.row_upper], p.A @ x)
    assert np.all(np.abs(p.A @ x - sides) <= 1e-9 * (1 + abs(p.A) @ np.abs(x)))


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_a_small_qp_comes_out_to_round_off(tol):
    result = polished(BOX, tol)
    assert result.x[:2].tolist() == [2, 0] and result.z[2] == 0
    assert np.concatenate([result.x, result.y, result.z]) == pytest.approx(np.concatenate(BOX_OPTIMUM), abs=1e-13)


def test_a_wrong_active_set_is_corrected():
    start = Solution(np.array([0.0, 2, 0]), np.zeros(1), np.array([1.0, -1, 1]))
    point = polish(BOX._minimization(), start, 1e-8, context_for(BOX))
    assert np.concatenate(point) == pytest.approx(np.concatenate(BOX_OPTIMUM), abs=1e-12)


def test_a_bound_that_is_active_without_a_multiplier():
    """An interior point is off by the square root of the tolerance there."""
    x = polished(ip.Problem([0, -1], [[1, 1]], row_upper=1, Q=np.eye(2))).x
    assert x[0] == 0 and x[1] == pytest.approx(1, abs=1e-12)


def test_no_rows():
    result = polished(ip.Problem([1, -1], Q=[[2, 1], [1, 2]]))
    assert result.x[0] == 0 and result.x[1] == pytest.approx(0.5, abs=1e-14) and result.z[1] == 0


@pytest.mark.parametrize("seed", range(40))
def test_degenerate_and_singular_models(seed):
    case = planted(seed, "optimal", quadratic=True, scaled=False)
    result = polished(case.problem)
    assert check(case, result)
    assert_complementary(case.problem, result)


def test_a_model_without_an_optimum_gives_none():
    problem = ip.Problem([0], [[1]], row_lower=2, upper=1, Q=[[1]])
    start = Solution(np.ones(1), np.ones(1), -np.ones(1))
    assert polish(problem._minimization(), start, 1e-8, context_for(problem)) is None


def test_limits():
    barely = (model_bytes(BOX._minimization()) + 10) / MEGABYTE
    assert polished(BOX, context=context_for(BOX, barely)) is None
    context = context_for(BOX)
    context.watch.stop()
    with pytest.raises(LimitReached):
        polished(BOX, context=context)


@pytest.mark.parametrize("name", ["QBRANDY", "QCAPRI", "QSCFXM2", "DUALC1"])
def test_hard_models_of_the_corpus(corpus, name):
    problem = ip.read(corpus / "maros" / f"{name}.mat")
    result = polished(problem)
    assert_optimal(problem, result)
    assert_complementary(problem, result)
