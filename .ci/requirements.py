"""Prints the requirements that pyproject.toml has for `build`, `dependencies` or the extras that are named."""

import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

whole = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
groups = {
    "build": whole["build-system"]["requires"],
    "dependencies": whole["project"]["dependencies"],
    **whole["project"]["optional-dependencies"],
}


def requirements(names: list[str]) -> Iterator[str]:
    for name in names:
        for entry in groups[name]:
            own = re.fullmatch(r"ippmm_fast\[(.*)\]", entry)
            yield from requirements(own[1].split(",")) if own else [entry]


print(*dict.fromkeys(requirements(sys.argv[1:])), sep="\n")
