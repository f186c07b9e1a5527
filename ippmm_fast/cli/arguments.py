"""The commands and their flags."""

import os
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace, RawDescriptionHelpFormatter
from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

from .._version import __version__
from ..errors import InputError
from ..runtime.options import CHOICES, Options, parse_options
from .outcome import BAD_INPUT, STANDARD_INPUT, notice
from .spelling import closest

MODEL_HELP = "an MPS, QPS, LP or .mat file, or - for standard input; text may be compressed (.gz, .bz2, .xz)"
EXIT_CODES_HELP = """exit codes:
  0 optimal   2 bad input   3 infeasible   4 unbounded   5 no verdict (a limit or
  numerical trouble)   6 cutoff   1 any other failure   130 stopped by Ctrl-C"""
RELAX_CODES_HELP = """exit codes:
  0 relaxed, or feasible as it is   2 bad input   3 no allowed moves suffice
  4 unbounded once relaxed   5 a limit or numerical trouble   1 any other failure"""
CONFLICT_CODES_HELP = """exit codes:
  0 feasible   2 bad input   3 infeasible   5 no verdict (a limit or numerical
  trouble)   1 any other failure   130 stopped by Ctrl-C"""
# The boolean options, each of which gets --NAME and --no-NAME.
SWITCHES = {
    "presolve": "reduce the model first (default: as the preset says)",
    "fold": "merge a symmetric model's interchangeable rows and columns (default: automatic)",
    "low_rank": "the preconditioner's low-rank update (default: automatic)",
    "active_set": "try to finish a QP early from a guess at its active bounds (default: automatic)",
}
BASIS_FLAGS = {"ranging": "--ranging", "read_basis": "--read-basis", "write_basis": "--write-basis"}


def parse(argv: Sequence[str] | None) -> Namespace:
    """The solver's options are collected in the dictionary `options`. A usage error exits with 2."""
    parser = ArgumentParser(prog="ippmm", description="Solve linear and convex quadratic programs.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"ippmm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, epilog: str | None = None) -> ArgumentParser:
        added = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=RawDescriptionHelpFormatter,
        )
        added.add_argument("--relax-integers", action="store_true", help="treat integer variables as continuous")
        return added

    _add_solve(command("solve", "solve a model, or many", EXIT_CODES_HELP))
    _add_conflict(command("conflict", "find rows and bounds that cannot all hold", CONFLICT_CODES_HELP))
    _add_relax(
        command("relax", "find the least moves of sides and bounds that make a model feasible", RELAX_CODES_HELP)
    )
    info = command("info", "show a model's sizes, its scaling and the predicted size of its factor")
    info.add_argument("file", metavar="FILE", help=MODEL_HELP)
    info.add_argument("--json", action="store_true", help="print one JSON object")
    convert = command("convert", "write a model in another format")
    convert.add_argument("file", metavar="FILE", help=MODEL_HELP)
    convert.add_argument("output", metavar="OUTPUT", help="ends in .mps, .qps or .lp, and then may add .gz, .bz2, .xz")

    words = sys.argv[1:] if argv is None else list(argv)
    if words:
        _check_first_word(words[0], parser, commands.choices)
    arguments, extra = parser.parse_known_args(words)
    chosen = commands.choices[arguments.command]
    unknown = [word.partition("=")[0] for word in extra if word.startswith("-") and word != STANDARD_INPUT]
    if arguments.command == "solve" and not unknown:
        arguments.files += extra  # argparse stops collecting files at the first flag
    elif extra:
        chosen.error(f"unrecognized arguments: {' '.join(extra)}{_suggestion(unknown, chosen)}")
    arguments.basis_flags = [flag for name, flag in BASIS_FLAGS.items() if vars(arguments).get(name) is not None]
    if arguments.basis_flags:
        arguments.crossover = True
    arguments.options = _solver_options(arguments, chosen)
    if vars(arguments).get("options_file") is not None:
        _add_from_file(arguments, chosen)
    return arguments


def _check_first_word(word: str, parser: ArgumentParser, commands: Collection[str]) -> None:
    """Other solvers take the file with no command before it."""
    if word in commands or word in _flags(parser):
        return
    if word == STANDARD_INPUT or os.path.isfile(word):
        parser.error(f"a COMMAND comes first; did you mean `ippmm solve {word}`?")
    if meant := closest(word, [*commands, *_flags(parser)]):
        parser.error(f"invalid choice of COMMAND: {word!r}; did you mean {meant}?")


def _suggestion(unknown: Sequence[str], parser: ArgumentParser) -> str:
    meant = [flag for word in unknown if (flag := closest(word, _flags(parser)))]
    return f"; did you mean {' and '.join(meant)}?" if meant else ""


def _flags(parser: ArgumentParser) -> list[str]:
    return [flag for action in parser._actions for flag in action.option_strings]


