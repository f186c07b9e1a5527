"""Kernels that stand for a few lines of NumPy."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import ippmm_fast as ip
from ippmm_fast._kernels.base.scalars import larger, smaller, two_norm
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.check.farkas import weigh_rows
from ippmm_fast._kernels.ipm.errors import Lows, Yardstick
from ippmm_fast._kernels.ipm.lengths import best_blends, longest_steps
from ippmm_fast._kernels.ipm.pairs import pair_up, shift_pairs
from ippmm_fast._kernels.ipm.vectors import BLENDS
from ippmm_fast._kernels.prepare.definite import is_dense_definite
from ippmm_fast._kernels.prepare.survey import length_histogram
from ippmm_fast.ipm.point import Measures
from ippmm_fast.ipm.termination import Errors
from ippmm_fast.support.validation import matrix

SEEDS = st.integers(0, 10**6)


def random_model(rng, rows=12, columns=9):
    A = rng.standard_normal((rows, columns)) * (rng.random((rows, columns)) < 0.2)
    middles = rng.standard_normal(rows), rng.standard_normal(columns)
    sides = [v + sign * rng.choice([0.5, np.inf], len(v)) for v in middles for sign in (-1, 1)]
    names = ("row_lower", "row_upper", "lower", "upper")
    return A, ip.Problem(c=np.zeros(columns), A=A, **dict(zip(names, sides, strict=True)))._minimization()


@given(st.lists(st.floats(), min_size=2, max_size=4))
def test_scalars_match_the_builtins_even_on_nan(values):
    np.testing.assert_array_equal([larger(*values), smaller(*values)], [max(values), min(values)])


@given(SEEDS)
def test_the_sums_of_a_farkas_proof(seed):
    rng = np.random.default_rng(seed)
    A, model = random_model(rng)
    given = rng.standard_normal(len(A))
    row_sides = np.where(given > 0, model.row_lower, model.row_upper)
    y = given * np.isfinite(row_sides)
    y /= np.abs(y).max() or 1
    z, terms = -A.T @ y, np.abs(A.T) @ np.abs(y)
    sides = np.where(z > 0, model.lower, model.upper)
    closed = np.isfinite(sides)
    parts, loose = np.r_[y[y != 0] * row_sides[y != 0], z[closed] * sides[closed]], np.abs(z) * ~closed
    vector, *sums, cancels = weigh_rows(model, given, 0.3, 0.9)
    assert np.allclose(vector, y)
    reach = terms[closed] @ np.abs(sides[closed])
    assert np.allclose(sums, [parts.sum(), np.abs(parts).sum(), reach, loose @ (loose > 0.3 * terms)])
    assert cancels == (loose <= 0.9 * terms).all()


@pytest.mark.parametrize("bad", [np.inf, np.nan])
def test_a_multiplier_that_is_not_finite_proves_nothing(bad):
    model = ip.Problem(c=[0.0], A=[[1.0], [1.0]], row_lower=[1, -1], row_upper=[1, -1])._minimization()
    vector, value, *_ = weigh_rows(model, np.array([1.0, bad]), 0.0, 0.0)
    assert (vector.tolist(), value) == ([0, 0], 0)


@given(SEEDS, st.integers(0, 40), st.booleans())
def test_the_histogram_of_lengths(seed, size, leaves_out):
    rng = np.random.default_rng(seed)
    lengths, left_out = rng.integers(9, size=size, dtype=np.int32), rng.random(size) < 0.4 * leaves_out
    expected = list(zip(*np.unique(lengths[~left_out], return_counts=True), strict=True))
    assert length_histogram(lengths, left_out if leaves_out else None) == (lengths.sum(), expected)


@given(SEEDS, st.integers(0, 6))
def test_the_pairs_of_a_start(seed, boxed):
    x, gradient, lower, upper = np.random.default_rng(seed).standard_normal((4, 8))
    s, z = np.empty((2, 6 + boxed))
    least = pair_up(x, gradient, lower, upper, boxed, s, z)
    assert np.array_equal(s, np.r_[(x - lower)[:6], (upper - x)[:boxed]])
    assert np.array_equal(z, np.r_[gradient[:boxed] / 2, gradient[boxed:6], -gradient[:boxed] / 2])
    assert least == (s.min(), z.min())
    slacks, multipliers = s + 9, z + 7
    near = np.minimum(slacks, 9.5)
    products = 0.25 * near @ multipliers
    assert shift_pairs(s, z, 9, 7, 0.25, 9.5) == pytest.approx(products / multipliers.sum())
    assert np.allclose(s, slacks + products / multipliers.sum())
    assert np.allclose(z, (multipliers + products / near.sum()) * near / slacks)


@given(SEEDS, st.integers(1, 30), st.sampled_from([-1e-6, 1e-6]))
def test_definiteness_follows_the_least_eigenvalue(seed, size, margin):
    rng = np.random.default_rng(seed)
    Q = np.triu(rng.standard_normal((size, size)) * (rng.random((size, size)) < 0.1), 1)
    Q += Q.T
    diagonal = np.full(size, margin - np.linalg.eigvalsh(Q)[0])
    assert is_dense_definite(matrix("Q", sp.csc_array(Q)), np.abs(Q).sum(axis=0), diagonal, 1, Watch()) == (margin > 0)


@given(SEEDS, st.integers(0, 70))
def test_the_two_norm(seed, size):
    vector = np.random.default_rng(seed).standard_normal(size)
    assert two_norm(vector) == pytest.approx(np.linalg.norm(vector))


@given(SEEDS, st.booleans())
def test_step_lengths_and_the_best_blends(seed, separable):
    rng, fraction = np.random.default_rng(seed), 0.99
    reciprocals = rng.uniform(0, 4, (2, len(BLENDS) + 2))
    steps = np.minimum(fraction / reciprocals, 1)
    sums, (a, b) = rng.standard_normal(3), steps[:, 0]
    assert longest_steps([*sums, *reciprocals[:, 0]], fraction) == pytest.approx((a, b, sums @ [a, b, a * b]))
    old, new = (SimpleNamespace(primal=primal, dual=dual) for primal, dual in steps.T[[0, -1]])
    i, j = (np.flatnonzero(row == row.max())[-1] for row in (steps if separable else [steps.prod(axis=0)] * 2))
    found = best_blends(list(reciprocals[:, 1:-1].ravel()), fraction, old, new, separable)
    assert found == (i, j, steps[0, i], steps[1, j])


@given(SEEDS)
def test_the_estimates_of_the_errors(seed):
    rng = np.random.default_rng(seed)
    at = Measures(*10 ** rng.uniform(-6, 6, len(Measures._fields)))
    at = at._replace(linear=-at.linear, drift=-at.drift, dual_drift=-at.dual_drift)
    cost, offset, model_b, model_c, b, c, least, floor = 10 ** rng.uniform(-3, 3, 8)
    errors = Errors(*Yardstick(cost, offset, model_b, model_c, b, c, least, floor).estimate(at))
    objectives = np.array([at.linear + at.quadratic / 2, at.support - at.quadratic / 2])
    gap, shifted = np.ptp(objectives), np.abs(objectives + offset).sum()
    sizes = floor + shifted, max(least + np.abs(objectives).sum(), shifted)
    primal = max(at.model_rows / (1 + max(at.model_Ax, model_b)), at.model_bounds / (1 + at.model_x))
    dual = at.model_dual / (cost + max(model_c, at.model_Qx))
    scaled = at.primal / np.clip(at.x, b, 1e4 * b), at.dual / max(c, at.Qx), max(gap, at.products) / sizes[1]
    worst = np.max([(primal, dual), scaled[:2], np.abs([at.drift, at.dual_drift]) / min(sizes)], axis=0)
    assert errors[:4] == pytest.approx(((objectives[0] + offset) / cost, primal, dual, gap / sizes[0]))
    assert errors[4:] == pytest.approx((*scaled, min(at.products / min(sizes), 1), *worst, min(sizes)))


def test_only_a_clear_new_low_that_matters_is_progress():
    lows, every = Lows(0.9), (True,) * 4
    assert lows.record((1.0, 1.0, 1.0, 1.0), every)
    assert not lows.record((0.95, 2.0, 1.0, 1.0), every)
    assert not lows.record((1.0, 0.5, 1.0, 1.0), (True, False, True, True))
    assert not lows.record((1.0, 0.5, 1.0, 1.0), every)
    assert lows.record((0.89, 1.0, 1.0, 1.0), every)
