"""The abstract tests that optlang ships for every interface, with the methods that it leaves to each."""

import copy
import json
import pickle
import re

import numpy as np
import pytest

import ippmm_fast as ip

from .support import exclude

cobra = pytest.importorskip("cobra")

from optlang import glpk_interface  # noqa: E402
from optlang.tests import abstract_test_cases as suite  # noqa: E402

from ippmm_fast.interfaces import optlang as ours  # noqa: E402

BIOMASS, GROWTH = "R_Biomass_Ecoli_core_w_GAM", 0.8739215069684305


@pytest.fixture(scope="module", autouse=True)
def model_file(tmp_path_factory):
    """optlang's wheel lacks the file that its tests read. This is the same model, under the names that they expect."""
    textbook = cobra.io.load_model("textbook")
    first = [textbook.reactions.PGK, textbook.reactions.Biomass_Ecoli_core]
    x = {
        reaction: glpk_interface.Variable(
            BIOMASS if reaction is first[1] else f"R_{reaction.id}", lb=reaction.lower_bound, ub=reaction.upper_bound
        )
        for reaction in first + [reaction for reaction in textbook.reactions if reaction not in first]
    }
    rows = [
        glpk_interface.Constraint(
            sum(reaction.metabolites[metabolite] * x[reaction] for reaction in metabolite.reactions),
            lb=0,
            ub=0,
            name=re.sub("_+", "_", f"M_{metabolite.id}"),
        )
        for metabolite in textbook.metabolites
    ]
    model = glpk_interface.Model(None, glpk_interface.Objective(x[first[1]]), list(x.values()), rows)
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suite, "TESTMODELPATH", str(path))
        yield


def load():
    with open(suite.TESTMODELPATH) as file:
        return ours.Model.from_json(json.load(file))


def row_of(model, constraint):
    """As the solver has it."""
    problem = model.problem
    row = problem.A.toarray()[problem.row_names.index(constraint.name)]
    return {problem.col_names[j]: row[j] for j in np.flatnonzero(row)}


def costs_of(model):
    problem = model.problem
    return {problem.col_names[j]: problem.c[j] for j in np.flatnonzero(problem.c)}


class TestVariable(suite.AbstractVariableTestCase):
    interface = ours

    def test_magic(self):
        assert (2 * self.var + 1 - self.var).subs(self.var, 3) == 4

    def test_get_primal(self):
        model = load()
        assert self.var.primal is None
        assert model.variables[BIOMASS].primal is None
        model.optimize()
        assert model.variables[BIOMASS].primal == pytest.approx(GROWTH)

    def test_changing_variable_names_is_reflected_in_the_solver(self):
        model = load()
        names = [f"v{j}" for j in range(len(model.variables))]
        for variable, name in zip(model.variables, names, strict=True):
            variable.name = name
        assert list(model.problem.col_names) == names == model.variables.keys()


class TestConstraint(suite.AbstractConstraintTestCase):
    interface = ours

    def test_get_primal(self):
        assert self.constraint.primal is None
        self.model.add(twice := ours.Constraint(2 * self.model.variables[BIOMASS], lb=0))
        self.model.optimize()
        assert twice.primal == pytest.approx(2 * GROWTH)


class TestObjective(suite.AbstractObjectiveTestCase):
    interface = ours

    def setUp(self):
        self.model = load()

    def test_change_direction(self):
        for direction, value in (("min", 0), ("max", GROWTH)):
            self.model.objective.direction = direction
            self.model.optimize()
            assert self.model.objective.value == pytest.approx(value)


