"""`solve(model)` in place of `model.solve()`, or `solver_name="ippmm"` after `register()`."""

import enum
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from types import MethodType
from typing import Any
from weakref import WeakKeyDictionary

import linopy
import numpy as np
from linopy import common, constants, solvers

from .. import InputError, Problem, Result, Status, read_basis, write_basis
from .. import solve as solve_problem
from ..io.solution import write_solution
from ..io.start import is_solution_file, read_start
from ..irreducible import Conflict
from ..model import Floats
from ..runtime.options import with_our_spelling
from ._conflicts import Names, check_kind, find_named_conflict, with_named_conflict
from ._kept import KeptSolver
from ._registry import include, private
from ._shared import has_failed, refusal

__all__ = ["find_conflict", "register", "solve"]

_NAME = "ippmm"
_KEPT: WeakKeyDictionary[linopy.Model, KeptSolver] = WeakKeyDictionary()
_FEATURES = ("QUADRATIC_OBJECTIVE", "DIRECT_API", "LP_FILE_NAMES", "SOLUTION_FILE_NOT_NEEDED", "IIS_COMPUTATION")
_CONDITIONS = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.INACCURATE: "suboptimal",
    Status.ITERATION_LIMIT: "iteration_limit",
    Status.TIME_LIMIT: "time_limit",
    Status.INTERRUPTED: "user_interrupt",
    Status.CUTOFF: "terminated_by_limit",
    Status.NUMERICAL_ERROR: "internal_solver_error",
}


def solve(
    model: linopy.Model, *, sanitize_zeros: bool = False, sanitize_infinities: bool = False, **options: Any
) -> tuple[str, str]:
    """Solve the model, store the solution and the duals in it, and return its status and termination condition.

    The two switches are those of `Model.solve`. They change the model, so here they are off unless asked for.
    """
    if sanitize_zeros:
        model.constraints.sanitize_zeros()
    if sanitize_infinities:
        model.constraints.sanitize_infinities()
    status, solution = _answer(model, _solve(model, _problem(model), with_our_spelling(options)))
    model.reset_solution()
    model.solver = None  # an earlier solver's state would pass for this solve's
    return model.assign_result(constants.Result(status, solution, solver_name=_NAME))


def find_conflict(model: linopy.Model, time_limit: float | None = None, **options: Any) -> Conflict | None:
    """`ippmm_fast.find_conflict`, by the names and coordinates of the constraints and variables."""
    check_kind(model, linopy.Model, "linopy model")
    return find_named_conflict(_problem(model), _names(model), time_limit, **options)


def register() -> None:
    """Make `solver_name="ippmm"` work in `Model.solve`, and `Model.compute_infeasibilities` after such a solve."""
    instead = "call this module's solve(model) instead"
    private("linopy.solvers.Solver", type, instead)
    private("linopy.solvers.SolverFeature", enum.EnumType, instead)
    names = private("linopy.solvers.SolverName", enum.EnumType, instead)
    order = private("linopy.solvers._SOLVER_PROBE_ORDER", tuple, instead)
    quadratic = private("linopy.solvers._QuadraticSolvers._filter", frozenset, instead)
    lists = [private(f"linopy.solvers.{kind}_SOLVERS", list, instead) for kind in ("QUADRATIC", "NO_SOLUTION_FILE")]
    refreshes = [
        private(f"linopy.solvers.{kind}_solvers.refresh", MethodType, instead)
        for kind in ("available", "quadratic", "licensed")
    ]
    if _NAME in order:
        return
    _add_member(names, IPPMM.__name__, _NAME)
    solvers.IPPMM = IPPMM  # linopy finds the class by the name of the member
    solvers._SOLVER_PROBE_ORDER = (*order, _NAME)  # the first is the default solver
    solvers._QuadraticSolvers._filter = quadratic | {_NAME}
    include(_NAME, *lists)
    for refresh in refreshes:
        refresh()
    linopy.Model.compute_infeasibilities = _with_our_conflicts(linopy.Model.compute_infeasibilities)


class IPPMM(getattr(solvers, "Solver", object)):  # type: ignore[misc]
    """What `model.solver` holds after a solve by name. It reads the model from memory, whatever the `io_api`."""

    io_api: str | None
    display_name = "ippmm_fast"
    features = frozenset(feature for feature in getattr(solvers, "SolverFeature", ()) if feature.name in _FEATURES)

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build_direct(self, **_: Any) -> None:
        self.sense = self.model.sense

    def _build_file(self, problem_fn: Path | None = None, **how: Any) -> None:
        self._problem_fn = problem_fn  # linopy has created this file, and removes the one that is named here
        self._file_options = {"io_api": self.io_api, **how}
        self.io_api = "direct"
        self._build_direct()

    def _run_direct(
        self,
        solution_fn: Path | None = None,
        log_fn: Path | None = None,
        warmstart_fn: Path | None = None,
        basis_fn: Path | None = None,
        **_: Any,
    ) -> constants.Result:
        model, options = self.model, with_our_spelling(self.options)
        if solution_fn is not None and self._problem_fn is not None:  # the only sign of keep_files that a solver gets
            model.to_file(self._problem_fn, **self._file_options)
        problem = _problem(model)
        options.setdefault("verbose", options.pop("log_to_console", None))  # an argument of PyPSA's optimize
        if basis_fn is not None or (warmstart_fn is not None and not is_solution_file(warmstart_fn)):
            options.setdefault("crossover", True)
        if warmstart_fn is not None:
            options["warm_start"] = _start(warmstart_fn, model, problem)
        if log_fn is not None:
            Path(log_fn).write_bytes(b"")
            options.setdefault("log", log_fn)
        result = with_named_conflict(_solve(model, problem, options), _names(model))
        if basis_fn is not None and result.basis is not None:
            write_basis(problem, result.basis, basis_fn)
        if solution_fn is not None:
            write_solution(_labelled(model, problem), result, solution_fn, default="sol")
        if log_fn is not None:
            with open(log_fn, "a", encoding="utf-8") as log:
                print(result, file=log)
        report = constants.SolverReport(runtime=result.timings["total"], barrier_iterations=result.iterations)
        return self._make_result(*_answer(model, result), solver_model=result, report=report)


