"""Predicts the exact factor of a model without computing it."""

from ..model import Model
from ..newton.formulation import FormulationSearch
from ..prepare.pipeline import Preparation, Prepared
from ..result import Analysis
from ..runtime.context import Context


def analyze(model: Model, steps: Preparation, context: Context) -> Analysis:
    prepared = Prepared(model, steps, context)
    if prepared.certificate is not None:
        prepared = Prepared(model, steps._replace(fold=False, presolve=False), context)
    A, form = prepared.reduced.A, prepared.form
    formulation = FormulationSearch(form.A, form.Q, context).finish()
    if formulation is None:
        return Analysis(A.rows, A.columns, len(A.data), "too large for memory", "none", 0, 0.0)
    name, tree = formulation.ordering
    system = "normal equations" if formulation.size == form.rows else "augmented system"
    if prepared.dualized is not None:
        system += " of the dual"
    return Analysis(A.rows, A.columns, len(A.data), system, name, tree.nonzeros, tree.flops)
