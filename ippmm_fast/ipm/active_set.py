"""The active-set finish: goes to the end of a QP's central path, by guessing which bounds are active there.

Given the right guess, one Newton step reaches the optimum. A wrong one shows in the signs after that step, and is
revised as in the primal-dual active-set method (Hintermüller, Ito and Kunisch). That takes a few rounds where the
objective is curved, and may cycle elsewhere. So it is only tried, and a failure leaves the iterate as it was.
"""

import math

import numpy as np

from .._kernels.ipm import vectors
from .._kernels.ipm.faces import Face
from ..newton import DirectNewton, Newton
from . import tuning
from .point import Point, Step
from .termination import Termination


def has_curvature(point: Point) -> bool:
    form = point.form
    if form.model.Q is None or not point.bounds:
        return False
    return bool(np.count_nonzero(form.q) >= tuning.CURVED * len(form.model.c))


class ActiveSetFinish:
    def __init__(self, point: Point, newton: Newton, termination: Termination, warm: bool) -> None:
        form = point.form
        self._point, self._newton, self._termination = point, newton, termination
        self._face = Face(point.x, point.s, point.z, form.lower, form.upper, form.boxed, *point.sizes)
        self._warm, self._near = warm, tuning.NEAR

    def reach(self, last: Step | None) -> Step | None:
        """Call it at every iterate. Returns a step if the point has moved, to an optimum that is accepted."""
        point, exact = self._point, self._newton.active
        if not (self._is_promising(last is None) and isinstance(exact, DirectNewton)):
            return None
        if last is not None:
            self._near = tuning.BACK_OFF * self._termination.errors.complementarity
        state, s = point.state.copy(), point.s.copy()
        try:
            if self._search(exact):
                return Step(point.directions[0], 1.0, 1.0, point.mu, point.mu, 0.0)
        except ArithmeticError:
            pass
        except BaseException:  # a later solve may go on from the iterate
            point.state[:], point.s[:] = state, s
            raise
        point.state[:], point.s[:] = state, s
        point.measure()
        return None

    def _is_promising(self, at_start: bool) -> bool:
        point, changes = self._point, self._face.guess()
        if not at_start:
            near = self._termination.errors.complementarity < self._near
            return near and changes <= tuning.SETTLED + tuning.SETTLED_SHARE * point.bounds
        if self._warm:
            self._face.guess_from_sizes()
        return (
            self._warm or point.bounds <= tuning.FEW_BOUNDS or point.form.rows <= tuning.FEW_ROWS * point.form.columns
        )

    def _search(self, exact: DirectNewton) -> bool:
        point, face, termination = self._point, self._face, self._termination
        mu, last, stalls = termination.final_mu, math.inf, 0
        for _ in range(tuning.FACE_ROUNDS):
            self._step_onto_face(exact, mu, last > 0)
            changes = face.revise(tuning.FACE_NOISE)
            # Beside a dense block, a second step onto the face costs less than a check that the first would fail.
            if not changes and (last == 0 or not exact.is_dense):
                face.settle(mu)
                point.measure()
                if termination.accepts_trial():
                    return True
            stalls += changes >= last
            if stalls > tuning.FACE_STALLS or changes > max(tuning.FEW_CHANGES, tuning.SHRINK * last):
                break
            last = changes
        return False

    def _step_onto_face(self, exact: DirectNewton, mu: float, is_new: bool) -> None:
        """A second step onto the same face needs no new factor, and removes what the penalties have left."""
        point, (primal, dual), direction = self._point, self._point.sizes, self._point.directions[0]
        slot = direction.slot
        self._face.hold(mu)
        point.measure()
        point.set_weights(tuning.FACE_RHO * dual / primal, tuning.FACE_DELTA * primal / dual)
        if is_new:
            exact.update(mu)
        point.run(vectors.right_hand_side, slot, slot, vectors.PREDICTOR, 0.0, 0.0, mu, 0.0, 0.0, 1.0, 1.0)
        exact.refine(
            direction.dx,
            direction.dy,
            direction.dx,
            direction.dy,
            tuning.FACE_NOISE * primal,
            tuning.FACE_NOISE * dual,
            tuning.FACE_REFINEMENTS,
        )
        point.run(vectors.step_lengths, slot, 0, 0)
        point.run(vectors.combine, -1, slot, 1.0, 1.0, 1.0, 1.0)
