"""One Solver inside a loop: edits by index or name, limits that lose nothing, bounds, cutoffs and the tableau."""

import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from asv_benchmarks import families
from ippmm_fast.simplex import phases

from .conditions import assert_feasible, assert_optimal

VECTORS = "c", "lower", "upper", "row_lower", "row_upper"


class Shadow:
    """The same edits on plain arrays."""

    def __init__(self, rng, **options):
        self.rng, self.count, self.maximize = rng, 0, False
        self.A = self.entries(6, 9)
        self.v = self.column_data(9) | self.row_data(6)
        self.names = {"columns": self.new_names(9), "rows": self.new_names(6)}
        self.solver = ip.Solver(self.problem(), **options)

    def problem(self):
        names = {"col_names": self.names["columns"], "row_names": self.names["rows"]}
        return ip.Problem(A=self.A, maximize=self.maximize, **self.v, **names)

    def entries(self, *shape):
        return self.rng.integers(-3, 4, shape) * (self.rng.random(shape) < 0.6) * 1.0

    def column_data(self, k):
        lower, upper = self.rng.choice([-np.inf, -2, 0, 0, 0, 0], k), self.rng.choice([np.inf, 1, 2, 4, 4], k)
        return {"c": self.rng.normal(size=k), "lower": lower, "upper": upper}

    def row_data(self, k):
        return {
            "row_lower": self.rng.choice([-np.inf, -3, -1, 1], k),
            "row_upper": self.rng.choice([np.inf, 1, 5.0], k),
        }

    def new_names(self, k):
        self.count += k
        return [f"n{self.count - i}" for i in range(k)]

    def pick(self, kind, k):
        """Places, and the same by indices from either end or by names."""
        names = self.names[kind]
        places = self.rng.integers(len(names), size=k)
        ways = places, (places - len(names)).tolist(), [names[i] for i in places], [names[places[0]], *places[1:]]
        return places, ways[self.rng.integers(4)]

    def edit(self):
        rng, solver, k, kind = self.rng, self.solver, int(self.rng.integers(1, 3)), self.rng.choice(["rows", "columns"])
        data, axis = (self.row_data(k), 0) if kind == "rows" else (self.column_data(k), 1)
        what = rng.choice(["values", "entries", "add", "remove", "sense", "whole"], p=[0.3, 0.2, 0.2, 0.2, 0.05, 0.05])
        if what == "values":
            (places, given), name = self.pick(kind, k), rng.choice(list(data))
            solver.update(**{kind: given, name: data[name]})
            self.v[name][places] = data[name]
        elif what == "entries":
            (rows, i), (columns, j) = self.pick("rows", k), self.pick("columns", k)
            solver.update(rows=i, columns=j, A=(values := self.entries(k)))
            self.A[rows, columns] = values
        elif what == "add":
            block = self.entries(k, self.A.shape[1]) if kind == "rows" else self.entries(len(self.A), k)
            given, names = (
                [np.asarray, sp.csr_array, sp.csc_array, sp.coo_array][rng.integers(4)](block),
                self.new_names(k),
            )
            if kind == "rows":
                solver.add_rows(given, *data.values(), names=names)
            else:
                solver.add_columns(data["c"], given, data["lower"], data["upper"], names=names)
            self.A, self.names[kind] = np.append(self.A, block, axis), self.names[kind] + names
            self.v |= {name: np.append(self.v[name], values) for name, values in data.items()}
        elif what == "remove" and self.A.shape[axis] > 4:
            places, given = self.pick(kind, k)
            getattr(solver, f"remove_{kind}")(given)
            self.A, self.names[kind] = np.delete(self.A, places, axis), np.delete(self.names[kind], places).tolist()
            self.v |= {name: np.delete(self.v[name], places) for name in data}
        elif what == "sense":
            self.maximize = not self.maximize
            solver.update(maximize=self.maximize)
        elif what == "whole":
            self.v["c"] = rng.normal(size=self.A.shape[1])
            solver.update(c=self.v["c"])


