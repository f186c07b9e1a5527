"""The plain arrays that pass between the layers, which the kernels define."""

from ._kernels.base.records import Csc, Flags, Floats, Ints, Model, Offsets, Pattern, Solution

__all__ = ["Csc", "Flags", "Floats", "Ints", "Model", "Offsets", "Pattern", "Solution"]

Csc.__module__ = __name__  # pickles of a Problem find it by this name, wherever the kernels keep it
