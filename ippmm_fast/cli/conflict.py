"""`ippmm conflict`."""

import json
from argparse import Namespace
from typing import Any

from ..io import write
from ..irreducible import Conflict, Undecided, find_conflict
from ..result import Status
from .certificate import conflict_objects
from .outcome import BAD_INPUT, NO_VERDICT, complain, diagnose, exit_code, printable, shown_warnings
from .outputs import check_model_output, write_all
from .source import read_model

FEASIBLE = "the model is feasible, so there is no conflict"


def run(arguments: Namespace) -> int:
    file, found = arguments.file, None
    notes: list[str] = []
    try:
        check_model_output(arguments.output)
        with shown_warnings(file) as notes:
            found = find_conflict(read_model(file, arguments.relax_integers), **arguments.options)
    except Undecided as error:
        code, (message, status) = NO_VERDICT, error.args
    except Exception as error:
        status, (code, message) = "error", diagnose(error)
        complain("error", message, file)
    else:
        code = 0 if found is None else exit_code(Status.INFEASIBLE)
        status, message = ("feasible", FEASIBLE) if found is None else (Status.INFEASIBLE, found.message)
    if found is not None and not write_all((arguments.output, lambda path: _write(found, path))):
        code = BAD_INPUT
    if arguments.json:
        print(json.dumps({"file": file, "status": status, "message": message, "warnings": notes, **_fields(found)}))
    elif status != "error":
        members = () if found is None else found.members
        print(f"{message[0].upper()}{message[1:]}{':' if members else '.'}")
        for member in members:
            print(printable(f"  {member}"))
    return code


def _write(found: Conflict, path: str) -> None:
    with shown_warnings(path):
        write(found.problem, path)


def _fields(found: Conflict | None) -> dict[str, Any]:
    return {} if found is None else {"irreducible": found.irreducible, "conflict": conflict_objects(found.members)}