def assert_same_problem(a, b):
    assert (a.maximize, a.row_names, a.col_names) == (b.maximize, b.row_names, b.col_names)
    assert all(np.array_equal(getattr(a, name), getattr(b, name)) for name in VECTORS)
    assert all(np.array_equal(*pair) for pair in zip(a._A, b._A, strict=True))


@pytest.mark.parametrize("crossover", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_random_edits_limits_and_cutoffs(seed, crossover):
    shadow = Shadow(rng := np.random.default_rng(seed), crossover=crossover)
    for _ in range(30):
        for _ in range(rng.integers(1, 6)):
            shadow.edit()
        if rng.random() < 0.1:
            shadow.solver = copy.deepcopy(shadow.solver)
        solver, problem, sign = shadow.solver, shadow.problem(), -1 if shadow.maximize else 1
        fresh = ip.solve(problem)
        best = {"optimal": sign * fresh.objective, "infeasible": np.inf, "unbounded": -np.inf}[fresh.status]
        limits = {"max_pivots": rng.integers(3)}, {"max_iterations": rng.integers(4)}, {"time_limit": 0}
        for options in [(*limits, {"cutoff": rng.normal(0, 8)})[k] for k in rng.integers(4, size=rng.integers(3))]:
            part = solver.solve(**options)
            assert sign * part.bound <= best + 1e-6
            assert np.allclose(part.activity, shadow.A @ part.x)
            if "cutoff" in options and fresh.status == "optimal":
                assert part.status == ("cutoff" if best > sign * options["cutoff"] else "optimal")
            elif part.status in ("optimal", "infeasible", "unbounded"):
                assert part.status == fresh.status
        result = solver.solve()
        assert_same_problem(solver.problem, problem)
        assert result.status == fresh.status
        assert sign * result.bound == pytest.approx(best, abs=1e-6, rel=1e-6)
        if fresh.status == "optimal":
            assert_optimal(problem, result)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"columns": [0, 9], "c": 1}, "cannot update column 9: the problem has 9"),
        ({"columns": ["x"], "c": 1}, "no column has that name"),
        ({"columns": [0.5], "c": 1}, "by their indices or names"),
        ({"columns": [True], "c": 1}, "by their indices or names"),
        ({"columns": [0, 1], "c": 1, "upper": [1, 2, 3]}, r"one entry for each variable \(2\)"),
        ({"columns": [0], "c": 1, "rows": [0], "row_lower": np.nan}, "row_lower is nan"),
        ({"columns": [0], "c": 1, "row_lower": [1, 2]}, "one entry for each row"),
        ({"columns": [0], "row_lower": 1}, "none of c, lower, upper and A"),
        ({"columns": [0], "A": 1}, "give both rows and columns"),
        ({"columns": [0, 1], "rows": [0, 1, 2], "A": 1}, "entry by entry"),
        ({"columns": [0], "rows": [0], "A": np.inf, "c": 1}, "must be finite"),
        ({"c": 1, "maximize": "yes"}, "True or False"),
    ],
)
def test_a_refused_edit_changes_nothing(changes, message):
    shadow = Shadow(np.random.default_rng(0))
    with pytest.raises(ip.InputError, match=message):
        shadow.solver.update(**changes)
    shadow.solver.update(offset=0)
    assert_same_problem(shadow.solver.problem, shadow.problem())


def test_edits_leave_earlier_problems_and_twins_alone():
    solver = ip.Solver(problem := ip.Problem([-1, -2], [[1, 1]], row_upper=3, col_names=["x", "x"]), crossover=True)
    solver.solve()
    twin = copy.deepcopy(solver)
    with pytest.raises(ip.InputError, match="several columns"):
        solver.update(columns="x", upper=1)
    solver.remove_columns(1)
    solver.update(columns="x", upper=1)
    assert (solver.solve().objective, problem.upper[0]) == (-1, np.inf)
    assert twin.ranging().cost_upper[1] == -1
    assert (twin.solve().objective, twin.result.pivots) == (-6, 0)


def test_options_for_one_solve():
    solver = ip.Solver(families.production_plan(30), max_iterations=2)
    assert solver.solve(max_iterations=None, method="pcg").history[-1].system == "pcg"
    assert solver.solve(max_iterations=None, crossover=True).basis is not None
    with pytest.raises(ip.InputError, match="max_pivots must be"):
        solver.solve(max_pivots=-1)
    assert (solver.solve(warm_start=False).status, solver.result.history[-1].system) == ("iteration_limit", "normal")


