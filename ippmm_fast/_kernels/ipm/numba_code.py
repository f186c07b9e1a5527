"""Compiles a vector pass with Numba, whatever state its switches are in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba import cfunc, config, njit, types

# Sums may be reordered and maxima may miss a NaN, so that loops vectorize. A NaN still reaches the sums.
_FLAGS = {"fastmath": {"reassoc", "nsz", "contract", "nnan"}, "error_model": "numpy"}
_DOUBLES = types.CPointer(types.float64)
_SIGNATURE = types.void(types.CPointer(_DOUBLES), types.CPointer(types.int64), _DOUBLES, _DOUBLES)
# Numba's functions first take places for a result and an exception. Its own C wrapper reports the exception through
# Numba's runtime, which a warm start does not load. A pass has neither result nor exception.
_WRAPPER = """
define void @{entry}({2} %v, {3} %span, {4} %arguments, {5} %out) {{
  %result.place = alloca i64
  %exception.place = alloca i64
  %result = bitcast i64* %result.place to {0}
  %exception = bitcast i64* %exception.place to {1}
  call i32 @"{name}"({0} %result, {1} %exception, {2} %v, {3} %span, {4} %arguments, {5} %out)
  ret void
}}
"""


def compiled_pass(function: Callable[..., None]) -> Any:
    with _jit_enabled():
        return njit(_SIGNATURE, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)(_with_vector_max(function))


def object_file(function: Callable[..., None], entry: str) -> bytes | None:
    """Code for this processor with the C function `entry`, or None if it would not run without Numba."""
    try:
        return _emitted(compiled_pass(function), entry)
    except Exception:  # a later Numba may have other switches, or lay out its functions in another way
        return None


def in_memory(function: Callable[..., None]) -> Any:
    """Numba's own C function, which has an `address` and cannot be stored."""
    with _jit_enabled():
        try:
            return cfunc(_SIGNATURE, **_FLAGS)(_with_vector_max(function))
        except Exception:  # slower, but it takes nothing but Numba's documented interface
            return cfunc(_SIGNATURE, **_FLAGS)(function)


def _larger(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        from llvmlite import ir

        kind = values[0].type
        maximum = builder.module.declare_intrinsic("llvm.maxnum", [kind], ir.FunctionType(kind, [kind, kind]))
        return builder.call(maximum, values, fastmath=("nnan", "nsz"))

    return types.float64(types.float64, types.float64), generate


def _with_vector_max(function: Callable[..., None]) -> Callable[..., None]:
    """In a pass, `max` takes two doubles. Numba's own is a compare and a select, which keep a whole loop scalar."""
    from numba.extending import intrinsic

    return FunctionType(function.__code__, {**function.__globals__, "max": intrinsic(_larger)})


def _emitted(compiled: Any, entry: str) -> bytes | None:
    overload = compiled.overloads[_SIGNATURE.args]
    text, name = compiled.inspect_llvm(_SIGNATURE.args), overload.fndesc.mangled_name
    context = llvm.create_context()
    with llvm.parse_assembly(text, context) as module:
        kinds = [str(argument.type) for argument in module.get_function(name).arguments]
        needed = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    # LLVM ends the process when it cannot find a symbol.
    if len(kinds) != 2 + len(_SIGNATURE.args) or not all(symbol.startswith("llvm.") for symbol in needed):
        return None
    triple, processor, features = overload.library.codegen.magic_tuple()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as Numba chooses
    machine = target.create_target_machine(processor, features, config.OPT, relocation, "jitdefault", jit=True)
    with llvm.parse_assembly(text + _WRAPPER.format(*kinds, entry=entry, name=name), llvm.create_context()) as module:
        module.verify()
        return bytes(machine.emit_object(module))


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for debugging the user's own functions. It also turns off Numba's helpers, such as `max`."""
    disabled, config.DISABLE_JIT = getattr(config, "DISABLE_JIT", 0), 0
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled
