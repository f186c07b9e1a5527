"""Checkpoints, and batches that skip what is done."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.cli import main
from ippmm_fast.drive import checkpoint

from .conditions import assert_optimal

PLAN = families.production_plan(200)
STORED = Path(__file__).parent / "stored" / "checkpoint"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.mark.parametrize("options", [{}, {"crossover": True}, {"threads": 3}], ids=str)
@pytest.mark.parametrize("problem", [PLAN, families.portfolio(100, 5)], ids=["lp", "qp"])
def test_a_solve_goes_on_where_a_limit_left_it(problem, options, path):
    options |= {"active_set": False}
    whole = ip.solve(problem, max_iterations=99, **options)
    watched = ip.solve(problem, max_iterations=99, checkpoint=path, checkpoint_seconds=0, **options)
    assert np.array_equal(watched.x, whole.x) and not path.exists()
    assert ip.solve(problem, max_iterations=4, checkpoint=path, **options).status == "iteration_limit"
    assert_optimal(problem, rest := ip.solve(problem, checkpoint=path, **options | {"threads": 1}))
    assert 0 < rest.iterations <= whole.iterations - 3
    assert not list(path.parent.iterdir())


def test_an_iterate_that_does_not_fit_the_form_is_a_warm_start(path):
    ip.solve(PLAN, max_iterations=ip.solve(PLAN).iterations - 1, checkpoint=path)
    assert_optimal(PLAN, rest := ip.solve(PLAN, checkpoint=path, presolve=False))
    assert rest.iterations < 0.7 * ip.solve(PLAN, presolve=False).iterations


def test_the_first_format_opens(path):
    path.write_bytes((STORED / "diet.checkpoint").read_bytes())
    problem = ip.read(Path(__file__).parent.parent / "examples" / "diet.mps")
    assert_optimal(problem, rest := ip.solve(problem, checkpoint=path))
    assert rest.iterations < ip.solve(problem).iterations


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-1], "damaged"),
        (lambda data: data[:30], "damaged"),
        (lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:], "damaged"),
        (lambda data: b"", "is not a checkpoint"),
        (lambda data: data.replace(b"checkpoint 1", b"checkpoint 2"), "later release"),
        (lambda data: data, "another model"),
    ],
)
def test_a_file_that_does_not_serve_is_refused_and_left(spoil, message, path):
    ip.solve(PLAN, max_iterations=2, checkpoint=path)
    path.write_bytes(content := spoil(path.read_bytes()))
    with pytest.raises(ip.InputError, match=message):
        ip.solve(PLAN._updated(offset=1) if message == "another model" else PLAN, checkpoint=path)
    assert path.read_bytes() == content


def test_a_full_disk_loses_neither_the_solve_nor_the_last_file(path, monkeypatch):
    ip.solve(PLAN, max_iterations=2, checkpoint=path)
    content = path.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(RuntimeWarning, match="No space left"):
        ip.solve(PLAN, max_iterations=2, checkpoint=path)
    assert path.read_bytes() == content and list(path.parent.iterdir()) == [path]
    assert_optimal(PLAN, ip.solve(PLAN, checkpoint=path, checkpoint_seconds=0))
    with pytest.raises(ip.InputError, match="missing or read-only"):
        ip.solve(PLAN, checkpoint=path / "below")


@pytest.mark.skipif(sys.platform == "win32", reason="has no such signal")
def test_sigterm_writes_it_and_the_same_command_finishes(path, capsys):
    ip.write(PLAN, model := path.with_name("plan.mps"))
    words = ["solve", str(model), "--checkpoint", str(path), "--solution", str(path.with_name("plan.sol"))]
    program = f"""import os, sys
from ippmm_fast import cli, drive
from ippmm_fast.drive.log import Log
Log.check_limit = lambda log: log.iterations == 5 and os.kill(os.getpid(), {signal.SIGTERM.value})
sys.exit(cli.main({words}))"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=False).returncode == 143
    assert main(words) == 0
    assert "going on from the iterate" in capsys.readouterr().err and not path.exists()


def test_the_command_keeps_it_until_the_solution_is_written(path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    ip.write(PLAN, model := path.with_name("plan.mps"))
    monkeypatch.setattr("ippmm_fast.cli.solve.write_solution", fail)
    words = ["solve", str(model), "-q", "--checkpoint", str(path), "--checkpoint-seconds", "0"]
    assert main([*words, "--solution", str(path.with_name("plan.sol"))]) == 2
    assert path.exists()


def test_a_batch_skips_what_is_done_and_goes_on_with_the_rest(tmp_path, monkeypatch):
    problems = [ip.Problem([1], [[1]], 2, upper=1), ip.Problem([1, 2], [[1, 1]], 2), PLAN]
    first = ip.solve_many(problems, resume=tmp_path, crossover=True, max_iterations=5)
    assert [result.status for result in first] == ["infeasible", "optimal", "iteration_limit"]
    started, begin = [], checkpoint.Checkpoint.__init__
    monkeypatch.setattr(checkpoint.Checkpoint, "__init__", lambda *given: started.append(1) or begin(*given))
    again = ip.solve_many(problems, resume=tmp_path, crossover=True)
    assert len(started) == 1 and again[2].status == "optimal"
    assert again[0].conflict == first[0].conflict and again[0].bound == np.inf
    assert (again[1].timings, again[1].basis.columns.tolist()) == (first[1].timings, [1, 0])
    with pytest.raises(ip.InputError, match="resume"):
        ip.solve_many(problems, checkpoint=tmp_path / "one")
