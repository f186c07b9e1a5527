"""The options of a solve, validated."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError

if TYPE_CHECKING:
    from ..result import Iteration

CHOICES = {
    "method": ("auto", "pcg", "minres", "direct"),
    "preset": ("default", "paper"),
    "factorization": ("auto", "native", "cholmod"),
}


@dataclass(slots=True)
class Options:
    """docs/api.md describes each. None leaves the choice to the solver."""

    tol: float = 1e-8
    method: str = "auto"
    preset: str = "default"
    factorization: str = "auto"
    threads: int | None = None
    time_limit: float | None = None
    max_iterations: int | None = None
    memory_limit: float | None = None
    presolve: bool | None = None
    fold: bool | None = None
    low_rank: bool | None = None
    active_set: bool | None = None
    crossover: bool = False
    verbose: bool = False
    callback: Callable[[Iteration], object] | None = None
    max_pivots: int | None = None
    cutoff: float | None = None
    checkpoint: str | None = None
    checkpoint_seconds: float = 60.0
    log: Any = None  # a path, or a logging.Logger

    def builds_like(self, other: Options) -> bool:
        """Whether what a solve with these options has set up serves one with the others."""
        return all(getattr(self, name) == getattr(other, name) for name in _STRUCTURAL)


_STRUCTURAL = "method", "preset", "factorization", "memory_limit", "presolve", "fold", "crossover"
_DEFAULTS = {field.name: field.default for field in fields(Options)}


def parse_options(given: dict[str, Any], others: Options | None = None) -> Options:
    """Check keyword arguments. None stands for an option's default, and `others` has those that are not given."""
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name not in _DEFAULTS:
            close = difflib.get_close_matches(name, _DEFAULTS, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the options are {', '.join(_DEFAULTS)}"
            raise InputError(f"unknown option {name!r}: {hint}")
        values[name] = _DEFAULTS[name] if value is None else _checked(name, value)
    return Options(**values) if others is None else replace(others, **values)


def _checked(name: str, value: Any) -> Any:
    number = isinstance(value, float | int | Real) and not isinstance(value, bool)
    convert: Callable[[Any], Any]
    if name == "tol":
        valid, convert, expected = number and 0 < value < 1, float, "a number between 0 and 1"
    elif name in ("threads", "max_iterations", "max_pivots"):
        least = 1 if name == "threads" else 0
        valid = number and isinstance(value, int | Integral) and int(value) >= least
        convert, expected = int, f"a whole number, at least {least}"
    elif name == "cutoff":
        valid, convert, expected = number and not math.isnan(value), float, "a number"
    elif name == "log" and callable(getattr(value, "info", None)) and callable(getattr(value, "warning", None)):
        return value
    elif name in ("checkpoint", "log"):
        valid, convert = isinstance(value, str | os.PathLike) and os.fspath(value) != "", os.fsdecode
        expected = "a path" if name == "checkpoint" else "a path or a logging.Logger"
    elif name in ("time_limit", "checkpoint_seconds"):
        valid, convert, expected = number and value >= 0, float, "a number of seconds, at least 0"
    elif name == "memory_limit":
        valid, convert, expected = number and 0 < value <= math.inf, float, "a positive number of megabytes"
    elif name in CHOICES:
        valid = isinstance(value, str) and value in CHOICES[name]
        convert, expected = str, "one of " + ", ".join(map(repr, CHOICES[name]))
    elif name == "callback":
        valid, convert, expected = callable(value), lambda function: function, "a function of one argument"
    else:
        valid, convert, expected = isinstance(value, int | np.bool_) and value in (0, 1), bool, "True or False"
    if not valid:
        raise InputError(f"option {name} must be {expected}, not {value!r}")
    return convert(value)


def with_our_spelling(given: dict[str, Any]) -> dict[str, Any]:
    """Takes the names and values by which other solvers' users say the same."""
    ours = {}
    for name, value in given.items():
        word = str(name).replace("_", "").replace("-", "").lower()
        name = _SPELLINGS.get(word, name)
        if isinstance(value, int) and not isinstance(value, bool):
            if value == (0 if name == "threads" else -1) and name in ("threads", "presolve", "crossover"):
                value = None
            elif name in ("presolve", "crossover") and 1 < value <= 5:
                value = True
        elif name == "presolve" and isinstance(value, str):
            value = {"on": True, "off": False, "choose": None}.get(value, value)
        ours[name] = value
    return ours


_SPELLINGS = {name.replace("_", ""): name for name in _DEFAULTS} | {"logfile": "log", "logpath": "log"}
