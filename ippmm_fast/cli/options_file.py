"""Reads a file of options, one `name = value` a line. docs/cli.md describes it."""

import contextlib
import re
from dataclasses import fields
from typing import Any

from ..errors import InputError
from ..io.encoding import matching_lines, short_group
from ..io.report import Report
from ..runtime.options import CHOICES, Options, parse_options, with_our_spelling
from .spelling import closest, plain

NAMES = tuple(field.name for field in fields(Options) if field.name != "callback")
PATHS = "checkpoint", "log"
STATEMENT = re.compile(rb"(?m)^[^\S\n]*+([^#\n]*[^#\s])")  # a line without its comment and its outer blanks
SETTING = re.compile(r"""([\w-]+)(?:\s*[=:]\s*|\s+)(?![\s=:])(["']?)(.+)\2""")
WORDS = {
    **dict.fromkeys(("true", "on", "yes"), True),
    **dict.fromkeys(("false", "off", "no"), False),
    **dict.fromkeys(("auto", "choose", "default", "none"), None),
}


def read_options(path: str) -> dict[str, Any]:
    """Checked keyword arguments for a Solver, without those that the file leaves at their defaults."""
    report = Report(path)
    options: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for number, match in matching_lines(STATEMENT, report):
        if setting := short_group(match, 1, number, report).strip():
            try:
                name, value = _parsed(setting)
            except InputError as error:
                raise report.error(str(error), number) from None
            if options.setdefault(name, value) != value:
                raise report.error(f"{name} already has another value, from line {lines[name]}", number)
            lines.setdefault(name, number)
    return {name: value for name, value in options.items() if value is not None}


def _parsed(setting: str) -> tuple[str, Any]:
    if not (match := SETTING.fullmatch(setting)):
        raise InputError(f"expected `name = value`, and found {setting!r:.80}")
    (name,) = with_our_spelling({plain(match[1]): None})
    if name not in NAMES:
        meant = closest(name, NAMES)
        hint = f"did you mean {meant!r}?" if meant else f"the options are {', '.join(NAMES)}"
        raise InputError(f"unknown option {match[1]!r:.80}: {hint}")
    value = match[3] if name in PATHS else with_our_spelling({name: _value(name, match[3])})[name]
    try:
        parse_options({name: value})
    except InputError as error:
        demand = str(error).removesuffix(f", not {value!r}")
        raise InputError(f"{demand}, not {match[3]!r:.80}") from None
    return name, value


def _value(name: str, text: str) -> Any:
    """The text alone gives the type, which `parse_options` then checks: a new option needs nothing here."""
    word = text.lower()
    if word in CHOICES.get(name, ()):
        return word
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return WORDS.get(word, text)
