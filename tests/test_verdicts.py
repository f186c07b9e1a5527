"""No false verdict. IPPMM_PLANTED sets the number of seeded models."""

import os

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.check.certificates import examine_farkas, examine_ray

from .conditions import assert_farkas, assert_optimal, assert_ray
from .lopsided import lopsided
from .planted import KINDS, check, planted

INF = np.inf


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("plant", [planted, lopsided])
def test_planted_verdicts(plant, presolve):
    """With and without presolve, the seeds differ."""
    count, missed = int(os.environ.get("IPPMM_PLANTED", 400)), []
    for seed in range(presolve, 2 * count, 2):
        try:
            if not check(case := plant(seed), ip.solve(case.problem, presolve=presolve)):
                missed.append(seed)
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
    print(f"{count - len(missed)} of {count} got a verdict; none for seeds {missed}")
    assert len(missed) <= max(1, 0.001 * count)


@pytest.mark.parametrize("method", ["pcg", "minres"])
@pytest.mark.parametrize("kind", KINDS)
def test_planted_verdicts_by_krylov_methods(method, kind):
    for seed in range(10):
        case = planted(seed, kind, quadratic=method == "minres", scaled=False)
        assert check(case, ip.solve(case.problem, method=method, presolve=False))


@pytest.mark.parametrize(("seed", "presolve"), [(5179, True), (20182, False), (33541, True)])
def test_huge_multipliers_hide_no_ray(seed, presolve):
    case = lopsided(seed)
    assert check(case, ip.solve(case.problem, presolve=presolve))


@pytest.mark.parametrize("method", ["pcg", "minres", "direct"])
def test_each_method_gives_the_true_verdict_cold_or_warm(method):
    verdicts = []
    for seed in range(40):
        case = lopsided(seed)
        if method != "pcg" or case.problem.Q is None:
            start = np.ones(len(case.problem.c)), np.ones(len(case.problem.row_lower))
            verdicts += [check(case, ip.solve(case.problem, method=method, warm_start=w)) for w in (False, start)]
    assert all(verdicts)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_paper_preset_checks_its_certificates_too(kind):
    for seed in range(10):
        case = planted(seed, kind, scaled=False)
        assert check(case, ip.solve(case.problem, preset="paper"))


@pytest.mark.parametrize("seed", range(30))
def test_permuting_changes_no_verdict(seed):
    case, rng = planted(seed), np.random.default_rng(seed)
    p = case.problem
    i, j = rng.permutation(len(p.row_lower)), rng.permutation(len(p.c))
    Q = None if p.Q is None else p.Q[j][:, j]
    shuffled = ip.Problem(
        p.c[j], p.A[i][:, j], p.row_lower[i], p.row_upper[i], p.lower[j], p.upper[j], Q, 0, p.maximize
    )
    assert check(case._replace(problem=shuffled), ip.solve(shuffled))


@pytest.mark.parametrize("presolve", [False, True])
class TestTraps:
    def test_a_ray_without_a_feasible_point_is_infeasible(self, presolve):
        problem = ip.Problem([0, 0, -1], [[1, 1, 0], [1, 1, 0]], [8, -INF], [INF, 3])
        result = ip.solve(problem, presolve=presolve)
        assert result.status == "infeasible"
        assert_farkas(problem, result.certificate)

    def test_a_flat_direction_of_q_is_a_ray(self, presolve):
        problem = ip.Problem([1, 1], Q=[[-2, 2], [2, -2]], maximize=True)
        result = ip.solve(problem, presolve=presolve)
        assert result.status == "unbounded"
        assert_ray(problem, result.x, result.certificate)

    def test_a_distant_optimum_is_not_a_ray(self, presolve):
        growth = sp.eye_array(9, 10, k=1) - 10 * sp.eye_array(9, 10)  # each x is at most ten times the one before
        result = ip.solve(ip.Problem([0] * 9 + [-1], growth, row_upper=0, upper=[1] + [INF] * 9), presolve=presolve)
        assert result.objective == pytest.approx(-1e9, rel=1e-6)

    def test_a_distant_feasible_set_is_not_empty(self, presolve):
        growth = sp.eye_array(9, 10, k=1) - 10 * sp.eye_array(9, 10)
        result = ip.solve(ip.Problem([0] * 9 + [1], growth, row_lower=0, lower=[1] + [0] * 9), presolve=presolve)
        assert result.objective == pytest.approx(1e9, rel=1e-6)

    def test_round_off_in_a_right_hand_side_is_not_infeasibility(self, presolve):
        b = [-2.2e-16, 5]
        problem = ip.Problem([1, 1, 1], [[1, 1, 0], [1, 2, 1]], b, b)
        assert_optimal(problem, ip.solve(problem, presolve=presolve))

    def test_tiny_costs_are_still_minimized(self, presolve):
        result = ip.solve(ip.Problem([2e-10, 1e-10, 3e-10], [[1, 1, 1], [1, -1, 2]], [4, 0]), presolve=presolve)
        assert result.objective == pytest.approx(6e-10, rel=1e-6)


