"""Frees an iterate that has come too close to its bounds while it is still far from feasible."""

import math
from typing import NamedTuple

from .._kernels.base.scalars import larger, smaller
from .point import Point, Step


class JamRule(NamedTuple):
    short_step: float
    short_steps: int  # in a row
    lift: float  # the least factor by which mu then rises
    times: int  # an infeasible model jams for good, and should get on to its certificate
    growth: float = 0.0  # the slacks or the multipliers must have grown by this factor during those steps


STUCK = JamRule(0.05, 3, 1e3, 2)
# The start was too small for the solution. Without the growth, or with steps up to 0.4, a run is merely slow.
CRAWLING = JamRule(0.3, 3, 1e3, 1, 1.1)
COLD = (STUCK, CRAWLING)
WARM = (JamRule(0.2, 2, 30.0, 3),)  # a warm start begins near its bounds on purpose, and may have overdone it


class JamWatch:
    def __init__(self, rules: tuple[JamRule, ...]) -> None:
        self._left = {rule: rule.times for rule in rules}
        # Since the last lift: the longer of the primal and dual steps, or the shorter where they made mu rise.
        self._lengths: list[float] = []
        self._sums: list[tuple[float, float]] = []  # of s and of z, after each short step
        self._mu, self._short = math.inf, max([rule.short_step for rule in rules], default=0.0)

    def freed(self, point: Point, step: Step | None) -> bool:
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
                _lift(point, rule.lift * point.mu)
                return True
        return False

    def _applies(self, rule: JamRule) -> bool:
        count = rule.short_steps
        if len(self._lengths) < count or max(self._lengths[-count:]) >= rule.short_step:
            return False
        return any(now >= rule.growth * then for then, now in zip(self._sums[-count], self._sums[-1], strict=True))


def _lift(point: Point, mu: float) -> None:
    s, z = point.s, point.z
    primal, dual = mu / z.mean(), mu / s.mean()
    shrink = min(1.0, math.sqrt(mu / (primal * dual)))
    s += shrink * primal
    z += shrink * dual
    point.measure()
