"""The models that the benchmarks run on: the generated families, and the files in $IPPMM_MODELS if that is set."""

import os
from pathlib import Path

import ippmm_fast as ip

from .families import FAMILIES


def model_files():
    folder = os.environ.get("IPPMM_MODELS")
    return {path.name: path for path in sorted(Path(folder).iterdir()) if path.is_file()} if folder else {}


def model_names():
    return [*FAMILIES, *model_files()]


def load(name):
    if name in FAMILIES:
        family, size = FAMILIES[name]
        return family(size)
    return ip.read(model_files()[name], relax_integers=True)


def compile_kernels():
    ip.solve(ip.Problem([1.0, 2.0], [[1.0, 1.0]], 1.0), presolve=False)


def solved(problem, **options):
    """A benchmark of a solve that failed would measure nothing."""
    result = ip.solve(problem, **options)
    if result.status != "optimal":
        raise RuntimeError(result.message)
    return result
