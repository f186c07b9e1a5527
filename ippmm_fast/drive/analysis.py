"""Predicts the exact factor of a model without computing it."""

from ..context import Context
from ..model import Model
from ..newton.layout import LayoutSearch
from ..prepare.pipeline import Prepared
from ..result import Analysis
from ..settings import Settings


def analyze(model: Model, settings: Settings, context: Context) -> Analysis:
    prepared = Prepared(model, settings, context)
    if prepared.certificate is not None:
        prepared = Prepared(model, settings._replace(presolve=False), context)
    A, form = prepared.reduced.A, prepared.form
    layout = LayoutSearch(form.A, form.Q, context).finish()
    if layout is None:
        return Analysis(A.rows, A.columns, len(A.data), "too large for memory", "none", 0, 0.0)
    name, tree = layout.ordering
    system = "normal equations" if layout.size == form.rows else "augmented system"
    if prepared.dualized is not None:
        system += " of the dual"
    return Analysis(A.rows, A.columns, len(A.data), system, name, tree.nonzeros, tree.flops)
