import copy
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from ippmm_fast import InputError, ModelWarning, Problem

inf, nan = np.inf, np.nan
A = np.array([[1.0, 0, 2], [0, 0, 0], [3, 0, 4], [5, 0, 0]])
Q = np.array([[2.0, 1, 0], [1, 3, 0], [0, 0, 0]])
C = [1.0, 2, 3]
FORMATS = ["csc", "csr", "coo", "bsr", "dia", "dok", "lil"]
VECTORS = ["c", "row_lower", "row_upper", "lower", "upper"]


def assert_holds(stored, dense):
    expected = sp.csc_array(np.asarray(dense, dtype=float))
    assert stored.rows == expected.shape[0]
    for name, dtype in [("indptr", np.int32), ("indices", np.int32), ("data", np.float64)]:
        array = getattr(stored, name)
        assert array.dtype == dtype and array.flags.c_contiguous and not array.flags.writeable
        np.testing.assert_array_equal(array, getattr(expected, name))


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, np.float64, np.longdouble])
@pytest.mark.parametrize("form", ["list", "dense", *(f"{f}_{kind}" for f in FORMATS for kind in ("array", "matrix"))])
def test_every_format_and_dtype(form, dtype):
    convert = {"list": np.ndarray.tolist, "dense": np.asfortranarray}.get(form) or getattr(sp, form)
    p = Problem(np.array(C, dtype), convert(A.astype(dtype)), Q=convert(Q.astype(dtype)))
    assert_holds(p._A, A.astype(dtype))
    assert_holds(p._Q, Q.astype(dtype))
    assert p.c.tolist() == np.array(C, dtype).tolist()


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2), st.sampled_from([-100, 0, 100, 7]))),
    st.sampled_from(["csc", "csr", "coo"]),
    st.sampled_from([np.int32, np.int64]),
    st.sampled_from([np.int8, np.float64]),
)
def test_unsorted_duplicate_and_zero_entries(entries, form, index_type, dtype):
    entries.sort(key=lambda entry: entry[form == "csc"])
    row, column, data = np.array(entries, dtype=index_type).reshape(-1, 3).T
    expected = np.zeros((4, 3))
    np.add.at(expected, (row, column), data)
    if form == "coo":
        M = sp.coo_array((data.astype(dtype), (row, column)), shape=(4, 3))
    else:
        major, minor, lines = (column, row, 3) if form == "csc" else (row, column, 4)
        indptr = np.searchsorted(major, np.arange(lines + 1)).astype(index_type)
        M = getattr(sp, f"{form}_array")((data.astype(dtype), minor, indptr), shape=(4, 3))
    before = pickle.dumps(M)
    assert_holds(Problem(C, M)._A, expected)
    assert pickle.dumps(M) == before


@pytest.mark.parametrize(
    "c",
    [
        np.array([1.0, 9, 2, 9, 3])[::2],
        np.array([3.0, 2, 1])[::-1],
        np.array(C, dtype=">f8"),
        np.array(C, dtype=np.float16),
        np.frombuffer(b"\0" + np.array(C).tobytes(), offset=1),
        np.array([C]).T,
        np.ma.array(C),
        sp.csr_matrix([C]),
        sp.csr_matrix([C]).todense(),
        sp.coo_array(np.array(C)),
        range(1, 4),
        [Fraction(1), Decimal(2), 3],
    ],
)
def test_vector_spellings(c):
    p = Problem(c, upper=c)
    assert p.c.tolist() == p.upper.tolist() == C


def test_scalars_broadcast_and_huge_bounds_are_infinite():
    p = Problem(2, A, -1e20, [1, 9.9e19, 1e30, 10**400], np.float32(-1), np.array(4), offset=np.array([3]))
    assert p.c.tolist() == [2] * 3 and p.lower.tolist() == [-1] * 3 and p.upper.tolist() == [4] * 3
    assert p.row_lower.tolist() == [-inf] * 4 and p.row_upper.tolist() == [1, 9.9e19, inf, inf]
    assert p.offset == 3
    assert Problem(0, Q=Q).c.shape == (3,)
    assert Problem([1e25]).c[0] == 1e25


