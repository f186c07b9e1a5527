import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip


def test_sizes_ranges_and_factor(ippmm):
    (facts,) = ippmm("info diet.mps --json").records
    assert (facts["rows"], facts["columns"], facts["nonzeros"], facts["warnings"]) == (5, 7, 31, [])
    assert facts["row_kinds"] == {"equality": 0, "one_sided": 4, "ranged": 1, "free": 0, "crossing": 0}
    assert facts["ranges"] == {"A": [1, 700], "Q": None, "c": [11, 110], "row_bounds": [30, 2400], "bounds": [1, 5]}
    assert facts["analysis"]["factor_nonzeros"] > 0
    text = ippmm("info diet.mps").out
    assert "7 (3 one-sided, 4 boxed)" in text and "exact factor" in text


def test_dense_lines_and_scaling_warnings(ippmm):
    A = sp.eye_array(100, format="lil")
    A[7, :], A[:, 3], A[0, 0] = 1, 1, 1e-10
    names = [f"n{k}" for k in range(100)]
    ip.write(ip.Problem(1, A, row_lower=1, upper=np.full(100, 1e15), row_names=names, col_names=names), "wide.mps")
    run = ippmm("info wide.mps --json")
    assert run.records[0]["dense_rows"] == [{"name": "n7", "nonzeros": 100}]
    assert run.records[0]["dense_columns"] == [{"name": "n3", "nonzeros": 100}]
    assert "wide.mps: A: sizes run from 1e-10 to 1" in run.err and "variable bounds: sizes reach 1e+15" in run.err


def test_models_that_the_solver_settles_early(ippmm):
    for file in ("best.lp", "clash.lp", "crossing.lp", "endless.lp", "integer.lp --relax-integers"):
        assert ippmm(f"info {file}").code == 0
    run = ippmm("info concave.lp")
    assert run.code == 0 and "QP" in run.out
    assert ippmm("info broken.mps").code == 2


def test_a_refused_analysis_leaves_the_rest(ippmm, monkeypatch):
    def refuse(_):
        raise ip.InputError("too large")

    monkeypatch.setattr(ip.Solver, "analyze", refuse)
    run = ippmm("info diet.mps --json")
    assert (run.code, run.records[0]["rows"], run.records[0]["analysis"]) == (0, 5, None) and "too large" in run.err
