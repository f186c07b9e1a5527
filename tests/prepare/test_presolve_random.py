"""Seeded models with a planted answer, and with the structure that the rules look for."""

import numpy as np
import pytest

from ..conditions import errors
from . import presolve_support as support
from .presolve_support import INF, build, interior_solution, objective, reduce, shape, view

SEEDS = 250
VALUES = [-3, -2, -1, -1, -0.7, 0.1, 0.5, 1, 1, 2]


def sparse_matrix(rng):
    m, n = rng.integers(2, 14), rng.integers(2, 18)
    A = rng.choice(VALUES, (m, n)) * (rng.random((m, n)) < rng.uniform(1.5, 4) / max(m, n))
    for _ in range(rng.integers(3)):
        A[rng.integers(m)] = rng.choice(VALUES) * A[rng.integers(m)]
        A[:, rng.integers(n)] = rng.choice(VALUES) * A[:, rng.integers(n)]
    return A


def limits_around(rng, values, equal_share):
    """Limits that hold at the values, often with equality, and multipliers that they allow."""
    gaps = rng.choice([0, 0, 1, 2.5, INF, INF], (2, len(values)))
    gaps[:, rng.random(len(values)) < equal_share] = 0
    pulls = rng.choice([0, 0.3, 1, 2], gaps.shape) * (gaps == 0)
    return values - gaps[0], values + gaps[1], pulls[0] - pulls[1]


def hessian(rng, n):
    factor = rng.choice(VALUES, (3, n)) * (rng.random((3, n)) < 1.5 / n)
    return factor.T @ factor + np.diag(rng.random(n) < 0.15)


def planted(rng, quadratic):
    """The arguments of `build`, and an optimal x."""
    A = sparse_matrix(rng)
    x = rng.choice([0, 0, 1, -2, 0.3], A.shape[1])
    lower, upper, z = limits_around(rng, x, 0)
    row_lower, row_upper, y = limits_around(rng, A @ x, 0.3)
    Q = hessian(rng, len(x)) * quadratic
    c = (A.T @ y + z - Q @ x).round(12)
    return {"c": c, "A": A, "row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper, "Q": Q}, x


def infeasible(rng, quadratic):
    """Add a row that contradicts a sum of rows and bounds. The costs keep the dual feasible."""
    data, x = planted(rng, quadratic)
    row, value = np.zeros(len(x)), 0.0
    for lines, floors in ((data["A"], data["row_lower"]), (np.eye(len(x)), data["lower"])):
        used = np.isfinite(floors) & (rng.random(len(floors)) < 0.5)
        row, value = row + lines[used].sum(axis=0), value + floors[used].sum()
    data["A"] = np.vstack([data["A"], row.round(12)])
    data["row_lower"], data["row_upper"] = np.r_[data["row_lower"], -INF], np.r_[data["row_upper"], value - 0.5]
    return build(**data)


def unbounded(rng, quadratic):
    """Add a column that undoes a move of the others, at a profit."""
    data, x = planted(rng, quadratic)
    d = rng.choice([0, 1], len(x)) * ~data["Q"].any(axis=0)
    data["A"] = np.column_stack([data["A"], -(data["A"] @ d).round(12)])
    data["c"] = np.r_[data["c"], -(data["c"] @ d) - 0.5]
    data["lower"], data["upper"] = np.r_[data["lower"], 0], np.r_[np.where(d, INF, data["upper"]), INF]
    data["Q"] = np.pad(data["Q"], (0, 1))
    return build(**data), np.r_[x, 0]


@pytest.mark.parametrize("quadratic", [False, True])
def test_optimal_models(quadratic):
    rows_left = []
    for seed in range(SEEDS):
        data, _ = planted(np.random.default_rng(seed), quadratic)
        rows_left.append(shape(support.check_optimal(build(**data)))[0])
    assert 0 < np.count_nonzero(rows_left) < SEEDS


@pytest.mark.parametrize("quadratic", [False, True])
def test_infeasible_models(quadratic):
    proved = [
        support.check_infeasible(infeasible(np.random.default_rng(seed), quadratic)).farkas for seed in range(SEEDS)
    ]
    assert 0 < sum(y is None for y in proved) < SEEDS


@pytest.mark.parametrize("quadratic", [False, True])
def test_unbounded_models(quadratic):
    proved = [support.check_unbounded(*unbounded(np.random.default_rng(seed), quadratic)).ray for seed in range(SEEDS)]
    assert 0 < sum(d is None for d in proved) < SEEDS


def rescaled(data, rows, columns, cost):
    return build(
        cost * data["c"] * columns,
        rows[:, None] * data["A"] * columns,
        *(rows * data[side] for side in ("row_lower", "row_upper")),
        *(data[bound] / columns for bound in ("lower", "upper")),
        cost * columns[:, None] * data["Q"] * columns,
        offset=0.0,
    )


def check_scaled(seed):
    """The peer solves the reduced model in the units of the first one, so only presolve meets the bad scaling."""
    rng = np.random.default_rng(seed)
    data, x = planted(rng, quadratic=seed % 2)
    rows, columns = (10.0 ** rng.uniform(-6, 6, size if rng.random() < 0.5 else 1) for size in data["A"].shape)
    rows, columns = np.resize(rows, len(data["A"])), np.resize(columns, len(x))
    cost = 10.0 ** rng.choice([-6, 0, 6])
    presolved = reduce(rescaled(data, rows, columns, cost))
    assert presolved.farkas is None
    assert presolved.ray is None

    reduced, kept_rows, kept_columns = view(presolved.model), rows[presolved.rows], columns[presolved.columns]
    dense = vars(reduced) | {"A": reduced.A.toarray(), "Q": 0 if reduced.Q is None else reduced.Q.toarray()}
    inner = interior_solution(view(rescaled(dense, 1 / kept_rows, 1 / kept_columns, 1 / cost)))
    outer = presolved.restore((inner.x / kept_columns, inner.y * cost / kept_rows, inner.z * cost * kept_columns))
    original = view(build(**data))
    assert max(errors(original, outer.x * columns, outer.y * rows / cost, outer.z / columns / cost)) <= 1e-7
    assert np.isclose(objective(original, outer.x * columns), objective(original, x), rtol=1e-7, atol=1e-7)


def test_scaling_causes_no_false_reduction():
    for seed in range(SEEDS):
        check_scaled(seed)
