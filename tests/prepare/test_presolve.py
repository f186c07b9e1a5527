"""Each rule on a model that needs it, checked by the optimality conditions on the original."""

import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast._kernels.base.watch import LimitReached, Watch
from ippmm_fast.model import Solution
from ippmm_fast.prepare.presolve import presolve

from ..conditions import errors
from .presolve_support import (
    INF,
    build,
    check_infeasible,
    check_optimal,
    check_unbounded,
    interior_solution,
    reduce,
    shape,
    view,
)

# No rule applies to this model. Its minimum is at x = (1, 1, 1), with y = (1, 1, 1).
CORE = [[2, 1, 1], [1, 3, 1], [1, 1, 4]]
CORE_COSTS, CORE_LOWER, CORE_UPPER = [4, 5, 6], [4, 5, 6], [14, 15, 16]


def core(rows=(), columns=(), Q=None):
    """Add columns as (entries, cost, lower, upper), then rows as (entries, lower, upper)."""
    A = np.column_stack([CORE, *(column[0] for column in columns)])
    A = np.vstack([A, *(row[0] for row in rows)])
    c, lower, upper = (
        own + [column[k] for column in columns] for k, own in enumerate((CORE_COSTS, [0] * 3, [9] * 3), 1)
    )
    return build(c, A, CORE_LOWER + [row[1] for row in rows], CORE_UPPER + [row[2] for row in rows], lower, upper, Q)


NONE = [0, 0, 0]
RULES = {
    "empty row": core([(NONE, -1, 0)]),
    "free row": core([([1, -1, 2], -INF, INF)]),
    "redundant row": core([([1, 1, -1], -9, 18)]),
    "row within the bounds that others imply": core([([1, 1, 1], -INF, 17)]),
    "singleton row, active": core([([-2, 0, 0], -INF, -3)]),
    "singleton row, idle": core([([2, 0, 0], 1, 3)]),
    "singleton rows on one column": core([([2, 0, 0], 2.5, 9), ([-1, 0, 0], -4, -1.5)]),
    "parallel row, tighter": core([([-4, -2, -2], -INF, -9)]),
    "parallel row, looser": core([([1, 0.5, 0.5], 1, 9)]),
    "forcing row": core([([0, 0, 0, 1, -2], -INF, -2)], [([1, 2, 0], -5, 0, 3), ([1, 0, -1], 7, -1, 1)]),
    "forcing equation": core([([0, 0, 0, -1, -2], 0, 0)], [([1, 2, 0], -5, 0, INF), ([1, 0, 1], 7, 0, INF)]),
    "fixed column": core(columns=[([1, -1, 2], 3, 0.5, 0.5)]),
    "empty columns": core(columns=[(NONE, 1, -2, INF), (NONE, -1, -INF, 3), (NONE, 0, -INF, INF)]),
    "slack column": core([([1, -1, 1, 0.5], 2, 2)], [(NONE, 0, -40, 40)]),
    "two slack columns": core(columns=[([2, 0, 0], 0, 0, 0.25), ([-0.5, 0, 0], 0, -1, 1)]),
    "free singleton": core([([1, -1, 1, 2], 2, 2)], [(NONE, 0.5, -INF, INF)]),
    "implied free singleton": core([([1, -1, 1, 2], 2, 2)], [(NONE, 0.5, -8, 5.5)]),
    "implied free singleton in an inequality": core([([1, 1, 1, -2], -INF, 0)], [(NONE, 0.5, 0, INF)]),
    "dual fixing": core([([1, -1, 1, 2], -INF, 18)], [(NONE, 1, -0.5, 4)]),
    "column that frees its rows": core([([1, -1, 1, 2], 5, INF), ([1, 2, 3, -1], -INF, 1)], [(NONE, 0, 0, INF)]),
    "parallel column, equal cost": core(columns=[([-1, -0.5, -0.5], -2, -1, 4)]),
    "doubleton equation": core([([1, 0, 0, -2], 1, 1)], [([0, 1, 1], 1, -INF, INF)]),
    "doubleton equation, active bound": core([([1, 0, 0, -2], 1, 1)], [([0, 1, 1], 9, 0.25, 3)]),
    "implied free column": core([([1, 1, 1, -2], 0, 0)], [([1, -1, 0], 0.2, 0, 13.5)]),
    "fixed column in Q": core(columns=[([1, 0, 0], 1, 2, 2)], Q=np.ones((4, 4))),
    "empty column in Q": core(columns=[(NONE, -3, -INF, INF)], Q=np.diag([1, 0, 0, 2])),
    "doubleton with one column in Q": core([([1, 0, 0, -2], 1, 1)], [([0, 1, 1], 1, 0, 1)], np.diag([0, 0, 0, 1])),
}


