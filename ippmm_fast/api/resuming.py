"""Lets a batch be run again without solving what is done. A folder holds each model's result, or its checkpoint."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from ..errors import InputError
from ..problem import Problem
from ..result import VERDICTS, Basis, Iteration, Result, Status
from ..support import archive
from . import solver
from .thinning import thin_conflict

KIND = "result"
DECIDING = "tol", "crossover", "preset", "cutoff"  # the options that make another answer
SCALARS = [
    "message",
    "objective",
    "primal_error",
    "dual_error",
    "gap",
    "iterations",
    "krylov_iterations",
    "timings",
    "pivots",
    "bound",
]
VECTORS = "x", "y", "z", "activity", "certificate"


def make_folder(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"resume must be the path of a folder, not {path!r}")
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {os.fspath(path)} as the folder to resume from: {error.strerror}") from None
    return os.path.abspath(path)


def solve_unless_done(solve: Callable[..., Result], folder: str, options: dict[str, Any], problem: Problem) -> Result:
    deciding = [options.get(name) or None for name in DECIDING if name != "cutoff"] + [options.get("cutoff")]
    path = os.path.join(folder, archive.digest((problem._minimization(), problem.maximize, *deciding))[:32])
    if (stored := archive.load(f"{path}.result", KIND)) is not None:
        return _result(problem, *stored)
    result = solve(problem, checkpoint=f"{path}.checkpoint")
    if result.status in VERDICTS:
        header = {name: getattr(result, name) for name in (*SCALARS, "status", "history")}
        arrays = {name: vector for name in VECTORS if (vector := getattr(result, name)) is not None}
        archive.save(f"{path}.result", KIND, header, arrays | (vars(result.basis) if result.basis else {}))
    return result


def _result(problem: Problem, header: dict[str, Any], arrays: archive.Arrays) -> Result:
    status, vectors = Status(header["status"]), {name: arrays.get(name) for name in VECTORS}
    fields: dict[str, Any] = {name: header[name] for name in SCALARS} | vectors
    return Result(
        status=status,
        history=tuple(map(Iteration._make, header["history"])),
        basis=Basis(arrays["columns"], arrays["rows"]) if "columns" in arrays else None,
        conflict=partial(thin_conflict, solver.solve, problem, vectors["certificate"])
        if status is Status.INFEASIBLE
        else None,
        **fields,
    )
