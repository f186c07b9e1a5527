"""No front end has a public way to add a solver's name, so `register` reaches for lists that a release may move."""

import sys
from typing import Any


def private(path: str, kind: type | tuple[type, ...], instead: str) -> Any:
    """What the dotted path leads to in an imported package. Look up everything before changing anything."""
    package, *steps = path.split(".")
    found: Any = sys.modules[package]
    version = getattr(found, "__version__", "of this version")
    for step in steps:
        found = getattr(found, step, None)
    if not isinstance(found, kind):
        raise RuntimeError(f"cannot register with {package} {version}: {path} is missing or has changed; {instead}")
    return found


def include(entry: object, *lists: list[Any]) -> None:
    """At the end, so that no package's default solver changes."""
    for entries in lists:
        if entry not in entries:
            entries.append(entry)
