"""Gives a vector pass its machine code: from the cache if it is there, since importing Numba outlasts a small solve."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from typing import Any

import llvmlite

from ..base.address_space import require_address_space
from . import code_cache

try:
    import llvmlite.binding as llvm
except OSError:  # whose message says that the library may be missing
    require_address_space(192 << 20, "loading LLVM")
    raise

# Numba's settings may change the code, except these, which joblib and others set for each process.
IDLE_SETTINGS = {"NUMBA_CACHE_DIR", "NUMBA_DISABLE_JIT", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER"}
ENTRY = "ippmm_pass"  # the C function in each object file
# Bytes that may be mapped, with a margin: to load a pass, to compile one, and to import Numba for the first.
TO_LINK, TO_COMPILE, TO_IMPORT = 8 << 20, 48 << 20, 96 << 20
_owners: list[Any] = []  # of the machine code behind the addresses


def compile_pass(function: Callable[..., None]) -> int:
    """The address of its C function. Code that was just compiled is loaded like cached code, so the bits agree."""
    key = _key(function)
    code = None if key is None else code_cache.load(function.__name__, key)
    if code is None:
        code = _numba().object_file(function, ENTRY)
        if code is not None and key is not None:
            code_cache.store(function.__name__, key, code)
    if code is not None:
        require_address_space(TO_LINK, "loading machine code")
        with suppress(AttributeError, TypeError, RuntimeError):  # a later llvmlite may link in another way
            return _linked(code)
    _owners.append(_numba().in_memory(function))
    return int(_owners[-1].address)


def _numba() -> Any:
    require_address_space(TO_COMPILE + ("numba" not in sys.modules) * TO_IMPORT, "compiling")
    from . import numba_code

    return numba_code


def _key(function: Callable[..., None]) -> bytes | None:
    """A digest of all that the code depends on, or None where the sources cannot be read, as in a frozen program."""
    numba = find_spec("numba")
    if numba is None or numba.origin is None:
        return None
    sources = (
        function.__code__.co_filename,
        __file__,
        os.path.join(os.path.dirname(__file__), "numba_code.py"),
        os.path.join(os.path.dirname(numba.origin), "_version.py"),
    )
    settings = sorted(
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in IDLE_SETTINGS
    )
    digest = hashlib.sha256(ascii((function.__qualname__, llvmlite.__version__, _processor(), settings)).encode())
    try:
        for source in sources:
            with open(source, "rb") as file:
                digest.update(hashlib.sha256(file.read()).digest())
    except OSError:
        return None
    return digest.digest()


@cache
def _processor() -> tuple[str, str, str]:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system, and then Numba goes by the name alone
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _linked(code: bytes) -> int:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.check_jit_execution()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly("", llvm.create_context()), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    # Never freed: at exit, a daemon thread may still be in a pass.
    address = int(engine.get_function_address(ENTRY))
    engine.detach()
    _owners.append((engine, code))
    return address