def test_multipliers_too_huge_to_check_give_no_verdict():
    """Each x is at most the sum of the two before it, and the first two are zero. The multipliers pass 1e20."""
    n = 120
    A = sp.eye_array(n) - 0.9 * sp.eye_array(n, k=-1) - 0.7 * sp.eye_array(n, k=-2)
    problem = ip.Problem(-np.ones(n), A, row_upper=0, upper=1)
    result = ip.solve(problem)
    assert (result.status, result.objective) == ("inaccurate", 0)
    assert "multipliers are so huge" in result.message


def test_crossing_bounds_are_named():
    result = ip.solve(ip.Problem([1, 1], lower=[0, 5], upper=2, col_names=["made", "sold"]))
    assert (result.status, result.certificate) == ("infeasible", None)
    assert "column sold" in result.message
    assert "row at index 0" in ip.solve(ip.Problem([1], [[1]], 3, 2)).message


def test_the_checks_refuse_what_is_not_a_certificate():
    model = ip.Problem([-1, 0], [[1, -1], [1, -1.001]], [1, -INF], [INF, 0])._minimization()  # feasible far out
    assert not examine_farkas(model, np.array([1.0, -1])).holds()
    assert examine_ray(model, np.array([1.0, 1])).holds()
    for blocked in ([1.0, 0.99], [1.0, 1.01], [0.0, 0], [np.nan, 1]):
        assert not examine_ray(model, np.array(blocked)).holds()


def test_an_unreachable_tolerance_gives_the_best_iterate():
    problem = planted(3, "optimal", quadratic=True, scaled=False).problem
    result = ip.solve(problem, tol=1e-30, presolve=False)  # presolve would solve it exactly
    assert result.status not in KINDS
    assert max(result.primal_error, result.dual_error, result.gap) < 1e-9
    assert "try" in result.message


@pytest.mark.parametrize(
    "Q",
    [
        [[2, 5], [5, 2]],
        [[1, 0], [0, -1e-6]],
        [[0, 1], [1, 0]],
        [[1, 1e-3], [1e-3, 0]],
        [[2e12, 5], [5, 2e-12]],
        [[1, -0.6, -0.6], [-0.6, 1, -0.6], [-0.6, -0.6, 1]],
    ],
)
def test_a_nonconvex_q_is_refused(Q):
    with pytest.raises(ip.InputError, match="not positive semidefinite"):
        ip.solve(ip.Problem(np.zeros(len(Q)), Q=Q, upper=1))


def test_maximizing_needs_a_concave_objective():
    with pytest.raises(ip.InputError, match="not negative semidefinite"):
        ip.solve(ip.Problem([1], Q=[[1]], upper=1, maximize=True))


@pytest.mark.filterwarnings("error")
def test_a_singular_q_is_accepted_and_a_rounded_one_with_a_warning():
    root = np.random.default_rng(0).standard_normal((40, 5))
    problem = ip.Problem(root[:, 0], Q=root @ root.T, lower=-1, upper=1)
    assert_optimal(problem, ip.solve(problem))
    rounded = ip.Problem(root[:, 0], Q=np.round(root @ root.T, 6), lower=-1, upper=1)
    with pytest.warns(ip.ModelWarning, match="rounding"):
        assert_optimal(rounded, ip.solve(rounded))
