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
    gradient = model.c + Qx
    reduced, terms = (
        gradient - multiply_transposed(model.A, y),
        np.abs(gradient) + multiply_transposed(model.A, y, True),
    )
    z = admissible(reduced, model.lower, model.upper)
    proof, excess = Solution(x, y, z), np.abs(reduced - z)
    if (doubtful := excess > OWN_SHARE * tol * terms).any():
        sizes = np.abs(gradient[gradient != 0])
        if not (len(sizes) and excess[doubtful].max() <= OWN_SHARE * tol * np.median(sizes)):
            return -math.inf, proof
    sides = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
    bounds = np.where(z > 0, model.lower, np.where(z < 0, model.upper, 0.0))
    parts = np.concatenate([y * sides, z * bounds, -x * Qx / 2, -excess * np.abs(x), [model.offset]])
    bound = float(parts.sum() - ROUND_OFF * (np.abs(parts).sum() + terms @ np.abs(bounds)))
    return bound if math.isfinite(bound) else -math.inf, proof
