"""What multipliers prove about the optimum, by weak duality. docs/statuses.md gives the definition."""

import math

import numpy as np

from .._kernels.base.sparse import multiply, multiply_transposed
from ..model import Floats, Model, Solution
from .certificates import admissible

OWN_SHARE = 0.1  # of tol, times a column's terms or a typical cost: a reduced cost may ask so much of an infinite bound
ROUND_OFF = 1e-15  # of the terms of the sum


def dual_bound(model: Model, x: Floats, y: Floats, tol: float) -> tuple[float, Solution]:
    """No feasible point has a lower objective. With the multipliers that prove it, whose z is made to fit."""
    y = admissible(y, model.row_lower, model.row_upper)
    Qx = np.zeros(len(x)) if model.Q is None else multiply(model.Q, x)
    gradient, Aty = model.c + Qx, multiply_transposed(model.A, y)
    terms = np.abs(gradient) + multiply_transposed(model.A, y, True)
    excess = np.abs(gradient - Aty - admissible(gradient - Aty, model.lower, model.upper))
    if (wrong := excess > OWN_SHARE * tol * terms).any() and gradient.any():
        wrong &= excess > OWN_SHARE * tol * np.median(np.abs(gradient[gradient != 0]))
    if wrong.any():  # an interior iterate is seldom dual feasible, but a share of its y is if y = 0 is
        share = float((gradient[wrong] / Aty[wrong]).min())
        if not 0 < share < 1 or (admissible(gradient, model.lower, model.upper) != gradient).any():
            return -math.inf, Solution(x, y, gradient - Aty)
        y, Aty = share * y, share * Aty
    z = admissible(gradient - Aty, model.lower, model.upper)
    proof, excess = Solution(x, y, z), np.abs(gradient - Aty - z)
    sides = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
    bounds = np.where(z > 0, model.lower, np.where(z < 0, model.upper, 0.0))
    parts = np.concatenate([y * sides, z * bounds, -x * Qx / 2, -excess * np.abs(x), [model.offset]])
    bound = float(parts.sum() - ROUND_OFF * (np.abs(parts).sum() + terms @ np.abs(bounds)))
    return bound if math.isfinite(bound) else -math.inf, proof
