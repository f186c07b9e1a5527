"""Frees an iterate that has come too close to its bounds while it is still far from feasible."""

import math

from ..settings import Settings
from .point import Point, Step

SHORT_STEP = 0.05
SHORT_STEPS = 3  # in a row
MOST_TIMES = 2  # an infeasible model jams for good, and should get on to its certificate
LIFT = 1e3  # the least factor by which mu rises


class JamWatch:
    def __init__(self, settings: Settings) -> None:
        self._short, self._left = 0, 0 if settings.published else MOST_TIMES

    def freed(self, point: Point, step: Step | None) -> bool:
        """After a run of short steps, raise every slack and multiplier. The residuals take up the difference."""
        self._short = self._short + 1 if step is not None and max(step.primal, step.dual) < SHORT_STEP else 0
        if self._short < SHORT_STEPS or not self._left:
            return False
        self._short, self._left = 0, self._left - 1
        s, z = point.s, point.z
        primal, dual = LIFT * point.mu / z.mean(), LIFT * point.mu / s.mean()
        shrink = min(1.0, math.sqrt(LIFT * point.mu / (primal * dual)))
        s += shrink * primal
        z += shrink * dual
        point.measure()
        return True
