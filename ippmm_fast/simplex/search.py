"""The order in which a vertex is sought: from the kept basis, by a short run of the dual method, then by crossover.

A vertex replaces the interior answer only once it has been measured as optimal on the user's model.
"""

import math

from .._kernels.simplex.lu import FactorTooLarge
from ..check.measures import measure
from ..drive import Carry, Evidence, Log, Search
from ..drive.log import LIMITS
from ..drive.presets import Preset
from ..model import Floats, Model, Solution
from ..prepare.outliers import has_huge_numbers
from ..result import Status
from ..runtime.context import Context
from . import effort
from .crossover import cross_over
from .phases import TOLERANCE, Outcome, Simplex, Statuses
from .reduced import Reduced, ReducedEvidence

Start = tuple[Floats, Floats] | None  # x and y, for the interior point method

TOLERANCES = (TOLERANCE, 1e-11, 1e-13)  # tried in turn, since scaling can hide what the user's units show
PEER_TOLERANCE = 5e-8  # other solvers pivot on from a basis that is off by 1e-7, however large its numbers are
# A certificate stands even if some point has small errors, as any has on a model whose numbers are all tiny.
WITHOUT_VERTEX = (*LIMITS, Status.INFEASIBLE, Status.UNBOUNDED)


class Kept:
    """What a Solver keeps between solves: the last basis, and its factors if they are in order."""

    def __init__(self) -> None:
        self.statuses: Statuses | None = None
        self.simplex: Simplex | None = None
        self.cold_work = 0.0  # of the last solve by crossover

    def start_from(self, statuses: Statuses | None) -> None:
        self.statuses, self.simplex = statuses, None

    def take(self, model: Model, context: Context, log: Log | None) -> Simplex:
        """At the kept basis. It is no longer kept, because an exception would leave it of no use."""
        assert self.statuses is not None
        simplex, self.simplex = self.simplex, None
        if simplex is not None and simplex.model.A is model.A:
            simplex.load(model, log)
        else:
            simplex = Simplex(model, context, log)
            simplex.engine.set_basis(self.statuses)
        return simplex

    def ranging(self, model: Model, context: Context) -> tuple[Floats, Floats, Floats, Floats]:
        """The kept basis must be optimal for this model."""
        simplex = self.take(model, context, None)
        ends, self.simplex = simplex.engine.ranging(), simplex
        return ends


