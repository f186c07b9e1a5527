"""From a point that is nearly optimal to a basis that is nearly optimal, for the simplex methods to finish."""

import numpy as np

from .._kernels.base.watch import LimitReached
from ..model import Csc, Flags, Floats, Ints, Solution
from ..prepare.outliers import HUGE
from ..result import Basis, Status
from .phases import Simplex

# Candidates for the first basis, for each row. More would rarely add rank, and their fill slows the choice.
MOST_CANDIDATES = 2
STRIDE = 31  # one dual push in this many is put off. A prime, so as to miss the period of a model's layout
# The least pivot of the first basis, and the largest entry of its inverse. A candidate that fails is pushed instead.
# From a vertex the choice is nearly made, so only what is close to singular is refused.
FROM_INTERIOR, FROM_VERTEX = (1e-3, 1e5), (1e-6, 1e10)


def cross_over(simplex: Simplex, point: Solution, favored: Flags | None = None) -> None:
    """At a vertex, the variables that are `favored` are candidates even on a bound, unless they have a multiplier."""
    engine, m = simplex.engine, simplex.model.A.rows
    freedom = engine.place(*point)
    inside = np.flatnonzero(freedom > 0).astype(np.int32)
    candidates = _candidates(simplex.model.A, inside, freedom)
    if favored is not None:
        candidates = np.concatenate([candidates, np.flatnonzero(favored & (freedom == 0))], dtype=np.int32)
    engine.choose_basis(candidates, *(FROM_INTERIOR if favored is None else FROM_VERTEX))
    # In the model's order neighbours follow each other, in the factors' memory as in the pushes.
    pressed = np.flatnonzero((engine.statuses() == Basis.BASIC) & (freedom < 0)).astype(np.int32)
    _push(simplex, True, _dissected(pressed))
    waiting = inside[engine.statuses()[inside] != Basis.BASIC]
    if len(waiting) > MOST_CANDIDATES * m:  # once basic, the large ones have room for the small ones' steps
        waiting = _freest_first(waiting, freedom)
    else:  # a push to a huge bound would swamp the other values, and is more likely to be blocked at the end
        waiting = waiting[np.argsort(np.maximum(freedom[waiting], HUGE), kind="stable")]
    _push(simplex, False, waiting)
    simplex.has_crossed_over = True


def _dissected(variables: Ints) -> Ints:
    """Each dual push along a chain of periods lengthens the next one's row of the inverse. Some are put off, and some
    of those again, so that short pieces are joined first."""
    if len(variables) < STRIDE:
        return variables
    later = slice(STRIDE - 1, None, STRIDE)
    return np.concatenate([np.delete(variables, later), _dissected(variables[later])])


def _freest_first(variables: Ints, freedom: Floats) -> Ints:
    return variables[np.argsort(freedom[variables], kind="stable")[::-1]]


def _candidates(A: Csc, inside: Ints, freedom: Floats) -> Ints:
    """The freest, and the freest in each row that those miss: a logical there would take a dual push to get out."""
    count, n = MOST_CANDIDATES * A.rows, A.columns
    if len(inside) <= count:
        return inside
    freest_first = _freest_first(inside, freedom)
    place = np.full(n + A.rows, len(freest_first), np.int32)
    place[freest_first] = np.arange(len(freest_first))
    first = place[n:].copy()
    np.minimum.at(first, A.indices, np.repeat(place[:n], np.diff(A.indptr)))
    return freest_first[np.r_[:count, np.unique(first[(count <= first) & (first < len(freest_first))])]]


def _push(simplex: Simplex, dual: bool, variables: Ints) -> None:
    done = 0
    while done < len(variables):
        done += (count := simplex.engine.push(dual, variables[done:], simplex.next_line))
        if not count and not simplex.engine.has_pivots_left:
            raise LimitReached(Status.ITERATION_LIMIT)
        simplex.report(f"{'dual' if dual else 'primal'} pushes: {done} of {len(variables)}")