@pytest.mark.parametrize("crossover", [False, True])
def test_interior_iterations_go_on_after_a_limit(crossover):
    whole = ip.solve(problem := families.production_plan(300), crossover=crossover, max_iterations=100)
    solver, iterations = ip.Solver(problem, crossover=crossover, max_iterations=2), 0
    while (result := solver.solve()).status == "iteration_limit" and iterations < 100:
        iterations += result.iterations
    assert_optimal(problem, result)
    assert iterations + result.iterations <= whole.iterations + 3


def repriced(periods=60):
    solver = ip.Solver(problem := families.production_plan(periods), crossover=True)
    first = solver.solve()
    solver.update(c=problem.c * np.random.default_rng(0).uniform(0.5, 1.5, len(problem.c)))
    return solver, first


@pytest.mark.parametrize("most", [1, 7])
def test_pivots_go_on_after_a_limit_and_stay_feasible(most):
    solver, first = repriced()
    whole, cost, pivots = copy.deepcopy(solver).solve(), solver.problem.c @ first.x, 0
    while (part := solver.solve(max_pivots=most)).status == "iteration_limit" and pivots < 2 * whole.pivots:
        assert_feasible(solver.problem, part.x)
        assert (part.pivots, part.basis) == (most, None) and "pivots" in part.message
        assert part.bound <= whole.objective <= part.objective + 1e-9 <= cost + 2e-9
        cost, pivots = part.objective, pivots + most
    assert_optimal(solver.problem, part)
    assert whole.pivots > 20


def test_a_cold_solve_in_slices_of_pivots_ends():
    solver = ip.Solver(problem := families.production_plan(20), crossover=True, max_pivots=10)
    results = [solver.solve() for _ in range(60)]
    assert results[0].status == "iteration_limit" and max(result.pivots for result in results) == 10
    assert_optimal(problem, results[-1])
    assert results[-1].basis is not None


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_time_limit_or_ctrl_c_keeps_the_point_and_the_basis(interrupted, monkeypatch):
    solver, first = repriced(150)
    whole = copy.deepcopy(solver).solve()

    def stop(*_):
        if interrupted:
            raise KeyboardInterrupt
        solver._context.watch.stop()

    with monkeypatch.context() as patch:
        patch.setattr(phases.Simplex, "report", stop)
        solver._session._kept.next_line = solver._session._kept.engine.work + 3e5
        try:
            solver.solve()
        except KeyboardInterrupt:
            assert interrupted
    part = solver.result
    assert part.status == ("interrupted" if interrupted else "time_limit")
    assert_feasible(solver.problem, part.x)
    assert whole.objective < part.objective < solver.problem.c @ first.x
    assert 0 < solver.solve().pivots < whole.pivots


def test_no_time_at_all_returns_the_last_plan():
    solver, first = repriced()
    assert np.array_equal(solver.solve(time_limit=0).x, first.x)


@pytest.mark.parametrize("crossover", [False, True])
def test_a_cutoff_saves_work_and_comes_with_its_proof(crossover):
    problem = families.set_covering(60)
    solver = ip.Solver(problem, crossover=crossover)
    root = solver.solve()
    solver.update(columns=np.argsort(-root.x)[:15], upper=0)
    twin = copy.deepcopy(solver)
    whole = twin.solve(warm_start=crossover)
    cut = solver.solve(warm_start=crossover, cutoff=(cutoff := 0.8 * root.objective + 0.2 * whole.objective))
    p, z = solver.problem, solver.problem.c - solver.problem.A.T @ cut.y
    assert cut.status == "cutoff" and cutoff < cut.bound <= whole.objective
    assert cut.y.min() >= 0 and cut.y @ p.row_lower + z[z < -1e-9] @ p.upper[z < -1e-9] == pytest.approx(cut.bound)
    assert cut.pivots + cut.iterations < whole.pivots + whole.iterations
    assert solver.solve(cutoff=whole.objective).status == "optimal"
    assert pickle.loads(pickle.dumps(cut)).bound == cut.bound


