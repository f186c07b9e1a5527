"""Importing this module registers `SolverFactory("ippmm")`, in both of Pyomo's solver factories."""

import io
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import Any

from .. import InputError, Result, Status, __version__
from ..conflict import conflict_lines
from ..irreducible import Conflict
from ..model import Floats
from ..runtime.options import with_our_spelling
from ._conflicts import check_kind, find_named_conflict, with_named_conflict
from ._kept import KeptSolver
from ._registry import importing
from ._shared import is_feasible

with importing("pyomo"):
    from pyomo.common.collections import ComponentMap
    from pyomo.common.tee import TeeStream, capture_output
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
    from pyomo.contrib.solver.common.config import PersistentSolverConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.core.base.block import BlockData
    from pyomo.core.staleflag import StaleFlagManager

    from ._pyomo_model import Mirror, Translation, translate
    from ._pyomo_terms import check_components, constraints_of, objective_of

__all__ = ["IPPMM", "find_conflict"]

_MEMBERS_SHOWN = 10  # of a conflict, in an exception: more would push the cause off the screen

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.INACCURATE: TerminationCondition.minStepLength,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.CUTOFF: TerminationCondition.objectiveLimit,
    Status.NUMERICAL_ERROR: TerminationCondition.error,
}


class _Instance:
    """The mirror of the last model, and its Solver. A copy or a pickle of it starts empty."""

    def __init__(self) -> None:
        self._last: list[tuple[Mirror, KeptSolver]] = []  # taken out while in use, and for good by an exception

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()

    @contextmanager
    def of(self, model: Any = None, updates: Any = None) -> Iterator[tuple[Mirror, KeptSolver]]:
        """None is the last model."""
        try:
            last = self._last.pop()
        except IndexError:
            last = None
        if model is not None and (last is None or last[0].model is not model):
            last = Mirror(model), KeptSolver()
        elif last is None:
            raise InputError("there is no model to change: call set_instance or solve first")
        elif updates is not None:
            last[0].update(updates)
        yield last
        self._last = [last]


@SolverFactory.register("ippmm", doc="ippmm_fast, an interior point solver for LPs and convex QPs")
class IPPMM(PersistentSolverBase):
    """This solver's options go in `solver_options`. `results.extra_info.result` holds the `Result`.

    An LP's answer is a vertex and a QP's is polished, unless the option `crossover` is False. It is persistent: when it
    solves a model again, it looks for changes as `auto_updates` says, and goes on from the last basis or solution,
    unless the option `warm_start` is False.
    """

    CONFIG = PersistentSolverConfig()

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._instance = _Instance()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", __version__)[:3]))

    def solve(self, model: Any, **kwargs: Any) -> Results:
        results, began = Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.now(UTC)
        config = results.solver_config = self.config(value=kwargs, preserve_implicit=True)
        results.solver_name, results.solver_version = self.name, self.version()
        timer = results.timing_info.timer = config.timer or HierarchicalTimer()
        # To Pyomo, no threads means that the solver chooses.
        defaults = {"threads": config.threads or None, "time_limit": config.time_limit, "crossover": True}
        options = {**defaults, **with_our_spelling(config.solver_options.value())}
        StaleFlagManager.mark_all_as_stale()
        with _timed(timer, "translate"), self._instance.of(model, config.auto_updates) as (mirror, kept):
            translation = mirror.translation()
        with _timed(timer, "solve"):
            result, results.solver_log = _logged_solve(partial(_solve, kept, translation), options, config.tee)
        feasible = is_feasible(result, options)
        _describe(results, result, feasible, translation.has_objective)
        results.solution_loader = _Loader(model, translation, result, feasible)
        if config.raise_exception_on_nonoptimal_result and result.status is not Status.OPTIMAL:
            raise _explained(util.NoOptimalSolutionError, result)
        if config.load_solutions:
            if not feasible:
                raise _explained(util.NoFeasibleSolutionError, result)
            results.solution_loader.load_solution()
        results.timing_info.wall_time = time.perf_counter() - began
        return results

    def set_instance(self, model: Any) -> None:
        self._instance = _Instance()
        with self._instance.of(model):
            pass

    def update(self, timer: HierarchicalTimer | None = None) -> None:
        self._change(Mirror.update, self.config.auto_updates)

    def set_objective(self, obj: Any) -> None:
        self._change(Mirror.set_objective, obj)

    def add_constraints(self, cons: Iterable[Any]) -> None:
        self._change(Mirror.add_constraints, cons)

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        self._change(Mirror.remove_constraints, cons)

    def add_block(self, block: Any) -> None:
        check_components(block)
        self.add_constraints(constraints_of(block))
        if (objective := objective_of(block)) is not None:
            self.set_objective(objective)

    def remove_block(self, block: Any) -> None:
        self.remove_constraints(constraints_of(block))

    def update_variables(self, variables: Iterable[Any]) -> None:
        self._change(Mirror.update_variables, variables)

    def update_parameters(self) -> None:
        self._change(Mirror.update_parameters)

    def _change(self, change: Callable[..., None], *arguments: Any) -> None:
        with self._instance.of() as (mirror, _):
            change(mirror, *arguments)


