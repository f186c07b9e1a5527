"""What one solve leaves for the next: its Newton solver, and its solution as a start."""

from typing import NamedTuple

import numpy as np

from ..model import Floats, Solution, Start
from ..newton import Newton
from ..prepare.pipeline import Groundwork, Prepared
from .attempt import Attempt


class _Inner(NamedTuple):
    """A solution of the model behind a standard form, and what identifies that model."""

    survivors: list[np.ndarray]
    dualized: bool
    solution: Solution


class WarmState:
    def __init__(self, start: Start | None = None) -> None:
        """`start` is of the user's model, as a minimization."""
        self.start = start
        self.keeps = False  # whether another solve may follow
        self.newton: list[Newton] = []
        self.groundwork: list[Groundwork] = []
        self._inner: _Inner | None = None

    def start_from(self, start: Start | None) -> None:
        self.start, self._inner = start, None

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


def _survivors(prepared: Prepared) -> list[np.ndarray]:
    folded, presolved = prepared.folded, prepared.presolved
    classes: list[np.ndarray] = [] if folded is None else [folded.rows.labels, folded.columns.labels]
    classes += [step.identity for step in prepared.rewritten.steps]
    return classes if presolved is None else [*classes, presolved.rows, presolved.columns]
