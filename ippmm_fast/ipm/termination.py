"""Algorithm TC. It only proposes: a Listener, which knows the user's model, accepts or refuses."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .._kernels.base.scalars import larger, smaller, two_norm
from .._kernels.base.shortcuts import largest_ratio
from .._kernels.base.spread import copy_into
from .._kernels.ipm.errors import Yardstick
from .._kernels.prepare.survey import largest_finite
from ..model import Floats
from . import tuning
from .point import Point, Step

CONSTANT = 5e-15  # of the objective's constant: half of what the gap forgives
DIVERGED = 1e10  # the paper's limit on the distance from an estimate


class Listener(Protocol):
    """Takes vectors of the standard form. True means that it has what it needs, and the iterations can end."""

    def optimum(self, point: Point, state: Floats) -> bool: ...
    def farkas(self, y: Floats) -> bool: ...
    def ray(self, direction: Floats) -> bool: ...
    def best(self, point: Point, state: Floats) -> object:
        """The best iterate of a run that has no optimum to propose."""

    def sharpens(self, point: Point, complementarity: float) -> bool:
        """At the optimum that it has taken, and at each iterate beyond: whether it wants one more."""

    def shortfalls(self) -> tuple[float, float]:
        """The least tolerances at which the last point proposed would be primal and dual feasible."""


class Errors(NamedTuple):
    """Estimates of the three errors in the model's units, then the same in the scaled form."""

    objective: float
    primal: float
    dual: float
    gap: float
    scaled_primal: float
    scaled_dual: float
    scaled_gap: float
    # The gap has three terms: complementarity, and what each residual moves the objective by. These count them in.
    complementarity: float
    worst_primal: float
    worst_dual: float
    objective_size: float  # what those three are relative to, in the scaled form

    @property
    def scaled(self) -> float:
        return larger(self.scaled_primal, self.scaled_dual, self.scaled_gap) / tuning.SCALED_SLACK


def published_errors(point: Point) -> tuple[float, float]:
    """The 2-norms of the residuals, over those of b and c. In the paper's form, upper bounds are part of b."""
    form = point.form
    b = math.hypot(two_norm(form.b), two_norm(form.upper))
    return point.primal_norm / max(b, 1.0), point.dual_norm / max(two_norm(form.c), 1.0)


