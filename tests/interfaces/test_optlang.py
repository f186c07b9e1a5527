"""The optlang interface by itself. test_cobra.py has it under COBRApy."""

import copy
import math
import pickle

import numpy as np
import pytest

import ippmm_fast as ip

from . import support
from .support import both_senses, close, lp_and_qp

pytest.importorskip("optlang")

from optlang import glpk_interface
from optlang.exceptions import ContainerAlreadyContains
from swiglpk import glp_std_basis

from ippmm_fast.interfaces import optlang as ours

COPIES = {"copy": copy.copy, "deepcopy": copy.deepcopy, "pickle": lambda model: pickle.loads(pickle.dumps(model))}


def small_model(sign=1, quadratic=False):
    x = np.array([ours.Variable(f"x{j}", support.LOWER[j], support.UPPER[j]) for j in range(5)])
    rows = [
        ours.Constraint(a @ x, lb=None if sense == "<=" else b, ub=None if sense == ">=" else b, name=f"r{i}")
        for i, (a, sense, b) in enumerate(zip(support.A, support.SENSES, support.B, strict=True))
    ]
    cost = support.C_QP @ x + x @ support.Q @ x / 2 if quadratic else support.C @ x
    objective = ours.Objective(sign * (cost + support.OFFSET), direction="min" if sign > 0 else "max")
    return ours.Model("small", objective, list(x), rows)


@both_senses
@lp_and_qp
def test_values_and_multipliers(sign, quadratic):
    model = small_model(sign, quadratic)
    assert model.optimize() == "optimal"
    minimum = support.MINIMUM - quadratic * support.X @ support.Q @ support.X / 2
    assert model.objective.value == close(sign * minimum)
    assert list(model.primal_values.values()) == close(support.X)
    assert list(model.constraint_values.values()) == close(support.A @ support.X)
    assert list(model.shadow_prices.values()) == close(sign * support.Y)
    assert list(model.reduced_costs.values()) == close(sign * support.Z)


def edit(model, rng, step):
    """One change, the same in any interface for the same state of `rng`."""
    face, x, rows = model.interface, model.variables, model.constraints
    variable, row = x[int(rng.integers(len(x)))], rows[int(rng.integers(len(rows)))]
    some = {x[int(j)]: float(rng.integers(-4, 5)) for j in rng.choice(len(x), 3, replace=False)}
    total, size = sum(a * v for v, a in some.items()), float(rng.integers(1, 9))
    match rng.integers(11):
        case 0:
            variable.set_bounds(*[(-size, size), (0, None), (None, size), (1, 1)][rng.integers(4)])
        case 1:
            row.lb, row.ub = None, size
            row.lb = [None, -size, size][rng.integers(3)]
        case 2:
            row.set_linear_coefficients(some)
        case 3:
            model.objective.set_linear_coefficients(some)
        case 4:
            model.objective = face.Objective(total + size, direction=["min", "max"][rng.integers(2)])
        case 5:
            model.add(new := face.Variable(f"v{step}", lb=-size, ub=size))
            model.update()
            row.set_linear_coefficients({new: 1.0})
        case 6:
            model.add(face.Constraint(total, lb=-size, ub=size, name=f"c{step}"))
        case 7 if len(x) > 4:
            model.remove(variable)
        case 8 if len(rows) > 2:
            model.remove(row)
        case 9:
            variable.name, row.name = f"v{step}", f"c{step}"
        case 10:
            model.objective.direction = "min" if model.objective.direction == "max" else "max"