def test_a_cutoff_for_a_qp():
    best = ip.solve(problem := families.portfolio(50, 5)).objective
    sign = -1 if problem.maximize else 1
    assert [ip.solve(problem, cutoff=best + sign * step).status for step in (-1e-3, 1e-3)] == ["cutoff", "optimal"]


def test_a_result_or_basis_from_before_the_model_grew():
    solver, _ = repriced()
    root = solver.solve()
    solver.add_columns(1e6, np.ones(len(root.y)) * 1e-6)
    solver.add_rows(np.ones(len(root.x) + 1), upper=2 * root.x.sum())
    assert [solver.solve(warm_start=start).pivots for start in (root, root.basis)] == [0, 0]
    warm, cold = (solver.solve(warm_start=start, crossover=False) for start in (root, False))
    assert warm.iterations < cold.iterations


def test_the_tableau_and_solves_with_the_basis():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(8, 12)) * 10.0 ** rng.integers(-3, 4, (8, 1)) * 10.0 ** rng.integers(-2, 3, 12)
    solver = ip.Solver(ip.Problem(rng.normal(size=12), A, -abs(A).mean(1), abs(A).mean(1), -1, 1), crossover=True)
    with pytest.raises(ip.InputError, match="needs an optimal basis"):
        solver.basic_variables()
    result, whole, b = solver.solve(), np.hstack([A, -np.eye(8)]), rng.normal(size=8)
    B = whole[:, basic := solver.basic_variables()]
    assert np.allclose(B @ solver.solve_with_basis(b), b)
    assert np.allclose(solver.solve_with_basis(np.r_[solver.problem.c, np.zeros(8)][basic], transposed=True), result.y)
    rows = [solver.tableau_row(column=int(j)) if j < 12 else solver.tableau_row(row=int(j) - 12) for j in basic]
    assert basic.min() < 12 <= basic.max() and np.allclose(rows, np.linalg.solve(B, whole))
    with pytest.raises(ip.InputError, match="is not basic"):
        solver.tableau_row(column=int(np.flatnonzero(result.basis.columns != ip.Basis.BASIC)[0]))


def test_a_column_bound_can_move_to_the_ends_of_its_range_and_no_further():
    rng = np.random.default_rng(1)
    solver = ip.Solver(ip.Problem(rng.normal(size=10), rng.normal(size=(6, 10)), -1, 1, -1, 1), crossover=True)
    statuses = solver.solve().basis.columns
    low, high = solver.column_ranging()
    for j in np.flatnonzero(statuses != ip.Basis.BASIC):
        side, outward = ("lower", low[j]) if statuses[j] == ip.Basis.LOWER else ("upper", high[j])
        for factor, stays in ((0.999, True), (1.001, False)):
            (twin := copy.deepcopy(solver)).update(columns=int(j), **{side: factor * outward})
            assert (twin.solve().pivots == 0) == stays


def test_a_useless_basis_is_given_up_early_and_the_first_try_is_not_repeated(monkeypatch):
    solver = ip.Solver(problem := families.capacity_expansion(200), crossover=True)
    cold, tries = solver.solve(), []
    monkeypatch.setattr(phases.Simplex, "solve_cold", lambda *_: tries.append(1))
    slack = ip.Basis(np.zeros(len(cold.x)), np.ones(len(cold.y)))
    assert_optimal(problem, result := solver.solve(warm_start=slack))
    assert result.iterations > 0 and result.pivots < cold.pivots + len(cold.y) / 2 and not tries


def test_after_a_warm_start_has_lost_the_next_solve_starts_cold():
    solver = ip.Solver(families.production_plan(100))
    cold, starts = solver.solve().history[0].mu, []
    solver._warm.record.cold_iterations = 1  # which any warm start after a change loses to
    for factor in (1.01, 1.02, 1.03):
        solver.update(c=solver.problem.c * np.resize([1, factor], len(solver.problem.c)))
        starts.append(solver.solve().history[0].mu)
    assert max(starts[0], starts[2]) < cold / 2 < starts[1]
