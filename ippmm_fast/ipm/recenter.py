"""Recentring: moves an iterate back inside that crawls along its bounds, because its start was too near to them."""

import math

from .._kernels.base.scalars import larger, smaller
from . import tuning
from .point import Point, Step


class Recentring:
    def __init__(self, warm: bool) -> None:
        self._short, self._count, self._rise, self._times, self._growth = tuning.WARM_CRAWL if warm else tuning.CRAWL
        self._sums: list[tuple[float, float]] = []  # of s and of z, after each of the latest short steps
        self._mu = math.inf

    def moves(self, point: Point, step: Step | None) -> bool:
        """After a run of short steps, raise every slack and multiplier. The residuals take up the difference."""
        if step is None or not self._times:
            return False
        length, self._mu = (smaller if point.mu > self._mu else larger)(step.primal, step.dual), point.mu
        if length >= self._short:
            self._sums.clear()
            return False
        s, z = point.s, point.z
        self._sums = sums = [*self._sums, (float(s.sum()), float(z.sum()))][-self._count :]
        if len(sums) < self._count or all(
            now < self._growth * then for then, now in zip(sums[0], sums[-1], strict=True)
        ):
            return False
        mu = self._rise * point.mu
        primal, dual = mu / z.mean(), mu / s.mean()
        shrink = min(1.0, math.sqrt(mu / (primal * dual)))
        s += shrink * primal
        z += shrink * dual
        point.measure()
        self._sums, self._times = [], self._times - 1
        return True
