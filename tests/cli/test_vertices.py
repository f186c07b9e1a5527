import csv
from pathlib import Path

import pytest

# best.lp: maximize 3p + 2q, with p + q <= 4 and p <= 1.
RANGES = {
    "columns": [
        {"name": "p", "value": 1, "multiplier": 1, "basis": "upper", "range_lower": 2, "range_upper": None},
        {"name": "q", "value": 3, "multiplier": 0, "basis": "basic", "range_lower": 0, "range_upper": 3},
    ],
    "rows": [{"name": "cap", "value": 4, "multiplier": 2, "basis": "upper", "range_lower": 1, "range_upper": None}],
}


def test_crossover_adds_statuses_and_is_off_by_default(ippmm):
    assert "pivots" not in ippmm("solve best.lp --json --solution s.csv").records[0]
    assert Path("s.csv").read_text().startswith("kind,name,value,multiplier,certificate\n")
    assert "pivots" in ippmm("solve best.lp --crossover --json --solution s.csv").records[0]
    assert Path("s.csv").read_text().endswith("column,q,3.0,0.0,,basic\nrow,cap,4.0,2.0,,upper\n")


def test_ranging(ippmm):
    assert ippmm("solve best.lp --ranging --json").records[0]["ranging"] == RANGES
    lines = [line.split() for line in ippmm("solve best.lp --ranging --solution s.csv").out.splitlines()]
    assert ["p", "upper", "1", "1", "2", "inf"] in lines and ["cap", "upper", "4", "2", "1", "inf"] in lines
    with open("s.csv", newline="") as file:
        assert [(row["range_lower"], row["range_upper"]) for row in csv.DictReader(file)][2:] == [
            ("2.0", ""),
            ("0.0", "3.0"),
            ("1.0", ""),
        ]


def test_ranging_in_a_batch(ippmm):
    records = {record["file"]: record for record in ippmm("solve best.lp clash.lp --ranging --threads 1").records}
    assert records["best.lp"]["ranging"] == RANGES and "ranging" not in records["clash.lp"]


def test_a_written_basis_needs_no_pivot(ippmm):
    (first,) = ippmm("solve diet.mps --write-basis d.bas --json").records
    (again,) = ippmm("solve diet.mps --read-basis d.bas --json").records
    assert (again["iterations"], again["pivots"]) == (0, 0)
    assert again["objective"] == pytest.approx(first["objective"], rel=1e-12)


def test_without_an_optimum_the_exit_code_stays(ippmm):
    run = ippmm("solve clash.lp --ranging --write-basis c.bas")
    assert run.code == 3 and "not written" in run.err and not Path("c.bas").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("concave.lp --ranging", "--ranging needs an LP"),
        ("concave.lp --write-basis c.bas", "--write-basis needs an LP"),
        ("best.lp --read-basis absent.bas", "absent.bas: cannot read"),
        ("best.lp --read-basis diet.mps", "is this an MPS basis"),
        ("best.lp --write-basis absent/b.bas", "no folder"),
        ("best.lp diet.mps --write-basis b.bas", "single model"),
    ],
)
def test_bad_input(ippmm, line, message):
    run = ippmm(f"solve {line}")
    assert (run.code, run.out) == (2, "") and message in run.err