def test_an_implied_row_stays_if_it_can_be_reached():
    """The core limits its columns to 7, 5 and 4, and allows them a sum of over 8."""
    assert shape(check_optimal(core([([1, 1, 1], -INF, 8)]))) == (4, 3)


@pytest.mark.parametrize("rule", RULES)
def test_rule_removes_what_was_added(rule):
    model = RULES[rule]
    rows, columns = shape(check_optimal(model))
    assert rows <= 3
    assert columns <= 3


@pytest.mark.parametrize("rule", RULES)
def test_errors_of_an_inexact_point_stay_small(rule):
    model, rng = RULES[rule], np.random.default_rng(0)
    presolved = reduce(model)
    exact = interior_solution(view(presolved.model))
    inexact = Solution(*(v + rng.uniform(-1e-9, 1e-9, len(v)) for v in exact))
    assert max(errors(view(model), *presolved.restore(inexact))) <= 1e-8


def test_an_irreducible_model_is_returned_itself():
    model = core()
    presolved = check_optimal(model)
    assert presolved.model is model
    assert presolved.rows.tolist() == presolved.columns.tolist() == [0, 1, 2]


def test_survivors_keep_their_original_indices():
    A = np.zeros((4, 4))
    A[1:, [0, 2, 3]] = CORE
    presolved = check_optimal(build([4, 1, 5, 6], A, [0, *CORE_LOWER], [0, *CORE_UPPER], 0, 9))
    assert presolved.rows.tolist() == [1, 2, 3]
    assert presolved.columns.tolist() == [0, 2, 3]


@pytest.mark.parametrize("size", [(0, 0), (0, 2), (2, 0)])
def test_models_without_rows_or_columns(size):
    assert shape(check_optimal(build(np.ones(size[1]), np.zeros(size), -1, 1))) == (0, 0)


def test_a_dearer_parallel_column_is_fixed():
    presolved = check_optimal(core(columns=[([1, 2, 1], 3, 0, INF), ([2, 4, 2], 7, 0.5, 2)]))
    assert presolved.columns.tolist() == [0, 1, 2, 3]


def test_a_column_dearer_than_the_singletons_is_fixed():
    singletons = [([1, 0, 0], 3, 0, INF), ([0, 1, 0], 3, 0, INF)]
    presolved = check_optimal(core(columns=[*singletons, ([1, 2, 0], 10, 0, 5), ([2, 1, 0], 2, 0, 5)]))
    assert presolved.columns.tolist() == [0, 1, 2, 3, 4, 6]


def test_the_halves_of_a_split_variable_stay_bounded():
    model = core(columns=[([1, 2, -1], 2, 0, INF), ([-1, -2, 1], -2, 0, INF)])
    assert check_optimal(model).model is model


def test_columns_in_q_are_not_merged_or_substituted():
    model = core([([1, 0, 0, -2, -2], 1, 1)], [([0, 1, 1], 1, -INF, INF)] * 2, np.eye(5))
    assert shape(check_optimal(model)) == (4, 5)


def test_a_tiny_pivot_is_refused():
    model = core([([1, -1, 1, 1e-7], 1, 1)], [([1, 1, 0], 2, -INF, INF)])
    assert reduce(model).model is model


