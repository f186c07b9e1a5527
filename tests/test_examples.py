import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
# Worked out by hand or with other solvers.
PRINTED = {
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