def test_empty_shapes_and_crossing_bounds():
    for nothing in (None, [], np.zeros((0, 3)), sp.csr_array((0, 3))):
        assert Problem(C, nothing, [], []).A.shape == (0, 3)
    assert Problem([], np.zeros((2, 0)), Q=np.zeros((0, 0))).A.shape == (2, 0)
    assert Problem(C, Q=np.zeros((3, 3))).Q is None
    assert Problem([1], lower=2, upper=1).lower[0] == 2


def spoiled(value, form=np.asarray):
    M = A.astype(type(value))
    M[3, 1] = value
    return form(M)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, nan, 3]}, r"c\[1\] is nan"),
        ({"c": [1, 2, -inf]}, r"c\[2\] is -inf"),
        ({"c": [1, 2j, 3]}, r"c\[1\] is 2j: complex"),
        ({"c": [1, "2", 3]}, r"c\[1\] must be a real number, not '2'"),
        ({"c": None}, "c must be a real number, not None"),
        ({"c": np.ma.array(C, mask=[0, 0, 1])}, r"c\[2\] is masked"),
        ({"c": np.ones((3, 3))}, "c must be a vector"),
        ({"c": [1, 2]}, r"entry of c \(2\)|each variable \(3\), but has 2"),
        ({"lower": [0]}, r"each variable \(3\), but has 1"),
        ({"lower": [0, None, 0]}, r"lower\[1\] .*\(a missing bound is"),
        ({"lower": [0, 1e20, 0]}, r"lower\[1\] is 1e\+20, an infinite bound"),
        ({"upper": -inf}, "upper is -inf"),
        ({"row_upper": [1, 1, nan, 1]}, r"row_upper\[2\] is nan: use inf"),
        ({"row_lower": np.zeros(3)}, r"each row \(4\), but has 3"),
        ({"A": [[1, 2, 3], [1]]}, "not a rectangular array"),
        ({"A": [1, 2, 3]}, "two dimensions"),
        ({"A": sp.coo_array(np.ones(3))}, "two dimensions"),
        ({"A": sp.coo_array((2**31, 3))}, "the limit is"),
        ({"A": spoiled(1j)}, r"A\[3, 1\] is 1j"),
        ({"A": spoiled(1j, sp.csc_array)}, r"A.data\[3\] is 1j"),
        ({"A": spoiled(inf)}, r"A\[3, 1\] is inf"),
        *[({"A": spoiled(nan, getattr(sp, f"{f}_array"))}, r"A\[3, 1\] is nan") for f in FORMATS],
        ({"A": sp.coo_array(([1e308, 1e308], ([1, 1], [2, 2])), shape=(4, 3))}, r"A\[1, 2\] is inf"),
        ({"Q": np.eye(2)}, r"Q must have shape \(3, 3\)"),
        ({"Q": np.triu(Q)}, r"triangular.*Q \+ Q.T - "),
        ({"Q": sp.tril(sp.coo_array(Q * 1e-30))}, "triangular"),
        ({"Q": Q + 1e-6 * np.eye(3, k=1)}, r"not symmetric: Q\[., .\] .* pass \(Q \+ Q.T\) / 2"),
        ({"offset": nan}, "offset is nan"),
        ({"offset": [1, 2]}, "offset must be one number"),
    ],
)
def test_bad_data_is_located_in_new_and_updated_problems(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"c": C, "A": A} | change)
    with pytest.raises(InputError, match=message):
        Problem(C, A)._updated(**change)


@pytest.mark.parametrize(
    "change",
    [{"maximize": "no"}, {"name": 3}, {"col_names": "abc"}, {"col_names": ["a", "b"]}, {"col_names": ["a", 1, "c"]}],
)
def test_bad_labels(change):
    with pytest.raises(InputError, match=next(iter(change))):
        Problem(C, **change)


