"""Draws the history of a solve. Importing this module does not load matplotlib."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .atomic import atomic_write

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
INCHES = (9.0, 6.0)
# Each error has its own marker too, so that the picture reads without colour.
ERRORS = (("primal_error", "primal error", "o"), ("dual_error", "dual error", "s"), ("gap", "gap", "^"))
COUNTS = {
    "krylov_iterations": "Krylov iterations",
    "columns_kept": "Columns kept in the preconditioner",
    "factor_nonzeros": "Nonzeros in the factor",
}
EXACT_SYSTEMS = ("normal", "augmented")  # MINRES may keep every column, and still only precondition with its factor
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


def plot(title: str, history: Sequence[Any], path: str | os.PathLike[str] | None, every_panel: bool = True) -> "Figure":
    """`history` has the lines of the log. Without `every_panel`, what an exact factor leaves flat is not drawn."""
    _require_matplotlib()
    steps = [line for line in history if line.iteration > 0]  # the starting point solves no Newton system
    counts = list(COUNTS)
    if not every_panel and all(line.system in EXACT_SYSTEMS for line in steps):
        counts = [field for field in COUNTS if len({getattr(line, field) for line in steps}) > 1]
        if steps and "factor_nonzeros" not in counts:
            title += f"\nexact factor with {steps[0].factor_nonzeros:,} nonzeros"
    if path is None:
        from matplotlib import pyplot

        return _draw(pyplot.figure(figsize=INCHES, layout="constrained"), title, history, steps, counts)
    # Outside pyplot a figure needs no display, and is freed like any other object.
    from matplotlib.figure import Figure

    kind = picture_format(path)
    figure = _draw(Figure(figsize=INCHES, layout="constrained"), title, history, steps, counts)
    with atomic_write(path) as file:
        figure.savefig(file, format=kind)
    return figure


def _draw(figure: "Figure", title: str, history: Sequence[Any], steps: Sequence[Any], counts: list[str]) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    if len(counts) == len(COUNTS):
        grid = figure.subplots(2, 2, sharex=True)
    else:  # the errors matter most, and get twice the height
        grid = figure.subplots(1 + len(counts), sharex=True, squeeze=False, height_ratios=[2] + [1] * len(counts))
    figure.suptitle(title)
    errors, *others = grid.flat
    _draw_errors(errors, history)
    for axes, field in zip(others, counts, strict=True):
        _draw_count(axes, steps, field)
    for axes in grid[-1]:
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


def _draw_count(axes: "Axes", history: Sequence[Any], field: str) -> None:
    from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

    values = [getattr(line, field) for line in history]
    axes.plot([line.iteration for line in history], values, marker="o", markersize=3.5, color="0.25")
    axes.set_title(COUNTS[field])
    top = max([1, *values])
    axes.set_ylim(-MARGIN * top, (1 + MARGIN) * top)
    if field == "columns_kept":
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    else:
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if field == "factor_nonzeros":
        axes.yaxis.set_major_formatter(EngFormatter())
