"""The stages that run IP-PMM on the job's own model."""

import math

from ..prepare.pipeline import Prepared
from ..prepare.settled import Settled, lopsided
from ..result import Status
from .attempt import Attempt
from .job import Job
from .presets import Recipe
from .proposals import Proposals
from .verify import Outcome, Verdict
from .warm_state import WarmState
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
    if warm.start is None or not solve_near(job, settled, *warm.start, solve):
        warm.start_from(None)
        _attempt(job, job.preset.recipe, warm, settled if is_worth_a_detour(verifier.model.A) else None)
    outcome = verifier.outcome()
    if warm.keeps and outcome.status is Status.OPTIMAL and outcome.best:
        warm.start_from((outcome.best.point.x.copy(), outcome.best.point.y.copy()))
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
    prepared = Prepared(verifier.model, recipe.preparation, job.context, warm.groundwork if warm.keeps else None)
    if prepared.certificate is not None:
        if not verifier.offer_certificate(prepared.certificate):
            return _attempt(job, recipe.prepared(fold=False, presolve=False, rewrite=False), WarmState())
        log.say("presolve found a certificate")
        return verifier.outcome()
    log.describe(prepared)
    attempt = Attempt(prepared, recipe, job.context, warm.newton, warm.keeps)
    if settled is not None:
        attempt.detour = Detour(job, prepared, settled, solve)
    elif job.last_iteration < math.inf:
        attempt.detour = lambda *_: log.iterations >= job.last_iteration
    proposals, start = Proposals(prepared, verifier, job.wants_better, job.sharpenings), warm.start_for(prepared)
    end = attempt.run(proposals, log, verifier.tol, start)
    if start is not None and end.gave_up:
        log.say("the warm start did not help; starting cold")
        end = attempt.run(proposals, log, verifier.tol)
    job.unstable, job.sharpest, outcome = end.unstable, proposals.sharpest, verifier.outcome()
    if warm.keeps and outcome.status is Status.OPTIMAL and outcome.best and end.best is not None:
        warm.remember(attempt, end.best, outcome.best.point)
    return outcome
