"""Public models, checked by their optimality conditions and against the optima that other solvers agree on."""

import json

import numpy as np
import pytest

import ippmm_fast as ip

from .awkward import beside
from .conditions import assert_farkas, assert_optimal

SLOW = {"qap15", "CONT-200", "CONT-201", "CONT-300"}  # several seconds each


def models(folder):
    named = ((path.name.removesuffix(".gz").rsplit(".", 1)[0], path) for path in sorted(folder.iterdir()))
    return [(name, path) for name, path in named if name not in SLOW]


@pytest.mark.filterwarnings("ignore::ippmm_fast.ModelWarning")
@pytest.mark.parametrize("suite", ["netlib", "maros"])
def test_every_model_is_solved(corpus, suite):
    optima = json.loads((corpus / "objectives.json").read_text())
    for name, path in models(corpus / suite):
        print(name)
        assert_optimal(problem := ip.read(path), result := ip.solve(problem))
        if name in optima:
            assert result.objective == pytest.approx(optima[name], rel=1e-5, abs=1e-5)


def test_every_infeasible_model_gets_a_certificate(corpus):
    for name, path in models(corpus / "infeasible"):
        result = ip.solve(problem := ip.read(path))
        assert result.status == "infeasible", name
        assert_farkas(problem, result.certificate)


def test_a_slight_conflict_that_moves_the_objective_is_infeasible_in_any_order(corpus):
    p = ip.read(dict(models(corpus / "infeasible"))["lpi_cplex2"])
    for seed in range(8):
        order = np.random.default_rng(seed).permutation(len(p.c))
        shuffled = ip.Problem(p.c[order], p.A[:, order], p.row_lower, p.row_upper, p.lower[order], p.upper[order])
        result = ip.solve(shuffled)
        assert result.status == "infeasible"
        assert_farkas(shuffled, result.certificate)


def test_a_huge_block_beside_it_hides_no_conflict(corpus):
    for name, path in models(corpus / "infeasible"):
        problem = beside(ip.read(path), [1, 2, 1e9], np.array([[1.0, 1, 1], [1, -1, 0]]), [1e9, -np.inf], [1e9, 2e8])
        result = ip.solve(problem)
        assert result.status == "infeasible", name
        assert_farkas(problem, result.certificate)


@pytest.mark.parametrize("name", ["25fv47", "bnl1", "cycle", "finnis", "perold", "pilot4"])
def test_bounds_of_1e15_stand_for_none(corpus, name):
    p = ip.read(corpus / "netlib" / f"{name}.mps.gz")
    sides = (np.clip(side, -1e15, 1e15) for side in (p.row_lower, p.row_upper, p.lower, p.upper))
    closed = ip.Problem(p.c, p.A, *sides, offset=p.offset)
    assert_optimal(closed, result := ip.solve(closed))
    assert result.objective == pytest.approx(ip.solve(p).objective, rel=1e-7)


def test_values_is_solved_with_a_warning(corpus):
    with pytest.warns(ip.ModelWarning, match="rounding"):
        assert ip.solve(ip.read(corpus / "maros" / "VALUES.mat")).status == "optimal"
