"""Mehrotra's starting point, with a slack for each bound."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels.base.scalars import two_norm
from .._kernels.ipm.pairs import pair_up, shift_pairs, weigh_columns
from ..model import Floats
from ..newton import Newton
from . import tuning
from .point import Point, Sizes


class StartRule(NamedTuple):
    """The defaults are the paper's."""

    delta: float = 8.0
    shift: float = 1.5  # times the most negative slack or multiplier
    spread: float = 0.5  # the share of the mean product that a second shift adds to every pair
    # The next two are for a QP, whose multipliers must outweigh the pull of its curvature from the first step on.
    free_weight: float = 1.0  # of a free column in the least squares, beside 1 for a bounded one
    least_dual: float = 1e-3  # the first shift of z, in units of the gradient


NEAR_START = StartRule(1e-6, 1.1, 0.25, 1e-2, 1.0)  # stays nearer to the least-squares point: the correctors centre it


def cold_start(point: Point, newton: Newton, rule: StartRule) -> None:
    form, (direction, zero) = point.form, point.directions
    x, y, boxed = point.x, point.y, form.boxed
    point.state.fill(0.0)
    weigh_columns(form.q, form.bounded, 1.0 if form.model.Q is None else rule.free_weight, point.h, point.g)
    point.kkt.delta = rule.delta
    newton.prepare_start()

    # The least change from the point of the box nearest to zero that gives Ax = b.
    np.maximum(form.lower, 0.0, out=x)  # the lower bound is the nearer one
    point.measure()
    zero.dx.fill(0.0)
    newton.solve_start(zero.dx, point.rp, direction.dx, direction.dy, tuning.START_ACCURACY * two_norm(point.rp))
    x += direction.dx

    # The y that leaves the least of the gradient to z.
    point.measure()
    zero.dy.fill(0.0)
    gradient = point.dual_norm
    newton.solve_start(point.rd, zero.dy, direction.dx, y, tuning.START_ACCURACY * gradient)
    point.measure()

    root = math.sqrt(max(form.columns, 1))
    box = _median(form.upper - form.lower[:boxed]) if boxed else 0.0
    point.sizes = sizes = Sizes(
        max(math.sqrt(point.measures.x_square) / root, tuning.START_BOX * box) or 1.0, gradient / root or 1.0
    )
    if not point.bounds:
        return
    extra = _shift_inside(point, sizes, rule)
    point.measure()
    point.sizes = Sizes(max(math.sqrt(point.measures.x_square) / root, extra), sizes.dual)


def _shift_inside(point: Point, sizes: Sizes, rule: StartRule) -> float:
    """Returns the second shift of the slacks."""
    s, z, form = point.s, point.z, point.form
    least_s, least_z = pair_up(point.x, point.rd, form.lower, form.upper, form.boxed, s, z)
    primal = max(-rule.shift * least_s, tuning.LEAST_SHIFT * sizes.primal)
    dual = max(-rule.shift * least_z, (tuning.LEAST_SHIFT if form.model.Q is None else rule.least_dual) * sizes.dual)
    extra = shift_pairs(s, z, primal, dual, rule.spread, tuning.FAR_SLACK * (sizes.primal + primal))
    # Where nothing is in the way, x follows its slack, and that bound starts with no residual.
    point.x[form.boxed : form.bounded] += primal + extra
    return extra


def _median(v: Floats) -> float:
    """Reorders v."""
    v.partition(len(v) // 2)
    return float(v[len(v) // 2])
