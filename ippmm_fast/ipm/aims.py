"""What an iteration should achieve, from how the two residuals stand against complementarity."""

from typing import NamedTuple

from ..newton import Accuracy
from .point import Point
from .start import Sizes
from .termination import Termination

FINAL = 0.03  # of tol: no solve needs to leave less of an error than this
GAP_SHARE = 0.03  # times the forcing term and complementarity: an error that the next iterations will not notice
ROUND_OFF = 1e-15
AHEAD = 1e-3
LAGGING = 1e-2


class Aims(NamedTuple):
    """The pairs are (primal, dual)."""

    accuracy: Accuracy
    least_mu: float  # going lower would only spoil the linear systems
    # A residual far ahead of mu is cut no faster than mu. Where there is no interior, multipliers blow up otherwise.
    ahead: tuple[bool, bool]
    lagging: tuple[bool, bool]


def choose_aims(point: Point, sizes: Sizes, termination: Termination, forcing: float) -> Aims:
    errors, tol = termination.errors, termination.tol
    primal, dual, level = errors.worst_primal, errors.worst_dual, errors.complementarity
    # A solve may leave a share of each residual, or else as much as is harmless.
    harmless = max(FINAL * tol, forcing * GAP_SHARE * level)
    rows = point.primal_norm * max(forcing, harmless / primal) if primal else harmless * sizes.primal
    columns = point.dual_norm * max(forcing, harmless / dual) if dual else harmless * sizes.dual
    behind = max(LAGGING * level, FINAL * tol)
    return Aims(
        Accuracy(max(rows, ROUND_OFF * sizes.primal), max(columns, ROUND_OFF * sizes.dual)),
        termination.least_mu,
        (primal < AHEAD * level, dual < AHEAD * level),
        (primal > behind, dual > behind),
    )
