"""import-linter reads only Python files, so the imports of the compiled kernels are checked here."""

import re
from pathlib import Path

import pytest

KERNELS = Path(__file__).parent.parent / "ippmm_fast" / "_kernels"
# Besides its own folder and `base`.
MAY_USE = {
    "krylov": {"factor"},
    "dense": {"factor", "krylov"},
    "prepare": {"dense"},
}


@pytest.mark.skipif(not KERNELS.exists(), reason="reads the sources")
def test_kernels_import_nothing_above_them():
    sources = [path for kind in ("pyx", "pxd", "pxi", "pyi") for path in KERNELS.rglob(f"*.{kind}")]
    assert len(sources) > 50
    for path in sources:
        folders, text = path.relative_to(KERNELS).parts[:-1], path.read_text()
        assert not re.search(r"^\s*(from|c?import) ippmm_fast", text, re.MULTILINE), path
        for dots, name in re.findall(r"^\s*from (\.+)(\w*)", text, re.MULTILINE):
            assert len(dots) <= len(folders) + 1, path
            if len(dots) == len(folders) + 1:
                assert name in {"base", *MAY_USE.get(folders[0], ())}, path
