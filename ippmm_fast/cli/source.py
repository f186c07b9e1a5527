"""The model that a command is given."""

from ..io.files import read, read_standard_input
from ..problem import Problem
from .outcome import STANDARD_INPUT


def read_model(file: str, relax_integers: bool) -> Problem:
    return read_standard_input(relax_integers) if file == STANDARD_INPUT else read(file, relax_integers)
