import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.io import limits

from .support import assert_same

inf = np.inf
A = sp.csc_array([[1.0, 2, 1, 0, 3], [3, 4, 0, -1, 0], [5, 6, 0, 0, 0]])
AUX = {"c": [1, 2, 0, 0, 0], "lo": [-1e20, 0, 0, 0, 0], "hi": [4, inf, 1e30, inf, inf], "z0": 7}
LP = {"A": A, "b": [1, 2, 3], **AUX}
SUITESPARSE = {"Problem": {"name": "tiny", "A": A, "b": sp.csc_array([[1.0], [2], [3]]), "aux": AUX}}
QP = {"P": sp.eye_array(2), "q": [1, 2], "r": 3, "A": [[1, 1], [1, 0], [0, 1]], "l": [1, 0, -9.9e19], "u": [1, 5, 6]}


def saved(variables, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("layout", [LP, SUITESPARSE])
def test_one_slack_of_each_row_becomes_an_inequality(load, layout, compressed):
    rows = [[1, 2, 3], [3, 4, 0], [5, 6, 0]]
    expected = ip.Problem([1, 2, 0], rows, [-inf, 2, 3], [1, inf, 3], [-inf, 0, 0], [4, inf, inf], offset=7)
    assert_same(load(saved(layout, do_compression=compressed), "m.mat"), expected)


def test_the_identity_rows_of_a_qp_become_bounds(load):
    assert_same(load(saved(QP), "m.mat"), ip.Problem([1, 2], [[1, 1]], 1, 1, [0, -inf], [5, 6], np.eye(2), 3))


def test_other_rows_stay_rows(load):
    problem = load(saved(QP | {"A": [[1, 1], [2, 0], [0, 1]]}), "m.mat")
    assert (problem.A.shape, problem.lower.tolist()) == ((3, 2), [-inf, -inf])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved({"x": 1}), "there is no variable 'b'"),
        (saved(LP | {"b": [1, 2]}), "'A' has the shape"),
        (saved(LP | {"lo": [0, 0]}), "'lo' has the shape"),
        (saved(LP | {"c": "text"}), "'c' is not a vector or matrix of real numbers"),
        (saved(LP | {"A": A * 1j}), "'A' is not a vector or matrix of real numbers"),
        (saved(LP | {"c": [np.nan, 2, 0, 0, 0]}), r"c\[0\]"),
        (saved(LP)[:-9], "the MATLAB file is cut short"),
        (b"MATLAB 7.3".ljust(124) + b"\x00\x02IM", "this is not .* -v7"),
    ],
    ids=range(8),
)
def test_faults_are_refused(load, content, message):
    with pytest.raises(ip.InputError, match=f"m.mat: {message}"):
        load(content, "m.mat")


def test_compressed_variables_count_against_the_limit(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    with pytest.raises(ip.InputError, match="larger than the limit"):
        load(saved(LP | {"filler": np.zeros(10_000)}, do_compression=True), "m.mat")
