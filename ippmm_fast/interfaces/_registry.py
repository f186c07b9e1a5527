"""Guards against changes in the front ends. None has a public way to add a solver's name, for one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def importing(package: str) -> Iterator[None]:
    """Around imports of names that a package has for its own solvers, and may move."""
    try:
        yield
    except ImportError as error:
        if package not in sys.modules:
            raise
        version = getattr(sys.modules[package], "__version__", "of this version")
        raise ImportError(
            f"the interface of ippmm_fast does not fit {package} {version}: {error}. "
            f"Upgrade ippmm_fast, or install an earlier version of {package}"
        ) from error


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
