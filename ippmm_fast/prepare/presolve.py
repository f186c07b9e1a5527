"""Presolve: a smaller model with the same answer, and the way back to the original. See docs/presolve.md."""

import numpy as np

from .._kernels.base.sparse import multiply_transposed
from .._kernels.base.watch import Watch
from .._kernels.prepare.presolve.reduction import Reduction
from ..check.certificates import Certificate, admissible, unblocked
from ..model import Floats, Ints, Model, Solution
from .shed import Shed


class Presolved:
    """The reduced `model`, and the original index of each of its `rows` and `columns`.

    If presolve settles the matter itself, `farkas` or `ray` holds a certificate for the original model, and the rest
    is of no use. A ray does not show that the model is feasible.
    """

    def __init__(self, original: Model, reduction: Reduction) -> None:
        self._sides, self._bounds = (original.row_lower, original.row_upper), (original.lower, original.upper)
        self._reduction = reduction
        self._shed: Shed | None = None
        self.has_reduced = reduction.model is not original
        self.rows: Ints = reduction.rows
        self.columns: Ints = reduction.columns
        self.farkas = None if reduction.farkas is None else self._admissible_multipliers(reduction.farkas)
        self.ray = None if reduction.ray is None else self._admissible_direction(reduction.ray)

    @property
    def model(self) -> Model:
        return self._reduction.model if self._shed is None else self._shed.whole()

    @property
    def tape_bytes(self) -> int:
        return self._reduction.tape_bytes

    def rely_on(self, shed: Shed) -> None:
        """Let go of the reduced model, which `shed` can give back but for bounds that its rows imply."""
        self._shed = shed
        del self._reduction.model

    def restore(self, solution: Solution) -> Solution:
        """A point of the original model, in new arrays, about as near to optimal as `solution` is."""
        return Solution(*self._reduction.restore(*solution, False))

    def restore_x(self, x: Floats) -> Floats:
        return self.restore(Solution(x, np.zeros(len(self.rows)), np.zeros(len(x)))).x

    def restore_certificate(self, certificate: Certificate) -> Certificate:
        is_farkas, vector = certificate
        return Certificate(is_farkas, self.restore_farkas(vector) if is_farkas else self.restore_ray(vector))

    def restore_farkas(self, y: Floats) -> Floats:
        z = -multiply_transposed((self._shed or self.model).A, np.ascontiguousarray(y))
        return self._admissible_multipliers(self._reduction.restore(np.zeros_like(z), y, z, True)[1])

    def restore_ray(self, d: Floats) -> Floats:
        y, z = np.zeros(len(self.rows)), np.zeros(len(self.columns))
        return self._admissible_direction(self._reduction.restore(d, y, z, True)[0])

    def _admissible_multipliers(self, y: Floats) -> Floats:
        """Without the round-off that gives a multiplier to an infinite side."""
        return admissible(y, *self._sides)

    def _admissible_direction(self, d: Floats) -> Floats:
        """Without the round-off that points at a finite bound."""
        return unblocked(d, *self._bounds)


def presolve(model: Model, watch: Watch, threads: int = 1) -> Presolved:
    """Reduce a model whose bounds do not cross. If nothing goes, the result holds `model` itself."""
    return Presolved(model, Reduction(model, watch, threads))
