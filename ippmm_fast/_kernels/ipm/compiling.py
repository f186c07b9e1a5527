"""Compiles a vector pass with Numba, whatever state its cache and its switches are in."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import cfunc, config
from numba.core.caching import FunctionCache

# Sums may be reordered and maxima may miss a NaN, so that loops vectorize. A NaN still reaches the sums.
_FLAGS = {"fastmath": {"reassoc", "nsz", "contract", "nnan"}, "error_model": "numpy"}
_compiled: list[Any] = []  # owns the machine code behind the addresses


def compile_pass(function: Callable[..., None], signature: Any) -> int:
    """The address of its C function."""
    # NUMBA_DISABLE_JIT is for debugging the user's own functions. It also turns off Numba's own helpers, such as `max`.
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
    try:
        _compiled.append(_compile(function, signature))
    finally:
        config.DISABLE_JIT = disabled
    return int(_compiled[-1].address)


def _compile(function: Callable[..., None], signature: Any) -> Any:
    # A damaged file fails in any way that unpickling can, and a missing or full folder in others.
    with suppress(Exception):
        return cfunc(signature, cache=True, **_FLAGS)(function)
    with suppress(Exception):
        FunctionCache(function).flush()
        return cfunc(signature, cache=True, **_FLAGS)(function)
    return cfunc(signature, **_FLAGS)(function)
