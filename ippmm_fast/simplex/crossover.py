"""From a point that is nearly optimal to a basis that is nearly optimal, for the simplex methods to finish."""

import numpy as np

from ..model import Flags, Ints, Solution
from ..result import Basis
from .phases import Simplex

# Candidates for the first basis, for each row. More would rarely add rank, and their fill slows the choice.
MOST_CANDIDATES = 2


def cross_over(simplex: Simplex, point: Solution, favored: Flags | None = None) -> None:
    """Variables that are `favored` are candidates even on a bound, unless they have a multiplier."""
    engine, m = simplex.engine, simplex.model.A.rows
    freedom = engine.place(*point)
    inside = _largest_first(freedom, freedom > 0)
    candidates = inside[: MOST_CANDIDATES * m]
    if favored is not None:
        candidates = np.concatenate([candidates, np.flatnonzero(favored & (freedom == 0))], dtype=np.int32)
    engine.choose_basis(candidates)
    _push(simplex, True, _largest_first(-freedom, (engine.statuses() == Basis.BASIC) & (freedom < 0)))
    _push(simplex, False, inside[engine.statuses()[inside] != Basis.BASIC])


def _largest_first(values: np.ndarray, chosen: Flags) -> Ints:
    places = np.flatnonzero(chosen)
    return places[np.argsort(-values[places], kind="stable")].astype(np.int32)


def _push(simplex: Simplex, dual: bool, variables: Ints) -> None:
    done = 0
    while done < len(variables):
        done += simplex.engine.push(dual, variables[done:], simplex.next_line)
        simplex.report(f"{'dual' if dual else 'primal'} pushes: {done} of {len(variables)}")
