"""The solution on the screen, in a .sol file and in a picture."""

from pathlib import Path

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.cli.report import MOST_PRINTED
from ippmm_fast.support.plot import plot


def test_a_small_solution_is_printed_by_name(ippmm):
    assert ippmm("solve best.lp").out.split("\n\n")[1].split() == ["column", "value", "p", "1", "q", "3"]
    assert "column" not in ippmm("solve diet.mps --max-iterations 1").out


def test_a_large_one_says_how_to_get_it(ippmm):
    ip.write(ip.Problem(np.ones(MOST_PRINTED + 1)), "large.lp")
    out = ippmm("solve large.lp").out
    assert "--solution" in out and "C1" not in out
    assert "--solution" not in ippmm("solve large.lp --solution x.sol").out


@pytest.mark.parametrize(("file", "shown"), [("clash", False), ("crossing", False), ("endless", False), ("best", True)])
def test_only_a_model_that_may_have_an_optimum_shows_an_objective(ippmm, file, shown):
    assert ("\nobjective " in ippmm(f"solve {file}.lp").out) == shown


@pytest.mark.parametrize("file", ["diet.mps", "best.lp"])
def test_highs_reads_a_sol_file(ippmm, file):
    highspy = pytest.importorskip("highspy")
    assert ippmm(f"solve {file} --solution x.sol").code == 0
    highs, expected = highspy.Highs(), ip.solve(ip.read(file))
    highs.setOptionValue("output_flag", False)
    highs.readModel(file)
    assert highs.readSolution("x.sol", 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value == expected.x.tolist()
    assert Path("x.sol").read_text().startswith(f"=obj= {expected.objective!r}\n")


def test_a_sol_file_does_not_pass_for_an_optimum(ippmm):
    assert ippmm("solve clash.lp --solution x.sol").code == 3
    assert Path("x.sol").read_text() == "=infeas=\n"
    run = ippmm("solve diet.mps -q --max-iterations 1 --solution x.sol")
    assert run.code == 5 and run.err.startswith("ippmm: warning: x.sol: these values are not optimal")


def test_a_name_with_a_blank_is_replaced_in_a_sol_file(ippmm):
    Path("m.mps").write_text("NAME\nROWS\n N  cost\nCOLUMNS\n    my x      cost               1.0\nENDATA\n")
    assert "'my x'" in ippmm("solve m.mps -q --solution x.sol").err
    assert Path("x.sol").read_text() == "=obj= 0.0\nC1 0.0\n"


@pytest.mark.parametrize(("method", "shown"), [("direct", False), ("pcg", True)])
def test_the_plot_leaves_out_what_an_exact_factor_makes_flat(ippmm, method, shown):
    pytest.importorskip("matplotlib")
    assert ippmm(f"solve diet.mps --method {method} --plot p.svg").code == 0
    picture = Path("p.svg").read_text()
    assert "Relative errors" in picture
    assert ("Columns kept" in picture, "Nonzeros in" in picture, "exact factor" not in picture) == (shown,) * 3


@pytest.mark.parametrize(("system", "panels"), [("normal", 1), ("augmented", 1), ("minres", 4)])
def test_a_preconditioner_with_every_column_is_not_called_exact(tmp_path, system, panels):
    pytest.importorskip("matplotlib")
    history = [ip.Iteration(k, 0.0, 0.1, 0.1, 0.1, 0.1, 1.0, 1.0, 2, 1.0, 15, system, 0.0) for k in range(3)]
    figure = plot("title", history, tmp_path / "p.svg", every_panel=False)
    assert (len(figure.axes), "exact" in figure.get_suptitle()) == (panels, panels == 1)