def test_a_huge_bound_does_not_make_the_other_look_implied():
    model = core([([1, 0.1, 0.1, -1], 1e-3, 1e-3)], [([0, 1, 1], 90, 0, 1e13)])
    assert 3 in reduce(model).columns


def test_copies_of_a_variable_merge_however_long_its_column_gets():
    copies = 100
    links = sp.eye(copies - 1, copies) - sp.eye(copies - 1, copies, k=1)
    blocks = [sp.kron(sp.eye(copies), part) for part in (np.ones((3, 1)), CORE)]
    sides = [np.r_[np.zeros(copies - 1), np.tile(side, copies)] for side in (CORE_LOWER, CORE_UPPER)]
    c = np.r_[np.ones(copies), np.tile(CORE_COSTS, copies)]
    presolved = check_optimal(build(c, sp.bmat([[links, None], blocks]), *sides, 0, 1))
    assert shape(presolved)[0] == 3 * copies
    assert np.diff(presolved.model.A.indptr).max() == 3 * copies


def chain(n):
    """x[k] = x[k + 1] + 1 for every k, under one dense row."""
    A = sp.vstack([sp.eye(n - 1, n) - sp.eye(n - 1, n, k=1), np.ones((1, n))])
    return build(np.ones(n), A, np.r_[np.ones(n - 1), n * n], np.r_[np.ones(n - 1), INF])


def test_a_long_chain_under_a_dense_row_goes_within_the_work_limit():
    assert shape(check_optimal(chain(30_000))) == (0, 0)


def test_the_time_limit_stops_presolve():
    with pytest.raises(LimitReached):
        presolve(chain(100), Watch(0.0))


def test_restore_repeats_and_leaves_its_input_alone():
    presolved = reduce(RULES["doubleton equation, active bound"])
    inner = interior_solution(view(presolved.model))
    before = np.concatenate(inner)
    first, second = presolved.restore(inner), presolved.restore(inner)
    assert np.array_equal(np.concatenate(first), np.concatenate(second))
    assert np.array_equal(np.concatenate(inner), before)
    assert not np.shares_memory(first.x, second.x)


CONTRADICTIONS = {
    "empty row": core([(NONE, 1, 2)]),
    "activity": core([([1, 1, -1], 19, INF)]),
    "singleton rows": core([([1, 0, 0], 2, INF), ([-2, 0, 0], -3, INF)]),
    "parallel rows": core([([-4, -2, -2], -7, 0)]),
    "after a doubleton": core([([1, 0, 0, -1], 0, 0), ([1, 0, 0, -1], 1, 5)], [([0, 1, 1], 1, 0, INF)]),
}


@pytest.mark.parametrize("cause", CONTRADICTIONS)
def test_presolve_proves_infeasibility(cause):
    assert check_infeasible(CONTRADICTIONS[cause]).farkas is not None


def test_a_doubtful_violation_is_left_to_the_solver():
    presolved = reduce(core([([1, 1, 0], 18 + 1e-8, INF)]))
    assert presolved.farkas is None
    assert 3 in presolved.rows


def test_round_off_is_not_infeasibility():
    check_optimal(build([1, 1, 1], [[1, 1, -1]], 0, 0, [1e8 + 0.1, 0.2, 1e8 + 0.3], [1e8 + 0.1, 0.2, 1e8 + 0.3]))


RAYS = {
    "empty column": core(columns=[(NONE, -1, 0, INF)]),
    "unlocked column": core([([1, -1, 1, 2], -INF, 18)], [(NONE, 1, -INF, 4)]),
    "parallel columns": core(columns=[([1, 2, -1], 2, 0, INF), ([-2, -4, 2], -5, 0, INF)]),
    "after a substitution": core([([1, 0, 0, 1, -2], 1, 1)], [(NONE, -1, -INF, INF), (NONE, 1, 0, INF)]),
}


@pytest.mark.parametrize("cause", RAYS)
def test_presolve_finds_a_ray(cause):
    model = RAYS[cause]
    assert check_unbounded(model, np.arange(len(model.c)) < 3).ray is not None
