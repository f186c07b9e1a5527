"""Rewrites t >= |a'x - b|, which modelling languages state as two inequalities, as one equation. So too any maximum of
two multiples of a'x with opposite signs, such as the loss of quantile regression.

With both rows as >=, their slacks are p = alpha t + a'x - b1 and q = beta t + ratio a'x - b2, where ratio < 0. These
give t and a'x in terms of p, q >= 0. The formula for a'x is the new row, and that for t gives the costs. Column p
takes the place of t, the q come last, and the second rows go. The multipliers of the two rows are the reduced costs of
p and q.
"""

from typing import NamedTuple

import numpy as np

from .._kernels.base.sparse import multiply
from .._kernels.prepare.pairing import kinks, rebuilt
from ..check.certificates import Certificate, admissible
from ..model import Csc, Floats, Ints, Model, Solution

LEAST_PAIRS = 20
WORTHWHILE = 0.01  # of the rows. Fewer do not repay a copy of the matrix


class Split(NamedTuple):
    """The arrays but the first two have a row for p and one for q."""

    given: Model
    columns: Ints  # t
    corner: Floats  # t at p = q = 0
    rows: Ints
    senses: Floats  # that make them >=
    sides: Floats  # b1 and b2
    slopes: Floats  # of t
    entries: Floats  # in the new row, which keeps the sense of the first
    side: Floats  # of that

    @classmethod
    def find(cls, model: Model) -> "Split | None":
        A, least = model.A, max(LEAST_PAIRS, int(WORTHWHILE * model.A.rows))
        if (found := kinks(model, least)) is None:
            return None
        columns, multiples = found
        places = A.indptr[columns] + np.array([[0], [1]])
        rows = A.indices[places]
        senses = np.where(np.isfinite(model.row_lower[rows]), 1.0, -1.0)
        sides = np.where(senses > 0, model.row_lower[rows], -model.row_upper[rows])
        (alpha, beta), ratio = senses * A.data[places], multiples * senses[0] * senses[1]
        determinant = beta - ratio * alpha
        slopes = np.array([-ratio, np.ones(len(ratio))]) / determinant
        corner = (sides[1] - ratio * sides[0]) / determinant
        entries, side = senses[0] * np.array([-beta, alpha]) / determinant, senses[0] * (sides[0] - alpha * corner)
        # The rows must imply t's bound. An overflow leaves the pair as it is.
        implied = (model.lower[columns] <= corner) & (corner <= model.upper[columns])
        sound = np.isfinite([*(model.c[columns] * slopes), model.c[columns] * corner, side]).all(0) & entries.all(0)
        if np.count_nonzero(kept := implied & sound) < least:
            return None
        arrays: list[np.ndarray] = [columns, corner, rows, senses, sides, slopes, entries, side]
        return cls(model, *(array[..., kept] for array in arrays))

    @property
    def identity(self) -> Floats:
        """Equal for two models with one A only if they are split alike."""
        return np.concatenate([self.columns, *self.entries])

    @property
    def summary(self) -> str:
        return f"split {len(self.columns)} absolute values"

    def model(self, threads: int, A: Csc | None = None) -> Model:
        """`A` is its matrix, if that is known."""
        given, cost = self.given, self.given.c[self.columns]
        row_lower, row_upper = given.row_lower.copy(), given.row_upper.copy()
        row_lower[self.rows[0]] = row_upper[self.rows[0]] = self.side
        kept, zeros = self._kept_rows(), np.zeros_like(self.slopes)
        return Model(
            self._with_parts(given.c, cost * self.slopes),
            A or self._matrix(threads),
            row_lower[kept],
            row_upper[kept],
            self._with_parts(given.lower, zeros),
            self._with_parts(given.upper, zeros + np.inf),
            self._hessian(),
            given.offset + float(cost @ self.corner),
        )

    def restore(self, solution: Solution) -> Solution:
        x, z = self._direction(solution.x), solution.z[: len(self.given.c)].copy()
        x[self.columns] += self.corner
        z[self.columns] = 0.0
        return Solution(x, self._multipliers(solution.y, self.given.c[self.columns] * self.slopes), z)

    def restore_certificate(self, certificate: Certificate) -> Certificate:
        is_farkas, vector = certificate
        return Certificate(is_farkas, self._multipliers(vector, 0.0) if is_farkas else self._direction(vector))

    def restrict(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        slacks = self.senses * multiply(self.given.A, x)[self.rows] - self.sides
        first, second = self.senses * y[self.rows]
        merged = y.copy()
        merged[self.rows[0]] = self.senses[0] * (first - second * self.slopes[0] / self.slopes[1])
        return self._with_parts(x, slacks), merged[self._kept_rows()]

    def _direction(self, d: Floats) -> Floats:
        n = len(self.given.c)
        back = d[:n].copy()
        back[self.columns] = self.slopes[0] * d[self.columns] + self.slopes[1] * d[n:]
        return back

    def _multipliers(self, y: Floats, costs: Floats | float) -> Floats:
        back = np.zeros(self.given.A.rows)
        back[self._kept_rows()] = y
        back[self.rows] = self.senses * (costs - self.entries * back[self.rows[0]])
        return admissible(back, self.given.row_lower, self.given.row_upper)

    def _kept_rows(self) -> np.ndarray:
        kept = np.ones(self.given.A.rows, bool)
        kept[self.rows[1]] = False
        return kept

    def _with_parts(self, vector: np.ndarray, parts: np.ndarray) -> np.ndarray:
        longer = np.concatenate([vector, parts[1]])
        longer[self.columns] = parts[0]
        return longer

    def _matrix(self, threads: int) -> Csc:
        A, kept = self.given.A, self._kept_rows()
        new_rows = np.where(kept, kept.cumsum(dtype=np.int32) - 1, np.int32(-1))
        sources = self._with_parts(np.arange(A.columns, dtype=np.int32), np.full(self.rows.shape, -1, np.int32))
        rows = self._with_parts(np.zeros(A.columns, np.int32), new_rows[self.rows[[0, 0]]])
        values = self._with_parts(np.zeros(A.columns), self.entries)
        return rebuilt(A, sources, new_rows, A.rows - len(self.columns), rows, values, threads)

    def _hessian(self) -> Csc | None:
        Q, added = self.given.Q, len(self.columns)
        return Q and Q._replace(indptr=np.pad(Q.indptr, (0, added), "edge"), rows=Q.rows + added)
