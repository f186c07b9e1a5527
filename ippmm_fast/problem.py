"""The user's problem."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .errors import InputError
from .model import Csc, Floats, Model, is_same_matrix
from .support.validation import FINITE, LOWER, UPPER, hessian, matrix, names, numbers, scalar, to_scipy, vector

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csc_array

SIDES = {"c": FINITE, "row_lower": LOWER, "row_upper": UPPER, "lower": LOWER, "upper": UPPER}


class Problem:
    """Minimize or maximize c'x + x'Qx/2 + offset, with row_lower <= Ax <= row_upper and lower <= x <= upper.

    A and Q are nested lists, arrays or SciPy sparse matrices; duplicate entries add up. Q is the whole symmetric
    matrix. A scalar stands for a constant vector, and a bound of size 1e20 or more is infinite.

    The data is checked and copied, and cannot be changed afterwards. Bad data raises InputError.
    """

    c: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float
    maximize: bool
    row_names: tuple[str, ...] | None
    col_names: tuple[str, ...] | None
    name: str
    _A: Csc
    _Q: Csc | None

    def __init__(
        self,
        c: "ArrayLike",
        A: Any = None,
        row_lower: "ArrayLike" = -np.inf,
        row_upper: "ArrayLike" = np.inf,
        lower: "ArrayLike" = 0.0,
        upper: "ArrayLike" = np.inf,
        Q: Any = None,
        offset: float = 0.0,
        maximize: bool = False,
        *,
        row_names: Sequence[str] | None = None,
        col_names: Sequence[str] | None = None,
        name: str = "",
    ) -> None:
        maximize = self._checked_sense(maximize)
        if not isinstance(name, str):
            raise InputError(f"name must be a string, not {name!r}")
        costs = numbers("c", c)
        n = costs.size if costs.ndim else _count_variables(A, Q)
        costs = vector("c", costs, n, FINITE)
        constraints = matrix("A", A, n)
        m = constraints.rows
        if constraints.columns != n:
            raise InputError(f"A has shape {(m, constraints.columns)}, but needs a column for each entry of c ({n})")
        vars(self).update(
            c=costs,
            _A=constraints,
            row_lower=vector("row_lower", row_lower, m, LOWER),
            row_upper=vector("row_upper", row_upper, m, UPPER),
            lower=vector("lower", lower, n, LOWER),
            upper=vector("upper", upper, n, UPPER),
            _Q=hessian(Q, n),
            offset=scalar("offset", offset),
            maximize=maximize,
            row_names=names("row_names", row_names, m),
            col_names=names("col_names", col_names, n),
            name=name,
        )

    @property
    def A(self) -> "csc_array":
        """A read-only view of the constraint matrix."""
        return to_scipy(self._A)

    @property
    def Q(self) -> "csc_array | None":
        """A read-only view of the Hessian, or None for an LP."""
        return None if self._Q is None else to_scipy(self._Q)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"cannot set {name}: a Problem is immutable; make a new one, or use Solver.update")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"cannot delete {name}: a Problem is immutable")

    def __getstate__(self) -> dict[str, Any]:
        return {name.removeprefix("_"): value for name, value in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickled arrays are writable, and may be views of a buffer that the transport reuses.
        Problem.__init__(self, **state)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        kind = f"{'maximize' if self.maximize else 'minimize'} {'LP' if self._Q is None else 'QP'}"
        sizes = f"rows={self._A.rows}, columns={len(self.c)}, nonzeros={len(self._A.data)}"
        quadratic = "" if self._Q is None else f", nonzeros in Q={len(self._Q.data)}"
        return f"<Problem{title}: {kind}, {sizes}{quadratic}>"

    @staticmethod
    def _checked_sense(maximize: Any) -> bool:
        if not isinstance(maximize, int | np.bool_) or maximize not in (0, 1):
            raise InputError(f"maximize must be True or False, not {maximize!r}")
        return bool(maximize)

    def _minimization(self) -> Model:
        """The model that the solver works on: the objective is negated when maximizing."""
        c, Q, offset = self.c, self._Q, self.offset
        if self.maximize:
            c, Q, offset = _negated(c), None if Q is None else Q._replace(data=_negated(Q.data)), -offset
        return Model(c, self._A, self.row_lower, self.row_upper, self.lower, self.upper, Q, offset)

    def _sharing_matrices_with(self, other: "Problem") -> "Problem":
        """An equal problem, which has the other's A and Q where they are equal to its own."""
        shared = object.__new__(Problem)
        matrices = {"_A": _unless_equal(self._A, other._A), "_Q": self._Q and _unless_equal(self._Q, other._Q)}
        vars(shared).update(vars(self) | matrices)
        return shared

    def _updated(self, **changes: Any) -> "Problem":
        """A problem of the same shape that shares whatever is not named. Q=None removes the quadratic term."""
        m, n = self._A.rows, len(self.c)
        updated = object.__new__(Problem)
        state = vars(updated)
        state.update(vars(self))
        for name, value in changes.items():
            if name in SIDES:
                state[name] = vector(name, value, m if name.startswith("row") else n, SIDES[name])
            elif name == "A":
                A = state["_A"] = _unless_equal(matrix("A", value, n), self._A)
                if (A.rows, A.columns) != (m, n):
                    raise InputError(f"A must keep its shape {(m, n)}, but has {(A.rows, A.columns)}")
            elif name == "Q":
                Q = hessian(value, n)
                state["_Q"] = Q and _unless_equal(Q, self._Q)
            elif name == "offset":
                state[name] = scalar(name, value)
            else:
                choices = f"{', '.join(SIDES)}, A, Q, offset and maximize"
                raise InputError(f"cannot update {name!r}: the choices are {choices}, with rows and columns")
        return updated


def _unless_equal(new: Csc, old: Csc | None) -> Csc:
    """Front ends pass a matrix again though it has not changed."""
    return old if old is not None and is_same_matrix(old, new) else new


def _count_variables(A: Any, Q: Any) -> int:
    if A is None and Q is None:
        raise InputError("c is a scalar and there is no A or Q to give the number of variables: pass c as a vector")
    return (matrix("Q", Q) if A is None else matrix("A", A)).columns


def _negated(values: Floats) -> Floats:
    """Read-only like the rest, since Numba would compile a second version for a writable array."""
    negated = -values
    negated.flags.writeable = False
    return negated


def row_names(problem: Problem) -> tuple[str, ...]:
    """What reports call the rows: their own names, or else their places from 1."""
    return problem.row_names or tuple(f"R{i + 1}" for i in range(len(problem.row_lower)))


def column_names(problem: Problem) -> tuple[str, ...]:
    return problem.col_names or tuple(f"C{j + 1}" for j in range(len(problem.c)))
