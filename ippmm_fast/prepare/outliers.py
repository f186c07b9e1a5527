"""Finds the huge numbers that would set the scale of a whole solve, and the models that are left without them."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels.prepare.survey import find_blocks, largest_finite
from ..model import Csc, Flags, Floats, Model

HUGE = 1e8  # the iterations cope with smaller numbers, and a smaller bound is often meant
FAR = 1e3  # a huge bound is left out if it is this many times the numbers below it, and every demand
DWARFING = 1e6  # beside an objective this many times its own, the usual tolerance leaves a block two digits

SIDES = {"row_lower": -1.0, "row_upper": 1.0, "lower": -1.0, "upper": 1.0}


def has_huge_numbers(model: Model) -> bool:
    return largest_finite(model.c, model.row_lower, model.row_upper, model.lower, model.upper) >= HUGE


def without_far_bounds(model: Model) -> Model | None:
    """None if there are none. A demand, which is a bound that keeps zero out, always stays."""
    demand, usual, found = 0.0, 0.0, []
    for side, sign in SIDES.items():
        outward = sign * getattr(model, side)
        is_huge = outward >= HUGE
        demand, usual = max(demand, -outward.min(initial=0.0)), outward.max(where=~is_huge, initial=usual)
        found.append(outward[is_huge & (outward < math.inf)])
    huge = np.unique(np.concatenate(found))
    below = np.maximum(np.append(usual, huge[:-1]), demand)
    if not (far := huge[huge >= FAR * below]).size:
        return None
    sides: dict[str, Any] = {side: getattr(model, side) for side in SIDES}
    for side, sign in SIDES.items():
        sides[side] = np.where(sign * sides[side] >= far[0], sign * math.inf, sides[side])
    return model._replace(**sides)


def with_bounds_met(relaxed: Model, model: Model, x: Floats, Ax: Floats, is_ray: bool) -> Model | None:
    """`relaxed` with those bounds of `model` that the point breaks, or that the ray runs into. None if no such."""
    sides, any_met = {}, False
    for side, sign in SIDES.items():
        kept, wanted, value = getattr(relaxed, side), getattr(model, side), Ax if side.startswith("row") else x
        met = (kept != wanted) & (sign * (value if is_ray else value - wanted) > 0)
        sides[side], any_met = np.where(met, wanted, kept), any_met or met.any()
    return relaxed._replace(**sides) if any_met else None


class Block(NamedTuple):
    model: Model
    rows: Flags
    columns: Flags


def split_by_weight(model: Model) -> tuple[Block, Block] | None:
    """The light and the heavy part, if they share nothing and the objective of one may dwarf that of the other."""
    labels, m = find_blocks(model.A, model.Q), model.A.rows
    (real,) = np.nonzero(np.bincount(labels[:m], minlength=1) > 1)  # presolve sees to a block of one row
    if len(real) < 2:
        return None
    demands = np.concatenate([np.maximum(model.row_lower, -model.row_upper), np.maximum(model.lower, -model.upper)])
    sizes, costs = np.ones((2, len(labels)))
    np.maximum.at(sizes, labels, demands)
    np.maximum.at(costs, labels[m:], np.abs(model.c))
    weights = sizes * costs
    ranked = np.sort(weights[real])
    k = int(np.argmax(ranked[1:] / ranked[:-1]))
    if ranked[k + 1] < DWARFING * ranked[k]:
        return None
    heavy = weights[labels] > math.sqrt(ranked[k] * ranked[k + 1])
    return _block(model, ~heavy[:m], ~heavy[m:], 0.0), _block(model, heavy[:m], heavy[m:], model.offset)


def _block(model: Model, rows: Flags, columns: Flags, offset: float) -> Block:
    Q = None if model.Q is None else _select(model.Q, columns, columns)
    sides = model.row_lower[rows], model.row_upper[rows], model.lower[columns], model.upper[columns]
    part = Model(model.c[columns], _select(model.A, rows, columns), *sides, Q if Q and len(Q.data) else None, offset)
    return Block(part, rows, columns)


def _select(matrix: Csc, rows: Flags, columns: Flags) -> Csc:
    """These columns have entries in no other rows."""
    lengths = np.diff(matrix.indptr)
    entries, place = np.repeat(columns, lengths), rows.cumsum(dtype=np.int32) - np.int32(1)
    indptr = np.append(0, lengths[columns]).cumsum(dtype=np.int32)
    return Csc(indptr, place[matrix.indices[entries]], matrix.data[entries], int(np.count_nonzero(rows)))
