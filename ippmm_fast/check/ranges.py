"""The sizes of a model's numbers, and what to say of those that may cost accuracy."""

import numpy as np

from ..model import Floats, Model

WIDE_RANGE = 1e9  # largest over smallest: past this, double precision leaves fewer digits than the default tol
TINY, HUGE = 1e-9, 1e9  # beyond these, a number is more often round-off or a stand-in for infinity than data
PENALTY = 1e6  # times the lower quartile of the costs
TITLES = {"A": "A", "Q": "Q", "c": "costs", "row_bounds": "row bounds", "bounds": "variable bounds"}

Extremes = tuple[float, float] | None


def ranges_of(model: Model) -> dict[str, Extremes]:
    return {
        "A": _extremes(model.A.data),
        "Q": None if model.Q is None else _extremes(model.Q.data),
        "c": _extremes(model.c),
        "row_bounds": _extremes(np.concatenate([model.row_lower, model.row_upper])),
        "bounds": _extremes(np.concatenate([model.lower, model.upper])),
    }


def scaling_advice(name: str, smallest: float, largest: float) -> str | None:
    if largest > HUGE and name.endswith("bounds"):
        return f"sizes reach {largest:.3g}; if that means no bound, write 1e20 or more, and otherwise change units"
    if largest > WIDE_RANGE * smallest:
        return f"sizes run from {smallest:.3g} to {largest:.3g}, which may cost accuracy; change units or drop noise"
    if largest > HUGE or largest < TINY:
        return f"the largest size is {largest:.3g}; choose units that bring it nearer to 1"
    return None


def opening_lines(model: Model, crossover: bool) -> list[str]:
    """Of a log."""
    ranges = {name: extremes for name, extremes in ranges_of(model).items() if extremes}
    sizes = "; ".join(f"{TITLES[name]} {low:.0e} to {high:.0e}" for name, (low, high) in ranges.items())
    lines = [f"ranges: {sizes}"] if ranges else []
    lines += [f"warning: {TITLES[name]}: {text}" for name in ranges if (text := scaling_advice(name, *ranges[name]))]
    costs = np.abs(model.c[model.c != 0])
    if not crossover and len(costs) and costs.max() > PENALTY * np.quantile(costs, 0.25):
        lines.append(
            f"warning: a cost of {costs.max():.3g} can hide errors in the ordinary ones within the tolerance; "
            "use crossover, which prices each column by its own cost"
        )
    return lines


def _extremes(values: Floats) -> Extremes:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return (float(sizes.min()), float(sizes.max())) if sizes.size else None