class Termination:
    """The paper's test: the published errors, and mu rather than the gap."""

    def __init__(self, point: Point, listener: Listener, tol: float) -> None:
        self._point, self._listener, self.tol = point, listener, tol
        self.best: Floats | None = None  # the state with the least errors
        self.errors: Errors
        self.ended = self.unstable = False
        self.accepted = self._certified = False  # the listener has taken `best`, or a certificate

    def begin(self) -> None:
        """At the starting point."""
        point, form, sizes = self._point, self._point.form, self._point.sizes
        self._least_objective = least = tuning.LEAST_OBJECTIVE * sizes.primal * sizes.dual
        model_b, model_c = largest_ratio(form.b, form.row_scale), largest_ratio(form.c, form.unit)
        b = larger(largest_finite(form.b), sizes.primal)
        c = larger(largest_finite(form.c), tuning.LEAST_DUAL * sizes.dual)
        least_size = form.cost_scale + CONSTANT * abs(form.offset) / self.tol
        self._yardstick = Yardstick(form.cost_scale, form.offset, model_b, model_c, b, c, least, least_size)
        self.best = copy_into(point.state, np.empty(len(point.state)), point.threads)
        self._best_error = self._best_scaled = math.inf
        self._last, self._mu_share = point.measures, tuning.MU_MARGIN * self.tol / larger(point.bounds, 1)

    @property
    def gave_up(self) -> bool:
        return not (self.accepted or self._certified)

    @property
    def worst(self) -> tuple[float, float]:
        """The errors that the primal and the dual residual cause, with all that is known of them."""
        return self.errors.worst_primal, self.errors.worst_dual

    @property
    def least_mu(self) -> float:
        """The tolerance needs no less."""
        return tuning.MU_MARGIN * self.tol

    def check(self, step: Step | None) -> bool:
        """Whether the iterations end here."""
        point = self._point
        assert self.best is not None
        self.errors = errors = self._estimate()
        self.unstable = not math.isfinite(errors.gap + point.primal_norm + point.dual_norm + point.mu)
        scaled = errors.scaled
        if (error := larger(errors.primal, errors.dual, errors.gap, scaled)) < self._best_error and not self.unstable:
            self._best_error, self._best_scaled = error, scaled
            copy_into(point.state, self.best, point.threads)
        if not self.unstable and (self.accepted or self._converged()):
            self.ended = not self._listener.sharpens(point, errors.complementarity)
        else:
            self.ended = self.unstable or self._diverged(step) or self._stalled()
        self._last = point.measures
        return self.ended

    @property
    def final_mu(self) -> float:
        """Small enough for the gap, whatever the objective turns out to be."""
        return self._mu_share * smaller(self._point.form.cost_scale, self._least_objective)

    def accepts_trial(self) -> bool:
        """Whether the point, which is off the central path, is optimal. If not, nothing is learnt from it."""
        if self._is_close(errors := self._estimate()) and self._propose(self._point.state):
            self.errors, self.ended = errors, True
        return self.ended

    def be_patient(self) -> None:
        """Something has been done about a lack of progress."""

    def start_afresh(self) -> None:
        """The iterate has been moved on purpose."""
        self.errors = self._estimate()

    def _estimate(self) -> Errors:
        errors = Errors._make(self._yardstick.estimate(self._point.measures))
        primal, dual = published_errors(self._point)
        return errors._replace(worst_primal=primal, worst_dual=dual)

    def _is_close(self, errors: Errors) -> bool:
        tol = self.tol
        if not (errors.gap <= 2 * tol and errors.scaled <= tol):
            return False
        primal = errors.primal <= tuning.NEARLY * tol or errors.scaled_primal <= tuning.EXACT
        return primal and (errors.dual <= tuning.NEARLY * tol or errors.scaled_dual <= tuning.EXACT)

    def _converged(self) -> bool:
        point, errors = self._point, self.errors
        return max(errors.worst_primal, errors.worst_dual, point.mu) <= self.tol and self._propose(point.state)

    def _propose(self, state: Floats) -> bool:
        assert self.best is not None
        self.accepted = self._listener.optimum(self._point, state)
        if self.accepted:
            self.best[:] = state
        return self.accepted

    def _diverged(self, step: Step | None) -> bool:
        """A residual that is stuck drives the other space away from its estimate, along a certificate.

        When the estimates follow every iterate, the step is that difference, and the stored estimates stay zero.
        """
        point, last, listener = self._point, self._last, self._listener
        at, surge, share = point.measures, tuning.SURGE, tuning.STALLED**2
        if step is not None and at.y > surge * point.sizes.dual:
            stuck = self.worst[0] > self.tol and at.primal_square > share * last.primal_square
            if at.y > (last.y if stuck else surge * last.y):
                self._certified = listener.farkas(step.direction.dy) or listener.farkas(point.y - point.eta)
        if step is not None and at.x > surge * point.sizes.primal and not self._certified:
            stuck = self.worst[1] > self.tol and at.dual_square > share * last.dual_square
            if at.x > (last.x if stuck else surge * last.x):
                self._certified = listener.ray(step.direction.dx) or listener.ray(point.x - point.zeta)
        return self._certified

    def _stalled(self) -> bool:
        """The paper would declare infeasibility here. No certificate has checked, so a later stage must find one."""
        point = self._point
        moves = point.x - point.zeta, point.y - point.eta
        return point.mu < self.least_mu and max(np.abs(move).max(initial=0.0) for move in moves) > DIVERGED
