import numpy as np
import pytest
import scipy.sparse as sp

from ippmm_fast.factor.candidates import candidates, with_sampled_overlap

from ..matrices import to_csc


@pytest.mark.parametrize("sharing", [3, 8])
def test_a_sample_sees_how_far_the_products_of_columns_overlap(sharing):
    """Each block of ten rows has `sharing` full columns, and so 45 entries below the diagonal of A A'."""
    blocks = 6000
    A = to_csc(sp.kron(sp.eye_array(blocks), np.ones((10, sharing)), "csc"))
    lengths = np.diff(A.indptr)
    normal = max(candidates(A.rows, None, lengths, None, False), key=lambda candidate: candidate.terms)
    sampled = with_sampled_overlap(normal, A, lengths)
    assert sampled.entries == pytest.approx(45 * blocks)
    assert sampled.floor < normal.floor
