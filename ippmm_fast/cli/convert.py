"""`ippmm convert`."""

from argparse import Namespace

from ..io import read, write
from .outcome import complain, diagnose, shown_warnings


def run(arguments: Namespace) -> int:
    with shown_warnings(arguments.file):
        problem = read(arguments.file, relax_integers=arguments.relax_integers)
    try:
        with shown_warnings(arguments.output):
            write(problem, arguments.output)
    except (ValueError, OSError) as error:
        code, message = diagnose(error)
        complain("error", message, arguments.output)
        return code
    return 0
