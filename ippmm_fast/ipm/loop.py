"""The outer loop of IP-PMM."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..model import Start
from ..newton import Newton
from . import tuning
from .active_set import ActiveSetFinish, has_curvature
from .one_sided import OneSidedFinish
from .point import Iterate, Leeway, Point, Step
from .predictor_corrector import PredictorCorrector, StepRule
from .proximal import Penalties, Proximal
from .recenter import Recentring
from .relaxed import RelaxedRatioTest
from .start import StartRule, cold_start
from .targets import Targets, choose_targets
from .termination import Termination
from .warm import warm_start


class Method(NamedTuple):
    """The parts of the iteration. The defaults are the paper's, and a preset adds to them."""

    start_rule: StartRule = StartRule()
    penalties: Callable[[Point, Newton, Termination], Penalties] = Proximal
    step_rule: StepRule = StepRule()
    termination: type[Termination] = Termination
    recenter: bool = False
    active_set: bool = False
    one_sided: bool = False
    relaxed: bool = False


def iterate(
    point: Point, newton: Newton, termination: Termination, method: Method, start: Start | Iterate | None
) -> Iterator[Step | None]:
    """Yields at each iterate the step that led to it. Afterwards `termination` says why they ended."""
    try:
        point.first_mu = 0.0
        if isinstance(start, Iterate):
            point.resume(start)
        elif start is None:
            cold_start(point, newton, method.start_rule)
        elif not warm_start(point, *start):
            return
        point.first_mu = point.first_mu or point.mu
        newton.begin(*point.sizes)
        yield from _iterates(point, newton, termination, method, not isinstance(start, Iterate | None))
    except ArithmeticError:
        termination.unstable = True


def _iterates(
    point: Point, newton: Newton, termination: Termination, method: Method, warm: bool
) -> Iterator[Step | None]:
    termination.begin()
    penalties = method.penalties(point, newton, termination)
    corrector = PredictorCorrector(point, newton, penalties, method.step_rule)
    recentring = Recentring() if method.recenter else None
    finish = ActiveSetFinish(point, newton, termination, warm) if method.active_set and has_curvature(point) else None
    linear = point.form.model.Q is None and point.bounds > 0  # a step in x alone would change Qx
    one_sided = OneSidedFinish(point, newton, penalties, termination) if method.one_sided and linear else None
    many = linear and point.bounds >= tuning.RELAXED_BOUNDS
    relaxed = RelaxedRatioTest(point, termination) if method.relaxed and many else None
    step = None
    while not termination.check(step):
        yield step
        if finish is not None and (last := finish.reach(step)):
            step = last
            break
        if one_sided is not None and (last := one_sided.step()):
            point.advance(step := last)
            continue
        if recentring is not None and recentring.moves(point, step):
            termination.start_afresh()
        targets = choose_targets(point, newton.active, termination, relaxed.leeway() if relaxed else Leeway())
        step = _stable_step(point, newton, penalties, corrector, targets)
        if penalties.review(step, targets):
            step = _stable_step(point, newton, penalties, corrector, targets)
        point.advance(step)
        penalties.update(step)
        if relaxed is not None and relaxed.retreats(step):
            termination.start_afresh()
            penalties.start_afresh()
    yield step


def _stable_step(
    point: Point, newton: Newton, penalties: Penalties, corrector: PredictorCorrector, targets: Targets
) -> Step:
    """Factor and solve, with larger penalties each time that this proves unstable."""
    while True:
        point.set_weights(penalties.rho, penalties.delta)
        try:
            newton.update(point.mu)
            step = corrector.step(targets)
            if step.error <= tuning.USELESS and math.isfinite(step.mu):
                return step
        except FloatingPointError:
            pass
        if not penalties.stabilize():
            raise FloatingPointError("the Newton system cannot be solved")
