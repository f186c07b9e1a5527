import os
import shutil
import sys
from pathlib import Path

import pytest

from ippmm_fast.cli import many


def statuses(run):
    return {record["file"]: record["status"] for record in run.records}


def test_a_folder_gives_a_line_for_each_model_and_a_table(ippmm):
    Path("notes.txt").write_text("not a model")
    Path("._best.lp").write_bytes(b"\0\5\26\7")  # macOS leaves these beside the files that it copies
    run = ippmm("solve .")
    found = {os.path.basename(file): status for file, status in statuses(run).items()}
    assert found == {
        **dict.fromkeys(["best.lp", "diet.mps", "warns.mps"], "optimal"),
        **dict.fromkeys(["broken.mps", "concave.lp", "integer.lp"], "error"),
        **dict.fromkeys(["clash.lp", "crossing.lp"], "infeasible"),
        "endless.lp": "unbounded",
    }
    assert run.code == 2 and "9 of 9 models" in run.err and run.err.count("ippmm: error: ") == 3
    assert ["infeasible", "2"] in [line.split()[:2] for line in run.err.splitlines()]


def test_each_warning_stays_with_its_file(ippmm):
    for record in ippmm("solve " + "warns.mps best.lp " * 10).records:
        assert len(record["warnings"]) == (record["file"] == "warns.mps")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("best.lp -q diet.mps", 0),
        ("best.lp integer.lp -q --relax-integers", 0),
        ("best.lp clash.lp -q", 3),
        ("diet.mps diet.mps -q --max-iterations 1", 5),
    ],
)
def test_exit_code(ippmm, line, code):
    run = ippmm(f"solve {line}")
    assert (run.code, len(run.records), run.err) == (code, 2, "")


def test_a_folder_of_one_or_none(ippmm):
    os.mkdir("few")
    assert "few: this folder has no" in ippmm("solve few").err
    shutil.copy("best.lp", "few")
    assert statuses(ippmm("solve few")) == {os.path.join("few", "best.lp"): "optimal"}


def test_the_progress_bar_needs_a_terminal(ippmm, monkeypatch):
    assert "%|" not in ippmm("solve best.lp diet.mps").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "%|" in ippmm("solve best.lp diet.mps").err


def test_ctrl_c_keeps_what_has_finished(ippmm, monkeypatch):
    announce = many._announce

    def then_interrupt(*arguments):
        announce(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(many, "_announce", then_interrupt)
    run = ippmm("solve best.lp diet.mps best.lp")
    assert (run.code, len(run.records)) == (130, 1) and "1 of 3 models" in run.err


def test_scheduler(ippmm):
    distributed = pytest.importorskip("distributed")
    settings = {"processes": False, "host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster:
        run = ippmm(f"solve warns.mps broken.mps clash.lp --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks == 3
    assert statuses(run) == {"warns.mps": "optimal", "broken.mps": "error", "clash.lp": "infeasible"}
    assert run.code == 2 and run.err.count("ippmm: warning: ") == 1
    assert "cannot reach a Dask scheduler" in ippmm("solve best.lp --scheduler nonsense://127.0.0.1:1").err
