from pathlib import Path

import pytest

import ippmm_fast as ip


def test_the_conflict_is_printed_and_written(ippmm):
    run = ippmm("conflict clash.lp --output small.lp")
    assert run.code == 3
    assert run.out.splitlines() == [
        "These cannot all hold, and without any one of them the rest can:",
        "  row    need >= 9",
        "  row    cap <= 3",
        "  bound  q <= 2",
    ]
    assert ip.read("small.lp").row_names == ("need", "cap")
    assert ippmm("conflict small.lp").out == run.out


def test_json(ippmm):
    (record,) = ippmm("conflict crossing.lp --json --time-limit 60 --threads 1").records
    assert (record["status"], record["irreducible"]) == ("infeasible", True)
    assert record["conflict"] == [
        {"kind": "column", "name": "sold", "side": "lower", "bound": 5, "multiplier": 1},
        {"kind": "column", "name": "sold", "side": "upper", "bound": 2, "multiplier": -1},
    ]


@pytest.mark.parametrize("file", ["best.lp", "endless.lp", "concave.lp"])
def test_a_feasible_model(ippmm, file):
    run = ippmm(f"conflict {file} --output small.lp --json")
    assert (run.code, run.records[0]["status"]) == (0, "feasible") and not Path("small.lp").exists()


def test_no_verdict(ippmm):
    run = ippmm("conflict diet.mps --time-limit 0 --json")
    assert (run.code, run.records[0]["status"]) == (5, "time_limit") and "conflict" not in run.records[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("broken.mps", "broken.mps"),
        ("integer.lp", "integer"),
        ("clash.lp --output small.txt", "must end in"),
        ("clash.lp --output small.mat", "must end in"),
        ("clash.lp --output absent/small.lp", "no folder"),
        ("clash.lp --time-limit -1", "--time-limit"),
    ],
)
def test_bad_input(ippmm, line, message):
    run = ippmm(f"conflict {line}")
    assert (run.code, run.out) == (2, "") and message in run.err
