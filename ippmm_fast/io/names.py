"""Gives every row and column a name of its own that a format can hold."""

from collections.abc import Callable, Sequence

from .report import Report


def unused(name: str, taken: set[str]) -> str:
    """`name`, or else `name` with the first free number after it. It joins `taken`."""
    free, number = name, 0
    while free in taken:
        number += 1
        free = f"{name}_{number}"
    taken.add(free)
    return free


def distinct(names: Sequence[str], prefix: str, fits: Callable[[str], object]) -> tuple[list[str], list[int]]:
    """Replace each name that does not fit, or repeats an earlier one, with the prefix and its position from 1.

    Return the names, and where they were replaced.
    """
    taken: set[str] = set()
    replaced = []
    for k, name in enumerate(names):
        if name in taken or not fits(name):
            replaced.append(k)
        else:
            taken.add(name)
    result = list(names)
    for k in replaced:
        result[k] = unused(f"{prefix}{k + 1}", taken)
    return result, replaced


def writable(
    names: Sequence[str] | None, count: int, noun: str, fits: Callable[[str], object], report: Report
) -> list[str]:
    """The names to write for the rows or the columns, as `noun` says."""
    prefix = noun[0].upper()
    if names is None:
        return [f"{prefix}{k + 1}" for k in range(count)]
    result, replaced = distinct(names, prefix, fits)
    if replaced:
        k = replaced[0]
        cause = f"the {noun} name {names[k]!r:.80} is repeated or does not fit the format, and becomes {result[k]!r}"
        report.warn(cause, count=len(replaced))
    return result


def title(name: str, report: Report) -> str:
    """The model's name, on one line."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())
    if line.split() != name.split() or "\n" in name:
        report.warn(f"the model's name {name!r:.80} does not fit the format, and becomes {line!r:.80}")
    return line
