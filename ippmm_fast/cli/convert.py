"""`ippmm convert`."""

from argparse import Namespace

from ..io import write
from .outcome import complain, diagnose, shown_warnings
from .source import read_model


def run(arguments: Namespace) -> int:
    with shown_warnings(arguments.file):
        problem = read_model(arguments.file, arguments.relax_integers)
    try:
        with shown_warnings(arguments.output):
            write(problem, arguments.output)
    except (ValueError, OSError) as error:
        code, message = diagnose(error)
        complain("error", message, arguments.output)
        return code
    return 0
