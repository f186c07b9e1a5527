"""Chooses the Newton solver of a system, by the options and then by predicted cost."""

import math
from functools import partial

import numpy as np

from .._kernels.base.shortcuts import column_lengths
from ..errors import InputError
from ..factor import costs
from ..factor.candidates import candidates
from ..model import Csc, Floats
from ..runtime.context import Context
from ..runtime.memory import MEGABYTE
from .adaptive import AdaptiveNewton, is_worth_adapting
from .base import Newton, NewtonRules, System
from .condensation import Condensation, condense
from .direct import DirectNewton
from .formulation import FormulationSearch
from .jacobi import CoreJacobi, is_worth_iterating
from .paper import PaperNewton

SAMPLES_PER_FEATURE = 2  # least squares with fewer are seldom well conditioned


def make_newton(system: System, rules: NewtonRules, context: Context) -> Newton:
    method = context.options.method
    if method == "auto" and rules.krylov:
        method = "pcg" if system.Q is None else "minres"
    if method in ("pcg", "minres"):
        return PaperNewton(system, method == "minres", rules, context)
    plan = condensation_of(system.A, system.Q, system.q, system.bounded, rules, context)
    if plan is not None and method == "auto" and rules.adaptive and is_worth_iterating(plan):
        is_least_squares = plan.lines_are_rows and np.count_nonzero(plan.steady) >= SAMPLES_PER_FEATURE * plan.size
        if (is_least_squares or beats_any_ordering(system.A, system.Q, plan)) and context.budget.fits(
            plan.bytes(factored=False)
        ):
            return CoreJacobi(
                system, plan, partial(_by_cost, system._replace(scratch=None), plan, rules, context), context
            )
    return _by_cost(system, plan, rules, context)


def reuse_newton(earlier: Newton | None, system: System) -> Newton | None:
    """The exact factor of an earlier solve, if it reached one and the pattern has not changed."""
    exact = None if earlier is None else earlier.active
    return exact if isinstance(exact, DirectNewton) and exact.reuse_for(system) else None


def condensation_of(
    A: Csc, Q: Csc | None, q: Floats | None, bounded: int, rules: NewtonRules, context: Context
) -> Condensation | None:
    """A dense factor takes no pivot of the wrong sign, which a Q that is not quite convex may need."""
    if (
        q is None
        or not rules.dense
        or rules.augmented
        or context.nearly_convex
        or context.options.factorization == "cholmod"
    ):
        return None
    phase = context.enter("analysis")
    plan = condense(A, Q, q, bounded)
    context.enter(phase)
    # Short columns make the normal equations, which a sparse factor assembles as fast, and may order better.
    return plan if plan and (plan.lines_are_rows or plan.dense * plan.width + plan.links > plan.starts[-1]) else None


def beats_any_ordering(A: Csc, Q: Csc | None, plan: Condensation) -> bool:
    """Even one with no fill, once the time to find it is counted."""
    coupled = None if Q is None else column_lengths(Q).astype(bool)
    best = min(candidates(A.rows, Q, column_lengths(A), coupled, False))
    return plan.cost < best.floor + 2 * costs.ANALYSIS_EDGE * best.entries / costs.FACTORIZATIONS


def _by_cost(system: System, plan: Condensation | None, rules: NewtonRules, context: Context) -> Newton:
    is_auto = context.options.method == "auto"
    if plan is not None and beats_any_ordering(system.A, system.Q, plan) and context.budget.fits(plan.bytes()):
        return DirectNewton(system, plan, context)
    search = FormulationSearch(system.A, system.Q, context, rules.augmented)
    if is_auto and rules.adaptive and search.best is not None and is_worth_adapting(system, search.best):
        return AdaptiveNewton(system, search, context)
    formulation = search.finish()
    may_adapt = is_auto or not rules.may_refuse
    fits = context.budget.fits if may_adapt else context.budget.may_fit
    if formulation is not None and fits(formulation.bytes(system.A)):
        return DirectNewton(system, formulation, context)
    if may_adapt:
        return AdaptiveNewton(system, None, context)
    need = "" if formulation is None else f" of about {math.ceil(formulation.bytes(system.A) / MEGABYTE)} MB"
    raise InputError(f"the exact factor{need} does not fit in memory: raise memory_limit, or use method='auto'")
