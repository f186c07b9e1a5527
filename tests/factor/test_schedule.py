"""The invariants of factor/schedule.py, on random forests and on real trees."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import ippmm_fast as ip
from ippmm_fast._kernels.factor.symbolic import Symbolic, subtree_roots
from ippmm_fast.factor.schedule import factor_tasks, solve_parts
from ippmm_fast.newton.formulation import FormulationSearch
from ippmm_fast.prepare.pipeline import Preparation, Prepared

from ..matrices import make_context

# Besides Netlib's, models whose panels are far from postorder.
REAL = ["hypothyroid-k1", "var-smallemery-m6j6", "neos-957323", "mzzv11", "supportcase10"]


def groups_of(order, starts):
    """The group of each panel. Those after the last start are a group too. Each must rise."""
    assert np.array_equal(np.sort(order), np.arange(len(order)))
    by_place = np.searchsorted(starts, np.arange(len(order)), side="right") - 1
    assert np.all((np.diff(order) > 0) | (np.diff(by_place) > 0))
    return by_place[np.argsort(order)]


def check_plans(parent, compute, solve, source, target, threads):
    """`source` updates `target`. Returns how many plans there were."""
    tasks, parts = factor_tasks(parent, compute, solve, threads), solve_parts(parent, solve, threads)
    if tasks is not None:
        order, starts, sliced = tasks
        place = np.argsort(order)
        assert np.array_equal(np.sort(order), np.arange(len(parent) + len(sliced)))
        assert (starts[0], starts[-1]) == (0, len(order))
        for number, panel in enumerate(sliced):
            first = panel
            while first - 1 in sliced:
                first -= 1
            needed = place[source[(target == panel) & (source < first)]]
            assert needed.max(initial=-1) < place[len(parent) + number] < place[first]
        assert np.all(place[source] < place[target])  # every wait is for a task that has been drawn, so it ends
    if parts is not None:
        order, starts, branch_starts = parts
        assert len(starts) == threads + 1 >= len(branch_starts)
        assert starts[-1] == branch_starts[0]
        part, trunk = groups_of(order, np.append(starts, branch_starts[1:])), threads + len(branch_starts) - 1
        level = np.digitize(part, [threads, trunk])
        assert np.all((part[source] == part[target]) | (level[source] < level[target]))  # no two share a column
    return (tasks is not None) + (parts is not None)


def random_forest(rng, size):
    """Parents follow their children, near or far, and in no other order."""
    reach = rng.choice([2, 10, size])
    parent = np.arange(size) + 1 + rng.integers(0, reach, size)
    return np.where((parent >= size) | (rng.random(size) < rng.choice([0, 0.02])), -1, parent).astype(np.int32)


@given(seed=st.integers(0, 10**6), size=st.integers(200, 1500))
def test_random_forests(seed, size):
    rng = np.random.default_rng(seed)
    parent, cost = random_forest(rng, size), rng.lognormal(11, rng.uniform(0, 2), size)
    divisor = rng.choice([1, 1000])  # panels that are dear beside their solves are sliced
    (children,) = np.nonzero(parent >= 0)
    assert sum(
        check_plans(parent, cost, cost / divisor, children, parent[children], threads) for threads in range(1, 65)
    )


@given(seed=st.integers(0, 10**6))
def test_roots_match_a_walk_up_the_tree(seed):
    rng = np.random.default_rng(seed)
    parent, top = random_forest(rng, 60), np.arange(60) >= rng.integers(61)
    for node, root in enumerate(subtree_roots(parent, top)):
        while parent[node] >= 0 and not top[parent[node]]:
            node = parent[node]
        assert root == node


def check_tree(problem):
    context = make_context()
    form = Prepared(problem._minimization(), Preparation(), context).form
    symbolic = Symbolic(FormulationSearch(form.A, form.Q, context).best.ordering.tree)
    arrays = *symbolic.panel_costs(), *symbolic.update_pairs()
    return sum(check_plans(*arrays, threads) for threads in range(1, 65))


def real_model(corpus, name):
    return ip.read(next((corpus / "broad").glob(f"{name}.*")), relax_integers=True)


@pytest.mark.filterwarnings("ignore::ippmm_fast.ModelWarning")
def test_real_trees(corpus):
    assert sum(check_tree(ip.read(path)) for path in sorted((corpus / "netlib").iterdir())) > 1000
    assert all(check_tree(real_model(corpus, name)) for name in REAL)


def hanging_blocks(seed):
    """Dense blocks, each with small ones that meet it at a few of its rows, and so hang from different panels."""
    rng, blocks = np.random.default_rng(seed), []
    for _ in range(3):
        size, leaves, width = rng.integers(150, 300), rng.integers(20, 40), rng.integers(10, 40)
        links = np.repeat(rng.random((size, leaves)) < 0.02, width, axis=1) * rng.random((size, leaves * width))
        small = sp.block_diag([sp.coo_array(leaf) for leaf in rng.random((leaves, width, width))])
        blocks.append(sp.block_array([[sp.csr_array(rng.random((size, size))), sp.csr_array(links)], [None, small]]))
    return sp.block_diag(blocks, format="csc")


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_more_threads_than_cores_give_the_answer_of_one(seed):
    A, rng = hanging_blocks(seed), np.random.default_rng(seed)
    b = A @ rng.random(A.shape[1])
    problem = ip.Problem(rng.standard_normal(A.shape[1]), A, b - 1, b + 1, 0, 1)
    assert check_tree(problem)
    check_thread_counts(problem, (3, 8, 64), method="direct")


@pytest.mark.usefixtures("oversubscribed")
@pytest.mark.filterwarnings("ignore::ippmm_fast.ModelWarning")
@pytest.mark.parametrize("name", REAL[:2])
def test_real_models_on_many_threads(corpus, name):
    check_thread_counts(real_model(corpus, name), (2, 4))


def check_thread_counts(problem, counts, **options):
    alone = ip.solve(problem, threads=1, **options)
    for threads in counts:
        first, second = (ip.solve(problem, threads=threads, time_limit=200, **options) for _ in range(2))
        assert first.status == alone.status == "optimal"
        assert first.objective == pytest.approx(alone.objective, rel=1e-7, abs=1e-7)
        assert np.array_equal(first.x, second.x)
