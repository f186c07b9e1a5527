"""The paper's three theorems, on the preconditioners that the solver builds."""

import numpy as np
import pytest
import scipy.linalg

from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast.newton import low_rank
from ippmm_fast.newton.dropping import DroppedColumns

from ..matrices import make_context, newton_system

SLACK = 1e-7


class Case:
    def __init__(self, seed, backend, rows=40, columns=90, quadratic=False, c_e=100.0, mu=1e-2):
        self.system, A, H = newton_system(np.random.default_rng(seed), rows, columns, quadratic, delta=mu / 10)
        self.A, self.H, self.delta, self.threshold = A.toarray(), H.toarray(), mu / 10, c_e * mu
        self.M = self.A * self.system.g @ self.A.T + self.delta * np.eye(rows)
        columns = DroppedColumns(self.system, False, make_context(factorization=backend))
        self.preconditioner = columns.build(self.system.g >= self.threshold)
        assert 0 < columns.share < 1

    def inverse(self):
        result = np.empty_like(self.M)
        for unit, row in zip(np.eye(len(self.M)), result, strict=True):
            self.preconditioner.solve(unit, row)
        return result

    def eigenpairs(self):
        return scipy.linalg.eigh(self.M, np.linalg.inv(self.inverse()))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rows", "columns"), [(40, 90), (40, 25)])
def test_theorem_1_bounds_the_normal_equations(seed, rows, columns, backend):
    case = Case(seed, backend, rows, columns)
    E = case.system.g * (case.system.g >= case.threshold)
    assert np.allclose(case.inverse() @ (case.A * E @ case.A.T + case.delta * np.eye(rows)), np.eye(rows), atol=SLACK)
    values, _ = case.eigenpairs()
    assert values[0] >= 1 - SLACK
    assert 2 < values[-1] <= 1 + case.threshold / case.delta * np.linalg.norm(case.A, 2) ** 2
    assert np.count_nonzero(values < 1 + SLACK) >= rows - np.linalg.matrix_rank(case.A)


@pytest.mark.parametrize("seed", range(3))
def test_theorem_2_moves_the_rightmost_eigenvalues_and_no_others(seed, backend):
    case, p = Case(seed, backend), low_rank.RANK
    values, vectors = case.eigenpairs()
    low_rank.set_vectors(case.system.kkt, case.preconditioner, vectors[:, -p:].T.copy())
    moved = np.concatenate([values[:-p], np.full(p, low_rank.NU)])
    assert np.allclose(case.inverse() @ case.M @ vectors, vectors * moved, atol=1e-6)


def test_any_vectors_become_eigenvectors():
    case, V = Case(0, "native"), np.random.default_rng(0).standard_normal((4, 40))
    low_rank.set_vectors(case.system.kkt, case.preconditioner, V)
    assert np.allclose(case.inverse() @ case.M @ V.T, low_rank.NU * V.T, atol=1e-6)


def test_lru_0_deflates_a_wide_spectrum():
    case = Case(1, "native", c_e=300.0)
    before, _ = case.eigenpairs()
    assert before[-1] > low_rank.SCREEN_LIMIT
    low_rank.update_low_rank(case.system.kkt, case.preconditioner, Watch())
    assert case.eigenpairs()[0][-1] < 1.5 * max(before[-low_rank.RANK - 1], low_rank.NU) < before[-1] / 2


def test_lru_0_stops_at_its_screen_on_a_narrow_one():
    case = Case(1, "native", c_e=2.0)
    before = case.inverse()
    assert low_rank.update_low_rank(case.system.kkt, case.preconditioner, Watch()) == low_rank.SCREEN_STEPS
    assert np.array_equal(case.inverse(), before)


@pytest.mark.parametrize("seed", range(3))
def test_theorem_3_gives_two_intervals_for_minres(seed, backend):
    case = Case(seed, backend, quadratic=True)
    alpha_f, *_, beta_f = scipy.linalg.eigvalsh(case.H, np.diag(1 / case.system.g))
    beta_ne = case.eigenpairs()[0][-1]
    K = np.block([[-case.H, case.A.T], [case.A, case.delta * np.eye(40)]])
    values = np.sort(np.linalg.eigvals(scipy.linalg.block_diag(np.diag(case.system.g), case.inverse()) @ K).real)
    negative, positive = values[:90], values[90:]
    assert -beta_f - np.sqrt(beta_ne) - SLACK <= negative[0] <= negative[-1] <= -alpha_f + SLACK
    assert 1 / (1 + beta_f) - SLACK <= positive[0] <= positive[-1] <= 1 + np.sqrt(beta_ne - 1) + SLACK
