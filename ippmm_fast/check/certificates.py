"""Checks of Farkas vectors and improving rays on a Model. docs/statuses.md gives the definitions.

Each sum that a certificate needs to vanish must be small in two ways: beside what the certificate proves, and beside
its own terms. The second keeps a model whose solution is merely far away from being called infeasible or unbounded.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.base.sparse import multiply
from .._kernels.check.farkas import weigh_rows
from ..model import Floats, Model

TOLERANCE = 1e-8  # of the violations, against what the certificate proves
CANCELLATION = 1e-8  # of each violation, against the terms of its sum
ROUND_OFF = 2e-13  # a sum this small beside its terms is zero
SIGNIFICANT = 1e-11  # what it proves must be this large beside the terms of that sum
# An iterate carries noise where the certificate has zeros, so entries below these shares of the largest are cleared.
NOISE_LEVELS = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13, 0.0)


class Certificate(NamedTuple):
    """A Farkas vector over the rows, or else an improving ray over the columns. It is not yet checked."""

    is_farkas: bool
    vector: Floats


class Proof(NamedTuple):
    vector: Floats  # without its wrong signs, and with largest entry 1
    strength: float  # the least weighted violation of the constraints, or the rate of descent; 0 if there is none
    excess: float  # the sum of what should vanish and does not
    cancels: bool

    def holds(self, reach: float = 1.0) -> bool:
        """`reach` is the size of a plausible x, or multiplier: the proof must cover 1 / TOLERANCE times that."""
        return self.cancels and self.is_within(reach)

    def is_within(self, reach: float) -> bool:
        return self.strength > 0 and self.excess * reach <= TOLERANCE * self.strength


def admissible(multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
    """Without the entries that belong to an infinite side."""
    return np.where(np.isfinite(np.where(multipliers > 0, lower, upper)), multipliers, 0.0)


def unblocked(direction: Floats, lower: Floats, upper: Floats) -> Floats:
    """Without the entries that point at a finite bound."""
    return np.where(np.isfinite(np.where(direction > 0, upper, lower)), 0.0, direction)


def examine_farkas(model: Model, y: Floats) -> Proof:
    y, value, size, reach, excess, cancels = weigh_rows(model, np.ascontiguousarray(y), ROUND_OFF, CANCELLATION)
    return Proof(y, value if value > SIGNIFICANT * size + ROUND_OFF * reach else 0.0, excess, cancels)


def examine_ray(model: Model, d: Floats) -> Proof:
    d = _normalized(unblocked(d, model.lower, model.upper))
    sums, terms = multiply(model.A, d), multiply(model.A, d, True)
    sums *= np.isfinite(np.where(sums > 0, model.row_upper, model.row_lower))
    if model.Q is not None:
        sums, terms = np.append(sums, multiply(model.Q, d)), np.append(terms, multiply(model.Q, d, True))
    descent, doubt, sizes = -float(model.c @ d), SIGNIFICANT * float(np.abs(model.c) @ np.abs(d)), np.abs(sums)
    excess, cancels = float(sizes @ (sizes > ROUND_OFF * terms)), bool((sizes <= CANCELLATION * terms).all())
    return Proof(d, descent if descent > doubt else 0.0, excess, cancels)


def relative_shortage(model: Model, farkas: Proof) -> float:
    """The least share of 1 + |side| by which the rows must all give way, for this proof to fail."""
    y = farkas.vector
    sides = np.where(y > 0, model.row_lower, np.where(y < 0, model.row_upper, 0.0))
    return farkas.strength and farkas.strength / float(np.abs(y) @ (1 + np.abs(sides)))


def denoised(v: Floats) -> list[Floats]:
    """The different vectors that clearing small entries of v gives, the sparsest first."""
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
