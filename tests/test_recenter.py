from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import ippmm_fast as ip
from ippmm_fast.ipm import recenter, tuning

from .conditions import assert_optimal


def monotone_fit(seed, n=200):
    """The rising sequence nearest to a noisy wave in the 1-norm. Its multipliers are far larger than its costs."""
    rng = np.random.default_rng(seed)
    data = np.sin(np.linspace(0, 6, n)) * rng.uniform(1, 50) + rng.normal(size=n)
    one = sp.eye_array(n, format="csr")
    A = sp.block_array([[one, one], [-one, one], [one[1:] - one[:-1], None]])
    return ip.Problem(np.repeat([0, 1], n), A, np.r_[data, -data, np.zeros(n - 1)], np.inf, -np.inf, np.inf)


def test_a_crawl_is_cut_short(monkeypatch):
    problems, recentred = [monotone_fit(seed) for seed in range(5)], 0
    for problem in problems:
        assert_optimal(problem, result := ip.solve(problem))
        recentred += result.iterations
    monkeypatch.setattr(tuning, "CRAWLING", (0.0, 3, 1e3, 0, 1.1))
    assert recentred < 0.8 * sum(ip.solve(problem).iterations for problem in problems)


@pytest.mark.parametrize(
    ("length", "growth", "freed"), [(0.2, 0.95, False), (0.2, 1.3, True), (0.5, 1.3, False), (0.01, 0.95, True)]
)
def test_short_steps_alone_are_no_crawl(length, growth, freed):
    point = SimpleNamespace(s=np.ones(4), z=np.ones(4), mu=1.0, measure=lambda: None)
    watch, step, verdicts = recenter.Recentring(False), SimpleNamespace(primal=length, dual=length), []
    for _ in range(3):
        point.z *= growth
        verdicts.append(watch.moves(point, step))
    assert verdicts == [False, False, freed]
    assert (point.s.min() > 1) == freed
