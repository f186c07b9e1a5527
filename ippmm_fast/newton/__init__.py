"""Solvers for the Newton system [-H A'; A delta*I] [dx; dy] = [r1; r2], where H = Q + inv(Theta) + rho*I."""

import math

from ..context import Context
from ..errors import InputError
from ..resources import MEGABYTE
from .base import Accuracy, Newton, NewtonRules, System
from .direct import DirectNewton
from .ladder import LadderNewton, is_worth_climbing
from .layout import LayoutSearch
from .tuned import TunedNewton

__all__ = ["Accuracy", "DirectNewton", "Newton", "NewtonRules", "System", "make_newton", "reuse_newton"]


def make_newton(system: System, rules: NewtonRules, context: Context) -> Newton:
    method = context.options.method
    if method == "auto" and rules.krylov:
        method = "pcg" if system.Q is None else "minres"
    if method in ("pcg", "minres"):
        return TunedNewton(system, method == "minres", rules, context)
    search = LayoutSearch(system.A, system.Q, context, rules.augmented)
    if method == "auto" and rules.ladder and search.best is not None and is_worth_climbing(system, search.best):
        return LadderNewton(system, search, context)
    layout = search.finish()
    if layout is not None and context.budget.fits(layout.bytes(system.A)):
        return DirectNewton(system, layout, context)
    if method == "auto":
        return LadderNewton(system, None, context)
    need = "" if layout is None else f" of about {math.ceil(layout.bytes(system.A) / MEGABYTE)} MB"
    raise InputError(f"the exact factor{need} does not fit in memory: raise memory_limit, or use method='auto'")


def reuse_newton(earlier: Newton | None, system: System) -> Newton | None:
    """The exact factor of an earlier solve, if it reached one and the pattern has not changed."""
    exact = None if earlier is None else earlier.active
    return exact if isinstance(exact, DirectNewton) and exact.reuse_for(system) else None
