import ast
import re
from pathlib import Path

import numpy as np
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "front-ends.md").read_text(encoding="utf-8")
EXAMPLES = {re.search(r"interfaces\.(\w+)", code)[1]: code for code in re.findall(r"```python\n(.*?)```", PAGE, re.S)}


@pytest.mark.parametrize("package", ["scipy", "qpsolvers", "cvxpy", "pyomo", "pulp", "linopy"])
def test_example_prints_what_its_comment_says(package):
    pytest.importorskip(package)
    code, printed = EXAMPLES[package], []
    exec(code, {"print": lambda *values: printed.extend(values)})
    promised = ast.literal_eval(f"[{code.rpartition('#')[2]}]")
    for value, expected in zip(printed, promised, strict=True):
        assert value == expected if isinstance(expected, tuple) else np.allclose(value, expected, atol=1e-6)
