"""Runs the iterations on a model until there is a checked verdict, or nothing is left to try."""

from .analysis import analyze
from .log import Log
from .outliers import Search
from .presets import choose_preset
from .verify import Evidence
from .warm_state import Carry

__all__ = ["Carry", "Evidence", "Log", "Search", "analyze", "choose_preset"]
