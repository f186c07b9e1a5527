"""Second-order cones that only spell a sum of squares, as skfolio's variance does.

Where t has no other part in the model, minimizing p t^2 / 2 subject to |Bx + b| <= a t is minimizing
(p / a^2) |u|^2 / 2 subject to u - Bx = b. The new columns u and their rows come last, and t is held at zero.
"""

from typing import Any, NamedTuple

import cvxpy.settings as s
import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import SOC
from cvxpy.error import SolverError

from ..model import Floats

REFUSAL = (
    "The solver IPPMM cannot solve this problem: it takes a second-order cone only as SOC(t, ...), where t is a "
    "variable with no other use than its square in the objective."
)


class Square(NamedTuple):
    constraint_id: int
    column: int  # of t
    slope: float  # a
    part: slice  # of the columns, and of the rows, counted from their ends


def replace_cones(program: Any, data: dict[str, Any]) -> list[Square]:
    """Turn the data that QpSolver made of the program into those of the equivalent QP."""
    cones = [constraint for constraint in program.constraints if isinstance(constraint, SOC)]
    if not cones:
        return []
    *_, matrix, constants = program.apply_parameters(quad_obj=True)
    matrix, P, n = sp.csr_array(matrix, copy=True), sp.csr_array(data[s.P]), data["n_var"]
    matrix.eliminate_zeros()
    uses = np.bincount(matrix.indices, minlength=n)
    cross = abs(P - sp.diags_array(P.diagonal()))
    lower = np.full(n, -np.inf) if data[s.LOWER_BOUNDS] is None else np.array(data[s.LOWER_BOUNDS], float)
    upper = np.full(n, np.inf) if data[s.UPPER_BOUNDS] is None else np.array(data[s.UPPER_BOUNDS], float)
    only_squared = (
        (uses == 1) & (data[s.Q] == 0) & (cross.sum(0) + cross.sum(1) == 0) & (lower <= 0) & (upper == np.inf)
    )

    inequalities, added = program.cone_dims.nonneg, sum(cone.size - 1 for cone in cones)
    head, squares, diagonal = program.cone_dims.zero + inequalities, [], P.diagonal()
    tails: list[int] = []
    weights: list[float] = []
    for cone in cones:
        row = matrix[[head]]
        if cone.num_cones() != 1 or row.nnz != 1 or row.data[0] < 0 or constants[head] != 0:
            raise SolverError(REFUSAL)
        t, slope, size = int(row.indices[0]), float(row.data[0]), cone.size - 1
        if not only_squared[t]:
            raise SolverError(REFUSAL)
        squares.append(Square(cone.id, t, slope, slice(len(tails) - added, len(tails) + size - added or None)))
        tails += range(head + 1, head + cone.size)
        weights += [diagonal[t] / slope**2] * size
        lower[t] = upper[t] = 0.0
        head += cone.size

    def widened(rows: Any) -> sp.csr_array:
        return sp.hstack([rows, sp.csr_array((rows.shape[0], added))], format="csr")

    data["n_var"] = n + added
    data[s.P], data[s.Q] = sp.block_diag([P, sp.diags_array(weights)], "csc"), np.r_[data[s.Q], np.zeros(added)]
    data[s.F], data[s.G] = widened(data[s.F][:inequalities]), data[s.G][:inequalities]  # the cones' rows were in them
    data[s.A] = sp.vstack([widened(data[s.A]), sp.hstack([-matrix[tails], sp.eye_array(added)])], format="csr")
    data[s.B] = np.r_[data[s.B], constants[tails]]
    data[s.LOWER_BOUNDS] = np.r_[lower, np.full(added, -np.inf)]
    data[s.UPPER_BOUNDS] = np.r_[upper, np.full(added, np.inf)]
    return squares


def primal(x: Floats, squares: list[Square]) -> Floats:
    """The values of the program's own variables."""
    own = x[: squares[0].part.start if squares else None].copy()
    for square in squares:
        own[square.column] = np.linalg.norm(x[square.part]) / square.slope
    return own


def duals(y: Floats, squares: list[Square]) -> dict[int, Floats]:
    """Each lies on the boundary of its cone, opposite to (a t, u)."""
    return {square.constraint_id: np.r_[np.linalg.norm(y[square.part]), -y[square.part]] for square in squares}
