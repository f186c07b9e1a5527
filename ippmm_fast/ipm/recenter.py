"""Recentring: moves an iterate back inside that has come too close to its bounds while it is far from feasible."""

import math
from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from . import tuning
from .point import Point, Step


class Rule(NamedTuple):
    short_step: float
    short_steps: int  # in a row
    rise: float  # the least factor by which mu then rises
    times: int  # an infeasible model jams for good, and should get on to its certificate
    growth: float  # the slacks or the multipliers must have grown by this factor during those steps


class Recentring:
    def __init__(self, warm: bool) -> None:
        rules = [Rule(*values) for values in ([tuning.WARM_STUCK] if warm else [tuning.STUCK, tuning.CRAWLING])]
        self._left = {rule: rule.times for rule in rules}
        # Since the last move: the longer of the primal and dual steps, or the shorter where they made mu rise.
        self._lengths: list[float] = []
        self._sums: list[tuple[float, float]] = []  # of s and of z, after each short step
        self._mu, self._short = math.inf, max([rule.short_step for rule in rules], default=0.0)

    def moves(self, point: Point, step: Step | None) -> bool:
        """After a run of short steps, raise every slack and multiplier. The residuals take up the difference."""
        if step is None:
            return False
        lengths = self._lengths
        lengths.append((smaller if point.mu > self._mu else larger)(step.primal, step.dual))
        self._mu = point.mu
        if lengths[-1] >= self._short:
            return False
        self._sums.append((float(point.s.sum()), float(point.z.sum())))
        for rule, left in self._left.items():
            if left and self._applies(rule):
                self._left[rule] -= 1
                lengths.clear()
                _move_inside(point, rule.rise * point.mu)
                return True
        return False

    def _applies(self, rule: Rule) -> bool:
        count = rule.short_steps
        if len(self._lengths) < count or max(self._lengths[-count:]) >= rule.short_step:
            return False
        return any(now >= rule.growth * then for then, now in zip(self._sums[-count], self._sums[-1], strict=True))


def _move_inside(point: Point, mu: float) -> None:
    s, z = point.s, point.z
    primal, dual = mu / z.mean(), mu / s.mean()
    shrink = min(1.0, math.sqrt(mu / (primal * dual)))
    s += shrink * primal
    z += shrink * dual
    point.measure()
