"""Frees an iterate that has come too close to its bounds while it is still far from feasible."""

import math
from typing import NamedTuple

from .point import Point, Step


class JamRule(NamedTuple):
    short_step: float
    short_steps: int  # in a row
    lift: float  # the least factor by which mu then rises
    times: int  # an infeasible model jams for good, and should get on to its certificate


COLD = JamRule(0.05, 3, 1e3, 2)
WARM = JamRule(0.2, 2, 30.0, 3)  # a warm start begins near its bounds on purpose, and may have overdone it
NEVER = COLD._replace(times=0)


class JamWatch:
    def __init__(self, rule: JamRule) -> None:
        self._rule, self._short, self._left = rule, 0, rule.times

    def freed(self, point: Point, step: Step | None) -> bool:
        """After a run of short steps, raise every slack and multiplier. The residuals take up the difference."""
        rule = self._rule
        short = step is not None and step.primal < rule.short_step and step.dual < rule.short_step
        self._short = self._short + 1 if short else 0
        if self._short < rule.short_steps or not self._left:
            return False
        self._short, self._left = 0, self._left - 1
        s, z, mu = point.s, point.z, rule.lift * point.mu
        primal, dual = mu / z.mean(), mu / s.mean()
        shrink = min(1.0, math.sqrt(mu / (primal * dual)))
        s += shrink * primal
        z += shrink * dual
        point.measure()
        return True
