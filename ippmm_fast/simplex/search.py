"""The order in which a vertex is sought: from the kept basis, by a short run of the dual method, then by crossover.

A vertex replaces the interior answer only once it has been measured as optimal on the user's model.
"""

import math

from .._kernels.simplex.lu import FactorTooLarge
from ..context import Context
from ..drive import Carry, Evidence, Log, Search
from ..drive.presets import Preset
from ..drive.search import LIMITS
from ..measures import measure
from ..model import Floats, Model, Solution
from ..prepare.presolve import Presolved, presolve
from ..result import Status
from . import effort
from .crossover import cross_over
from .phases import TOLERANCE, Outcome, Simplex, Statuses
from .reduced import ReducedEvidence, conclude_infeasible, conclude_unbounded, likely_basic

TOLERANCES = (TOLERANCE, 1e-11, 1e-13)  # tried in turn, since scaling can hide what the user's units show
PEER_TOLERANCE = 5e-8  # other solvers pivot on from a basis that is off by 1e-7, however large its numbers are


class VertexSearch:
    """Keeps the last basis and its factors between solves. After `run`, `vertex` holds the statuses of an optimum."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._simplex: Simplex | None = None  # of the user's model
        self._cold_work = 0.0
        self.start: Statuses | None = None
        self.vertex: Statuses | None = None
        self.pivots = 0
        self.failure: str | None = None  # why an optimum is not a vertex

    def start_from(self, statuses: Statuses | None) -> None:
        self.start, self._simplex = statuses, None

    def ranging(self, model: Model) -> tuple[Floats, Floats, Floats, Floats]:
        """`start` must be an optimal basis of this model."""
        assert self.start is not None
        simplex, self._simplex = self._simplex, None
        if simplex is None:
            simplex = Simplex(model, self._context, self._log)
            simplex.engine.set_basis(self.start)
        ends, self._simplex = simplex.engine.ranging(), simplex
        return ends

    def run(self, evidence: Evidence, preset: Preset, log: Log, carry: Carry | None) -> Status:
        self._evidence, self._log, self._preset, self._carry = evidence, log, preset, carry
        self._used: list[Simplex] = []
        self.vertex = self.failure = None
        self.pivots = 0 if self._simplex is None else -self._simplex.engine.pivots
        self._context.enter("simplex")
        try:
            return self._search()
        finally:
            self.pivots += sum(simplex.engine.pivots for simplex in self._used)
            self._used.clear()

    def _has_optimum(self) -> bool:
        return self._evidence.measures.shortfall <= self._evidence.tol

    def _search(self) -> Status:
        try:
            status = (None if self.start is None else self._from_basis(self.start)) or self._from_nothing()
            if status is not None:
                return status
        except FactorTooLarge:
            self.failure = "the basis does not fit in the memory limit"
        if not self._has_optimum():
            status = self._interior(self._evidence, self._preset)
            if status is not Status.OPTIMAL or self.failure:
                return status
        elif self.failure:
            return Status.OPTIMAL
        assert self._evidence.best is not None
        try:
            if not self._finish(self._crossed(self._evidence.model, self._evidence.best), math.inf):
                self.failure = "no basis met the tolerance"
        except FactorTooLarge:
            self.failure = "the basis does not fit in the memory limit"
        return Status.OPTIMAL

    def _new_simplex(self, model: Model) -> Simplex:
        self._used.append(Simplex(model, self._context, self._log))
        return self._used[-1]

    def _interior(self, evidence: Evidence, preset: Preset) -> Status:
        self._context.enter("other")
        status = Search(evidence, preset, self._context, self._log, self._carry).run()
        self._context.enter("simplex")
        return status

    def _from_basis(self, start: Statuses) -> Status | None:
        model = self._evidence.model
        simplex, self._simplex = self._simplex, None  # an exception leaves its engine of no use
        if simplex is not None:
            self._used.append(simplex)
        if simplex is not None and simplex.model.A is model.A:
            simplex.load(model, self._log)
        else:
            simplex = self._new_simplex(model)
            simplex.engine.set_basis(start)
        status = self._finish(simplex, effort.resolve_work(model, self._cold_work))
        if status is None:
            self._log.say("the basis did not lead to a verdict soon; starting anew")
        return status

    def _from_nothing(self) -> Status | None:
        """On the presolved model. None leaves the matter to the interior point method on the user's."""
        whole, presolved = self._evidence, None
        if self._preset.recipe.preparation.presolve:
            self._context.enter("presolve")
            presolved = presolve(whole.model, self._context.watch)
            self._context.enter("simplex")
            if presolved.farkas is not None or presolved.ray is not None:
                return None
            A = presolved.model.A
            self._log.say(f"presolved: {A.rows} rows, {A.columns} columns, {len(A.data)} nonzeros")
            if presolved.model is whole.model:
                presolved = None
        model = whole.model if presolved is None else presolved.model
        if self._may_pivot_first():
            simplex = self._new_simplex(model)
            outcome = simplex.solve_cold(effort.first_try_work(model))
            simplex.report(f"dual simplex: {'given up' if outcome is Outcome.PAUSED else 'ended'}")
            if status := self._carry_back(simplex, outcome, presolved):
                return status
        if presolved is None:
            return None
        evidence = ReducedEvidence(presolved, whole)
        recipe = self._preset.recipe.with_presolve(False)
        status = self._interior(evidence, self._preset._replace(recipe=recipe, restarts={}))
        if status in LIMITS:
            return status
        if evidence.farkas is not None:
            return conclude_infeasible(whole, presolved, evidence.farkas)
        if evidence.ray is not None and evidence.feasible is not None:
            return conclude_unbounded(whole, presolved, evidence.feasible, evidence.ray)
        if evidence.best is None:
            return None
        simplex = self._crossed(model, evidence.best)
        work = math.inf if status is Status.OPTIMAL else effort.resolve_work(model, self._cold_work)
        return self._carry_back(simplex, simplex.optimize(work), presolved)

    def _may_pivot_first(self) -> bool:
        """Not when the caller has asked for interior iterations, by any option that is about them."""
        options = self._context.options
        about_iterations = (options.max_iterations, options.callback, options.low_rank)
        return (options.method, options.preset) == ("auto", "default") and about_iterations == (None, None, None)

    def _crossed(self, model: Model, point: Solution) -> Simplex:
        simplex = self._new_simplex(model)
        cross_over(simplex, point)
        self._cold_work = effort.interior_work(model, self._log.history) + simplex.engine.work
        return simplex

    def _carry_back(self, simplex: Simplex, outcome: Outcome, presolved: Presolved | None) -> Status | None:
        """Postsolve restores a vertex's values, and a second crossover, with little to do, finds its basis."""
        if outcome not in (Outcome.DONE, Outcome.STUCK):
            return self._conclude(simplex, outcome, presolved)
        model = self._evidence.model
        if presolved is not None:
            point, statuses = simplex.vertex()
            self._log.say("completing the basis on the whole model")
            simplex = self._new_simplex(model)
            favored = likely_basic(presolved, statuses, model.A.rows, len(model.c))
            cross_over(simplex, presolved.restore(point), favored)
        return self._finish(simplex, effort.resolve_work(model, self._cold_work))

    def _conclude(self, simplex: Simplex, outcome: Outcome, presolved: Presolved | None) -> Status | None:
        if outcome is Outcome.INFEASIBLE and not self._has_optimum():
            return conclude_infeasible(self._evidence, presolved, simplex.certificate)
        if outcome is Outcome.UNBOUNDED and not self._has_optimum():
            return conclude_unbounded(self._evidence, presolved, simplex.vertex()[0], simplex.certificate)
        return None

    def _finish(self, simplex: Simplex, work: float) -> Status | None:
        """Optimize on the user's model, and keep the basis if that gives a verdict."""
        evidence, engine = self._evidence, simplex.engine
        for tolerance in TOLERANCES:
            outcome = simplex.optimize(work, tolerance)
            if outcome not in (Outcome.DONE, Outcome.STUCK):
                break
            point, statuses = simplex.vertex()
            if (measures := measure(evidence.model, point)).shortfall <= evidence.tol:
                evidence.best, evidence.measures, self.vertex = point, measures, statuses
                self.start = statuses.copy()
                if engine.largest_excess() <= PEER_TOLERANCE:
                    break
            work = min(work, effort.resolve_work(evidence.model, self._cold_work))
        if self.vertex is not None:
            if statuses is not self.vertex or outcome not in (Outcome.DONE, Outcome.STUCK):
                engine.set_basis(self.vertex)
            self._simplex = simplex
            simplex.report("optimal basis")
            return Status.OPTIMAL
        if status := self._conclude(simplex, outcome, None):
            self.start, self._simplex = engine.statuses(), simplex
        return status
