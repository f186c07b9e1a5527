"""`ippmm relax`."""

import json
import math
from argparse import Namespace

from ..io import write
from ..relaxation import Relaxation, relax
from ..result import Status
from .outcome import BAD_INPUT, complain, diagnose, exit_code, failure_record, printable, shown_warnings
from .outputs import check_model_output, write_all
from .source import read_model

MOVE_KEYS = ("kind", "name", "side", "bound", "amount")


def run(arguments: Namespace) -> int:
    file = arguments.file
    try:
        check_model_output(arguments.output)
        with shown_warnings(file) as notes:
            problem = read_model(file, arguments.relax_integers, bool(arguments.verbose))
            found = relax(problem, arguments.rows, arguments.bounds, verbose=arguments.verbose, **arguments.options)
    except Exception as error:
        code, message = diagnose(error)
        complain("error", message, file)
        if arguments.json:
            print(json.dumps(failure_record(file, message)))
        return code
    written = write_all((arguments.output, lambda path: _write(found, path)))
    if arguments.json:
        figures = {
            name: value if math.isfinite(value := getattr(found, name)) else None for name in ("total", "objective")
        }
        moves = [{key: getattr(move, key) for key in MOVE_KEYS} for move in found.moves]
        head = {"file": file, "status": found.status, "message": found.message}
        print(json.dumps(head | figures | {"warnings": notes, "moves": moves}))
    else:
        lines = str(found).splitlines()[: 1 + math.isfinite(found.total)] + [f"  {move}" for move in found.moves]
        print("\n".join(map(printable, lines)))
    return exit_code(Status(found.status)) if written else BAD_INPUT


def _write(found: Relaxation, path: str) -> None:
    if not math.isfinite(found.total):
        complain("warning", "not written, because no relaxation was found", path)
        return
    with shown_warnings(path):
        write(found.problem, path)
