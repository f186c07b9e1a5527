"""What one solve leaves for the next: its Newton solver, and its solution as a start."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..ipm.point import Iterate
from ..model import Floats, Model, Solution, Start
from ..newton import Newton
from ..prepare.pipeline import Groundwork, Preparation, Prepared
from .attempt import Attempt
from .checkpoint import Checkpoint

LOSS, SPARE_ITERATIONS = 1.15, 1  # a warm start that takes more than this, beside a cold one, has lost
LONGEST_PAUSE = 7
FAR = 1e-4  # with this complementarity left by then, it is given up


class _Inner(NamedTuple):
    """A solution of the model behind a standard form, and what identifies that model."""

    survivors: list[np.ndarray]
    dualized: bool
    solution: Solution


class Suspended(NamedTuple):
    """An attempt that a limit has ended, on a model that has not changed since."""

    steps: Preparation
    model: Model
    prepared: Prepared
    iterate: Iterate


@dataclass
class Record:
    """How warm starts have fared against the last cold one."""

    cold_iterations: float = math.inf
    losses: int = 0  # in a row
    pause: int = 0  # solves that are to start cold

    @property
    def patience(self) -> float:
        return LOSS * self.cold_iterations + SPARE_ITERATIONS

    def wants_warm_start(self) -> bool:
        self.pause -= 1
        return self.pause < 0

    def learn(self, iterations: int) -> None:
        """From a warm start."""
        self.losses = self.losses + 1 if iterations > self.patience else 0
        self.pause = min(2**self.losses - 1, LONGEST_PAUSE)


class WarmState:
    def __init__(self, start: Start | None = None) -> None:
        """`start` is of the user's model, as a minimization."""
        self.start = start
        self.goes_on = False  # another solve may follow,
        self.keeps = False  # and has a use for this one's factor
        self.record = Record()
        self.checkpoint: Checkpoint | None = None  # of the solve that is running
        self.last_vertex: Start | None = None  # or what a limit left in its place
        self.suspended: list[Suspended] = []  # at most one
        self.newton: list[Newton] = []
        self.groundwork: list[Groundwork] = []
        self._inner: _Inner | None = None

    def start_from(self, start: Start | None) -> None:
        self.start, self._inner = start, None

    @property
    def has_iterate(self) -> bool:
        """To go on from."""
        return bool(self.suspended) or (self.checkpoint is not None and self.checkpoint.is_waiting)

    def twin(self) -> "WarmState":
        twin = copy.copy(self)
        twin.newton, twin.groundwork, twin.suspended = [], list(self.groundwork), list(self.suspended)
        twin.record = copy.copy(self.record)
        return twin

    def for_presolved(self, start: Start | None) -> "WarmState":
        """For the interior solve before a crossover."""
        inner = WarmState(start)
        inner.goes_on, inner.suspended, inner.checkpoint = self.goes_on, self.suspended, self.checkpoint
        return inner

    def take_suspended(self, steps: Preparation, model: Model) -> Suspended | None:
        """A stage may have made its model anew, and so it is known by its numbers."""
        suspended = self.suspended.pop() if self.suspended else None
        return suspended if suspended and suspended.steps == steps and _are_equal(suspended.model, model) else None

    def forget_factors(self) -> None:
        self.newton.clear()
        self.groundwork.clear()
        self.suspended.clear()

    def move(self, moved: Callable[[Floats, Floats], Start]) -> None:
        """To a model with other rows or columns."""
        self.start_from(self.start and moved(*self.start))
        self.last_vertex = self.last_vertex and moved(*self.last_vertex)
        self.forget_factors()

    def remember(self, attempt: Attempt, state: Floats, solution: Solution) -> None:
        """`state` is the iterate behind the solution."""
        prepared = attempt.prepared
        self.newton.append(attempt.newton)
        self.start = solution.x.copy(), solution.y.copy()
        self._inner = _Inner(_survivors(prepared), prepared.dualized is not None, attempt.point.solution(state))

    def start_for(self, prepared: Prepared) -> Start | None:
        """Presolve merges and shifts what survives it, so its own last solution is the better start if it fits."""
        if self.start is None:
            return None
        inner, survivors, form = self._inner, _survivors(prepared), prepared.form
        if (
            inner is not None
            and inner.dualized == (prepared.dualized is not None)
            and (len(inner.solution.x), len(inner.solution.y)) == (form.model_columns, form.rows)
            and len(inner.survivors) == len(survivors)
            and all(map(np.array_equal, inner.survivors, survivors))
        ):
            return inner.solution.x, inner.solution.y
        return prepared.restrict(*self.start)


def _are_equal(a: object, b: object) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return a is b or all(map(_are_equal, a, b))
    return a is b or (type(a) is type(b) and np.array_equal(np.asarray(a), np.asarray(b)))


def _survivors(prepared: Prepared) -> list[np.ndarray]:
    folded, presolved = prepared.folded, prepared.presolved
    classes: list[np.ndarray] = [] if folded is None else [folded.rows.labels, folded.columns.labels]
    classes += [step.identity for step in prepared.rewritten.steps]
    return classes if presolved is None else [*classes, presolved.rows, presolved.columns]
