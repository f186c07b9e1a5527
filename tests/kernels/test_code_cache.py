"""The cache of the Numba passes' machine code."""

import ctypes
import errno
import os
import platform
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippmm_fast._kernels.ipm import code_cache, compiling, numba_code

KEY, CODE = b"k" * 32, b"code" * 5000
posix = pytest.mark.skipif(sys.platform == "win32", reason="POSIX modes and pipes")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "ippmm_fast"


@pytest.fixture
def stored(folder):
    umask = os.umask(0)
    try:
        code_cache.store("pass", KEY, CODE)
    finally:
        os.umask(umask)
    assert code_cache.load("pass", KEY) == CODE
    (path,) = folder.iterdir()
    return path


def doubled(v, span, arguments, out):
    out[0] = 2 * arguments[0]


def call(address):
    argument, out = ctypes.c_double(21), ctypes.c_double()
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)(address)(None, None, ctypes.byref(argument), ctypes.byref(out))
    return out.value


def test_a_pass_is_compiled_once(folder, monkeypatch):
    assert call(compiling.compile_pass(doubled)) == 42
    monkeypatch.delattr(numba_code, "object_file")
    assert call(compiling.compile_pass(doubled)) == 42


def test_code_that_needs_numbas_runtime_is_used_but_not_stored(folder):
    def listed(v, span, arguments, out):
        out[0] = sum([arguments[0] for _ in range(2)])

    assert call(compiling.compile_pass(listed)) == 42
    assert not folder.exists()


@pytest.mark.parametrize(
    "name",
    [
        "ippmm_fast._kernels.ipm.numba_code.njit",
        "numba.extending.intrinsic",
        "numba.core.dispatcher.Dispatcher.inspect_llvm",
        "llvmlite.binding.ObjectFileRef",
    ],
)
def test_a_change_in_numba_or_llvmlite_stops_no_pass(folder, monkeypatch, name):
    monkeypatch.setattr(name, None)
    assert call(compiling.compile_pass(doubled)) == 42


def test_the_key_follows_the_source_the_settings_the_version_and_the_processor(tmp_path, monkeypatch):
    source, names = tmp_path / "passes.py", {}
    source.write_text("def f(): return 1")
    exec(compile(source.read_text(), str(source), "exec"), names)
    keys = [compiling._key(names["f"])]
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert compiling._key(names["f"]) == keys[0]
    for change in (
        lambda: source.write_text("def f(): return 2"),
        lambda: monkeypatch.setenv("NUMBA_CPU_NAME", "other"),
        lambda: monkeypatch.setattr("llvmlite.__version__", "0"),
        lambda: monkeypatch.setattr(compiling, "_processor", lambda: "other"),
    ):
        change()
        keys.append(compiling._key(names["f"]))
    assert len(set(keys)) == 5
    source.unlink()
    assert compiling._key(names["f"]) is None


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1], lambda data: data[:-1] + b"!"])
def test_a_damaged_file_is_written_again(stored, damage):
    stored.write_bytes(damage(stored.read_bytes()))
    assert code_cache.load("pass", KEY) is None
    code_cache.store("pass", KEY, CODE)
    assert code_cache.load("pass", KEY) == CODE


def test_another_key_with_the_same_file_name_is_refused(stored):
    assert code_cache.load("pass", KEY[:-1] + b"!") is None


@posix
def test_a_pipe_in_its_place_is_not_waited_for(stored):
    stored.unlink()
    os.mkfifo(stored)
    assert code_cache.load("pass", KEY) is None


@posix
@pytest.mark.parametrize("mode", [0o775, 0o757, 0o1777])
def test_what_others_can_write_is_not_used(stored, folder, mode):
    stored.chmod(mode)
    assert code_cache.load("pass", KEY) is None
    stored.chmod(0o644)
    folder.chmod(mode)
    assert code_cache.load("pass", KEY) is None
    code_cache.store("other", KEY, CODE)
    assert list(folder.iterdir()) == [stored]


@pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="only root can give a file away")
def test_what_another_user_owns_is_not_used(stored, folder):
    for path in (stored, folder):
        os.chown(path, 12345, -1)
        assert code_cache.load("pass", KEY) is None
        os.chown(path, 0, -1)


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere the modes tell")
def test_a_folder_outside_the_profile_is_not_used(stored, folder, monkeypatch):
    monkeypatch.setenv("USERPROFILE", str(folder.parent)[:-1])
    assert code_cache.load("pass", KEY) is None


def test_a_full_disk_leaves_nothing_behind(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "replace", full)
    code_cache.store("pass", KEY, CODE)
    assert not list(folder.iterdir())


def test_the_users_cache_serves_when_the_package_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file where a folder should be stops root as well")
    monkeypatch.setattr(code_cache, "__file__", str(tmp_path / "code_cache.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", str(tmp_path / "home"))
    code_cache.store("pass", KEY, CODE)
    assert code_cache.load("pass", KEY) == CODE and list((tmp_path / "home" / "ippmm_fast").iterdir())


def test_readers_see_a_whole_file_while_others_write(stored, folder):
    def rewrite(_):
        code_cache.store("pass", KEY, CODE)
        return code_cache.load("pass", KEY)

    with ThreadPoolExecutor(4) as executor:
        found = set(executor.map(rewrite, range(100)))
    assert found - ({None} if sys.platform == "win32" else set()) == {CODE}  # it cannot open a file as it is replaced
    assert list(folder.iterdir()) == [stored]


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 instructions")
def test_a_loop_with_a_maximum_is_vectorized():
    def largest(v, span, arguments, out):
        x, size = v[0], 0.0
        for j in range(span[0], span[1]):
            size = max(size, abs(x[j]))
        out[0] = size

    (code,) = numba_code.compiled_pass(largest).inspect_asm().values()
    assert "maxpd" in code
