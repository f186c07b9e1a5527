"""The manual's examples run, and print what their comments say. docs/front-ends.md is run with its adapters."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = [
    pytest.param(code, id=f"{page}-{number}")
    for page in (
        "README.md",
        "docs/api.md",
        "docs/vertices.md",
        "docs/batch.md",
        "docs/dense.md",
        "docs/loops.md",
        "docs/conflicts.md",
        "docs/relax.md",
        "docs/checkpoints.md",
        "docs/polishing.md",
    )
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL))
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_example(code, capsys, monkeypatch):
    if "distributed" in code:
        pytest.importorskip("distributed")
    monkeypatch.chdir(ROOT)
    exec(code, {"__name__": "__main__"})
    printed = capsys.readouterr().out.splitlines()
    assert printed
    assert set(re.findall(r"print\(.*\)  # (.*)", code)) <= set(printed)


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
