"""The outer loop of IP-PMM."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..newton import Newton
from ..result import Status
from .active_set import Leap, may_leap
from .point import Point, Step
from .predictor_corrector import PredictorCorrector, StepRule
from .proximal import Proximal
from .recenter import COLD, WARM, JamRule, JamWatch
from .release import Release
from .start import Sizes, StartRule
from .targets import Aims, Pacer
from .termination import Errors, Termination

# Called with each iterate and the step that led to it. It may end the loop with a status.
Report = Callable[[Point, Errors, Step | None], Status | None]

USELESS = 300.0  # a direction that misses its tolerance by this factor would add to the residuals


class Method(NamedTuple):
    """The parts of the iteration that a preset chooses."""

    start_rule: StartRule = StartRule()
    proximal: Callable[[Point, Sizes, float], Proximal] = Proximal
    step_rule: StepRule = StepRule()
    termination: type[Termination] = Termination
    cold_jams: tuple[JamRule, ...] = COLD
    warm_jams: tuple[JamRule, ...] = WARM
    releases: bool = True  # residuals that get stuck
    leaps: bool = False  # to a QP's optimum, from a guess at its active bounds
    noise: float = 1e-15  # a residual this small beside its own data is a few roundings


def iterate(
    point: Point, sizes: Sizes, newton: Newton, termination: Termination, method: Method, report: Report, warm: bool
) -> Status:
    proximal = method.proximal(point, sizes, termination.tol)
    corrector = PredictorCorrector(point, newton, proximal, method.step_rule)
    jams = JamWatch(method.warm_jams if warm else method.cold_jams)
    step = None
    pacer = Pacer(point, sizes, termination)
    release = Release(point, newton, proximal, termination)
    leap = Leap(point, sizes, newton, termination, warm) if method.leaps and may_leap(point) else None
    while True:
        verdict = termination.check(step)
        limit = report(point, termination.errors, step)
        if status := verdict or limit:
            return status
        if leap is not None and (last := leap.lands(step)):
            report(point, termination.errors, last)
            return Status.OPTIMAL
        if jams.freed(point, step):
            termination.start_afresh()
        aims = pacer.aims(newton.active, release.least_mu)
        step = _stable_step(point, newton, proximal, corrector, aims)
        if step is not None and method.releases and release.intervenes(step, aims):
            step = _stable_step(point, newton, proximal, corrector, aims._replace(held_mu=release.least_mu))
        if step is None:
            return Status.NUMERICAL_ERROR
        proximal.relieve(point, step.direction, aims, newton.active.strained)
        point.advance(step.direction, step.primal, step.dual)
        proximal.update(point, step.target)


def _stable_step(
    point: Point, newton: Newton, proximal: Proximal, corrector: PredictorCorrector, aims: Aims
) -> Step | None:
    """Factor and solve, with a better factor or larger penalties each time that this proves unstable."""
    while True:
        point.set_weights(proximal.rho, proximal.delta)
        try:
            newton.update(point.mu)
            step = corrector.step(aims)
            if step.error <= USELESS and math.isfinite(step.mu):
                return step
        except FloatingPointError:
            pass
        if not (proximal.is_dear and newton.sharpen()) and not proximal.stabilize():
            return None
