"""The Numba passes against the Newton system written out in NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast._kernels.ipm import vectors
from ippmm_fast.ipm.point import Leeway, Point, Step
from ippmm_fast.prepare.scale import choose_scaling
from ippmm_fast.prepare.standard import StandardForm

from ..matrices import random_matrix


@pytest.mark.parametrize(("n", "threads"), [(12, 1), (20000, 3)])
def test_one_iteration_of_passes(n, threads):
    rng = np.random.default_rng(n)
    lower, upper = rng.choice([-1, -np.inf], n), rng.choice([2, np.inf], n)
    Q = sp.diags_array(rng.random(n))
    model = ip.Problem(rng.standard_normal(n), random_matrix(rng, n // 2, n), 0, 1, lower, upper, Q)._minimization()
    form = StandardForm(model, choose_scaling(model))
    point = Point(form, threads)
    point.state[:], point.s[:] = 0.1 + rng.random(len(point.state)), 0.1 + rng.random(point.bounds)
    x, y, z, s = (v.copy() for v in (point.x, point.y, point.z, point.s))
    A = sp.csc_array(form.A[2::-1], shape=(form.rows, form.columns))
    B = sp.vstack([sp.eye_array(form.bounded, form.columns), -sp.eye_array(form.boxed, form.columns)]).tocsr()
    bounds = np.concatenate([form.lower[: form.bounded], -form.upper[: form.boxed]])
    rp, rd, rb = form.b - A @ x, form.c + form.q * x - A.T @ y - B.T @ z, B @ x - bounds - s

    point.measure()
    at = point.measures
    assert np.allclose(point.rp, rp)
    assert np.allclose(point.rd, rd)
    assert np.allclose(
        at[:7], [s @ z, form.c @ x, form.q @ x**2, form.b @ y + bounds @ z, rp @ rp + rb @ rb, rd @ rd, y @ rp]
    )
    assert np.allclose([at.dual, at.x, at.y, at.model_dual], [abs(v).max() for v in (rd, x, y, rd / form.unit)])

    point.set_weights(0.25, 0.5)
    assert np.allclose(1 / point.g, form.q + 0.25 + abs(B.T) @ (z / s))

    point.zeta[:], point.eta[:] = 0.5, 0.25
    new, old = point.directions
    target = ds = dz = None
    for kind in (vectors.UNCHANGED, vectors.PREDICTOR, vectors.MEHROTRA, vectors.GONDZIO):
        if kind == vectors.UNCHANGED:
            target = 0 * s
        elif kind == vectors.GONDZIO:
            products = (s + 0.5 * ds) * (z + 0.75 * dz)
            target = target + np.maximum(np.clip(products, 0.1, 3) - products, -3)
        else:
            target = 0.1 - s * z - (0.5 * ds * dz if kind == vectors.MEHROTRA else 0)
        new, old = old, new
        point.run(vectors.right_hand_side, new.slot, old.slot, kind, 0.25, 0.5, 0.1, 0.5, 0.75, 0.9, 0.8)
        assert np.allclose(new.dx, 0.8 * rd + 0.25 * (x - 0.5) - B.T @ ((target - z * rb) / s))
        assert np.allclose(new.dy, 0.9 * rp - 0.5 * (y - 0.25))
        new.dx[:], new.dy[:] = rng.standard_normal(form.columns), rng.standard_normal(form.rows)
        earlier = ds, dz
        ds = B @ new.dx + rb
        dz = (target - z * ds) / s
        expected = [ds @ z, s @ dz, ds @ dz, (-ds / s).max(), (-dz / z).max()]
        assert np.allclose(point.run(vectors.step_lengths, new.slot, 0, 0), expected)

    pairs = zip(earlier, (ds, dz), (s, z), strict=True)
    expected = [(-(a + share * (b - a)) / v).max() for a, b, v in pairs for share in vectors.BLENDS]
    assert np.allclose(point.run(vectors.blended_lengths, new.slot, old.slot, 0, 0), np.maximum(expected, 0))

    point.advance(Step(new, 0.5, 0.25, 0, 0, 0))
    assert np.allclose(point.state, np.concatenate([x + 0.5 * new.dx, y + 0.25 * new.dy, z + 0.25 * dz]))
    assert np.allclose(point.s, s + 0.5 * ds)


@pytest.mark.parametrize(("n", "threads"), [(300, 1), (20000, 3)])
def test_a_relaxed_step(n, threads):
    rng = np.random.default_rng(n)
    model = ip.Problem(np.ones(n), random_matrix(rng, n // 2, n), 1, 1, 0, rng.choice([2, np.inf], n))._minimization()
    form = StandardForm(model, choose_scaling(model))
    point, leeway = Point(form, threads), Leeway(0.5, 0.3)
    point.state[:], point.s[:] = 0.1 + rng.random(len(point.state)), 0.1 + rng.random(point.bounds)
    x, y, z, s = (v.copy() for v in (point.x, point.y, point.z, point.s))
    point.measure()
    rb, changes = np.r_[x - form.lower, form.upper - x[: form.boxed]] - s, []
    for slot, dx, dy in point.directions:
        point.run(vectors.right_hand_side, slot, slot, vectors.UNCHANGED, 0, 0, 0, 0, 0, 1, 1)
        dx[:], dy[:] = rng.standard_normal(form.columns), rng.standard_normal(form.rows)
        ds = np.r_[dx, -dx[: form.boxed]] + rb
        changes.append((ds, dz := -z * ds / s))
        rooms = [v + np.minimum(2 * v, most) for v, most in zip((s, z), leeway, strict=True)]
        ratios = point.run(vectors.step_lengths, slot, *leeway)[3:]
        assert np.allclose(ratios, [(-ds / rooms[0]).max(), (-dz / rooms[1]).max()])
    old, new = point.directions
    pairs = zip(*changes, rooms, strict=True)
    expected = [(-(a + share * (b - a)) / room).max() for a, b, room in pairs for share in vectors.BLENDS]
    assert np.allclose(point.run(vectors.blended_lengths, new.slot, old.slot, *leeway), expected)

    primal, dual, mu = 0.99 / ratios[0], 0.99 / ratios[1], point.mu
    x, y, slacks, multipliers = x + primal * new.dx, y + dual * new.dy, s + primal * ds, z + dual * dz
    point.advance(Step(new, primal, dual, 0, mu, 0, leeway))
    assert np.allclose(np.r_[point.x, point.y], np.r_[x, y])
    assert slacks.min() < 0 < point.s.min()
    assert multipliers.min() < 0 < point.z.min()
    inside = (slacks > 0) & (slacks * multipliers >= 0.2 * mu)
    assert np.allclose(np.c_[point.s, point.z][inside], np.c_[slacks, multipliers][inside])
    assert (point.s * point.z)[~inside].min() >= 0.4999 * mu
    closing = slacks / s < multipliers / z
    assert (point.z - multipliers.clip(0))[closing].max() <= leeway.dual + 1e-12
    assert (point.s - slacks.clip(0))[~closing].max() <= leeway.primal + 1e-12
