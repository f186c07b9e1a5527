import os
import stat
import sys
import threading

import pytest

from ippmm_fast.support.atomic import atomic_write


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "file"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX modes")
def test_links_and_permissions_survive(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    with atomic_write(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (True, b"new", 0o600)


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX pipes")
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(tmp_path / "pipe") as file:
            file.write(b"new")
        assert reader.read() == b"new"


def test_an_error_names_the_target(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"missing.+file"), atomic_write(tmp_path / "missing" / "file"):
        pass


def test_a_reader_that_soon_leaves_does_not_stop_the_write(tmp_path):
    (path := tmp_path / "file").write_bytes(b"old")
    with open(path, "rb") as reader, atomic_write(path) as file:
        file.write(b"new")
        threading.Timer(0.05, reader.close).start()
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"new")


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere an open file can be replaced")
def test_a_file_that_stays_open_is_named_and_kept(tmp_path):
    (path := tmp_path / "held").write_bytes(b"old")
    with open(path, "rb"), pytest.raises(PermissionError, match="held"), atomic_write(path) as file:
        file.write(b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")
