"""Edits where there are no rows or no columns, so that the shape of A may not tell how many are added."""

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip

inf = np.inf
empty_vectors = pytest.mark.parametrize("empty", [[], (), np.zeros(0), np.zeros(0, int), sp.coo_array(np.zeros(0))])


@empty_vectors
@pytest.mark.parametrize(
    ("data", "lower", "upper"),
    [
        ({"lower": 3}, [3], [inf]),
        ({"upper": 0}, [-inf], [0]),
        ({"lower": [3]}, [3], [inf]),
        ({"lower": 1, "upper": [2, 3]}, [1, 1], [2, 3]),
        ({"upper": [inf]}, [-inf], [inf]),
        ({"names": ["p", "q"]}, [-inf, -inf], [inf, inf]),
        ({"names": iter}, [-inf], [inf]),
        ({"lower": [], "upper": 1}, [], []),
        ({"lower": 1, "names": []}, [], []),
        ({}, [], []),
    ],
)
def test_rows_without_columns(empty, data, lower, upper):
    solver = ip.Solver(ip.Problem([]))
    solver.add_rows(empty, **{name: iter(["p"]) if value is iter else value for name, value in data.items()})
    problem = solver.problem
    assert (problem.A.shape, problem.row_lower.tolist(), problem.row_upper.tolist()) == ((len(lower), 0), lower, upper)
    assert solver.solve().status == ("infeasible" if max(lower, default=0) > 0 else "optimal")


@pytest.mark.parametrize("empty", [None, [], np.zeros(0), sp.coo_array(np.zeros(0))])
@pytest.mark.parametrize(
    ("c", "data", "costs", "objective"),
    [
        (-2, {"upper": 4}, [-2], -8),
        (0, {}, [0], 0),
        ([-2], {"upper": 4}, [-2], -8),
        ([-2, -1], {"upper": 4}, [-2, -1], -12),
        (-2, {"upper": [4, 1]}, [-2, -2], -10),
        (3, {"lower": 1, "names": ["p", "q"]}, [3, 3], 6),
        ([], {"upper": 4}, [], 0),
    ],
)
def test_columns_without_rows(empty, c, data, costs, objective):
    solver = ip.Solver(ip.Problem([1.0]), crossover=True)
    solver.solve()
    solver.add_columns(c, empty, **data)
    assert solver.problem.c.tolist() == [1, *costs]
    assert solver.solve().objective == pytest.approx(objective)


@empty_vectors
def test_an_empty_list_adds_nothing_to_a_model_with_entries(empty):
    solver = ip.Solver(ip.Problem([1, 2], [[1, 1]], 1))
    solver.add_rows(empty, lower=3)
    solver.add_rows(empty, [], [], names=[])
    solver.add_columns([], empty, names=[])
    assert (solver.problem.A.shape, solver.problem.row_names, solver.problem.col_names) == ((1, 2), None, None)


@pytest.mark.parametrize("kind", [np.array, sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_array])
@pytest.mark.parametrize("count", [0, 1, 2])
def test_a_matrix_tells_the_count_itself(kind, count):
    rows, columns = ip.Solver(ip.Problem([])), ip.Solver(ip.Problem([]))
    rows.add_rows(kind(np.zeros((count, 0))), lower=3)
    columns.add_columns(1, kind(np.zeros((0, count))))
    assert (rows.problem.A.shape, columns.problem.A.shape) == ((count, 0), (0, count))


@pytest.mark.parametrize(
    ("problem", "edit", "message"),
    [
        (ip.Problem([]), lambda s: s.add_rows([], [1, 2], [3, 4, 5]), "one entry for each row"),
        (ip.Problem([]), lambda s: s.add_rows([], [], [3]), "one entry for each row"),
        (ip.Problem([]), lambda s: s.add_rows([], np.nan), "nan"),
        (ip.Problem([]), lambda s: s.add_rows([1], 3), "need 0 columns"),
        (ip.Problem([]), lambda s: s.add_columns([], [], names=["p"]), "must have 0 names"),
        (ip.Problem([]), lambda s: s.add_columns([1], np.zeros((0, 0))), "one entry for each variable"),
        (ip.Problem([1]), lambda s: s.add_rows([], [3]), "one entry for each row"),
        (ip.Problem([1], [[1]]), lambda s: s.add_columns(1, []), "need 1 rows"),
    ],
)
def test_data_that_disagrees_is_refused(problem, edit, message):
    solver = ip.Solver(problem)
    with pytest.raises(ip.InputError, match=message):
        edit(solver)
    assert solver.problem is problem


@pytest.mark.parametrize("crossover", [False, True])
def test_a_model_is_built_from_nothing_and_emptied_again(crossover):
    solver = ip.Solver(ip.Problem([], offset=1), crossover=crossover)
    for _ in range(2):
        assert solver.solve().objective == 1
        solver.add_rows([], lower=3, names=["need"])
        assert solver.solve().status == "infeasible"
        solver.add_columns(2, [1], names=["x"])
        assert solver.solve().objective == pytest.approx(7)
        assert (solver.problem.row_names, solver.problem.col_names) == (("need",), ("x",))
        solver.remove_rows(0)
        assert solver.solve().objective == pytest.approx(1)
        solver.remove_columns(0)
