"""Draws the history of a solve. Importing this module does not load matplotlib."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from .atomic import atomic_write
from .errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
INCHES = (9.0, 6.0)
# Each error has its own marker too, so that the picture reads without colour.
ERRORS = (("primal_error", "primal error", "o"), ("dual_error", "dual error", "s"), ("gap", "gap", "^"))
MARGIN = 0.05  # keeps markers at the edge of a panel whole


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError("plotting needs the package matplotlib, which the `plot` extra installs")


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that this name asks for, if it can be drawn here."""
    _require_matplotlib()
    suffix = os.path.splitext(path)[1].lower()[1:]
    if suffix not in FORMATS:
        raise InputError(f"cannot write {os.fspath(path)}: a picture's name ends in .png, .svg or .pdf")
    return suffix


def plot(title: str, history: Sequence[Any], path: str | os.PathLike[str] | None) -> "Figure":
    """`history` has the lines of the log."""
    _require_matplotlib()
    if path is None:
        from matplotlib import pyplot

        return _draw(pyplot.figure(figsize=INCHES, layout="constrained"), title, history)
    # Outside pyplot a figure needs no display, and is freed like any other object.
    from matplotlib.figure import Figure

    kind = picture_format(path)
    figure = _draw(Figure(figsize=INCHES, layout="constrained"), title, history)
    with atomic_write(path) as file:
        figure.savefig(file, format=kind)
    return figure


def _draw(figure: "Figure", title: str, history: Sequence[Any]) -> "Figure":
    from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

    (errors, krylov), (kept, factor) = figure.subplots(2, 2, sharex=True)
    figure.suptitle(title)
    _draw_errors(errors, history)
    steps = [line for line in history if line.iteration > 0]  # the starting point solves no Newton system
    _draw_count(krylov, "Krylov iterations", steps, "krylov_iterations")
    _draw_count(kept, "Columns kept in the preconditioner", steps, "columns_kept")
    _draw_count(factor, "Nonzeros in the factor", steps, "factor_nonzeros")
    kept.yaxis.set_major_formatter(PercentFormatter(1.0))
    factor.yaxis.set_major_formatter(EngFormatter())
    for axes in (krylov, factor):
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    for axes in (kept, factor):
        axes.set_xlabel("Iteration")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        if not history:
            axes.text(0.5, 0.5, "no iterations", ha="center", transform=axes.transAxes)
    return figure


def _draw_errors(axes: "Axes", history: Sequence[Any]) -> None:
    axes.set_title("Relative errors")
    axes.set_yscale("log")
    for field, label, marker in ERRORS:
        # An error of exactly zero has no place on a logarithmic axis, and leaves a gap in its line.
        values = [getattr(line, field) or float("nan") for line in history]
        axes.plot([line.iteration for line in history], values, marker=marker, markersize=3.5, label=label)
    axes.legend()


def _draw_count(axes: "Axes", title: str, history: Sequence[Any], field: str) -> None:
    values = [getattr(line, field) for line in history]
    axes.plot([line.iteration for line in history], values, marker="o", markersize=3.5, color="0.25")
    axes.set_title(title)
    top = max([1, *values])
    axes.set_ylim(-MARGIN * top, (1 + MARGIN) * top)