class TestModel(suite.AbstractModelTestCase):
    interface = ours

    def test_pickle_ability(self):
        twin = pickle.loads(pickle.dumps(self.model))
        assert twin.to_json() == self.model.to_json()
        twin.optimize()
        assert twin.objective.value == pytest.approx(GROWTH)

    def test_config_gets_copied_too(self):
        configuration = self.model.configuration
        configuration.verbosity, configuration.timeout, configuration.options = 1, 30, {"threads": 1}
        configuration.tolerances.feasibility = 1e-9
        for twin in (copy.copy(self.model), pickle.loads(pickle.dumps(self.model)), ours.Model.clone(self.model)):
            copied = twin.configuration
            assert (copied.verbosity, copied.timeout, copied.options) == (1, 30, {"threads": 1})
            assert copied.tolerances.feasibility == 1e-9

    def test_init_from_existing_problem(self):
        twin = ours.Model(problem=self.model.problem)
        assert twin.variables.keys() == self.model.variables.keys()
        assert twin.constraints.keys() == self.model.constraints.keys()
        twin.optimize()
        assert twin.objective.value == pytest.approx(GROWTH)

    def test_add_non_cplex_conform_variable(self):
        self.model.add(ours.Variable(name := "12x!!@#5_3", lb=-666, ub=666))
        assert pickle.loads(pickle.dumps(self.model)).problem.col_names[-1] == name

    def test_change_of_constraint_is_reflected_in_low_level_solver(self):
        x, y = ours.Variable("x"), ours.Variable("y")
        self.model.add(constraint := ours.Constraint(0.3 * x, lb=-100))
        self.model.update()
        constraint += 77 * y
        assert row_of(self.model, constraint) == {"x": 0.3, "y": 77}

    def test_constraint_set_problem_to_None_caches_the_latest_expression_from_solver_instance(self):
        x, y = self.model.variables[:2]
        self.model.add(constraint := ours.Constraint(0.5 * x, lb=-100))
        self.model.update()
        constraint.set_linear_coefficients({y: 2})
        self.model.remove(constraint)
        self.model.update()
        assert constraint.problem is None
        assert constraint.expression.as_coefficients_dict() == {x: 0.5, y: 2.0}

    def test_change_of_objective_is_reflected_in_low_level_solver(self):
        self.model.objective = ours.Objective(0.3 * ours.Variable("x") + 4, direction="min")
        assert costs_of(self.model) == {"x": 0.3}
        assert (self.model.problem.offset, self.model.problem.maximize) == (4, False)

    def test_change_variable_bounds(self):
        self.model.variables[0].set_bounds(None, 42)
        assert (self.model.problem.lower[0], self.model.problem.upper[0]) == (-np.inf, 42)

    def test_change_constraint_bounds(self):
        self.model.constraints[0].lb, self.model.constraints[0].ub = -42, None
        assert (self.model.problem.row_lower[0], self.model.problem.row_upper[0]) == (-42, np.inf)

    def test_iadd_objective(self):
        self.model.objective += 2 * self.model.variables.R_PGK
        assert costs_of(self.model) == {BIOMASS: 1, "R_PGK": 2}

    def test_imul_objective(self):
        self.model.objective *= 2
        assert costs_of(self.model) == {BIOMASS: 2}

    def test_set_copied_objective(self):
        saved = copy.copy(self.model.objective)
        self.model.objective = ours.Objective(self.model.variables.R_PGK, direction="min")
        self.model.objective = saved
        assert costs_of(self.model) == {BIOMASS: 1}
        assert self.model.problem.maximize

    def test_timeout(self):
        self.model.configuration.timeout = 0
        assert self.model.optimize() == "time_limit"
        self.model.configuration.timeout = None
        assert self.model.optimize() == "optimal"

    def test_set_linear_coefficients_objective(self):
        self.model.objective.set_linear_coefficients({self.model.variables.R_TPI: 666})
        assert costs_of(self.model) == {BIOMASS: 1, "R_TPI": 666}

    def test_set_linear_coefficients_constraint(self):
        constraint = self.model.constraints.M_atp_c
        before = row_of(self.model, constraint)
        constraint.set_linear_coefficients({self.model.variables[BIOMASS]: 666})
        assert row_of(self.model, constraint) == before | {BIOMASS: 666}


SOLVES_INTEGERS = "it solves a model with integer variables, which we refuse"
exclude(
    TestModel,
    {
        "test_optimize_milp": SOLVES_INTEGERS,
        "test_binary_variables": SOLVES_INTEGERS,
        "test_integer_variable_dual": SOLVES_INTEGERS,
        "test_integer_constraint_dual": SOLVES_INTEGERS,
        "test_integer_batch_duals": SOLVES_INTEGERS,
        "test_implicitly_convert_milp_to_lp": SOLVES_INTEGERS,
    },
)


class TestConfiguration(suite.AbstractConfigurationTestCase):
    interface = ours


class TestQuadraticProgramming(suite.AbstractQuadraticProgrammingTestCase):
    def setUp(self):
        self.x, self.y = ours.Variable("x", lb=0), ours.Variable("y", lb=0)
        self.model = ours.Model(constraints=[ours.Constraint(self.x + self.y, lb=1)])

    def test_convex_obj(self):
        self.model.objective = ours.Objective(self.x**2 + self.y**2, direction="min")
        self.model.optimize()
        assert (self.model.objective.value, self.x.primal, self.y.primal) == pytest.approx((0.5, 0.5, 0.5))

    def test_non_convex_obj(self):
        self.model.objective = ours.Objective(self.x * self.y, direction="min")
        with pytest.raises(ip.InputError, match="not convex"):
            self.model.optimize()

    def test_qp_convex(self):
        model = ours.Model(problem=ip.Problem([-3, -3], Q=[[2, 1], [1, 2]], offset=1))
        model.objective = ours.Objective(model.objective.expression, direction="min")
        model.optimize()
        assert (model.objective.value, *model.primal_values.values()) == pytest.approx((-2, 1, 1))

    def test_qp_non_convex(self):
        self.test_convex_obj()
        self.model.objective.direction = "max"
        with pytest.raises(ip.InputError, match="not convex"):
            self.model.optimize()
