"""Presolve, dualize, scale and standardize a model, and carry answers back through all four."""

import time
from typing import NamedTuple

from ..context import Context
from ..model import Floats, Model, Solution
from ..settings import Settings
from .dualize import Dualized, dual_is_cheaper
from .scale import choose_scaling
from .standard import StandardForm


class Certificate(NamedTuple):
    """A Farkas vector over the rows, or else an improving ray over the columns. It is not yet checked."""

    is_farkas: bool
    vector: Floats


class Prepared:
    """`certificate` is set when presolve has found one, and then there is no `form`."""

    def __init__(self, model: Model, settings: Settings, context: Context) -> None:
        began = time.perf_counter()
        self.certificate: Certificate | None = None
        self.presolved = None
        if settings.presolve:
            from .presolve import presolve

            self.presolved = presolved = presolve(model, context.watch)
            if presolved.farkas is not None:
                self.certificate = Certificate(True, presolved.farkas)
            elif presolved.ray is not None:
                self.certificate = Certificate(False, presolved.ray)
            model = presolved.model
        middle = time.perf_counter()
        context.timings["presolve"] += middle - began
        if self.certificate is not None:
            return
        self.reduced = model
        self.dualized = Dualized(model) if settings.dualize and dual_is_cheaper(model) else None
        if self.dualized is not None:
            model = self.dualized.model
        self.form = StandardForm(model, choose_scaling(model, settings))
        context.timings["scaling"] += time.perf_counter() - middle

    def restore(self, solution: Solution) -> Solution:
        """From the model behind `form` to the model given."""
        if self.dualized is not None:
            solution = self.dualized.restore(solution)
        return solution if self.presolved is None else self.presolved.restore(solution)

    def restore_certificate(self, certificate: Certificate) -> Certificate:
        """From the model behind `form` to the model given. Dualizing swaps the two kinds."""
        is_farkas, vector = certificate
        if self.dualized is not None:
            vector = self.dualized.ray_from_farkas(vector) if is_farkas else self.dualized.farkas_from_ray(vector)
            is_farkas = not is_farkas
        if self.presolved is not None:
            vector = self.presolved.restore_farkas(vector) if is_farkas else self.presolved.restore_ray(vector)
        return Certificate(is_farkas, vector)
