"""Runs the iterations on a model until there is a checked verdict, or nothing is left to try."""

from .analysis import analyze
from .carry import Carry
from .evidence import Evidence
from .log import Log
from .presets import choose_preset
from .search import Search

__all__ = ["Carry", "Evidence", "Log", "Search", "analyze", "choose_preset"]
