from types import SimpleNamespace

import numpy as np
import pytest

from ippmm_fast.ipm.recenter import Recentring


@pytest.mark.parametrize(("length", "growth", "moved"), [(0.2, 0.95, False), (0.2, 1.3, True), (0.5, 1.3, False)])
def test_short_steps_alone_are_no_crawl(length, growth, moved):
    point = SimpleNamespace(s=np.ones(4), z=np.ones(4), mu=1.0, measure=lambda: None)
    recentring, step, moves = Recentring(), SimpleNamespace(primal=length, dual=length), []
    for _ in range(7):
        point.z *= growth
        moves.append(recentring.moves(point, step))
    assert moves == [False, False, moved] + 4 * [False]
    assert (point.s.min() > 1) == moved
