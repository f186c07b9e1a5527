"""`ippmm relax`, and `ippmm solve --resume`."""

import json

import pytest

import ippmm_fast as ip
from ippmm_fast.cli import main


@pytest.fixture
def short(tmp_path):
    names = {"row_names": ["demand"], "col_names": ["gas", "coal"]}
    ip.write(ip.Problem([5, 2], [[1, 1]], 10, upper=[4, 3], **names), tmp_path / "short.lp")
    return tmp_path / "short.lp"


def test_moves_are_listed_by_name_and_written(short, capsys):
    assert (
        main(["relax", str(short), "--rows", "inf", "--bounds", "1", "--output", str(short.with_name("ok.mps"))]) == 0
    )
    assert "bound  coal <= 3 becomes 6 (+3)" in capsys.readouterr().out
    assert ip.solve(ip.read(short.with_name("ok.mps"))).objective == pytest.approx(32)
    assert main(["relax", str(short), "--json"]) == 0
    (move,) = json.loads(capsys.readouterr().out)["moves"]
    assert (move["name"], move["side"], move["amount"]) == ("demand", "lower", pytest.approx(-3))


def test_exit_codes(short):
    assert [main(["relax", str(short), "--rows", price]) for price in ("inf", "-1")] == [3, 2]


def test_a_folder_is_resumed(short, capsys):
    words = ["solve", str(short.parent), "-q", "--resume", str(short.parent / "done")]
    outputs = [(main(words), capsys.readouterr().out) for _ in range(2)]
    assert outputs[0] == outputs[1] and outputs[0][0] == 3  # down to the timings
