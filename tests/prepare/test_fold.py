import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks.families import production_plan, qap
from ippmm_fast._kernels.base.watch import Watch
from ippmm_fast._kernels.prepare import symmetry
from ippmm_fast.prepare import fold

from ..conditions import assert_farkas, assert_optimal, assert_ray
from ..matrices import to_csc
from ..planted import planted

COPIES = 5


@pytest.fixture(autouse=True)
def fold_at_any_size(monkeypatch):
    monkeypatch.setattr(fold, "LEAST_ENTRIES", 0)


def ring(problem, seed):
    """Copies in a ring, each row taking half of its terms from the next copy, with rows and columns shuffled."""
    rng, (m, n), one = np.random.default_rng(seed), problem.A.shape, sp.eye_array(COPIES, format="csr")
    rows, columns = rng.permutation(COPIES * m), rng.permutation(COPIES * n)
    A = sp.csr_array(sp.kron((one + one[np.roll(range(COPIES), 1)]) / 2, problem.A))[rows][:, columns]
    Q = None if problem.Q is None else sp.csr_array(sp.kron(one, problem.Q))[columns][:, columns]
    c, lower, upper = (v[columns % n] for v in (problem.c, problem.lower, problem.upper))
    sides = problem.row_lower[rows % m], problem.row_upper[rows % m]
    return ip.Problem(c, A, *sides, lower, upper, Q, COPIES * problem.offset, problem.maximize)


def folded(problem):
    return fold.fold(problem._minimization(), Watch())


def refined(problem):
    """The numbers of classes of rows and of columns, by plain colour refinement."""
    A = problem.A.toarray()

    def labels(keys):
        names = {}
        return [names.setdefault(key, len(names)) for key in keys]

    def split(own, matrix, other):
        entries = [tuple(sorted((other[k], v) for k, v in enumerate(line) if v)) for line in matrix]
        return labels(zip(own, entries, strict=True))

    rows = labels(zip(problem.row_lower, problem.row_upper, strict=True))
    columns = labels(zip(problem.c, problem.lower, problem.upper, strict=True))
    while (finer := (split(rows, A, columns), split(columns, A.T, rows))) != (rows, columns):
        rows, columns = finer
    return len(set(rows)), len(set(columns))


@pytest.mark.parametrize("seed", range(20))
def test_the_classes_are_those_of_plain_colour_refinement(seed):
    problem = ring(planted(seed, quadratic=False).problem, seed)
    A = folded(problem).model.A
    assert (A.rows, A.columns) == refined(problem)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("seed", range(45))
def test_every_verdict_unfolds(seed, presolve):
    small = planted(seed, scaled=False).problem
    problem, expected = ring(small, seed), ip.solve(small, fold=False)
    assert len(folded(problem).model.c) <= len(small.c)
    result = ip.solve(problem, fold=True, presolve=presolve)
    assert result.status == expected.status
    if result.status == "infeasible":
        assert_farkas(problem, result.certificate)
    elif result.status == "unbounded":
        assert_ray(problem, result.x, result.certificate)
    else:
        assert_optimal(problem, result)
        assert result.objective == pytest.approx(COPIES * expected.objective, rel=1e-6, abs=1e-6)


def test_a_difference_in_the_last_digit_is_kept():
    problem = ring(production_plan(4), 0)
    c = problem.c.copy()
    c[0] = np.nextafter(c[0], 9)
    changed = folded(problem._updated(c=c))
    assert changed is None or changed.columns.sizes[changed.columns.labels[0]] == 1


def test_classes_are_confirmed_on_the_numbers():
    same, first = np.zeros(2, np.int32), np.zeros(1, np.int32)
    assert symmetry.is_equitable(to_csc([[1.0, 2], [2, 1]]), same, first, same, 1)
    assert not symmetry.is_equitable(to_csc([[1.0, 2], [2, 1.001]]), same, first, same, 1)


def test_it_can_be_switched_off(capsys):
    problem = qap(6)
    for options, folds in (({}, True), ({"fold": False}, False), ({"presolve": False}, False)):
        assert_optimal(problem, ip.solve(problem, verbose=True, **options))
        assert ("folded" in capsys.readouterr().err) is folds


def test_a_vertex_need_not_be_symmetric():
    size = 12
    one, ones = sp.eye_array(size), np.ones((1, size))
    problem = ip.Problem(np.ones(size * size), sp.vstack([sp.kron(one, ones), sp.kron(ones, one)]), 1.0, 1.0)
    assert ip.solve(problem).x == pytest.approx(1 / size)
    assert_optimal(problem, vertex := ip.solve(problem, crossover=True))
    assert np.count_nonzero(vertex.x > 0.5) == size


def test_updates_may_break_and_restore_the_symmetry():
    problem = ring(production_plan(10), 1)
    solver = ip.Solver(problem)
    for c in (problem.c, problem.c * np.linspace(1, 1.1, len(problem.c)), 1.01 * problem.c, problem.c):
        solver.update(c=c)
        assert_optimal(solver.problem, solver.solve())