class VertexSearch:
    """One solve. If it ends optimal, `vertex` holds the statuses, or else `failure` says why there are none."""

    def __init__(self, kept: Kept, evidence: Evidence, preset: Preset, context: Context, log: Log) -> None:
        self._kept, self._evidence, self._preset, self._context, self._log = kept, evidence, preset, context, log
        self._simplex: Simplex | None = None  # the one at work: two would not fit in the memory limit
        self._pivots = 0  # with those of `_simplex` to be added
        self.vertex: Statuses | None = None
        self.failure = "no basis met the tolerance"

    @property
    def pivots(self) -> int:
        return self._pivots + (0 if self._simplex is None else self._simplex.engine.pivots)

    def run(self, start: Start) -> Status:
        evidence = self._evidence
        self._context.enter("simplex")
        try:
            status = self._from_basis() or self._from_presolved(start)
            if status is None and not self._has_optimum():
                status = self._interior(evidence, self._preset, start)
            if self.vertex is None and self._has_optimum() and status not in WITHOUT_VERTEX:
                assert evidence.best is not None
                self._finish(self._crossed(evidence.model, evidence.best), math.inf)
        except FactorTooLarge:
            self.failure = "the basis does not fit in the memory limit"
            status = None if self._has_optimum() else self._interior(evidence, self._preset, start)
        return status or Status.OPTIMAL

    def _has_optimum(self) -> bool:
        return self._evidence.measures.shortfall <= self._evidence.tol

    def _retire(self) -> None:
        self._pivots, self._simplex = self.pivots, None

    def _new_simplex(self, model: Model) -> Simplex:
        self._retire()
        self._simplex = Simplex(model, self._context, self._log)
        return self._simplex

    def _patience(self) -> float:
        return effort.resolve_work(self._evidence.model, self._kept.cold_work)

    def _interior(self, evidence: Evidence, preset: Preset, start: Start) -> Status:
        self._retire()
        carry = None
        if start is not None:
            carry = Carry()
            carry.start_from(start)
        self._context.enter("other")
        status = Search(evidence, preset, self._context, self._log, carry).run()
        self._context.enter("simplex")
        return status

    def _from_basis(self) -> Status | None:
        if self._kept.statuses is None:
            return None
        self._simplex = self._kept.take(self._evidence.model, self._context, self._log)
        self._pivots -= self._simplex.engine.pivots
        status = self._finish(self._simplex, self._patience())
        if status is None:
            self._log.say("the basis did not lead to a verdict soon; starting anew")
        return status

    def _from_presolved(self, start: Start) -> Status | None:
        """None leaves the rest to the interior point method and crossover on the user's model."""
        options = self._context.options
        reduced = Reduced(self._evidence, self._preset.recipe.preparation.presolve, self._context, self._log)
        if reduced.has_certificate:
            return reduced.conclude_from_presolve()
        # Some options are about the interior iterations, so whoever gives them wants those, as they are.
        unwatched = options.max_iterations is None and options.callback is None and options.preset == "default"
        if unwatched and options.method == "auto" and options.low_rank is None:
            outcome = self._new_simplex(reduced.model).solve_cold(effort.FirstTry(reduced.model))
            if status := self._carry_back(reduced, outcome):
                return status
        evidence = ReducedEvidence(reduced, sharpen=unwatched and not has_huge_numbers(reduced.model))
        preset = self._preset._replace(recipe=self._preset.recipe.with_presolve(False))
        status = self._interior(evidence, preset._replace(restarts={}), reduced.restrict(start))
        if status in LIMITS:
            return status
        if evidence.farkas is not None:
            return reduced.conclude_infeasible(evidence.farkas)
        if evidence.ray is not None and evidence.feasible is not None:
            return reduced.conclude_unbounded(evidence.feasible, evidence.ray)
        if evidence.best is None or (reduced.is_whole and self._has_optimum()):
            return None
        outcome = self._crossed(reduced.model, evidence.best).optimize(
            math.inf if self._has_optimum() else self._patience()
        )
        return self._carry_back(reduced, outcome)

    def _crossed(self, model: Model, point: Solution) -> Simplex:
        simplex = self._new_simplex(model)
        cross_over(simplex, point)
        self._kept.cold_work = effort.interior_work(model, self._log.history) + simplex.engine.work
        return simplex

    def _carry_back(self, reduced: Reduced, outcome: Outcome) -> Status | None:
        """Postsolve restores a vertex's values, and a second crossover, with little to do, finds its basis."""
        assert self._simplex is not None
        if not self._may_be_optimal(self._simplex, outcome):
            return self._conclude(self._simplex, outcome, reduced)
        if not reduced.is_whole:
            self._log.say("completing the basis on the whole model")
            point, favored = reduced.restore_vertex(*self._simplex.vertex())
            cross_over(self._new_simplex(self._evidence.model), point, favored)
        return self._finish(self._simplex, self._patience())

    def _may_be_optimal(self, simplex: Simplex, outcome: Outcome) -> bool:
        """Where there is known to be an optimum, any other outcome is round-off's, and the errors may still pass.

        Elsewhere they must not decide alone: any point passes on a model whose numbers are all tiny.
        """
        if outcome is Outcome.DONE:
            return True
        if outcome is Outcome.PAUSED or not self._has_optimum():
            return False
        simplex.remove_shifts()
        return True

    def _conclude(self, simplex: Simplex, outcome: Outcome, reduced: Reduced) -> Status | None:
        if outcome is Outcome.INFEASIBLE:
            return reduced.conclude_infeasible(simplex.farkas)
        if outcome is Outcome.UNBOUNDED:
            return reduced.conclude_unbounded(simplex.vertex()[0], simplex.ray)
        return None

    def _finish(self, simplex: Simplex, work: float) -> Status | None:
        """Optimize on the user's model, and keep the basis if that gives a verdict."""
        evidence, kept = self._evidence, self._kept
        for tolerance in TOLERANCES:
            outcome, accepted = simplex.optimize(work, tolerance), False
            if not self._may_be_optimal(simplex, outcome):
                break
            point, statuses = simplex.vertex()
            if accepted := (measures := measure(evidence.model, point)).shortfall <= evidence.tol:
                evidence.best, evidence.measures = point, measures
                self.vertex, kept.statuses = statuses, statuses.copy()
                if simplex.engine.largest_excess() <= PEER_TOLERANCE:
                    break
            work = min(work, self._patience())
        if self.vertex is not None:
            kept.simplex = simplex if accepted else None
            simplex.report("optimal basis")
            return Status.OPTIMAL
        if status := self._conclude(simplex, outcome, Reduced(evidence, False, self._context, self._log)):
            kept.statuses, kept.simplex = simplex.engine.statuses(), simplex
        return status
