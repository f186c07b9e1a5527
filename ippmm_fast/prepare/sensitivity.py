"""How much the data would have to change to undo a certificate, in the model's units and in its own scale."""

import numpy as np

from .._kernels.prepare.survey import largest_finite
from ..check.certificates import Proof
from ..model import Model
from .outliers import has_huge_numbers, split_by_weight
from .scale import choose_scaling


def is_voided_by(
    model: Model, is_farkas: bool, proof: Proof, change: float, scaled_change: float, fit: bool | None = None
) -> bool:
    """Whether a change to each datum that is both this small, and this small once scaled, undoes the proof."""
    vector = proof.vector
    if proof.strength > change * np.abs(vector).sum():
        return False
    if is_farkas and not vector[model.A.indices].any():  # empty rows have no scale but the user's
        return bool(proof.strength <= scaled_change * np.abs(vector).sum())
    if has_huge_numbers(model) and (blocks := split_by_weight(model)):  # they set no scale for an unrelated block
        light = blocks[0]
        if not vector[~(places := light.rows if is_farkas else light.columns)].any():
            model, vector = light.model, vector[places]
    rows, columns, _ = choose_scaling(model, fit)
    sides = [model.row_lower * rows, model.row_upper * rows, model.lower / columns, model.upper / columns]
    largest = largest_finite(*sides) if is_farkas else largest_finite(model.c * columns)
    return bool(proof.strength <= scaled_change * largest * np.abs(vector / (rows if is_farkas else columns)).sum())
