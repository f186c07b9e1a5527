"""Seeded families of models, each feasible and bounded at every size."""

import itertools

import numpy as np
import scipy.sparse as sp

import ippmm_fast as ip


def _incidence(rows, columns, shape, values=1.0):
    return sp.csc_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape=shape)


def qap(size, seed=0):
    """Adams and Johnson's relaxation of a quadratic assignment on a grid. Its factor is dense: about size**6."""
    rng = np.random.default_rng(seed)
    flow = np.triu(rng.integers(0, 6, (size, size)), 1)
    places = np.column_stack(np.divmod(np.arange(size), round(size**0.5)))
    distance = np.abs(places[:, None] - places).sum(axis=2)
    # A pair variable puts facility i at place j and facility k at place h.
    quadruples = itertools.product(range(size), repeat=4)
    i, j, k, h = np.array([q for q in quadruples if q[0] < q[2] and q[1] != q[3]]).T
    singles, links = size * size, size**3
    first, second, pair = i * size + j, k * size + h, np.arange(len(i))
    # Given one assignment, each other facility has one place, and each other place one facility.
    link_rows = np.concatenate(
        [first * size + k, second * size + i, links + first * size + h, links + second * size + j]
    )
    pairs = _incidence(link_rows, np.tile(pair, 4), (2 * links, len(pair)))
    given = _incidence(np.arange(2 * links), np.tile(np.arange(links) // size, 2), (2 * links, singles), -1.0)
    used = np.unique(link_rows)
    assignment = sp.vstack(
        [sp.kron(sp.eye_array(size), np.ones((1, size))), sp.kron(np.ones((1, size)), sp.eye_array(size))]
    )
    A = sp.block_array([[assignment, None], [given.tocsr()[used], pairs.tocsr()[used]]])
    b = np.concatenate([np.ones(2 * size), np.zeros(len(used))])
    return ip.Problem(np.concatenate([np.zeros(singles), flow[i, k] * distance[j, h]]), A, b, b)


def multicommodity_flow(side, commodities=8, seed=0):
    """Commodities share the arcs of a square grid, and may bypass it at a high price."""
    rng = np.random.default_rng(seed)
    nodes = np.arange(side * side).reshape(side, side)
    a = np.concatenate([nodes[:-1].ravel(), nodes[:, :-1].ravel()])
    b = np.concatenate([nodes[1:].ravel(), nodes[:, 1:].ravel()])
    tails, heads, arcs = np.concatenate([a, b]), np.concatenate([b, a]), np.arange(2 * len(a))
    shape = (nodes.size, len(arcs))
    network = _incidence(tails, arcs, shape) - _incidence(heads, arcs, shape)
    supply = np.zeros((commodities, nodes.size))
    for row in supply:
        row[rng.choice(nodes.size, 2, replace=False)] = 10, -10
    bypass = sp.block_diag([sp.coo_array(row[:, None] / 10) for row in supply])
    A = sp.block_array(
        [[sp.block_diag([network] * commodities), bypass], [sp.hstack([sp.eye_array(len(arcs))] * commodities), None]]
    )
    c = np.concatenate([rng.uniform(1, 5, commodities * len(arcs)), np.full(commodities, 20.0 * side)])
    lower = np.concatenate([supply.ravel(), np.full(len(arcs), -np.inf)])
    return ip.Problem(c, A, lower, np.concatenate([supply.ravel(), rng.uniform(2, 6, len(arcs))]))


def set_covering(rows, seed=0):
    """Many more sets than elements; each set covers eight elements that lie close together."""
    rng, columns = np.random.default_rng(seed), 30 * rows
    covered = (np.arange(columns)[:, None] + np.cumsum(rng.integers(1, 12, (columns, 8)), axis=1)) % rows
    A = _incidence(covered.ravel(), np.repeat(np.arange(columns), 8), (rows, columns))
    return ip.Problem(rng.uniform(1, 2, columns), A, row_lower=1.0)


def set_partitioning(rows, seed=0):
    """Each element lies in exactly one chosen set, so the rows imply the upper bounds. Single elements are dear."""
    sets = set_covering(rows, seed)
    A = sp.hstack([sets.A, sp.eye_array(rows)])
    return ip.Problem(np.concatenate([sets.c, np.full(rows, 2.0)]), A, 1.0, 1.0, 0.0, 1.0)


def poisson_control(side):
    """Steer the solution of Poisson's equation towards a target, with bounds on the state and the control."""
    line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    cell, size = 1 / (side + 1) ** 2, side * side
    wave = np.sin(np.pi * np.arange(1, side + 1) / (side + 1))
    return ip.Problem(
        np.concatenate([-cell * np.outer(wave, wave).ravel(), np.zeros(size)]),
        sp.hstack([sp.kronsum(line, line), -cell * sp.eye_array(size)]),
        0.0,
        0.0,
        np.repeat([-np.inf, 0.0], size),
        np.repeat([0.6, 15.0], size),
        sp.diags_array(np.repeat([cell, 1e-4 * cell], size)),
    )


def portfolio(assets, factors=30, seed=0):
    """Mean against variance, with correlated factors and a cap on each holding."""
    rng = np.random.default_rng(seed)
    loadings = sp.csc_array(rng.standard_normal((factors, assets)) * (rng.random((factors, assets)) < 0.3))
    root = rng.standard_normal((factors, factors))
    b = np.append(np.zeros(factors), 1.0)
    return ip.Problem(
        np.concatenate([-rng.uniform(0, 0.2, assets), np.zeros(factors)]),
        sp.block_array([[loadings, -sp.eye_array(factors)], [sp.csc_array(np.ones((1, assets))), None]]),
        b,
        b,
        np.repeat([0.0, -np.inf], [assets, factors]),
        np.repeat([10 / assets, np.inf], [assets, factors]),
        sp.block_diag([sp.diags_array(rng.uniform(0.1, 1, assets)), root @ root.T / factors]),
    )


def production_plan(periods, products=6, seed=0):
    """Stocks link each period to the next, so the factor grows linearly with the number of periods."""
    rng, size = np.random.default_rng(seed), periods * products
    stock = sp.eye_array(size, k=-products) - sp.eye_array(size)
    machines = sp.kron(sp.eye_array(periods), rng.uniform(0.5, 1.5, (2, products)))
    demand = rng.uniform(0, 2, size)
    return ip.Problem(
        np.concatenate([rng.uniform(1, 3, size), np.full(size, 0.1), np.full(size, 10.0)]),  # make, store, buy
        sp.block_array([[sp.eye_array(size), stock, sp.eye_array(size)], [machines, None, None]]),
        np.concatenate([demand, np.full(2 * periods, -np.inf)]),
        np.concatenate([demand, np.full(2 * periods, 1.1 * products)]),
    )


def capacity_expansion(hours, regions=6, seed=0):
    """Regions on a ring build solar, wind, gas, batteries and lines. Each capacity is in one row for every hour."""
    rng, size = np.random.default_rng(seed), hours * regions
    clock = 2 * np.pi * (np.arange(hours)[:, None] + rng.uniform(0, 2, regions)) / 24
    weather = np.cumsum(rng.standard_normal((hours, regions)) + rng.standard_normal((hours, 1)), axis=0)
    sun = np.maximum(-np.cos(clock), 0) * rng.uniform(0.4, 1, (hours, regions))
    wind = 0.45 + 0.4 * np.sin(0.2 * weather)
    demand = (rng.uniform(5, 50, regions) * (1 - 0.2 * np.cos(clock) + rng.uniform(0, 0.1, clock.shape))).ravel()
    each, cell = sp.eye_array(size), np.arange(size)
    region = cell % regions
    earlier = _incidence(cell, (cell - regions) % size, each.shape)  # the first hour follows the last
    neighbour = _incidence(cell - region + (region + 1) % regions, cell, each.shape)
    line = 0.97 * neighbour - each, 0.97 * each - neighbour
    # Solar, wind, gas, discharge, charge, stored energy, and flow each way: its capacity, and how much is available.
    uses = [(0, sun), (1, wind), (2, 1.0), (3, 1.0), (3, 1.0), (4, 1.0), (5, 1.0), (5, 1.0)]
    available = sp.vstack(
        [_incidence(cell, kind * regions + region, (size, 6 * regions), np.ravel(share)) for kind, share in uses]
    )
    balances = sp.block_array(
        [
            [each, each, each, each, -each, None, *line],
            [None] * 3 + [-each / 0.95, 0.95 * each, earlier - each, None, None],
        ]
    )
    A = sp.block_array([[None, balances], [-available, sp.eye_array(len(uses) * size)]])
    build = hours * np.repeat([5.0, 12.0, 8.0, 2.0, 1.2, 1.5], regions)
    run = np.repeat([0.01, 0.02, 70.0, 0.1, 0.1, 0.0, 0.05, 0.05], size)
    b = np.concatenate([demand, np.zeros(size)])
    return ip.Problem(
        np.concatenate([build * rng.uniform(0.8, 1.2, len(build)), run]),
        A,
        np.concatenate([b, np.full(len(uses) * size, -np.inf)]),
        np.concatenate([b, np.zeros(len(uses) * size)]),
    )


def two_stage(scenarios, plants=20, markets=30, seed=0):
    """The extensive form. Plants are sized before yields and demands are known, and then ship or fall short."""
    rng, routes = np.random.default_rng(seed), np.arange(4 * markets)
    origins = np.concatenate([rng.choice(plants, 4, replace=False) for _ in range(markets)])
    leaving = _incidence(origins, routes, (plants, len(routes)))
    arriving = _incidence(routes // 4, routes, (markets, len(routes)), rng.uniform(0.9, 1, len(routes)))
    each, outputs = sp.eye_array(scenarios), np.arange(scenarios * plants)
    yields = _incidence(outputs, outputs % plants, (len(outputs), plants), rng.uniform(0.5, 1, len(outputs)))
    demand = rng.uniform(5, 15, markets) * rng.lognormal(0, 0.3, (scenarios, markets))
    A = sp.block_array(
        [
            [sp.csc_array(np.ones((1, plants))), None, None],
            [-yields, sp.kron(each, leaving, "csc"), None],
            [None, sp.kron(each, arriving, "csc"), sp.eye_array(demand.size)],
        ]
    )
    recourse = np.concatenate([np.tile(rng.uniform(1, 5, len(routes)), scenarios), np.full(demand.size, 40.0)])
    return ip.Problem(
        np.concatenate([rng.uniform(3, 6, plants), recourse / scenarios]),
        A,
        np.concatenate([np.full(1 + len(outputs), -np.inf), demand.ravel()]),
        np.concatenate([[15.0 * markets], np.zeros(len(outputs)), demand.ravel()]),
    )


# Each with a size that solves in about a second.
FAMILIES = {
    "qap": (qap, 10),
    "multicommodity_flow": (multicommodity_flow, 24),
    "set_covering": (set_covering, 1500),
    "set_partitioning": (set_partitioning, 1500),
    "poisson_control": (poisson_control, 120),
    "portfolio": (portfolio, 20000),
    "production_plan": (production_plan, 3000),
    "capacity_expansion": (capacity_expansion, 1500),
    "two_stage": (two_stage, 1000),
}
