"""An LP and convex QP solver. The names in `__all__` and the modules of `interfaces` are public; nothing else is."""

from ._version import __version__
from .batch import solve_many
from .errors import InputError, ModelWarning
from .io import read, write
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
    "read",
    "solve",
    "solve_many",
    "write",
]
