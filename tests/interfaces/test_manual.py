import ast
import re
from pathlib import Path

import numpy as np
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "front-ends.md").read_text(encoding="utf-8")
EXAMPLES = {title.lower(): code for title, code in re.findall(r"^## (\w+)\n\n```python\n(.*?)```", PAGE, re.S | re.M)}


def test_every_example_is_run():
    assert len(EXAMPLES) == PAGE.count("```python") > 0


@pytest.mark.parametrize("package", EXAMPLES)
def test_example_prints_what_its_comment_says(package):
    pytest.importorskip(package)
    code, printed = EXAMPLES[package], []
    exec(code, {"print": lambda *values: printed.extend(values)})
    promised = ast.literal_eval(f"[{code.rpartition('#')[2]}]")
    for value, expected in zip(printed, promised, strict=True):
        assert value == expected if isinstance(expected, tuple) else np.allclose(value, expected, atol=1e-6)