def _add_solve(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"{MODEL_HELP}; or a folder of them")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--solution", metavar="FILE", help="write the values to a .sol file, or with multipliers to .json or .csv")
    add("--plot", metavar="FILE", help="draw the iterations to a .png, .svg or .pdf file (needs matplotlib)")
    add("--log", metavar="FILE", help="append the iteration log to this file, also with --quiet")
    add("-q", "--quiet", action="store_true", help="no iteration log, progress bar or summary table")
    add(
        "--verbose",
        action="store_const",
        const=True,
        help="print the iteration log (default for one model)",
    )

    default = Options()
    add = parser.add_argument_group("solver options").add_argument
    add("--tol", type=float, help=f"largest primal error, dual error and gap at an optimum (default {default.tol:g})")
    add("--method", choices=CHOICES["method"], help="how to solve the Newton systems (default auto)")
    add("--preset", choices=CHOICES["preset"], help="paper selects the published settings and stopping rule")
    add("--factorization", choices=CHOICES["factorization"], help="built in, or CHOLMOD if installed (default auto)")
    add("--threads", type=int, metavar="N", help="threads for each solve (default: share out the available cores)")
    add("--time-limit", type=float, metavar="SECONDS", help="for each solve (default none)")
    add("--max-iterations", type=int, metavar="N", help="interior point iterations (default: as the preset says)")
    add("--max-pivots", type=int, metavar="N", help="of crossover and the simplex methods (default none)")
    add("--cutoff", type=float, metavar="VALUE", help="stop once the optimum is proved to be worse than this")
    add("--memory-limit", type=float, metavar="MB", help="for each solve (default: from the memory available)")
    for name, purpose in SWITCHES.items():
        add(f"--{name.replace('_', '-')}", action=BooleanOptionalAction, help=purpose)
    add("--options-file", metavar="FILE", help="read options from lines of `name = value`; a flag overrides its line")

    add = parser.add_argument_group("vertices", "Ranging and basis files imply --crossover.").add_argument
    add("--crossover", action="store_const", const=True, help="go on to an optimal vertex; polish a QP's solution")
    add("--ranging", action="store_const", const=True, help="show how far each cost and each row's bound can move")
    add("--read-basis", metavar="FILE", help="start from this basis file: MPS, or that of HiGHS")
    add("--write-basis", metavar="FILE", help="write the optimal basis to an MPS basis file")

    add = parser.add_argument_group("long runs").add_argument
    add("--checkpoint", metavar="FILE", help="keep the iterate in this file, and go on from it if it exists")
    add(
        "--checkpoint-seconds",
        type=float,
        metavar="SECONDS",
        help=f"between writes (default {default.checkpoint_seconds:g})",
    )

    add = parser.add_argument_group("many models").add_argument
    add("--resume", metavar="FOLDER", help="keep results and checkpoints here, and skip the models that are done")
    add("--scheduler", metavar="ADDRESS", help="solve on this Dask cluster, whose workers must see the same files")


def _add_conflict(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=MODEL_HELP)
    add("--output", metavar="FILE", help="write the conflict as a model, to a .mps or .lp file")
    add("--json", action="store_true", help="print one JSON object")
    add("--time-limit", type=float, metavar="SECONDS", help="then report the smallest conflict so far (default none)")
    add("--tol", type=float, help=f"largest primal error of a feasible point (default {Options().tol:g})")
    add("--threads", type=int, metavar="N", help="threads for each solve (default: the available cores)")
    add("--memory-limit", type=float, metavar="MB", help="for each solve (default: from the memory available)")


def _add_relax(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=MODEL_HELP)
    add(
        "--rows",
        type=float,
        default=1.0,
        metavar="PRICE",
        help="of moving a row's side by one; inf forbids (default 1)",
    )
    add("--bounds", type=float, default=float("inf"), metavar="PRICE", help="the same for a bound (default inf)")
    add("--output", metavar="FILE", help="write the relaxed model to a .mps or .lp file")
    add("--json", action="store_true", help="print one JSON object")
    add("--verbose", action="store_true", help="print the iteration log")
    add("--crossover", action="store_const", const=True, help="end at a vertex, which moves as few as it can in a tie")
    add("--time-limit", type=float, metavar="SECONDS", help="for both solves together (default none)")
    add("--tol", type=float, help=f"of both solves (default {Options().tol:g})")
    add("--threads", type=int, metavar="N", help="threads for each solve (default: the available cores)")
    add("--memory-limit", type=float, metavar="MB", help="for each solve (default: from the memory available)")


def _solver_options(arguments: Namespace, parser: ArgumentParser) -> dict[str, Any]:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Options) if field.name != "verbose"}
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        try:
            parse_options({name: value})
        except InputError as error:
            parser.error(str(error).replace(f"option {name}", f"--{name.replace('_', '-')}"))
    return options


def _add_from_file(arguments: Namespace, parser: ArgumentParser) -> None:
    from .options_file import read_options  # loads the readers' kernels

    try:
        from_file = read_options(arguments.options_file)
    except InputError as error:
        parser.exit(BAD_INPUT, notice("error", str(error)) + "\n")
    verbose = from_file.pop("verbose", None)
    if arguments.verbose is None and verbose is not None:
        arguments.verbose = bool(verbose)
    arguments.options = from_file | arguments.options