def _solve(kept: KeptSolver, translation: Translation, **options: Any) -> Result:
    result = kept.solve(translation.problem, translation.column_keys, translation.row_keys, **options)
    return with_named_conflict(result, translation.names())


def find_conflict(model: Any, time_limit: float | None = None, **options: Any) -> Conflict | None:
    """`ippmm_fast.find_conflict`, by the names that `model.find_component` takes."""
    check_kind(model, BlockData, "Pyomo model")
    translation = translate(model)
    return find_named_conflict(translation.problem, translation.names(), time_limit, **options)


@contextmanager
def _timed(timer: HierarchicalTimer, phase: str) -> Iterator[None]:
    timer.start(phase)
    try:
        yield
    finally:
        timer.stop(phase)


def _logged_solve(solve: Callable[..., Result], options: dict[str, Any], streams: list[Any]) -> tuple[Result, str]:
    """Capturing redirects the whole process's output, so it is done only when a log is asked for."""
    if not streams:
        result = solve(**options)
        return result, str(result)
    log = io.StringIO()
    with capture_output(TeeStream(log, *streams)):
        result = solve(**{"verbose": True, **options})
        print(result)
    return result, log.getvalue()


def _describe(results: Results, result: Result, feasible: bool, has_objective: bool) -> None:
    optimal = result.status is Status.OPTIMAL
    results.termination_condition = _CONDITIONS[result.status]
    results.extra_info.result = result
    if feasible:
        results.solution_status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
        if has_objective and result.status is not Status.UNBOUNDED:
            results.incumbent_objective = result.objective
    if has_objective and math.isfinite(result.bound):
        results.objective_bound = result.objective if optimal else result.bound


def _explained(error: Any, result: Result) -> Exception:
    lines = [f"ippmm ended with status {result.status}: {result.message}. {error.default_message}"]
    if members := result.conflict:
        lines += ["These cannot all hold:", *(f"  {line}" for line in conflict_lines(members, _MEMBERS_SHOWN))]
    return error("\n".join(lines))


class _Loader(SolutionLoader):
    def __init__(self, model: Any, translation: Translation, result: Result, feasible: bool) -> None:
        self._pyomo_model, self._result, self._feasible = model, result, feasible
        self._columns, self._rows = translation.columns, translation.rows
        self._has_duals = feasible and result.status is not Status.UNBOUNDED

    def get_number_of_solutions(self) -> int:
        return int(self._feasible)

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        if vars_to_load is not None or not self._feasible:
            super().load_vars(vars_to_load)
            return
        for variable, value in zip(self._columns, self._result.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        if not self._feasible:
            raise util.NoSolutionError()
        return self._by_variable(self._result.x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        if not self._has_duals:
            raise util.NoReducedCostsError()
        return self._by_variable(self._result.z, vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        if not self._has_duals:
            raise util.NoDualsError()
        y = self._result.y
        return {row: float(y[self._rows[row]]) for row in (self._rows if cons_to_load is None else cons_to_load)}

    def load_import_suffixes(self) -> None:
        if self._result.status is Status.UNBOUNDED:  # there is a point to load, but no multipliers
            self._collect_and_clear_import_suffixes()
        else:
            super().load_import_suffixes()

    def _by_variable(self, values: Floats, variables: Iterable[Any] | None) -> ComponentMap:
        """Fixed and unused variables were no part of the solve, and are left out."""
        columns = self._columns
        wanted = columns if variables is None else variables
        return ComponentMap((variable, float(values[columns[variable]])) for variable in wanted if variable in columns)
