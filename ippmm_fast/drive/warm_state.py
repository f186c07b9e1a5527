"""What one solve leaves for the next: its Newton solver, and its solution as a start."""

from typing import NamedTuple

import numpy as np

from ..model import Floats, Solution
from ..newton import Newton
from ..prepare.pipeline import Prepared
from .interior import Attempt


class _Inner(NamedTuple):
    """A solution of the model behind a standard form, and what identifies that model."""

    survivors: list[np.ndarray]
    dualized: bool
    solution: Solution


class Carry:
    def __init__(self) -> None:
        self.newton: list[Newton] = []
        self.start: tuple[Floats, Floats] | None = None  # x and y of the user's model, as a minimization
        self._inner: _Inner | None = None

    def start_from(self, start: tuple[Floats, Floats] | None) -> None:
        self.start, self._inner = start, None

    def remember(self, attempt: Attempt, solution: Solution) -> None:
        prepared, point = attempt.prepared, attempt.point
        assert attempt.termination is not None
        self.start = solution.x.copy(), solution.y.copy()
        self._inner = _Inner(
            _survivors(prepared), prepared.dualized is not None, point.solution(attempt.termination.best)
        )

    def start_for(self, prepared: Prepared) -> tuple[Floats, Floats] | None:
        """Presolve merges and shifts what survives it, so its own last solution is the better start if it fits."""
        if self.start is None:
            return None
        inner, survivors, model = self._inner, _survivors(prepared), prepared.form.model
        if (
            inner is not None
            and inner.dualized == (prepared.dualized is not None)
            and (len(inner.solution.x), len(inner.solution.y)) == (len(model.c), model.A.rows)
            and len(inner.survivors) == len(survivors)
            and all(map(np.array_equal, inner.survivors, survivors))
        ):
            return inner.solution.x, inner.solution.y
        return prepared.restrict(*self.start)


def _survivors(prepared: Prepared) -> list[np.ndarray]:
    folded, presolved = prepared.folded, prepared.presolved
    classes = [] if folded is None else [folded.rows.labels, folded.columns.labels]
    return classes if presolved is None else [*classes, presolved.rows, presolved.columns]
