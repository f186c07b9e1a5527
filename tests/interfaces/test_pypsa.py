"""PyPSA passes on nothing but a solver's name and options."""

import numpy as np
import pytest

pypsa = pytest.importorskip("pypsa")
front_end = pytest.importorskip("ippmm_fast.interfaces.linopy")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
HOURS = 48


@pytest.fixture(autouse=True)
def _registered():
    front_end.register()


def network():
    """A ring of three buses that builds wind, sun, gas, a line and a battery. Noise makes the prices unique."""
    rng, n = np.random.default_rng(0), pypsa.Network()
    n.set_snapshots(range(HOURS))
    n.add("Carrier", "AC")
    day = np.sin(2 * np.pi * np.arange(HOURS) / 24)
    for k, bus in enumerate("abc"):
        n.add("Bus", bus)
        n.add("Load", f"load {bus}", bus=bus, p_set=80 + 20 * rng.random(HOURS))
        fuel = 60 + 10 * k + 5 * rng.random(HOURS)
        n.add("Generator", f"gas {bus}", bus=bus, p_nom_extendable=True, capital_cost=200 + k, marginal_cost=fuel)
    for name, bus, cost, shape in (("wind", "a", 900, rng.random(HOURS)), ("sun", "b", 400, day.clip(0))):
        n.add("Generator", name, bus=bus, p_nom_extendable=True, capital_cost=cost, p_max_pu=shape, marginal_cost=0.1)
    for ends in ("ab", "bc", "ca"):
        n.add("Line", ends, bus0=ends[0], bus1=ends[1], x=0.1, r=0.01, s_nom_extendable=True, capital_cost=90)
    losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.93, "standing_loss": 0.003}
    built = {"p_nom_extendable": True, "capital_cost": 300, "max_hours": 4}
    n.add("StorageUnit", "battery", bus="b", cyclic_state_of_charge=True, **built, **losses)
    return n


@pytest.fixture(scope="module")
def highs():
    n = network()
    assert n.optimize(solver_name="highs", log_to_console=False) == ("ok", "optimal")
    assert n.storage_units.p_nom_opt["battery"] > 1
    return n


@pytest.mark.parametrize("options", [{}, {"crossover": True, "threads": 1}], ids=["interior", "vertex"])
def test_same_objective_and_prices_as_highs(monkeypatch, highs, options):
    n, calls = network(), []
    solve = front_end._solve
    monkeypatch.setattr(front_end, "_solve", lambda *given: calls.append(given[2]) or solve(*given))
    assert n.optimize(solver_name="ippmm", solver_options=options, log_to_console=False) == ("ok", "optimal")
    assert calls == [{**options, "verbose": False}]
    assert n.objective == pytest.approx(highs.objective, rel=1e-8)
    np.testing.assert_allclose(n.buses_t.marginal_price, highs.buses_t.marginal_price, atol=1e-3)
    np.testing.assert_allclose(n.generators.p_nom_opt, highs.generators.p_nom_opt, atol=1e-3)
    np.testing.assert_allclose(n.storage_units.p_nom_opt, highs.storage_units.p_nom_opt, atol=1e-3)


@pytest.mark.parametrize("keep_files", [False, True])
def test_a_problem_file_is_written_only_to_be_kept(monkeypatch, tmp_path, keep_files):
    written = []
    monkeypatch.setattr(front_end.linopy.Model, "to_file", lambda _, path, **__: written.append(path))
    status = network().optimize(solver_name="ippmm", model_kwargs={"solver_dir": tmp_path}, keep_files=keep_files)
    assert status == ("ok", "optimal")
    assert len(written) == keep_files


def test_an_infeasible_network_names_its_conflict():
    n = pypsa.Network()
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=10)
    n.add("Generator", "gas", bus="town", p_nom=4, marginal_cost=1)
    assert n.optimize(solver_name="ippmm") == ("warning", "infeasible")
    assert "Generator-fix-p-upper[now, gas]" in n.model.format_infeasibilities()
