"""COBRApy's analyses of its bundled models, against GLPK."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ippmm_fast as ip

from .support import close

cobra = pytest.importorskip("cobra")

from cobra import flux_analysis  # noqa: E402

from ippmm_fast.interfaces import optlang as ours  # noqa: E402


def switched(model):
    ours.register()
    twin = model.copy()
    twin.solver = "ippmm"
    assert twin.problem is ours
    return twin


def load(name):
    model = cobra.io.load_model(name)
    model.solver = "glpk"
    return model


@pytest.fixture(scope="module")
def textbook():
    return load("textbook")


def deletions(model, genes=None, **options):
    table = flux_analysis.single_gene_deletion(model, genes, **{"processes": 1} | options)
    return {min(ids): growth for ids, growth in zip(table.ids, table.growth, strict=True)}


def ranges(model, reactions=None, **options):
    return flux_analysis.flux_variability_analysis(model, reactions, **{"processes": 1} | options).to_numpy()


def edited_for_a_while(model):
    with model:
        model.remove_reactions([model.reactions.PGI])
        model.add_boundary(model.metabolites.atp_c, type="demand", lb=1)
        model.objective = "EX_ac_e"
        inside = model.slim_optimize()
    return inside, model.slim_optimize()


def moma_distance(model):
    reference = flux_analysis.pfba(model)
    with model:
        model.reactions.PGI.knock_out()
        return flux_analysis.moma(model, reference, linear=True).objective_value


ANALYSES = {
    "optimize": lambda model: model.optimize().objective_value,
    "pfba": lambda model: flux_analysis.pfba(model).objective_value,
    "deletions": deletions,
    "deletions in two processes": lambda model: deletions(model, processes=2),
    "variability": ranges,
    "variability in two processes": lambda model: ranges(model, fraction_of_optimum=0.9, processes=2),
    "loopless": lambda model: flux_analysis.loopless_solution(model).fluxes.to_numpy(),
    "linear moma": moma_distance,
    "context": edited_for_a_while,
    "pickle": lambda model: pickle.loads(pickle.dumps(model)).slim_optimize(),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_textbook_gives_glpks_values(textbook, name):
    model = switched(textbook)
    model.optimize()  # so that workers and copies inherit a Solver
    assert ANALYSES[name](model) == pytest.approx(ANALYSES[name](textbook.copy()), abs=1e-6, nan_ok=True)


def test_salmonella_gives_glpks_values_with_few_pivots():
    model = load("salmonella")
    genes, reactions = [gene.id for gene in model.genes[::80]], [reaction.id for reaction in model.reactions[::200]]
    growth, knocked_out, variability = model.slim_optimize(), deletions(model, genes), ranges(model, reactions)
    ours.register()
    model.solver = "ippmm"
    assert model.slim_optimize() == close(growth)
    cold = model.solver.result.pivots
    pivots, given_up = [], 0
    for gene in genes:  # one at a time: COBRApy takes a list in the order of its hashes, which differ from run to run
        assert deletions(model, [gene])[gene] == pytest.approx(knocked_out[gene], abs=1e-6, nan_ok=True)
        given_up += model.solver.result.iterations > 0
        pivots.append(model.solver.result.pivots)
    assert given_up <= 2  # which bases are worth following depends on the processor's round-off
    assert np.mean(pivots) < cold / 4
    assert ranges(model, reactions) == close(variability)


def test_prices_prove_the_optimum(textbook):
    """The model is degenerate, so GLPK's prices may be others."""
    model = switched(textbook)
    solution = model.optimize()
    costs = np.array([reaction.objective_coefficient for reaction in model.reactions])
    reduced = costs - solution.shadow_prices.to_numpy() @ cobra.util.create_stoichiometric_matrix(model)
    assert solution.reduced_costs.to_numpy() == close(2 * reduced)  # COBRApy counts both directions of a reaction
    lower, upper = np.array([reaction.bounds for reaction in model.reactions]).T
    assert reduced @ np.where(reduced > 0, upper, lower) == close(solution.objective_value)


def test_quadratic_moma_finds_the_nearest_fluxes(textbook):
    model, peer = switched(textbook), textbook.copy()
    reference = flux_analysis.pfba(model)
    for each in (model, peer):
        each.reactions.PGI.knock_out()
    fluxes = flux_analysis.moma(model, reference, linear=False).fluxes
    assert model.problem is ours
    assert cobra.util.create_stoichiometric_matrix(model) @ fluxes == close(np.zeros(len(model.metabolites)))
    assert fluxes["PGI"] == 0
    # The nearest point is the feasible one that goes furthest towards the reference, as seen from itself.
    towards = reference.fluxes - fluxes
    peer.objective = {reaction: towards[reaction.id] for reaction in peer.reactions}
    assert peer.slim_optimize() == close(towards @ fluxes)


def test_an_infeasible_model_says_so_and_recovers(textbook):
    model = switched(textbook)
    with model:
        model.reactions.ATPM.lower_bound = 999
        with pytest.warns(UserWarning, match="infeasible"):
            assert model.optimize().status == "infeasible"
        with pytest.raises(cobra.exceptions.Infeasible):
            model.slim_optimize(error_value=None)
        assert "ATPM" in [member.name for member in model.solver.result.conflict]
    assert model.slim_optimize() == close(textbook.slim_optimize())


def test_integers_are_refused_and_can_go_to_another_solver(textbook):
    model = switched(textbook)
    model.add_cons_vars(model.problem.Variable("switch", type="binary"))
    with pytest.raises(ip.InputError, match="switch is binary"):
        model.optimize()
    model.solver = "glpk"
    assert model.slim_optimize() == close(textbook.slim_optimize())


def test_importing_changes_nothing_and_registering_twice_is_harmless():
    program = """
import cobra.util.solver as lists
state = lambda: (dict(lists.solvers), list(lists.qp_solvers))
before = state()
from ippmm_fast.interfaces.optlang import register
assert state() == before
register()
once = state()
register()
assert state() == once and "ippmm" in lists.solvers
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_register_says_when_the_list_has_moved(monkeypatch):
    monkeypatch.delattr(cobra.util.solver, "solvers")
    with pytest.raises(RuntimeError, match="assign the module"):
        ours.register()


def test_the_manuals_recipe_prints_what_its_comments_say(capsys):
    page = (Path(__file__).parents[2] / "docs" / "cobrapy.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code) != []
