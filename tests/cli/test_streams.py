"""Standard streams that cannot be written. Each run is a process, because Python flushes them again as it exits."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import ippmm_fast as ip

pytestmark = pytest.mark.usefixtures("ippmm")
FULL = "ippmm: error: cannot write to standard output: No space left on device\n"


def shell(line, **streams):
    command = [sys.executable, "-m", "ippmm_fast", *line.split()]
    if ">" in line:
        if sys.platform != "linux":
            pytest.skip("needs a POSIX shell and /dev/full")
        command = ["sh", "-c", f'exec "$0" -m ippmm_fast {line}', sys.executable]
    environment = os.environ | {"PYTHONPATH": str(Path(ip.__file__).parents[1]), "PYTHONUNBUFFERED": ""}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, env=environment, text=True, timeout=120, **streams)


@pytest.fixture
def unread():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("redirection", "code"),
    [("2>/dev/full", 0), ("2>&-", 0), (">&-", 0), ("<&- >&- 2>&-", 0), (">/dev/full", 2), (">/dev/full 2>&1", 2)],
)
def test_the_files_of_a_solve_are_written(redirection, code):
    run = shell(f"solve warns.mps --solution out.sol --write-basis out.bas {redirection}")
    assert (run.returncode, Path("out.sol").read_text()) == (code, "=obj= 2.0\np 2.0\n")
    assert Path("out.bas").read_text().endswith("ENDATA\n")
    assert "Traceback" not in run.stderr and "Exception" not in run.stderr


@pytest.mark.parametrize(("streams", "code"), [(["stderr"], 0), (["stdout"], 141), (["stdout", "stderr"], 141)])
def test_a_pipe_that_nobody_reads(unread, streams, code):
    run = shell("solve warns.mps --solution out.json", **dict.fromkeys(streams, unread))
    assert run.returncode == code
    assert json.loads(Path("out.json").read_text())["objective"] == pytest.approx(2)
    assert "Broken" not in (run.stderr or "")


@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
@pytest.mark.parametrize(
    ("line", "code", "records"),
    [("solve --verbose warns.mps clash.lp", 3, 2), ("solve --json broken.mps", 2, 1), ("info --json warns.mps", 0, 1)],
)
def test_a_lost_log_leaves_the_results_alone(redirection, line, code, records):
    run = shell(f"{line} {redirection}")
    assert (run.returncode, len([json.loads(line) for line in run.stdout.splitlines()])) == (code, records)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("convert warns.mps out.lp >&- 2>/dev/full", 0),
        ("conflict clash.lp --output out.lp >&- 2>&-", 3),
        ("conflict clash.lp --output out.lp >/dev/full", 2),
    ],
)
def test_models_are_written(line, code):
    assert shell(line).returncode == code
    assert "p" in ip.read("out.lp").col_names


@pytest.mark.parametrize("line", ["--help", "info best.lp", "solve best.lp clash.lp"])
def test_a_lost_result_is_an_error(line):
    run = shell(f"{line} >/dev/full")
    assert (run.returncode, run.stderr) == (2, FULL)


def test_a_mistake_in_the_flags_keeps_its_code():
    assert shell("solve --tol 2>/dev/full").returncode == 2
