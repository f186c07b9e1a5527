import gzip
import re
import subprocess

import numpy as np
import pytest

import ippmm_fast as ip
from ippmm_fast.io import read_basis, write_basis

INF = np.inf
PROBLEM = ip.Problem(
    np.ones(6),
    np.ones((4, 6)),
    [-INF, 1, 1, 0],
    [9, INF, 5, 9],
    [0, 0, 0, 0, -INF, 0],
    [INF, 1, INF, 1, INF, 1],
    row_names=["cap", "need", "band", "idle"],
    col_names=list("abcdef"),
    name="plan",
)
BASIS = ip.Basis([1, 2, 1, 0, 3, 1], [2, 0, 2, 1])
TEXT = "NAME          plan\n XU a         cap\n UL b         _dummy_\n XL c         need\n XU f         band\nENDATA\n"


def statuses(basis):
    return basis.columns.tolist(), basis.rows.tolist()


def read(tmp_path, content, problem=PROBLEM):
    (tmp_path / "b.bas").write_bytes(content if isinstance(content, bytes) else content.encode())
    return statuses(read_basis(tmp_path / "b.bas", problem))


def test_what_is_written(tmp_path):
    write_basis(PROBLEM, BASIS, tmp_path / "b.bas")
    write_basis(PROBLEM, BASIS, tmp_path / "b.bas.gz")
    assert (tmp_path / "b.bas").read_text() == gzip.decompress((tmp_path / "b.bas.gz").read_bytes()).decode() == TEXT


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        gzip.compress(TEXT.encode()),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        "* CPLEX puts every one-sided row at XL\n\nNAME x\n XL a cap\n UL b\n XL c need\n XU f band\n LL d\nENDATA",
        "NAME x VALUES\n XU a cap 1.5\n UL b _dummy_ 1\n XL c need 0\n BS e _dummy_ 0\n XU f band 2\nENDATA\n",
        "xu\ta\tband\nul\tb\nxu\tc\tneed\nxu\tf\tcap\nendata\n",
    ],
    ids=["ours", "gzip", "windows", "cplex", "clp", "typed"],
)
def test_dialects(tmp_path, content):
    assert read(tmp_path, content) == statuses(BASIS)


def test_names_with_spaces(tmp_path):
    problem = ip.Problem([1, 1], [[1, 1]], 1, row_names=["my row"], col_names=["my", "my col"])
    assert read(tmp_path, "NAME\n XL my col    my row\nENDATA\n", problem) == ([0, 1], [0])
    with pytest.warns(ip.ModelWarning, match="does not fit"):
        write_basis(problem, ip.Basis([0, 1], [0]), tmp_path / "b.bas")
    assert " XL C2        R1\n" in (tmp_path / "b.bas").read_text()
    assert statuses(read_basis(tmp_path / "b.bas", problem)) == ([0, 1], [0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (TEXT.removesuffix("ENDATA\n"), "cut short"),
        ("NAME\nROWS\n N cost\nENDATA\n", "line 2: expected XU.*'ROWS'"),
        ("NAME\n XU a\nENDATA\n", "line 2: XU needs a column and then a row"),
        ("NAME\n UL\nENDATA\n", "line 2: UL needs a column"),
        ("NAME\n XU cap a\nENDATA\n", "line 2: the model has no column 'cap'"),
        ("NAME\n XU a top\nENDATA\n", "line 2: the model has no row 'top'"),
        ("NAME\n XU a cap\n XL b cap\nENDATA\n", "line 3: the row 'cap' already has a status, from line 2"),
        ("NAME\n XU a cap\n UL a\nENDATA\n", "line 3: the column 'a' already"),
    ],
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(ip.InputError, match=message):
        read(tmp_path, content)


def test_bad_arguments(tmp_path):
    path = tmp_path / "b.bas"
    for call, message in [
        (lambda: write_basis(PROBLEM, None, path), "crossover=True"),
        (lambda: write_basis(BASIS, PROBLEM, path), "takes a Problem, a Basis"),
        (lambda: write_basis(PROBLEM, ip.Basis([1], [0]), path), "the model has 4 and 6"),
        (lambda: write_basis(PROBLEM, ip.Basis([1] * 6, [0] * 4), path), "6 basic"),
        (lambda: read_basis(path, PROBLEM), "cannot read"),
        (lambda: read_basis(path, BASIS), "then a Problem"),
    ]:
        with pytest.raises(ip.InputError, match=message):
            call()
    assert not path.exists()


def test_exchange_with_clp(tmp_path):
    """PuLP ships Cbc, which solves an LP with Clp. The data is random, so one basis is optimal."""
    if not hasattr(pulp := pytest.importorskip("pulp"), "PULP_CBC_CMD"):
        pytest.skip("PuLP 4 ships no Cbc")
    cbc = pulp.PULP_CBC_CMD.pulp_cbc_path
    rng = np.random.default_rng(0)
    A, kind = rng.normal(size=(15, 25)), rng.integers(3, size=15)
    sides = np.where(kind == 0, -INF, -0.5), np.where(kind == 1, INF, 0.25)
    problem = ip.Problem(rng.normal(size=25), A, *sides, -rng.random(25), rng.random(25))
    basis = ip.solve(problem, crossover=True).basis
    ip.write(problem, tmp_path / "m.mps")
    write_basis(problem, basis, tmp_path / "ours.bas")

    def clp(commands):
        line = [cbc, "m.mps", "-presolve", "off", *commands.split()]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    assert re.search(r"Optimal objective \S+ - 0 iterations", clp("-basisIn ours.bas -dualSimplex"))
    clp("-dualSimplex -basisOut theirs.bas")
    assert statuses(read_basis(tmp_path / "theirs.bas", problem)) == statuses(basis)
