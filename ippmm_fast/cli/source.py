"""The model that a command is given."""

from contextlib import closing

from ..io.files import read, read_standard_input
from ..problem import Problem
from ..runtime.output import Output
from .outcome import STANDARD_INPUT


def read_model(file: str, relax_integers: bool, verbose: bool = False, log: str | None = None) -> Problem:
    with closing(Output(verbose, log)) as output:
        output.keep_talking(lambda: "reading")
        return read_standard_input(relax_integers) if file == STANDARD_INPUT else read(file, relax_integers)
