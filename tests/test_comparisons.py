"""The commands that produce the figures in the docs."""

import numpy as np
import pytest

import ippmm_fast as ip
from asv_benchmarks import compare, factor_rate, families, paper
from asv_benchmarks.peers import SOLVERS


@pytest.fixture
def folder(tmp_path):
    ip.write(families.production_plan(5), tmp_path / "plan.mps")
    ip.write(families.portfolio(40, 3), tmp_path / "portfolio.lp")
    return tmp_path


@pytest.mark.parametrize("crossover", [False, True])
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solvers_multipliers_are_translated(solver, crossover):
    packages = {"ippmm": "numpy", "clp": "cylp", "hipo": "highspy_extras", "ipx": "highspy", "simplex": "highspy"}
    pytest.importorskip(packages.get(solver, solver))
    pytest.importorskip("highspy").Highs.resetGlobalScheduler(True)  # or it keeps an earlier count of threads
    assert compare.seconds_to_solve(solver, families.production_plan(5), 1e-8, 2, crossover) < np.inf


@pytest.mark.parametrize(("cap", "product"), [(np.inf, 1 / 2 * 8 * 32 / 16), (4, 1 / 2 * 8 * 32 / 4)])
def test_the_ratio_charges_a_failure_the_limit_or_the_cap(monkeypatch, cap, product):
    monkeypatch.setattr(compare, "SHIFT", 0)
    times = np.array([[1, 4, 2], [8, np.inf, 1], [np.inf, 1, 1], [2, np.inf, np.inf], [np.inf] * 3])
    assert compare.ratio_to_fastest_other(times, 32, cap) == (pytest.approx(product**0.25), 4)


def test_compare_prints_a_table_and_draws_profiles(folder, capsys):
    pytest.importorskip("matplotlib")
    compare.main([str(folder), "--solvers", "ippmm,piqp", "--plot", str(folder / "profiles.png")])
    assert capsys.readouterr().out.splitlines()[-2].split() == ["solved", "2", "2"]
    assert (folder / "profiles.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_experiments(folder, capsys):
    paper.main(["robustness", str(folder), "--tol", "1e-6"])
    assert "2 of 2 solved" in capsys.readouterr().out
    ip.write(families.qap(6), folder / "qap.mps")
    paper.main(["low-rank", str(folder / "qap.mps"), "--iteration", "5"])
    assert capsys.readouterr().out.count("steps [") == len(paper.VARIANTS + paper.RECYCLED) * len(paper.C_E_FACTORS)


def test_the_factor_rate(monkeypatch):
    monkeypatch.setattr(factor_rate, "DGEMM_SIZE", 50)
    monkeypatch.setattr(factor_rate, "BLAS_SPIN", 0)
    assert all(0 < rate < float("inf") for rate in factor_rate.median_rates(families.qap(4)))
    monkeypatch.setattr(factor_rate, "STREAM_SIZE", 50)
    assert all(0 < rate < float("inf") for rate in factor_rate.median_bandwidths(families.qap(4)).values())
