"""Predicts the exact factor of a model without computing it."""

from ..model import Model
from ..newton.choice import beats_any_ordering, condensation_of
from ..newton.formulation import FormulationSearch
from ..prepare.pipeline import Prepared
from ..result import Analysis
from ..runtime.context import Context
from .presets import choose_preset


def analyze(model: Model, context: Context, reducible: bool) -> Analysis:
    """Presolve cannot take a model whose bounds cross."""
    steps, _, rules = choose_preset(context.options).recipe
    prepared = Prepared(model, steps, context) if reducible else None
    if prepared is None or prepared.certificate is not None:
        prepared = Prepared(model, steps._replace(fold=False, presolve=False), context)
    size, form = prepared.reduced_size, prepared.form
    suffix = "" if prepared.dualized is None else " of the dual"
    plan = condensation_of(form.A, form.Q, form.q, form.bounded, rules, context)
    if plan is not None and beats_any_ordering(form.A, form.Q, plan) and context.budget.fits(plan.bytes()):
        return Analysis(*size, "dense core" + suffix, "none", plan.size * (plan.size + 1) // 2, plan.flops)
    formulation = FormulationSearch(form.A, form.Q, context).finish()
    if formulation is None:
        return Analysis(*size, "too large for memory", "none", 0, 0.0)
    name, tree = formulation.ordering
    system = "normal equations" if formulation.size == form.rows else "augmented system"
    return Analysis(*size, system + suffix, name, tree.nonzeros, tree.flops)
