"""Solvers for the Newton system [-H A'; A delta*I] [dx; dy] = [r1; r2], where H = Q + inv(Theta) + rho*I."""

from .._kernels.kkt import Kkt
from ..context import Context
from ..model import Floats
from ..prepare.standard import StandardForm
from ..settings import Settings
from .base import Accuracy, Newton
from .direct import DirectNewton
from .inexact import InexactNewton

__all__ = ["Accuracy", "Newton", "make_newton"]


def make_newton(form: StandardForm, kkt: Kkt, g: Floats, settings: Settings, context: Context) -> Newton:
    method = context.options.method
    if method == "auto" and settings.published:
        method = "pcg" if form.Q is None else "minres"
    if method in ("pcg", "minres"):
        return InexactNewton(form, kkt, g, settings, context, method)
    return DirectNewton(form, kkt, g, settings, context)
