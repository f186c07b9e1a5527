"""Solvers for the Newton system [-H A'; A delta*I] [dx; dy] = [r1; r2], where H = Q + inv(Theta) + rho*I."""

import math

from ..errors import InputError
from ..runtime.context import Context
from ..runtime.memory import MEGABYTE
from .adaptive import AdaptiveNewton, is_worth_adapting
from .base import Accuracy, Newton, NewtonRules, System
from .direct import DirectNewton
from .formulation import FormulationSearch
from .paper import PaperNewton

__all__ = ["Accuracy", "DirectNewton", "Newton", "NewtonRules", "System", "make_newton", "reuse_newton"]


def make_newton(system: System, rules: NewtonRules, context: Context) -> Newton:
    method = context.options.method
    if method == "auto" and rules.krylov:
        method = "pcg" if system.Q is None else "minres"
    if method in ("pcg", "minres"):
        return PaperNewton(system, method == "minres", rules, context)
    search = FormulationSearch(system.A, system.Q, context, rules.augmented)
    if method == "auto" and rules.adaptive and search.best is not None and is_worth_adapting(system, search.best):
        return AdaptiveNewton(system, search, context)
    formulation = search.finish()
    if formulation is not None and context.budget.fits(formulation.bytes(system.A)):
        return DirectNewton(system, formulation, context)
    if method == "auto" or not rules.may_refuse:
        return AdaptiveNewton(system, None, context)
    need = "" if formulation is None else f" of about {math.ceil(formulation.bytes(system.A) / MEGABYTE)} MB"
    raise InputError(f"the exact factor{need} does not fit in memory: raise memory_limit, or use method='auto'")


def reuse_newton(earlier: Newton | None, system: System) -> Newton | None:
    """The exact factor of an earlier solve, if it reached one and the pattern has not changed."""
    exact = None if earlier is None else earlier.active
    return exact if isinstance(exact, DirectNewton) and exact.reuse_for(system) else None
