import numpy as np
import pytest

from ippmm_fast.io import assembly
from ippmm_fast.support.validation import to_scipy


@pytest.mark.parametrize("count", [0, 1, 60])
@pytest.mark.parametrize("limit", [0, assembly.SCIPY_ENTRIES])
def test_entries_add_up_with_and_without_scipy(monkeypatch, count, limit):
    monkeypatch.setattr(assembly, "SCIPY_ENTRIES", limit)
    random = np.random.default_rng(0)
    rows, columns, values = random.integers(0, 6, (3, count), dtype=np.int32)
    expected = np.zeros((7, 8))
    np.add.at(expected, (rows, columns), values)
    matrix = assembly.Table(rows, columns, values.astype(float), np.arange(count)).summed((7, 8))
    assert np.array_equal(to_scipy(matrix).toarray(), expected)
    assert len(matrix.data) == len(set(zip(rows, columns, strict=True)))