def test_random_edits_give_glpks_answers():
    seen = set()
    for seed in range(8):
        model = small_model()
        for variable in model.variables:
            variable.set_bounds(-10, 10)
        peer = glpk_interface.Model.clone(model)
        peer.configuration.presolve = False  # which would not tell infeasible from unbounded
        generators = np.random.default_rng(seed), np.random.default_rng(seed)
        for step in range(120):
            edit(model, generators[0], step)
            edit(peer, generators[1], step)
            if step % 7 == 0:
                model = list(COPIES.values())[step % 3](model)
            if step % 3:
                peer.update()
                glp_std_basis(peer.problem)  # GLPK aborts on some bases that edits leave
                assert model.optimize() == peer.optimize(), (seed, step)
                seen.add(model.status)
                if model.status == "optimal":
                    assert model.objective.value == close(peer.objective.value), (seed, step)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_one_solver_and_its_basis_follow_the_edits():
    model = small_model()
    model.optimize()
    solver, x = model._store._solver, model.variables
    spare, loose = ours.Variable("spare", 0, 1), ours.Constraint(x.x0 + x.x1, ub=100)
    for change in (
        lambda: x.x2.set_bounds(0, 8),
        lambda: setattr(model, "objective", ours.Objective(-2 * model.objective.expression, direction="max")),
        lambda: model.add([spare, loose]),
        lambda: model.remove([spare, loose]),
    ):
        change()
        assert model.optimize() == "optimal"
        assert model._store._solver is solver
        assert (model.result.pivots, model.result.iterations) == (0, 0)
        assert [x[f"x{j}"].primal for j in range(5)] == close(support.X)


@pytest.mark.parametrize("how", COPIES)
def test_a_copy_has_the_answer_and_the_basis_and_goes_its_own_way(how):
    model = small_model()
    model.optimize()
    assert model.result.pivots > 0
    twin = COPIES[how](model)
    assert (twin.status, twin.primal_values) == ("optimal", model.primal_values)
    twin.optimize()
    assert (twin.result.pivots, twin.result.iterations) == (0, 0)
    twin.remove("r0")
    twin.variables.x4.ub = 3
    model.optimize()
    assert model.objective.value == close(support.MINIMUM)


def test_values_stay_with_their_names_after_an_edit():
    model = small_model()
    model.optimize()
    model.remove("x0")
    model.add(late := ours.Variable("late"))
    assert list(model.primal_values.values()) == pytest.approx([*support.X[1:], math.nan], nan_ok=True)
    assert (model.variables.x1.primal, late.primal) == (close(support.X[1]), None)


def test_a_constant_in_a_row_moves_its_bounds():
    x = ours.Variable("x")
    model = ours.Model(objective=ours.Objective(x), constraints=[row := ours.Constraint(x, ub=5)])
    row += 2
    model.optimize()
    assert (x.primal, row.primal) == (3, 5)


def test_an_infeasible_model_has_no_values_and_names_its_conflict():
    x = ours.Variable("x", ub=1)
    model = ours.Model(objective=ours.Objective(x), constraints=[ours.Constraint(x, lb=2, name="demand")])
    assert model.optimize() == "infeasible"
    assert np.isnan([model.objective.value, x.primal, x.dual]).all()
    assert [member.name for member in model.result.conflict] == ["demand", "x"]


def test_options_reach_the_solver():
    model = small_model()
    model.configuration.options = {"max_iterations": 1}
    assert model.optimize() == "iteration_limit"
    with pytest.raises(ip.InputError, match="max_iteration"):
        model.configuration.options = {"max_iteration": 1}


def test_no_time_limit_stays_none_when_it_comes_from_the_hybrid_interface():
    hybrid = pytest.importorskip("optlang.hybrid_interface", exc_type=ImportError)
    assert ours.Model.clone(hybrid.Model.clone(small_model())).optimize() == "optimal"


def test_bad_input_is_named_and_can_be_mended():
    model = small_model()
    x = model.variables.x2
    with pytest.raises(ip.InputError, match="constraint to be linear"):
        ours.Constraint(x**2, ub=1)
    with pytest.raises(LookupError, match="stranger is not in the model"):
        model.objective.set_linear_coefficients({ours.Variable("stranger"): 1})
    with pytest.raises(ContainerAlreadyContains, match="x1 is already in use"):
        x.name = "x1"
    x.type = "integer"
    with pytest.raises(ip.InputError, match="variable x2 is integer"):
        model.optimize()
    x.type = "continuous"
    model.constraints.r0.set_linear_coefficients({x: math.nan})
    with pytest.raises(ip.InputError, match=r"(?i)nan"):
        model.optimize()
    model.constraints.r0.set_linear_coefficients({x: support.A[0, 2]})
    assert model.optimize() == "optimal"
    assert model.objective.value == close(support.MINIMUM)