@pytest.mark.parametrize(
    ("form", "part", "value"),
    [
        *[(form, "indices", [0, 2, 3, 0, bad]) for form in ("csc", "csr") for bad in (-1, 4, 2**32)],
        ("csc", "indices", [0, 2]),
        ("csc", "indices", [0.0, 2, 3, 0, 2]),
        ("csc", "indptr", [0, 3, 5]),
        ("csc", "indptr", [1, 3, 3, 5]),
        ("csc", "indptr", [0, 99, 3, 5]),
        ("csc", "indptr", [0, 3, 3, 6]),
        ("csr", "data", [1.0]),
        ("coo", "col", [0, 2, 0, 3, 0]),
        ("coo", "row", [0, 0, -1, 2, 3]),
        ("coo", "data", [1.0]),
        ("bsr", "indptr", [0, 99, 2, 4, 5]),
        ("bsr", "indices", [0, 2, 0, 2, 10**6]),
        ("dia", "offsets", [0]),
        ("lil", "rows", np.array([[0, 2], [], [0, 2], [7]], dtype=object)),
        ("lil", "data", np.array([[1.0] * 99, [], [], []], dtype=object)),
    ],
)
def test_corrupt_index_arrays(form, part, value):
    M = sp.bsr_array(A, blocksize=(1, 1)).asformat(form)
    setattr(M, part, np.array(value))
    with pytest.raises(InputError, match="A is corrupt"):
        Problem(C, M)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_round_off_in_q_is_averaged(dtype):
    rng = np.random.default_rng(0)
    B = (rng.normal(size=(30, 8)) * np.logspace(-6, 6, 8)).astype(dtype)
    H = B.T @ np.diag(rng.random(30).astype(dtype)) @ B
    assert not np.array_equal(H, H.T)
    assert_holds(Problem(0, Q=H)._Q, H.astype(float) / 2 + H.T.astype(float) / 2)


def test_noise_in_an_empty_row_of_q_is_averaged_with_a_warning():
    with pytest.warns(ModelWarning, match="round-off"):
        assert_holds(Problem(0, Q=[[1, 2e-17], [0, 0]])._Q, [[1, 1e-17], [1e-17, 0]])


def test_data_is_owned_and_immutable():
    c, M = np.array(C), sp.csc_matrix(A)
    p = Problem(c, M, Q=Q, maximize=True)
    c[0] = M.data[0] = nan
    p.A.data = np.zeros(5)
    assert p.c.tolist() == C
    np.testing.assert_array_equal(p.A.toarray(), A)
    model = p._minimization()
    for array in (*(getattr(p, name) for name in VECTORS), p.A.data, p.Q.indices, model.c, model.Q.data):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError, match="immutable"):
        p.c = c
    with pytest.raises(AttributeError, match="immutable"):
        del p.lower


def test_maximizing_negates_the_objective():
    model = Problem(C, Q=-Q, offset=2, maximize=True)._minimization()
    assert model.c.tolist() == [-1, -2, -3] and model.offset == -2
    assert_holds(model.Q, Q)


def test_update_shares_the_rest():
    p = Problem(C, A, Q=Q, name="m")
    q = p._updated(c=0, row_upper=[1, 2, 3, 1e30], offset=1)
    assert q._A is p._A and q._Q is p._Q and q.lower is p.lower and q.name == "m"
    assert (q.c.tolist(), q.row_upper[3], q.offset, p.c.tolist()) == ([0] * 3, inf, 1, C)
    assert_holds(p._updated(A=2 * A)._A, 2 * A)
    assert p._updated(Q=None).Q is None
    with pytest.raises(InputError, match="keep its shape"):
        p._updated(A=A[:2])
    with pytest.raises(InputError, match="cannot update 'maximize'"):
        p._updated(maximize=True)


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_copies_are_equal_and_immutable(clone):
    p = Problem(C, A, 1, 2, -3, 4, -Q, 5, True, col_names=np.array(["a", "b", "c"]), name="m")
    q = clone(p)
    np.testing.assert_equal(vars(q), vars(p))
    assert q.col_names == ("a", "b", "c") and not q.c.flags.writeable
    assert repr(q) == "<Problem 'm': maximize QP, rows=4, columns=3, nonzeros=5, nonzeros in Q=4>"


def test_dense_input_does_not_load_scipy():
    script = "import sys, ippmm_fast; ippmm_fast.Problem([1], [[1]], Q=[[1]]); sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
