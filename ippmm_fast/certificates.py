"""Checks of Farkas vectors and improving rays on a Model. docs/statuses.md gives the definitions."""

import numpy as np

from ._kernels.sparse import multiply, multiply_transposed
from .model import Flags, Floats, Model

TOLERANCE = 1e-8  # of a violation, against what the certificate proves
ROUND_OFF = 2e-13  # a sum this small beside its terms is zero
SIGNIFICANT = 1e-11  # what it proves must be this large beside the terms of that sum
# An iterate carries noise where the certificate has zeros, so entries below these shares of the largest are cleared.
NOISE_LEVELS = (0.0, 1e-12, 1e-9, 1e-6, 1e-3)


def checked_farkas(model: Model, y: Floats, reach: float = 1.0) -> Floats | None:
    """y without its wrong signs and with largest entry 1, if it proves that no x satisfies the constraints.

    `reach` is the size of a plausible x: the proof must hold for points 1 / TOLERANCE times as large.
    """
    y = _normalized(np.where(np.isfinite(np.where(y > 0, model.row_lower, model.row_upper)), y, 0.0))
    return y if _farkas_defect(model, y, reach) <= TOLERANCE else None


def checked_ray(model: Model, d: Floats, reach: float = 1.0) -> Floats | None:
    """d without its wrong signs and with largest entry 1, if no constraint and no curvature stops descent along it.

    `reach` is the size of a plausible multiplier.
    """
    d = _normalized(np.where(np.isfinite(np.where(d > 0, model.upper, model.lower)), 0.0, d))
    return d if _ray_defect(model, d, reach) <= TOLERANCE else None


def strength(model: Model, is_farkas: bool, vector: Floats) -> float:
    """What a checked certificate proves: the least weighted violation of the constraints, or the rate of descent."""
    if not is_farkas:
        return -float(model.c @ vector)
    row_terms, z, bounds, _ = _farkas_terms(model, vector)
    return float(row_terms.sum() + z @ bounds)


def denoised(v: Floats) -> list[Floats]:
    """The different vectors that clearing small entries of v gives, v itself first."""
    sizes = np.abs(v)
    largest, versions, count = sizes.max(initial=0.0), [], -1
    for level in NOISE_LEVELS:
        kept = sizes > level * largest
        if count != (count := int(np.count_nonzero(kept))):
            versions.append(v * kept)
    return versions


def _normalized(v: Floats) -> Floats:
    largest = np.abs(v).max(initial=0.0)
    return v / largest if 0 < largest < np.inf else np.zeros_like(v)


def _farkas_terms(model: Model, y: Floats) -> tuple[Floats, Floats, Floats, Flags]:
    """y times its bounds; z; the bounds under z, with 0 for an infinite one; and where they are infinite."""
    z = -multiply_transposed(model.A, y)
    bounds = np.where(z > 0, model.lower, model.upper)
    unbounded = np.isinf(bounds)
    bounds[unbounded] = 0.0
    return y * np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0)), z, bounds, unbounded


def _farkas_defect(model: Model, y: Floats, reach: float) -> float:
    row_terms, z, bounds, unbounded = _farkas_terms(model, y)
    value = row_terms.sum() + z @ bounds
    if not value > 0:
        return np.inf
    terms = multiply_transposed(model.A, y, True)
    if not value > SIGNIFICANT * (np.abs(row_terms).sum() + np.abs(z * bounds).sum()) + ROUND_OFF * terms @ np.abs(
        bounds
    ):
        return np.inf
    return _excess(z * unbounded, terms) * reach / float(value)


def _ray_defect(model: Model, d: Floats, reach: float) -> float:
    gain = -float(model.c @ d)
    if not gain > SIGNIFICANT * float(np.abs(model.c) @ np.abs(d)):
        return np.inf
    Ad = multiply(model.A, d)
    blocked = np.isfinite(np.where(Ad > 0, model.row_upper, model.row_lower))
    excess = _excess(Ad * blocked, multiply(model.A, d, True))
    if model.Q is not None:
        excess += _excess(multiply(model.Q, d), multiply(model.Q, d, True))
    return excess * reach / gain


def _excess(sums: Floats, terms: Floats) -> float:
    sizes = np.abs(sums)
    return float(sizes @ (sizes > ROUND_OFF * terms))
