"""An LP and convex QP solver. The names in `__all__` and the modules of `interfaces` are public; nothing else is."""

from ._version import __version__
from .batch import solve_many
from .errors import InputError, ModelWarning
from .io import read, read_basis, write, write_basis
from .irreducible import find_conflict
from .problem import Problem
from .result import Analysis, Basis, Iteration, Result, Status
from .solver import Solver, solve

__all__ = [
    "Analysis",
    "Basis",
    "InputError",
    "Iteration",
    "ModelWarning",
    "Problem",
    "Result",
    "Solver",
    "Status",
    "__version__",
    "find_conflict",
    "read",
    "read_basis",
    "solve",
    "solve_many",
    "write",
    "write_basis",
]
