"""Leaps to the end of a QP's central path, by guessing which bounds are active there.

Given the right guess, one Newton step reaches the optimum. A wrong one shows in the signs after that step, and is
revised as in the primal-dual active-set method (Hintermüller, Ito and Kunisch). That takes a few rounds where the
objective is curved, and may cycle elsewhere. So a leap is only tried: one that fails leaves the iterate as it was.
"""

import math

import numpy as np

from .._kernels.ipm import vectors
from .._kernels.ipm.faces import Face
from ..newton import DirectNewton, Newton
from .point import Point, Step
from .start import Sizes
from .termination import Termination

CURVED = 1 / 3  # of the columns must have curvature. With fewer, the optimum is nearly a vertex, and often degenerate
# From a cold start, the guess is that no bound is active. It is worth a try with few bounds, or few rows to a column.
FEW_BOUNDS, FEW_ROWS = 1000, 0.1
NEAR = 1e-2  # later tries wait for this complementarity,
BACK_OFF = 1e-4  # or this share of the last failure's,
SETTLED, SETTLED_SHARE = 10, 3e-3  # and for a guess that has changed in no more bounds than this, plus this share
ROUNDS = 8
FEW_CHANGES, SHRINK = 20, 0.5  # a round that changes more bounds must change at most this share of the last one's
STALLS = 2  # rounds that may change no fewer bounds than the one before
# In units of the sizes of x and z.
RHO, DELTA = 1e-10, 1e-11
NOISE = 1e-11  # what a solve may leave, and how far a sign may be wrong
REFINEMENTS = 4  # a wrong guess may make the system singular, and is not worth more


def may_leap(point: Point) -> bool:
    form = point.form
    if form.model.Q is None or not point.bounds:
        return False
    return bool(np.count_nonzero(form.q) >= CURVED * len(form.model.c))


class Leap:
    def __init__(self, point: Point, sizes: Sizes, newton: Newton, termination: Termination, warm: bool) -> None:
        form = point.form
        self._point, self._sizes, self._newton, self._termination = point, sizes, newton, termination
        self._face = Face(point.x, point.s, point.z, form.lower, form.upper, form.boxed, *sizes)
        self._warm, self._near = warm, NEAR

    def lands(self, last: Step | None) -> Step | None:
        """Call it at every iterate. Returns a step if the point has moved, to an optimum that the judge accepts."""
        point, exact = self._point, self._newton.active
        if not (self._is_promising(last is None) and isinstance(exact, DirectNewton)):
            return None
        if last is not None:
            self._near = BACK_OFF * self._termination.errors.complementarity
        state, s = point.state.copy(), point.s.copy()
        try:
            if self._search(exact):
                return Step(point.directions[0], 1.0, 1.0, point.mu, point.mu, 0.0)
        except ArithmeticError:
            pass
        point.state[:], point.s[:] = state, s
        point.measure()
        return None

    def _is_promising(self, at_start: bool) -> bool:
        point, changes = self._point, self._face.guess()
        if not at_start:
            near = self._termination.errors.complementarity < self._near
            return near and changes <= SETTLED + SETTLED_SHARE * point.bounds
        if self._warm:
            self._face.guess_from_sizes()
        return self._warm or point.bounds <= FEW_BOUNDS or point.form.rows <= FEW_ROWS * point.form.columns

    def _search(self, exact: DirectNewton) -> bool:
        point, face, termination = self._point, self._face, self._termination
        mu, last, stalls = termination.final_mu, math.inf, 0
        for _ in range(ROUNDS):
            self._step_onto_face(exact, mu, last > 0)
            changes = face.revise(NOISE)
            if not changes:
                face.settle(mu)
                point.measure()
                if termination.accepts_leap():
                    return True
            stalls += changes >= last
            if stalls > STALLS or changes > max(FEW_CHANGES, SHRINK * last):
                break
            last = changes
        return False

    def _step_onto_face(self, exact: DirectNewton, mu: float, is_new: bool) -> None:
        """A second step onto the same face needs no new factor, and removes what the penalties have left."""
        point, (primal, dual), direction = self._point, self._sizes, self._point.directions[0]
        slot = direction.slot
        self._face.hold(mu)
        point.measure()
        point.set_weights(RHO * dual / primal, DELTA * primal / dual)
        if is_new:
            exact.update(mu)
        point.run(vectors.right_hand_side, slot, slot, vectors.PREDICTOR, 0.0, 0.0, mu, 0.0, 0.0, 1.0, 1.0)
        exact.refine(point.r1, point.r2, direction.dx, direction.dy, NOISE * primal, NOISE * dual, REFINEMENTS)
        point.run(vectors.step_lengths, slot)
        point.run(vectors.combine, -1, slot, 1.0, 1.0, 1.0, 1.0)
