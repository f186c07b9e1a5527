"""Predicts the exact factor of a model without computing it."""

from ..context import Context
from ..model import Model
from ..newton.layout import LayoutSearch
from ..prepare.pipeline import Preparation, Prepared
from ..result import Analysis


def analyze(model: Model, steps: Preparation, context: Context) -> Analysis:
    prepared = Prepared(model, steps, context)
    if prepared.certificate is not None:
        prepared = Prepared(model, steps._replace(fold=False, presolve=False), context)
    A, form = prepared.reduced.A, prepared.form
    layout = LayoutSearch(form.A, form.Q, context).finish()
    if layout is None:
        return Analysis(A.rows, A.columns, len(A.data), "too large for memory", "none", 0, 0.0)
    name, tree = layout.ordering
    system = "normal equations" if layout.size == form.rows else "augmented system"
    if prepared.dualized is not None:
        system += " of the dual"
    return Analysis(A.rows, A.columns, len(A.data), system, name, tree.nonzeros, tree.flops)
