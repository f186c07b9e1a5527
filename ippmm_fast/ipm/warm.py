"""A starting point near a given solution: its active set is kept, and all slacks and multipliers are shifted."""

import math

import numpy as np

from ..model import Floats
from . import tuning
from .point import Point, Sizes


def warm_start(point: Point, x: Floats, y: Floats) -> bool:
    """x and y belong to the model behind the standard form. False if they give nothing to start from."""
    form, s, z = point.form, point.s, point.z
    bounded, boxed, rows = form.bounded, form.boxed, form.row_scale
    point.x[:] = np.concatenate([x, np.zeros(form.rows)])[form.source] / form.unit
    if len(slacks := np.flatnonzero(form.source >= len(x))):
        point.measure()
        entries = form.A.indptr[slacks]
        point.x[slacks] = point.rp[form.A.indices[entries]] / form.A.data[entries]
    np.maximum(point.x, form.lower, out=point.x)
    np.minimum(point.x[:boxed], form.upper, out=point.x[:boxed])
    point.y[:] = y * form.cost_scale / rows
    z.fill(0.0)
    point.measure()
    root = math.sqrt(max(form.columns, 1))
    gradient = max(float(np.linalg.norm(form.c)), point.measures.Qx)
    point.sizes = sizes = Sizes(float(np.linalg.norm(point.x)) / root, gradient / root or 1.0)
    if not 0 < sizes.primal * sizes.dual < math.inf:
        return False
    np.subtract(point.x[:bounded], form.lower[:bounded], out=s[:bounded])
    np.subtract(form.upper, point.x[:boxed], out=s[bounded:])
    np.maximum(np.concatenate([point.rd[:bounded], -point.rd[:boxed]]), 0.0, out=z)
    # Of each pair, the one that is the smaller beside its typical size is taken to be zero.
    active = s * sizes.dual < z * sizes.primal
    s *= ~active
    z *= active
    point.measure()
    change = max(point.primal_norm / sizes.primal, point.dual_norm / sizes.dual) / root
    distance = min(max(tuning.WARM_DISTANCE * change, tuning.LEAST_WARM_DISTANCE), 1.0)
    s += distance * sizes.primal
    z += distance * sizes.dual
    point.measure()
    return True
