"""The order in which things are tried: the model as prepared, then auxiliary problems, then other settings."""

from ..errors import InputError
from ..prepare.pipeline import Prepared
from ..result import Status
from ..runtime.context import Context
from .auxiliary import seek_feasible_point, seek_ray
from .interior import Attempt
from .log import LIMITS, Log
from .presets import Preset, Recipe
from .proposals import ModelJudge
from .verify import Evidence
from .warm_state import Carry
from .widen import forgive

STALLS = (Status.INACCURATE, Status.NUMERICAL_ERROR)


class Recovery:
    def __init__(self, evidence: Evidence, preset: Preset, context: Context, log: Log, carry: Carry | None) -> None:
        self._evidence, self._preset, self._context = evidence, preset, context
        self._log, self._carry = log, carry
        self._sought_point = self._sought_ray = self._forgave = False

    def run(self) -> Status:
        status = self._attempt(self._preset.recipe, self._carry)
        try:
            return self._recover(self._conclude(status))
        except InputError:  # a recovery needs more memory than is allowed, and the best iterate is worth more
            return Status.INACCURATE

    def _recover(self, status: Status) -> Status:
        for description, recipe in self._preset.restarts.items():
            if status not in STALLS or self._evidence.is_lost_in_round_off():
                return status
            self._log.say(f"restarting with {description}")
            status = self._conclude(self._attempt(recipe))
        return self._conclude(status, last=True) if status in STALLS else status

    def _attempt(self, recipe: Recipe, carry: Carry | None = None) -> Status:
        """A certificate that it finds goes into the evidence, and `_conclude` draws the verdict."""
        evidence, log = self._evidence, self._log
        prepared = Prepared(evidence.model, recipe.preparation, self._context)
        if prepared.certificate is not None:
            if evidence.offer_certificate(prepared.certificate):
                log.say("presolve found a certificate")
                return Status.INACCURATE
            return self._attempt(recipe.with_presolve(False).with_fold(False))
        # An empty row has no scale to be judged in, so the model given decides.
        if (doubt := prepared.unmet_row()) and evidence.offer_certificate(doubt) and evidence.farkas is not None:
            return Status.INACCURATE
        if prepared.folded is not None:
            log.say(f"folded by symmetry: {prepared.folded.model.A.rows} rows, {len(prepared.folded.model.c)} columns")
        if recipe.preparation.presolve:
            A = prepared.reduced.A
            log.say(f"presolved: {A.rows} rows, {A.columns} columns, {len(A.data)} nonzeros")
        if prepared.dualized is not None:
            log.say("solving the dual")
        attempt = Attempt(prepared, recipe, self._context, [] if carry is None else carry.newton)
        judge, tol = ModelJudge(prepared, evidence), evidence.tol
        start = None if carry is None else carry.start_for(prepared)
        status = attempt.run(judge, log, tol, start)
        if start is not None and status in STALLS:
            log.say("the warm start did not help; starting cold")
            status = attempt.run(judge, log, tol)
        if carry is not None and status is Status.OPTIMAL:
            assert evidence.best is not None
            carry.newton.append(attempt.newton)
            carry.remember(attempt, evidence.best)
        return status

    def _confirm(self) -> Status:
        """Beside huge multipliers, what a column is allowed for round-off can hide a ray."""
        evidence = self._evidence
        if evidence.may_hide_a_ray() and not self._sought_ray:
            assert evidence.best is not None
            self._sought_ray = True
            evidence.offer_feasible(evidence.best.x)
            if (outcome := seek_ray(evidence, self._context, self._log)) in LIMITS:
                return outcome
        return Status.UNBOUNDED if evidence.settle_on_ray() else Status.OPTIMAL

    def _forgive(self) -> Status | None:
        """Once, for a model that looks short by a hair. With a ray, only a feasible point is wanted."""
        evidence = self._evidence
        if self._forgave or evidence.farkas is not None or evidence.ray is not None or not evidence.looks_short():
            return None
        self._forgave = True
        status = forgive(evidence, self._context, self._log)
        if status is Status.OPTIMAL or status in LIMITS:
            return status
        return Status.INFEASIBLE if evidence.ray is None and evidence.settle_on_conflict() else None

    def _conclude(self, status: Status, last: bool = False) -> Status:
        """Turn the end of an attempt into a verdict, with an auxiliary problem where one can help."""
        evidence, context, log = self._evidence, self._context, self._log
        if status is Status.OPTIMAL:
            return self._confirm()
        if status in LIMITS:
            return status
        if not last and evidence.is_only_dual_short():
            return status
        if (verdict := self._forgive()) is not None:
            return verdict
        if evidence.farkas is None and evidence.feasible is None and not self._sought_point:
            self._sought_point = True
            if (outcome := seek_feasible_point(evidence, context, log)) in LIMITS:
                return outcome
            if (verdict := self._forgive()) is not None:
                return verdict
        if evidence.farkas is not None:
            return Status.INFEASIBLE
        if evidence.ray is None and evidence.feasible is not None and not self._sought_ray:
            self._sought_ray = True
            if (outcome := seek_ray(evidence, context, log)) in LIMITS:
                return outcome
        if evidence.settle_on_ray():
            return Status.UNBOUNDED
        if evidence.settle_on_conflict():
            return Status.INFEASIBLE
        return status if status is Status.NUMERICAL_ERROR else Status.INACCURATE
