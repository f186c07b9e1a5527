"""The default termination: Algorithm TC with the errors of docs/statuses.md, and an end to iterations that stall."""

import math

from .._kernels.base.scalars import larger
from .._kernels.ipm.errors import Lows
from . import tuning
from .termination import Errors, Termination


class StrictTermination(Termination):
    def begin(self) -> None:
        super().begin()
        self._lows, self._idle = Lows(tuning.PROGRESS), 0
        # The errors that the listener found on the user's model, for each unit of the residuals' norms.
        self._weights = 0.0, 0.0

    @property
    def least_mu(self) -> float:
        return self._mu_share * self.errors.objective_size

    def be_patient(self) -> None:
        self._idle = 0

    def start_afresh(self) -> None:
        """Earlier lows say nothing about progress."""
        self.errors, self._lows, self._idle = self._estimate(), Lows(tuning.PROGRESS), 0

    @property
    def worst(self) -> tuple[float, float]:
        point, errors, (primal, dual) = self._point, self.errors, self._weights
        return larger(errors.worst_primal, primal * point.primal_norm), larger(
            errors.worst_dual, dual * point.dual_norm
        )

    def _estimate(self) -> Errors:
        return Errors._make(self._yardstick.estimate(self._point.measures))

    def _converged(self) -> bool:
        point = self._point
        if not self._is_close(self.errors):
            return False
        if not self._propose(point.state) and self.errors.complementarity <= self.tol:  # until then, steps see to it
            primal, dual = self._listener.shortfalls()
            self._weights = primal / (point.primal_norm or math.inf), dual / (point.dual_norm or math.inf)
        return self.accepted

    def _stalled(self) -> bool:
        """Progress is a new low in any measure that is still too large."""
        point, errors, tol = self._point, self.errors, self.tol
        values = point.primal_norm, point.dual_norm, point.mu, self._best_error
        matter = (
            self.worst[0] > tol,
            self.worst[1] > tol,
            errors.complementarity > tol,
            True,
        )
        self._idle = 0 if self._lows.record(values, matter) else self._idle + 1
        if self._idle >= tuning.PATIENCE or 0 < errors.complementarity < tuning.DEEPEST:
            # The scaled errors may be beyond reach where those that count are not.
            if self._best_scaled <= tuning.LAST_SLACK * tol and self.best is not None:
                self._propose(self.best)
            return True
        return False


class AuxiliaryTermination(StrictTermination):
    """An auxiliary problem is solved for what its iterates reveal, so each of them is proposed."""

    def _is_close(self, errors: Errors) -> bool:
        return True
