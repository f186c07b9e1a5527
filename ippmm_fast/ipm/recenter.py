"""Recentring: moves an iterate back inside that crawls along its bounds, because its start was too near to them."""

import math

from .._kernels.base.scalars import larger, smaller
from . import tuning
from .point import Point, Step


class Recentring:
    def __init__(self) -> None:
        self._sums: list[tuple[float, float]] = []  # of s and of z, after each of the latest short steps
        self._mu, self._done = math.inf, False

    def moves(self, point: Point, step: Step | None) -> bool:
        """It does so after a run of short steps."""
        if step is None or self._done:
            return False
        length, self._mu = (smaller if point.mu > self._mu else larger)(step.primal, step.dual), point.mu
        if length >= tuning.CRAWL_LENGTH:
            self._sums.clear()
            return False
        s, z = point.s, point.z
        self._sums = sums = [*self._sums, (float(s.sum()), float(z.sum()))][-tuning.CRAWL_STEPS :]
        slacks, multipliers = (now / then for then, now in zip(sums[0], sums[-1], strict=True))
        if len(sums) < tuning.CRAWL_STEPS or larger(slacks, multipliers) < tuning.CRAWL_GROWTH:
            return False
        if slacks > multipliers and point.form.model.Q is None:
            _enlarge(point)
        else:
            recenter(point, tuning.CRAWL_RISE * point.mu)
        self._done = True
        return True


def recenter(point: Point, mu: float) -> None:
    """Raise every slack and multiplier, to about this mu. The residuals take up the difference."""
    s, z = point.s, point.z
    primal, dual = mu / z.mean(), mu / s.mean()
    shrink = min(1.0, math.sqrt(mu / (primal * dual)))
    s += shrink * primal
    z += shrink * dual
    point.measure()


def _enlarge(point: Point) -> None:
    """The start has underrated x, as least squares do where a store adds up its flows. So the slacks take the rise."""
    shift = tuning.CRAWL_RISE * point.s.mean()
    point.s += shift
    point.x[point.form.boxed : point.form.bounded] += shift
    point.z += point.z.mean()
    point.measure()
