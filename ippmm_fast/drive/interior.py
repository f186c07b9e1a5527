"""The stages that run IP-PMM on the job's own model."""

import math
from functools import partial

from .._kernels.base.watch import LimitReached
from ..ipm.point import Iterate, Point
from ..ipm.termination import Termination
from ..model import Start
from ..prepare.pipeline import Prepared
from ..prepare.settled import Settled, lopsided
from ..result import Status
from .attempt import Attempt
from .job import Job
from .presets import Recipe
from .proposals import Proposals
from .verify import Outcome, Verdict
from .warm_state import FAR, Record, Suspended, WarmState
from .working_set import Detour, is_worth_a_detour, solve_near


def solve(job: Job) -> Outcome:
    """A point that an earlier stage has left in doubt needs only the auxiliary problems."""
    verifier, warm = job.verifier, job.warm
    if verifier.has_small_errors:
        return verifier.outcome()
    settled = lopsided(verifier.model) if job.preset.working_set else None
    if settled is None:
        return _attempt(job, job.preset.recipe, warm)
    # Few of the many lines are active, and any change makes them others. Iterations that start on them only crawl.
    if warm.has_iterate:
        _attempt(job, job.preset.recipe, warm)
        return verifier.outcome()
    start = warm.start
    warm.last_vertex = warm.last_vertex or warm.start
    warm.start_from(None)  # if a limit ends this, the next solve must not do the same again
    if start is None or not solve_near(job, settled, *start, solve):
        _attempt(job, job.preset.recipe, warm, settled if is_worth_a_detour(verifier.model.A) else None)
    outcome = verifier.outcome()
    if warm.keeps and outcome.status is Status.OPTIMAL and outcome.best:
        warm.start_from((outcome.best.point.x.copy(), outcome.best.point.y.copy()))
        warm.last_vertex = None
    return outcome


def restart(job: Job) -> Outcome:
    verifier = job.verifier
    for description, recipe in job.preset.restarts.items():
        best = verifier.incumbent
        if verifier.slight_conflict or (best and best.measures.is_lost_in_round_off(verifier.tol)):
            break
        job.log.say(f"restarting with {description}")
        if isinstance(_attempt(job, recipe, WarmState()), Verdict):
            break
    return verifier.outcome()


def _attempt(job: Job, recipe: Recipe, warm: WarmState, settled: Settled | None = None) -> Outcome:
    verifier, log = job.verifier, job.log
    steps, suspended = recipe.preparation, warm.take_suspended(recipe.preparation, verifier.model)
    spare = warm.groundwork if warm.keeps else None
    prepared = suspended.prepared if suspended else Prepared(verifier.model, steps, job.context, spare)
    if prepared.certificate is not None:
        if not verifier.offer_certificate(prepared.certificate):
            return _attempt(job, recipe.prepared(fold=False, presolve=False, rewrite=False), WarmState())
        log.say("presolve found a certificate")
        return verifier.outcome()
    log.describe(prepared)
    attempt = Attempt(prepared, recipe, job.context, warm.newton, warm.keeps)
    proposals = Proposals(prepared, verifier, job.wants_better, job.sharpenings)
    if settled is not None:
        attempt.exits.append(Detour(job, prepared, settled, solve))
    if job.last_iteration < math.inf:
        attempt.exits.append(lambda *_: log.iterations >= job.last_iteration)
    if verifier.cutoff < math.inf:
        attempt.exits.append(proposals.bound)
    checkpoint, stored = warm.checkpoint, None
    if checkpoint is not None:
        stored, attempt.observer = checkpoint.take_iterate(prepared.form), partial(checkpoint.write_if_due, prepared)
    start = suspended.iterate if suspended else stored or warm.start_for(prepared)
    try:
        end = None if start is None else _from_start(job, attempt, proposals, start, warm.record)
        if end is None:
            before, end = log.iterations, attempt.run(proposals, log, verifier.tol)
            warm.record.cold_iterations = log.iterations - before if end.accepted else math.inf
    except (LimitReached, KeyboardInterrupt):
        if checkpoint is not None:
            checkpoint.write(prepared, attempt.point)
        if warm.goes_on and (iterate := attempt.point.saved()) is not None:
            warm.suspended.append(Suspended(steps, verifier.model, prepared, iterate))
        raise
    job.unstable, job.sharpest, outcome = end.unstable, proposals.sharpest, verifier.outcome()
    if warm.keeps and outcome.status is Status.OPTIMAL and outcome.best and end.best is not None:
        warm.remember(attempt, end.best, outcome.best.point)
    return outcome


def _from_start(
    job: Job, attempt: Attempt, proposals: Proposals, start: Start | Iterate, record: Record
) -> Termination | None:
    """None if the attempt is to start cold."""
    log, before, is_warm = job.log, job.log.iterations, not isinstance(start, Iterate)
    if is_warm and not record.wants_warm_start():
        return None

    def is_losing(_: Point, termination: Termination) -> bool:
        return is_warm and log.iterations - before > record.patience and termination.errors.complementarity > FAR

    attempt.exits.append(is_losing)
    end = attempt.run(proposals, log, job.verifier.tol, start)
    attempt.exits.remove(is_losing)
    if is_warm:
        record.learn(log.iterations - before)
    if not end.gave_up or attempt.exit not in (None, is_losing):
        return end
    log.say("the warm start did not help; starting cold")
    return None
