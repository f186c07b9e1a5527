import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
# Worked out by hand or with other solvers.
PRINTED = {
    "benders.py": ["no plan costs less than 1051.80", "[70. 20. 10.] cost 1051.80"],
    "rolling_horizon.py": ["day 0: -1689.57", "day 4: 2924.10"],
    "cutting_stock.py": ["at least 452.25 rolls", "a plan with 454"],
    "production.py": ["profit 1350.00", "15.00 tables", "20.00 chairs", "carpentry is worth 11.25", "worth 2.50"],
    "portfolio.py": ["risk 3.6%, weights [0.74 0.19 0.07]", "risk 8.1%", "risk 14.7%"],
    "scenarios.py": ["200 solved, from 184 to 245 cents"],
}


@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example(script, capsys):
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    printed = capsys.readouterr().out
    assert [text for text in PRINTED[script] if text not in printed] == []


def test_the_rolling_horizon_takes_few_pivots_to_the_plan_of_a_fresh_solve():
    left = runpy.run_path(str(EXAMPLES / "rolling_horizon.py"))
    warm, cold = (left["solver"].solve(warm_start=start) for start in (left["start"], False))
    assert warm.objective == pytest.approx(cold.objective)
    assert warm.iterations == 0 and warm.pivots < cold.pivots / 10
