"""The one-sided finish of an LP: once the gap has closed, each residual is removed by a step of its own.

A step that moves only x needs only a small delta, and one that moves only y and z needs only a small rho. So the other
penalty rises, and a factor in doubles stays stable. Neither step asks for a change in the products.
"""

import math

from .._kernels.base.scalars import larger, two_norm
from .._kernels.ipm import vectors
from .._kernels.ipm.lengths import longest_steps
from ..newton import Accuracy, Newton
from . import tuning
from .point import Point, Step
from .proximal import Penalties
from .termination import Termination


class OneSidedFinish:
    def __init__(self, point: Point, newton: Newton, penalties: Penalties, termination: Termination) -> None:
        self._point, self._newton, self._penalties, self._termination = point, newton, penalties, termination
        self._tried = [math.inf, math.inf]  # the residuals' norms at their last tries, since an ordinary step
        self._pause, self._paused_at = 0, math.inf  # ordinary steps until the next try; complementarity before them

    def step(self) -> Step | None:
        """None unless it is time for one, and it works. With such lopsided penalties, Jacobi would crawl."""
        point, termination = self._point, self._termination
        if (
            termination.accepted
            or termination.errors.complementarity > tuning.CLOSED * termination.tol
            or not self._newton.active.columns_kept
        ):
            return None
        if self._pause:
            self._pause -= 1
            return None
        errors, norms = termination.worst, (point.primal_norm, point.dual_norm)
        complementarity, worse = termination.errors.complementarity, int(errors[1] >= errors[0])
        early = tuning.EARLY < complementarity < self._paused_at / 2  # ordinary steps do better than a blocked one
        for side in (worse,) if early else (worse, 1 - worse):
            if errors[side] > termination.tol / 2 and 0 < norms[side] < self._tried[side] * (1 - tuning.ONE_SIDED_GAIN):
                self._tried[side] = norms[side]
                if step := self._remove(side == 0, norms[side], tuning.EARLY_GAIN if early else tuning.ONE_SIDED_GAIN):
                    return step
                if early:
                    self._pause, self._paused_at = tuning.EARLY_PAUSE, complementarity
        self._tried = [math.inf, math.inf]
        return None

    def _remove(self, primal: bool, norm: float, gain: float) -> Step | None:
        point, (x, z) = self._point, self._point.sizes
        slot, dx, dy = direction = point.directions[0]
        rho, delta = self._penalties.one_sided(primal)
        point.set_weights(rho, delta)
        try:
            self._newton.update(point.mu)
        except FloatingPointError:
            return None
        point.run(vectors.right_hand_side, slot, slot, vectors.UNCHANGED, 0, 0, 0, 0, 0, primal, not primal)
        wanted = tuning.ONE_SIDED_ACCURACY * norm  # the other side's equations hardly matter
        accuracy = Accuracy(wanted, norm * z / x) if primal else Accuracy(norm * x / z, wanted)
        error = self._newton.solve(dx, dy, dx, dy, accuracy, None)
        length = longest_steps(point.run(vectors.step_lengths, slot, 0, 0), tuning.ONE_SIDED_FRACTION)[not primal]
        left = larger(error * wanted, delta * two_norm(dy)) if primal else rho * two_norm(dx)
        if not (math.isfinite(error) and length * (1 - left / norm) >= gain):
            return None
        return Step(direction, length * primal, length * (not primal), point.mu, point.mu, error)
