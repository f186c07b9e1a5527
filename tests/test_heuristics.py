"""Each fallback and heuristic in the tables of docs/algorithm.md earns its place: switched off, it is missed."""

import math
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.drive import auxiliary, interior, outliers, proposals, verify, widen
from ippmm_fast.ipm import recenter, tuning
from ippmm_fast.newton import direct

from . import awkward
from .conditions import assert_optimal
from .lopsided import lopsided

FAILURE = 500  # iterations that a solve without the right verdict is charged


def skipped(job):
    return job.verifier.outcome()


def hard(*seeds, **options):
    return lambda: [
        (case.problem, case.status, {"presolve": seed % 2, **options}) for seed in seeds for case in [lopsided(seed)]
    ]


def solvable(make, seeds, **options):
    return lambda: [(make(seed), "optimal", options) for seed in seeds]


def timestamps():
    return [(awkward.regression(kind, 1.7e12, seed), "optimal", {}) for kind in awkward.FITS for seed in range(2)]


def wide_boxes():
    return [(awkward.with_generous_caps(seed), "unbounded", {}) for seed in range(10)]


def monotone_fit(seed, n=200):
    """The rising sequence nearest to a noisy wave in the 1-norm. Its multipliers are far larger than its costs."""
    rng = np.random.default_rng(seed)
    data = np.sin(np.linspace(0, 6, n)) * rng.uniform(1, 50) + rng.normal(size=n)
    one = sp.eye_array(n, format="csr")
    A = sp.block_array([[one, one], [-one, one], [one[1:] - one[:-1], None]])
    return ip.Problem(np.repeat([0, 1], n), A, np.r_[data, -data, np.zeros(n - 1)], np.inf, -np.inf, np.inf)


def long_year(seed):
    """It has enough bounds for the relaxed ratio test, and its store ends far larger than it starts."""
    return awkward.capacity_expansion(seed, 2500)


def recenter_both(point):
    recenter.recenter(point, tuning.CRAWL_RISE * point.mu)


CASES = {
    "far bounds": (outliers, "without_far_bounds", skipped, hard(3100, 1552, 3544, 1272, 5872, 3864)),
    "another ray": (outliers, "seek_ray", skipped, hard(524, 4003, 4683, 4528, 4920, 414)),
    "feasibility LP": (auxiliary, "seek_feasible_point", skipped, hard(648, 2776, 420, 2440, 276, 912)),
    "nearest point": (auxiliary, "seek_nearest_point", skipped, wide_boxes),
    "widening": (widen, "solve", skipped, solvable(lambda seed: awkward.transport(seed, np.float32), range(3))),
    "ray LP": (auxiliary, "seek_ray", skipped, hard(2528, 4642, 3676, 4964, 987, 3263)),
    "restarts": (interior, "restart", skipped, hard(494, 1642, 3627, 4182, 5827)),
    "waiting in doubt": (proposals, "WAITS", 0, hard(965, 1195, 1370, 1381, 1811, 4582)),
    "reduced costs": (verify, "with_reduced_costs", lambda _, point: point, hard(3136, 756, 372, 216)),
    "proposing round-off": (tuning, "EXACT", 0, timestamps),
    "proposing at a stall": (
        tuning,
        "LAST_SLACK",
        0,
        solvable(partial(awkward.regression, "squares", 1.7e12), (4, 10, 19, 28, 34)),
    ),
    "tilt": (tuning, "MATTERS", math.inf, hard(890, 3627, 5267, 5352, 5880, 4223)),
    "stagnation control": (tuning, "HELD", 2, hard(231, 728, 468, 4290, 890, 2054)),
    "easing": (tuning, "EASED_PENALTY", 0, hard(281, 3609, 3627, 4511)),
    "precise factor": (direct, "PRECISE_FLOPS", -1, hard(5302, 4290, 3002, 231, 963, 4906)),
    "one-sided finish": (tuning, "CLOSED", -1, hard(2941, 187, 1149, 492, 2354)),
    "no blocked one-sided step": (tuning, "ONE_SIDED_GAIN", 0.2, hard(3012, 2248, 1904, 3302, 762, 2194)),
    "no blocked one-sided step early": (tuning, "EARLY", math.inf, hard(3409, 2754, 197, 1924, 3561, tol=1e-5)),
    "slow end": (tuning, "SLOW_SIGMA", 0, hard(890, 5245, 1341)),
    "recentring": (tuning, "CRAWL_LENGTH", 0, solvable(monotone_fit, range(5))),
    "recentring the slacks": (recenter, "_enlarge", recenter_both, solvable(long_year, range(3))),
}