def _add_member(names: Any, name: str, value: str) -> None:
    """In place, since a new enumeration would not equal the members that solvers and users already hold."""
    member = object.__new__(names)
    member._name_, member._value_ = name, value
    type.__setattr__(names, name, member)
    names._member_map_[name] = names._value2member_map_[value] = member
    names._member_names_.append(name)


def _with_our_conflicts(original: Callable[[linopy.Model], list[int]]) -> Callable[[linopy.Model], list[int]]:
    """linopy's method tests for three solvers by their types, and offers no hook."""

    @functools.wraps(original)
    def compute_infeasibilities(model: linopy.Model) -> list[int]:
        if not isinstance(model.solver, IPPMM):
            return original(model)
        options = {name: model.solver.options.get(name) for name in ("time_limit", "tol", "threads", "memory_limit")}
        found, labels = find_conflict(model, **options), model.constraints.label_index.clabels
        members = () if found is None else found.members
        return sorted({int(labels[member.position]) for member in members if member.kind == "row"})

    return compute_infeasibilities


def _labelled(model: linopy.Model, problem: Problem) -> Problem:
    """With the names that linopy's files give, and so other solvers' too."""
    columns, rows = model.variables.label_index.vlabels, model.constraints.label_index.clabels
    names: dict[str, Any] = {
        "col_names": [f"x{label}" for label in columns],
        "row_names": [f"c{label}" for label in rows],
    }
    return Problem(**problem.__getstate__() | names)


def _start(path: Path, model: linopy.Model, problem: Problem) -> Any:
    """Our own basis files name rows and columns by their places."""
    if is_solution_file(path):
        return read_start(path, _labelled(model, problem))
    try:
        return read_basis(path, problem)
    except InputError:
        return read_basis(path, _labelled(model, problem))


def _solve(model: linopy.Model, problem: Problem, options: dict[str, Any]) -> Result:
    """Only a basis is kept: the factor of an interior solve would hold much memory for as long as the model lives."""
    if not options.get("crossover") or problem.Q is not None:
        return solve_problem(problem, **options)
    columns, rows = model.variables.label_index.vlabels, model.constraints.label_index.clabels
    kept = _KEPT.setdefault(model, KeptSolver())
    return kept.solve(problem, np.array(columns, np.int64), np.array(rows, np.int64), **options)


def _problem(model: linopy.Model) -> Problem:
    for kind in ("binaries", "integers", "semi_continuous", "sos"):
        if names := list(getattr(model.variables, kind)):
            raise refusal(f"variable {names[0]} is in model.variables.{kind}")
    matrices = model.matrices
    if matrices.indicator_A is not None:
        raise refusal("the model has indicator constraints")
    return Problem(
        matrices.c,
        matrices.A,
        np.where(matrices.sense == "<", -np.inf, matrices.b),
        np.where(matrices.sense == ">", np.inf, matrices.b),
        matrices.lb,
        matrices.ub,
        matrices.Q,
        maximize=model.sense == "max",
    )


def _answer(model: linopy.Model, result: Result) -> tuple[constants.Status, constants.Solution]:
    condition = _CONDITIONS[Status.NUMERICAL_ERROR if has_failed(result) else result.status]
    status = constants.Status.from_termination_condition(condition)
    status.legacy_status = result.message
    if not status.is_ok:
        return status, constants.Solution()
    rows, columns = model.shape
    primal = _by_label(result.x, model.variables.label_index.vlabels, columns)
    dual = _by_label(result.y, model.constraints.label_index.clabels, rows)
    return status, constants.Solution(primal, dual, result.objective)


def _by_label(values: Floats, labels: Any, size: int) -> Floats:
    """Masked and removed entries leave gaps among the labels."""
    spread = np.full(size, np.nan)
    spread[labels] = values
    return spread


def _names(model: linopy.Model) -> Names:
    def named(entries: Any, labels: Sequence[int], position: int) -> str:
        name, coordinates = entries.get_label_position(int(labels[position]))
        return f"{name}{getattr(common, 'format_coord', str)(coordinates)}"

    def scales(entries: Any, labels: Any, size: int, attribute: str) -> Floats:
        by_label = np.ones(size + 1)  # masked entries have the label -1
        for _, entry in entries.items():
            if hasattr(entry, attribute):
                by_label[entry.labels.values] = getattr(entry, attribute).values
        return by_label[labels]

    return Names(
        functools.partial(named, model.constraints, model.constraints.label_index.clabels),
        functools.partial(named, model.variables, model.variables.label_index.vlabels),
        lambda: (
            scales(model.constraints, model.constraints.label_index.clabels, model.shape[0], "scaling"),
            scales(model.variables, model.variables.label_index.vlabels, model.shape[1], "solver_scaling"),
        ),
    )
