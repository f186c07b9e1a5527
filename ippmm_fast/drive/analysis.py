"""Predicts the exact factor of a model without computing it."""

from ..model import Model
from ..newton.formulation import FormulationSearch
from ..prepare.pipeline import Prepared
from ..result import Analysis
from ..runtime.context import Context
from .presets import choose_preset


def analyze(model: Model, context: Context, reducible: bool) -> Analysis:
    """Presolve cannot take a model whose bounds cross."""
    steps = choose_preset(context.options).recipe.preparation
    prepared = Prepared(model, steps, context) if reducible else None
    if prepared is None or prepared.certificate is not None:
        prepared = Prepared(model, steps._replace(fold=False, presolve=False), context)
    size, form = prepared.reduced_size, prepared.form
    formulation = FormulationSearch(form.A, form.Q, context).finish()
    if formulation is None:
        return Analysis(*size, "too large for memory", "none", 0, 0.0)
    name, tree = formulation.ordering
    system = "normal equations" if formulation.size == form.rows else "augmented system"
    if prepared.dualized is not None:
        system += " of the dual"
    return Analysis(*size, system, name, tree.nonzeros, tree.flops)