def cost(problem, status, options):
    result = ip.solve(problem, **options)
    return result.iterations if result.status == status else FAILURE


@pytest.mark.parametrize("name", CASES)
def test_it_is_missed(name, monkeypatch):
    owner, attribute, off, make = CASES[name]
    costs = [cost(*case) for case in make()]
    assert max(costs) < FAILURE
    monkeypatch.setattr(owner, attribute, off)
    assert sum(costs) < 0.85 * sum(cost(*case) for case in make())


def test_the_boxes_give_the_size_of_x_where_the_sides_are_zero(corpus, monkeypatch):
    problem = ip.read(corpus / "maros" / "QGROW15.mat")
    iterations = cost(problem, "optimal", {})
    monkeypatch.setattr(tuning, "START_BOX", 0)
    assert 2 * iterations < cost(problem, "optimal", {})


@pytest.mark.parametrize("mehrotras", [{"SIGMA_SHARE": 1, "MOST_SIGMA": 1}, {"NEAREST_BOUNDARY": 0.995}], ids=str)
def test_the_step_rules_save_iterations_on_netlib(corpus, mehrotras, monkeypatch):
    problems = [ip.read(path) for path in sorted((corpus / "netlib").iterdir()) if path.stat().st_size < 60_000]
    iterations = sum(cost(problem, "optimal", {}) for problem in problems)
    for name, value in mehrotras.items():
        monkeypatch.setattr(tuning, name, value)
    assert 1.01 * iterations < sum(cost(problem, "optimal", {}) for problem in problems)


def test_one_sided_steps_finish_a_capacity_expansion_in_doubles(monkeypatch):
    monkeypatch.setattr(direct, "PRECISE_FLOPS", -1)
    results = [ip.solve(problem := awkward.capacity_expansion(seed)) for seed in range(3)]
    assert_optimal(problem, results[-1])
    for result in results:
        assert result.status == "optimal"
        assert sum(line.primal_step == line.dual_step == 0 for line in result.history) == 1
    assert any(line.primal_step * line.dual_step == 0 for result in results for line in result.history[1:])


def test_the_relaxed_ratio_test_saves_solves(monkeypatch):
    problems = [long_year(seed) for seed in range(4)]
    results = [ip.solve(problem) for problem in problems]
    for problem, result in zip(problems, results, strict=True):
        assert_optimal(problem, result)
    monkeypatch.setattr(tuning, "RELAXED_BOUNDS", math.inf)
    strict = sum(ip.solve(problem).krylov_iterations for problem in problems)
    assert sum(result.krylov_iterations for result in results) < 0.9 * strict


def test_a_run_that_its_shifts_have_jammed_retreats(corpus, monkeypatch):
    problem = ip.read(corpus / "applied" / "tulipa_investment_168h.mps.gz", relax_integers=True)
    iterations = cost(problem, "optimal", {})
    monkeypatch.setattr(tuning, "RETREATS", 0)
    assert iterations < 0.85 * cost(problem, "optimal", {})


@pytest.mark.parametrize("seed", range(100))
def test_overstepped_bounds_change_no_verdict(seed, monkeypatch):
    monkeypatch.setattr(tuning, "RELAXED_BOUNDS", 0)
    case = lopsided(seed)
    assert ip.solve(case.problem, presolve=seed % 2).status == case.status


def test_multipliers_beyond_doubles_end_the_solve_with_the_right_point(corpus):
    problem = ip.read(corpus / "broad" / "irish-electricity.mps.gz", relax_integers=True)
    result = ip.solve(problem, tol=1e-6)
    assert result.status == "inaccurate"
    assert "multipliers are so huge" in result.message
    assert result.objective == pytest.approx(2546254.56321, rel=1e-6)
    assert result.primal_error < 1e-6
    assert result.iterations < 60
