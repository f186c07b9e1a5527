"""The one-sided finish: once the gap has closed, each residual is removed by a step of its own.

A step leaves delta dy of the primal residual and rho dx of the dual one, and a factor in doubles is stable only while
rho delta is large enough. But a step that moves only x needs only a small delta, and one that moves only y and z needs
only a small rho. So the other penalty rises, and their product stays. Neither step asks for a change in the products.
"""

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
        self._tried = [1e300, 1e300]  # iterations for which each side is not tried, after a failure

    def step(self) -> Step | None:
        """None unless it is time for one, and it works."""
        errors, tol = self._termination.errors, self._termination.tol
        if errors.complementarity > tuning.CLOSED * tol or not self._point.bounds or (self._point.form.model.Q is not None and not tuning.QP):
            return None
        norms = self._point.primal_norm, self._point.dual_norm
        worst = errors.worst_primal, errors.worst_dual
        for side in (0, 1) if worst[0] > worst[1] else (1, 0):
            if worst[side] > tuning.OPEN * tol and norms[side] < tuning.AGAIN * self._tried[side]:
                self._tried[side] = norms[side]
                if (step := self._towards(side == 0)) is not None:
                    return step
        if tuning.RETRY: self._tried = [1e300, 1e300]
        return None

    def _towards(self, primal: bool) -> Step | None:
        point, newton, direction = self._point, self._newton, self._point.directions[0]
        slot, dx, dy = direction
        norm = point.primal_norm if primal else point.dual_norm
        if not norm:
            return None
        rho, delta = self._penalties.tilted(primal)
        point.set_weights(rho, delta)
        try:
            newton.update(point.mu)
        except FloatingPointError:
            return None
        point.run(vectors.right_hand_side, slot, slot, vectors.UNCHANGED, 0, 0, 0, 0, 0, primal, not primal)
        wanted, (x, z) = tuning.ONE_SIDED_ACCURACY * norm, point.sizes
        both = not primal and point.form.model.Q is not None and tuning.QP_BOTH  # without dx it would leave Q dx
        idle = tuning.IDLE_ACCURACY
        accuracy = Accuracy(wanted, idle * wanted * z / x) if primal else Accuracy(idle * wanted * x / z, wanted)
        error = newton.solve(point.r1, point.r2, dx, dy, accuracy, None)
        primal_step, dual_step, _ = longest_steps(point.run(vectors.step_lengths, slot), tuning.ONE_SIDED_FRACTION)
        if both:
            primal_step = dual_step = min(primal_step, dual_step)
        length = primal_step if primal else dual_step
        left = (
            larger(error * wanted * (primal or tuning.DUAL_ERR), delta * two_norm(dy) if primal else rho * two_norm(dx))
            / norm
        )
        if tuning.DEBUG:
            print(
                "one-sided",
                primal,
                f"{length:.3f} err {error:.1e} left {left:.1e} norm {norm:.1e} rho {rho:.1e} delta {delta:.1e}",
                self._termination.errors[7:10],
            )
        if not (length * (1 - left) >= tuning.ONE_SIDED_GAIN and error < 1e30):
            return None
        return Step(direction, primal_step * (primal or both), dual_step * (not primal), point.mu, point.mu, error)
