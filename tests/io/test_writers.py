import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip

from .support import CASES, assert_same, quietly, read_with_highs

inf = np.inf
both_formats = pytest.mark.parametrize("suffix", [".mps", ".lp"])


def random_problem(seed, ranges=True):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, 12), rng.integers(1, 30)

    def numbers(*shape, density=1.0):
        size = rng.uniform(1, 10, shape) * 10.0 ** rng.integers(-6, 6, shape)
        return size * rng.choice([-1, 1], shape) * (rng.random(shape) < density)

    def sides(size, two_sided):
        lower, kind = numbers(size, density=0.7), rng.integers(0, 5 if two_sided else 4, size)
        upper = np.where(kind == 4, lower + np.abs(numbers(size)), lower)
        return np.where(kind % 4 < 2, np.where(kind == 4, lower, -inf), lower), np.where(kind % 2, inf, upper)

    Q = np.tril(numbers(n, n, density=0.1 * (seed % 2)))
    names = {"row_names": [f"r({i})" for i in range(m)], "col_names": [f"x_{j}" for j in range(n)], "name": "a model"}
    data = numbers(n, density=0.6), numbers(m, n, density=0.2), *sides(m, ranges), *sides(n, True), Q + Q.T
    return ip.Problem(*data, numbers(1)[0], seed % 3 == 0, **names)


def with_carrier(p):
    """The model with its constant as the cost of a last column."""
    A, Q = sp.hstack([p.A, sp.csc_array((p.A.shape[0], 1))]), None if p.Q is None else sp.block_diag([p.Q, [[0]]])
    bounds = p.row_lower, p.row_upper, [*p.lower, 1], [*p.upper, 1]
    names = {"row_names": p.row_names, "col_names": [*p.col_names, "Constant"]}
    return ip.Problem([*p.c, p.offset], A, *bounds, Q, 0, p.maximize, **names)


@both_formats
@pytest.mark.parametrize("seed", range(30))
def test_we_and_highs_read_back_every_bit(tmp_path, suffix, seed):
    path = tmp_path / f"m{suffix}"
    problem = random_problem(seed)
    ip.write(problem, path)
    assert_same(ip.read(path), problem)
    assert ip.read(path).name == "a model"
    if suffix == ".lp":  # two-sided rows reach HiGHS as two rows
        problem = random_problem(seed, ranges=False)
        ip.write(problem, path)
    assert_same(read_with_highs(path), with_carrier(problem) if suffix == ".lp" else problem)


def test_highs_reads_a_two_sided_lp_row_as_its_two_sides(tmp_path):
    ip.write(ip.Problem([1, 2], [[3, 4]], 5, 6), tmp_path / "m.lp")
    expected = ip.Problem([1, 2], [[3, 4], [3, 4]], [5, -inf], [inf, 6])
    assert_same(read_with_highs(tmp_path / "m.lp"), expected, names=False)


@both_formats
@pytest.mark.parametrize(
    "problem",
    [
        ip.Problem([]),
        ip.Problem([], sp.csc_array((2, 0)), [1, -inf], [2, 3], offset=4),
        ip.Problem([0, 0], lower=[0, 3], upper=[-1, 2]),
        ip.Problem([5e-324, 1e308], [[1e-300, 1e300]], Q=[[0, 1.5e308], [1.5e308, 0]]),
        ip.Problem([1, 1], [[1, 1]], 1, 2, upper=1, row_names=["OBJ"], col_names=["BND1", "obj"]),
    ],
)
def test_extreme_models(tmp_path, suffix, problem):
    ip.write(problem, tmp_path / f"m{suffix}")
    assert_same(ip.read(tmp_path / f"m{suffix}"), problem, names=False)


@both_formats
def test_awkward_names_are_replaced(tmp_path, suffix):
    names = ["ok", "ok", "", "a b", "C2", "R3", "x" * 300, "line\nbreak", "\ud800", "*a", "$a", "'MARKER'", "größe"]
    names += [
        "RHS",
        "name",
        "End",
        "st",
        "free",
        "subject",
        "to",
        "inf",
        "info",
        "nanny",
        "e1",
        "E",
        "1x",
        ".x",
        ";x",
        "a+b",
        "a[1]",
        "a:b",
        "a/b",
        "a\\b",
        "ok~upper",
        "a(",
        "b)",
        "(c",
    ]
    n = len(names)
    problem = ip.Problem(np.arange(n), np.eye(n), 1, inf, -inf, 7, row_names=names, col_names=names, name="a\nb")
    path = tmp_path / f"m{suffix}"
    with pytest.warns(ip.ModelWarning, match="does not fit the format") as caught:
        ip.write(problem, path)
    assert len(caught) == 3
    back = ip.read(path)
    assert_same(back, problem, names=False)
    assert_same(read_with_highs(path), back)
    assert back.col_names[:5] == ("ok", "C2_1", "C3", "C4", "C2")


def test_a_range_that_mps_cannot_hold_exactly_warns(tmp_path):
    problem = ip.Problem([1], [[1]], -(1 + 2**-52), 1.5)
    with pytest.warns(ip.ModelWarning, match="last bit"):
        ip.write(problem, tmp_path / "m.mps")
    assert ip.read(tmp_path / "m.mps").row_upper[0] == pytest.approx(1.5, rel=1e-15)


def test_crossing_row_bounds_need_lp(tmp_path):
    problem = ip.Problem([1], [[1]], 2, 1)
    with pytest.raises(ip.InputError, match=r"m\.mps: MPS cannot hold"):
        ip.write(problem, tmp_path / "m.mps")
    assert not list(tmp_path.iterdir())
    ip.write(problem, tmp_path / "m.lp")
    assert_same(ip.read(tmp_path / "m.lp"), problem, names=False)


@pytest.mark.parametrize(("suffix", "start"), [(".lp.gz", b"\x1f\x8b"), (".QPS.bz2", b"BZh"), (".mps.xz", b"\xfd7z")])
def test_compressed_output(tmp_path, suffix, start):
    problem, path = quietly(ip.read, CASES / "quadobj_one_triangle.qps"), tmp_path / f"m{suffix}"
    ip.write(problem, str(path))
    assert path.read_bytes().startswith(start)
    assert_same(ip.read(path), problem)


def test_wrong_arguments(tmp_path):
    with pytest.raises(ip.InputError, match=r"m\.mat: the name must end in"):
        ip.write(ip.Problem([1]), tmp_path / "m.mat")
    with pytest.raises(ip.InputError, match="a Problem and then a path"):
        ip.write(tmp_path / "m.lp", ip.Problem([1]))
