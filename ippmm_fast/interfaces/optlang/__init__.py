"""An optlang interface, and through it a solver for COBRApy. docs/cobrapy.md describes it.

optlang finds an interface by the `__module__` of its classes, so all five name this package as theirs.
"""

import sys

from .._registry import importing

with importing("optlang"):
    from ._configuration import Configuration
    from ._elements import Constraint, Objective, Variable
    from ._model import Model

__all__ = ["Configuration", "Constraint", "Model", "Objective", "Variable", "register"]

_NAME = "ippmm"


def register() -> None:
    """Let COBRApy take `model.solver = "ippmm"`, for LPs and QPs."""
    import cobra.util.solver as lists

    solvers, quadratic, spell = (getattr(lists, name, None) for name in ("solvers", "qp_solvers", "interface_to_str"))
    if not (isinstance(solvers, dict) and isinstance(quadratic, list) and callable(spell)):
        raise RuntimeError(
            "this version of COBRApy does not list its solvers in cobra.util.solver.solvers and qp_solvers; "
            f"assign the module instead of a name: model.solver = {__name__}"
        )
    module = sys.modules[__name__]
    # COBRApy derives a second name from the module's. It looks that one up to see whether a model can take a QP.
    for name in (_NAME, spell(module)):
        solvers[name] = module
        if name not in quadratic:
            quadratic.append(name)
