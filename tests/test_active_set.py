import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast._kernels.ipm.faces import Face
from ippmm_fast.ipm import active_set

from .conditions import assert_optimal


def steering(seed, periods=8, start=2.0):
    """Drive a stable linear system to rest with small inputs, some of which end at their limits."""
    rng = np.random.default_rng(seed)
    A, B = np.eye(6) + 0.1 * rng.normal(size=(6, 6)), rng.normal(size=(6, 3))
    A /= np.abs(np.linalg.eigvals(A)).max()
    dynamics = sp.hstack([sp.eye(6 * periods) - sp.kron(sp.eye(periods, k=-1), A), sp.kron(sp.eye(periods), -B)])
    b = np.r_[start * rng.normal(size=6), np.zeros(6 * periods - 6)]
    limit, weight = (np.repeat(pair, [6 * periods, 3 * periods]) for pair in ([20, 0.5], [1, 0.1]))
    return ip.Problem(0 * weight, dynamics, b, b, -limit, limit, sp.diags_array(weight))


def nonnegative_fit(seed, n=60):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(2 * n, n))
    return ip.Problem(-A.T @ rng.normal(size=2 * n), Q=A.T @ A)


@pytest.mark.parametrize("make", [steering, lambda seed: steering(seed, 80), nonnegative_fit])
def test_it_reaches_the_same_optimum_sooner(make):
    saved = 0
    for problem in map(make, range(5)):
        result, plain = ip.solve(problem), ip.solve(problem, active_set=False)
        assert_optimal(problem, result)
        assert result.x == pytest.approx(plain.x, abs=1e-3)
        assert [line.iteration for line in result.history] == list(range(result.iterations + 1))
        saved += plain.iterations - result.iterations
    assert saved >= 5


def test_the_answer_stays_interior():
    result = ip.solve(nonnegative_fit(0))
    assert result.iterations == 1
    assert 0 < result.x.min() < 1e-10
    assert 0 < result.z.min() < 1e-10


def test_a_warm_start_finishes_at_once():
    solver = ip.Solver(steering(0, 80))
    assert solver.solve().iterations > 2
    moved = steering(0, 80, start=2.02)
    solver.update(row_lower=moved.row_lower, row_upper=moved.row_upper)
    assert_optimal(moved, result := solver.solve())
    assert result.iterations == 1


@pytest.mark.parametrize("failure", ["refused", "unstable"])
def test_a_failed_try_leaves_no_trace(monkeypatch, failure):
    problem, tries = steering(1), []
    plain = ip.solve(problem, active_set=False)

    def fail(_):
        tries.append(1)
        if failure == "unstable":
            raise FloatingPointError
        return False

    monkeypatch.setattr(active_set.Termination, "accepts_trial", fail)
    result = ip.solve(problem)
    assert tries
    assert result.iterations == plain.iterations
    assert np.array_equal(np.r_[result.x, result.y, result.z], np.r_[plain.x, plain.y, plain.z])


def test_counting_or_watching_changes_nothing():
    plain = ip.solve(problem := nonnegative_fit(0))
    for options in ({"max_iterations": 1}, {"callback": lambda _: False}):
        assert np.array_equal(ip.solve(problem, **options).x, plain.x)


def test_the_face_against_numpy():
    rng, bounded, boxed, primal, dual, mu = np.random.default_rng(0), 30, 10, 3.0, 0.5, 1e-12
    x, lower, upper = rng.normal(size=35), rng.normal(size=bounded) - 9, rng.normal(size=boxed) + 9
    s, z = rng.uniform(0.1, 6, (2, bounded + boxed))
    face = Face(x, s, z, lower, upper, boxed, primal, dual)
    assert face.guess() == 0
    shrinks = rng.uniform(0.1, 1, (2, len(s)))
    shrinks[0, bounded:][shrinks[0, :boxed] < shrinks[1, :boxed]] = 1  # never both sides of a box
    s *= shrinks[0]
    z *= shrinks[1]
    active = shrinks[0] < shrinks[1]
    assert face.guess() == active.sum()

    def placed(before):
        expected = np.r_[np.where(active[:bounded], lower + s[:bounded], before[:bounded]), before[bounded:]]
        expected[:boxed] = np.where(active[bounded:], upper - s[bounded:], expected[:boxed])
        return expected

    before = x.copy()
    face.hold(mu)
    np.testing.assert_allclose(z / s, np.where(active, dual**2 / mu, mu / primal**2))
    assert np.array_equal(x, placed(before))

    s[:], z[:] = rng.normal(size=(2, len(s)))
    s[bounded:], z[bounded:] = np.abs(s[bounded:]), -np.abs(z[bounded:])
    wrong = np.where(active, z < -0.1 * dual, s < -0.1 * primal)
    assert face.revise(0.1) == wrong.sum() > 0
    active ^= wrong
    before, kept = x.copy(), np.where(active, z, s)
    face.settle(mu)
    assert min(s.min(), z.min()) > 0
    assert (s * z).max() <= mu * (1 + 1e-12)
    np.testing.assert_allclose(np.where(active, z, s), np.maximum(kept, 0), atol=1e-11)
    assert np.array_equal(x, placed(before))
