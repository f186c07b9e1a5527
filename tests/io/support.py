import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip

CASES = Path(__file__).parent.parent / "cases"
SAMPLES = Path(__file__).parent / "samples"
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper")


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ip.ModelWarning)
        return function(*args, **options)


def assert_same(found, expected, names=True):
    for field in (*VECTORS, "offset", "maximize"):
        np.testing.assert_array_equal(getattr(found, field), getattr(expected, field), err_msg=field)
    assert found.A.shape == expected.A.shape
    assert (found.A != expected.A).nnz == 0
    assert (found.Q is None) == (expected.Q is None)
    assert found.Q is None or (found.Q != expected.Q).nnz == 0
    if names:
        assert (found.row_names, found.col_names) == (expected.row_names, expected.col_names)


def read_with_highs(path):
    highspy = pytest.importorskip("highspy")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    model = highs.getModel()
    lp, hessian = model.lp_, model.hessian_
    a, n, Q = lp.a_matrix_, lp.num_col_, None
    if hessian.dim_:
        triangle = sp.csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(n, n))
        Q = triangle + sp.tril(triangle, -1).T
    A = sp.csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, n))
    sides = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    return ip.Problem(
        lp.col_cost_, A, *sides, Q, lp.offset_, maximize, row_names=lp.row_names_, col_names=lp.col_names_
    )


def reference_optimum(problem):
    """The optimal value by HiGHS, from the arrays: it tests a reader apart from our solver."""
    highspy = pytest.importorskip("highspy")
    model = highspy.HighsModel()
    lp, A = model.lp_, problem.A
    scale = (-1 if problem.maximize else 1) * (np.abs(problem.c).max(initial=0) or 1)
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = problem.c / scale, problem.lower.copy(), problem.upper.copy()
    lp.row_lower_, lp.row_upper_ = problem.row_lower.copy(), problem.row_upper.copy()
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
        A.indptr.tolist(),
        A.indices.tolist(),
        A.data.tolist(),
    )
    if problem.Q is not None:
        Q, hessian = sp.tril(problem.Q / scale, format="csc"), model.hessian_
        hessian.dim_, hessian.start_, hessian.index_, hessian.value_ = Q.shape[0], Q.indptr, Q.indices, Q.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("infinite_bound", 1e15)  # it gives no verdict with such bounds taken as finite
    highs.setOptionValue("qp_regularization_value", 0.0)  # which would move an optimum that is far from zero
    highs.passModel(model)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return scale * highs.getObjectiveValue() + problem.offset
