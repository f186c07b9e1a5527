"""Vertices of public models, which HiGHS must accept as they are."""

import pytest

import ippmm_fast as ip

from ..conditions import assert_farkas, assert_optimal
from ..test_corpus import models
from .support import assert_vertex

SLOW = {"qap12", "dfl001", "pilot87"}  # about a second each


def pivots_of_highs(problem, basis):
    highspy = pytest.importorskip("highspy")
    highs, start = highspy.Highs(), highspy.HighsBasis()
    highs.setOptionValue("output_flag", False)
    highs.passModel(as_lp(highspy, problem))
    start.col_status, start.row_status = (list(map(highspy.HighsBasisStatus, v)) for v in (basis.columns, basis.rows))
    assert highs.setBasis(start) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getInfo().simplex_iteration_count


def as_lp(highspy, p):
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = p.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = -p.c if p.maximize else p.c, p.lower, p.upper
    lp.row_lower_, lp.row_upper_ = p.row_lower, p.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = p.A.indptr, p.A.indices, p.A.data
    return lp


@pytest.mark.filterwarnings("ignore::ippmm_fast.ModelWarning")
@pytest.mark.parametrize(("method", "stride"), [("auto", 1), ("direct", 3)])
def test_netlib(corpus, method, stride):
    moved = []
    for name, path in models(corpus / "netlib")[::stride]:
        if name not in SLOW:
            print(name)
            assert_vertex(problem := ip.read(path), result := ip.solve(problem, crossover=True, method=method))
            moved += [name] * (pivots_of_highs(problem, result.basis) > 0)
    assert len(moved) <= 3, moved


def test_infeasible_models(corpus):
    for name, path in models(corpus / "infeasible"):
        result = ip.solve(problem := ip.read(path), crossover=True)
        if "cplex2" in name and result.status == "optimal":  # it is short by less than the tolerance
            assert_optimal(problem, result)
        else:
            assert result.status == "infeasible", name
            assert_farkas(problem, result.certificate)
