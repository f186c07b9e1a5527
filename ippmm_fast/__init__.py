"""An LP and convex QP solver. The names in `__all__` and the modules of `interfaces` are public; nothing else is."""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

from ._version import __version__
from .runtime import thread_limits as _thread_limits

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
    "relax",
    "solve",
    "solve_many",
    "write",
    "write_basis",
]
# Each is imported at its first use, so that `ippmm --help` loads no kernel.
_HOMES = {
    "api.batch": ("solve_many",),
    "errors": ("InputError", "ModelWarning"),
    "io": ("read", "read_basis", "write", "write_basis"),
    "irreducible": ("find_conflict",),
    "problem": ("Problem",),
    "relaxation": ("relax",),
    "result": ("Analysis", "Basis", "Iteration", "Result", "Status"),
    "api.solver": ("Solver", "solve"),
}

if TYPE_CHECKING:
    from .api.batch import solve_many
    from .api.solver import Solver, solve
    from .errors import InputError, ModelWarning
    from .io import read, read_basis, write, write_basis
    from .irreducible import find_conflict
    from .problem import Problem
    from .relaxation import relax
    from .result import Analysis, Basis, Iteration, Result, Status
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(_import_module(f".{home}", __name__), name))
        if name.isidentifier() and not name.startswith("__") and _find_spec(f".{name}", __name__):
            return _import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_thread_limits.register()
