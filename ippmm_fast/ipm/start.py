"""Mehrotra's starting point, with a slack for each bound."""

import math
from typing import NamedTuple

from .._kernels.base.scalars import two_norm
from .._kernels.base.shortcuts import clipped
from .._kernels.ipm.pairs import pair_up, shift_pairs, weigh_columns
from ..model import Floats
from ..newton import Newton
from .point import Point

ACCURACY = 1e-4  # of the two least-squares solves, which only seed a heuristic
BOX = 1e-2  # x is taken to be at least this share of the median box, since b may be zero
LEAST_SHIFT = 1e-3  # in units of the sizes
FAR = 1e3  # a slack this many times the iterate's size belongs to a bound that is there for safety


class Sizes(NamedTuple):
    """Typical magnitudes of x and z, which give rho, delta and C_E their units."""

    primal: float
    dual: float


class StartRule(NamedTuple):
    """By default the point stays nearer to the least-squares one than Mehrotra's, and the correctors centre it."""

    delta: float = 1e-6
    shift: float = 1.1  # times the most negative slack or multiplier
    spread: float = 0.25  # the share of the mean product that a second shift adds to every pair
    # The next two are for a QP, whose multipliers must outweigh the pull of its curvature from the first step on.
    free_weight: float = 1e-2  # of a free column in the least squares, beside 1 for a bounded one
    least_dual: float = 1.0  # the first shift of z, in units of the gradient


PUBLISHED_START = StartRule(8.0, 1.5, 0.5, 1.0, LEAST_SHIFT)


def cold_start(point: Point, newton: Newton, rule: StartRule) -> Sizes:
    form, (direction, _) = point.form, point.directions
    x, y, boxed = point.x, point.y, form.boxed
    point.state.fill(0.0)
    weigh_columns(form.q, form.bounded, 1.0 if form.model.Q is None else rule.free_weight, point.h, point.g)
    point.kkt.delta = rule.delta
    newton.prepare_start()

    # The least change from the point of the box nearest to zero that gives Ax = b.
    x[:] = clipped(x, form.lower, form.upper)
    point.measure()
    point.r1.fill(0.0)
    newton.solve_start(point.r1, point.rp, direction.dx, direction.dy, ACCURACY * two_norm(point.rp))
    x += direction.dx

    # The y that leaves the least of the gradient to z.
    point.measure()
    point.r2.fill(0.0)
    gradient = point.dual_norm
    newton.solve_start(point.rd, point.r2, direction.dx, y, ACCURACY * gradient)
    point.measure()

    root = math.sqrt(max(form.columns, 1))
    box = _median(form.upper[:boxed] - form.lower[:boxed]) if boxed else 0.0
    sizes = Sizes(max(math.sqrt(point.measures.x_square) / root, BOX * box) or 1.0, gradient / root or 1.0)
    if not point.bounds:
        return sizes
    extra = _shift_inside(point, sizes, rule)
    point.measure()
    return Sizes(max(math.sqrt(point.measures.x_square) / root, extra), sizes.dual)


def _shift_inside(point: Point, sizes: Sizes, rule: StartRule) -> float:
    """Returns the second shift of the slacks."""
    s, z, form = point.s, point.z, point.form
    least_s, least_z = pair_up(point.x, point.rd, form.lower, form.upper, form.boxed, s, z)
    primal = max(-rule.shift * least_s, LEAST_SHIFT * sizes.primal)
    dual = max(-rule.shift * least_z, (LEAST_SHIFT if form.model.Q is None else rule.least_dual) * sizes.dual)
    extra = shift_pairs(s, z, primal, dual, rule.spread, FAR * (sizes.primal + primal))
    # Where nothing is in the way, x follows its slack, and that bound starts with no residual.
    point.x[form.boxed : form.bounded] += primal + extra
    return extra


def _median(v: Floats) -> float:
    """Reorders v."""
    v.partition(len(v) // 2)
    return float(v[len(v) // 2])
