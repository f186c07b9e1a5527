import json
import os
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import ippmm_fast as ip
from ippmm_fast.runtime.options import Options

DIET_COST = 216.45369406867846  # from HiGHS's simplex method


@pytest.fixture
def intercept(monkeypatch):
    """Records the options that reach the solver, and lets a test add its own."""
    given, added, initialize = {}, {}, ip.Solver.__init__

    def spy(self, problem, **options):
        given.update(options)
        initialize(self, problem, **options | added)

    monkeypatch.setattr(ip.Solver, "__init__", spy)
    return given, added


def test_result_goes_to_standard_output_and_log_to_standard_error(ippmm):
    run = ippmm("solve diet.mps")
    assert run.code == 0 and "optimal" in run.out and "216.4536" in run.out
    assert len(run.err.splitlines()) > 3
    assert ippmm("solve diet.mps --quiet").err == ""
    (record,) = ippmm("solve --json diet.mps").records
    assert record["objective"] == pytest.approx(DIET_COST)
    assert list(record) == [
        *("file", "status", "message", "objective", "primal_error", "dual_error", "gap"),
        *("iterations", "krylov_iterations", "timings", "warnings"),
    ]


@pytest.mark.parametrize(
    ("line", "code", "status"),
    [
        ("best.lp", 0, "optimal"),
        ("integer.lp --relax-integers", 0, "optimal"),
        ("clash.lp", 3, "infeasible"),
        ("crossing.lp", 3, "infeasible"),
        ("endless.lp", 4, "unbounded"),
        ("diet.mps --max-iterations 1", 5, "iteration_limit"),
        ("diet.mps --time-limit 0", 5, "time_limit"),
    ],
)
def test_exit_codes(ippmm, line, code, status):
    run = ippmm(f"solve {line} --json --solution out.json")
    assert (run.code, run.records[0]["status"]) == (code, status)
    assert json.loads(Path("out.json").read_text())["status"] == status
    assert ippmm(f"solve {line}").code == code


@pytest.mark.parametrize("file", ["broken.mps", "./broken.mps", "integer.lp", "concave.lp", "absent.mps"])
def test_errors_name_the_file_once(ippmm, file):
    run = ippmm(f"solve {file} --json --quiet")
    assert run.code == 2 and run.err.startswith("ippmm: error: ") and run.err.count(os.path.basename(file)) == 1
    assert run.records[0]["status"] == "error" and run.records[0]["objective"] is None


def test_warnings_are_plain_lines(ippmm):
    run = ippmm("solve warns.mps -q --json")
    assert run.err.startswith("ippmm: warning: warns.mps") and len(run.err.splitlines()) == 1
    assert len(run.records[0]["warnings"]) == 1 and run.records[0]["objective"] == pytest.approx(2)


def test_every_option_has_a_flag(ippmm, intercept):
    ippmm(
        "solve diet.mps --tol 1e-5 --method pcg --preset paper --factorization native --threads 1 --time-limit 50 "
        "--max-pivots 900 --cutoff 1e9 --checkpoint run.checkpoint --checkpoint-seconds 9 --log run.log "
        "--max-iterations 70 --memory-limit 900 --no-presolve --fold --low-rank --active-set --crossover --verbose"
    )
    given, _ = intercept
    assert set(given) == {field.name for field in fields(Options)} - {"callback"}
    assert (given["tol"], given["max_iterations"], given["presolve"], given["low_rank"]) == (1e-5, 70, False, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("solve diet.mps --tol 2", "--tol must be a number between 0 and 1"),
        ("solve diet.mps --time-limit nan", "--time-limit must be"),
        ("solve diet.mps --thread 2", "unrecognized arguments"),
        ("info diet.mps best.lp", "unrecognized arguments"),
        ("solve diet.mps --solution diet.mps", ".json or .csv"),
        ("solve diet.mps --solution absent/out.csv", "no folder absent"),
        ("solve diet.mps best.lp --solution out.csv", "single model"),
    ],
)
def test_usage_errors_come_before_any_solve(ippmm, intercept, line, message):
    run = ippmm(line)
    assert run.code == 2 and message in run.err
    assert not intercept[0]


def test_certificates_are_given_in_the_model_s_names(ippmm):
    *reasons, hint = ippmm("solve clash.lp").out.split("hold:\n")[1].splitlines()
    assert "ippmm relax" in hint
    assert {" ".join(line.split()) for line in reasons} == {"row need >= 9", "row cap <= 3", "bound q <= 2"}
    assert {member["name"] for member in ippmm("solve clash.lp --json").records[0]["conflict"]} == {"need", "cap", "q"}
    assert "sold" in ippmm("solve crossing.lp").out
    assert sorted(ippmm("solve endless.lp").out.split("direction:")[1].split()) == ["+1", "+1", "p", "q"]


def test_ctrl_c_reports_the_best_iterate(ippmm, intercept):
    intercept[1]["callback"] = lambda line: line.iteration == 2 and signal.raise_signal(signal.SIGINT)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    try:
        run = ippmm("solve diet.mps --json --solution out.json")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (run.code, run.records[0]["status"]) == (130, "interrupted")
    assert len(json.loads(Path("out.json").read_text())["columns"]) == 7


@pytest.mark.parametrize(
    ("error", "code", "status"), [(KeyboardInterrupt, 130, "interrupted"), (MemoryError, 1, "error")]
)
def test_trouble_while_reading(ippmm, monkeypatch, error, code, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("ippmm_fast.cli.solve.read_model", fail)
    run = ippmm("solve diet.mps --json")
    assert (run.code, run.records[0]["status"], len(run.err.splitlines())) == (code, status, 1)


def test_a_failed_write_keeps_the_printed_result(ippmm, intercept):
    os.mkdir("gone")
    intercept[1]["callback"] = lambda _: os.path.isdir("gone") and os.rmdir("gone")
    run = ippmm("solve diet.mps -q --solution gone/out.csv")
    assert run.code == 2 and "optimal" in run.out and "gone/out.csv" in run.err


def test_plot(ippmm):
    pytest.importorskip("matplotlib")
    assert ippmm("solve diet.mps --plot out.PNG").code == 0
    assert Path("out.PNG").read_bytes().startswith(b"\x89PNG")
    assert ".png, .svg or .pdf" in ippmm("solve diet.mps --plot out.txt").err


def test_missing_extras_are_named(ippmm, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    for flag, extra in [("--plot out.png", "`plot` extra"), ("--scheduler 127.0.0.1:1", "`dask` extra")]:
        run = ippmm(f"solve diet.mps {flag}")
        assert run.code == 2 and extra in run.err


def test_help_and_version(ippmm):
    assert ippmm("--version").out == f"ippmm {ip.__version__}\n"
    for command, word in [("", "convert"), ("solve", "exit codes"), ("info", "--json"), ("convert", "OUTPUT")]:
        assert word in ippmm(f"{command} --help").out


def test_the_module_runs_without_loading_what_it_does_not_need(ippmm):
    command = [sys.executable, "-X", "importtime", "-m", "ippmm_fast", "solve", "diet.mps", "--json"]
    environment = os.environ | {"PYTHONPATH": str(Path(ip.__file__).parents[1])}
    run = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    assert json.loads(run.stdout)["objective"] == pytest.approx(DIET_COST)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "numpy" in loaded and not loaded & {"matplotlib", "distributed", "tqdm"}
