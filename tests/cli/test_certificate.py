import numpy as np

from ippmm_fast import Problem
from ippmm_fast.cli.certificate import conflict_lines
from ippmm_fast.cli.outcome import printable
from ippmm_fast.conflict import conflict_of


def test_a_long_conflict_is_cut_short_in_text():
    p = Problem(0, np.ones((1, 30)), row_lower=31, upper=1)
    lines = conflict_lines(conflict_of(p, np.ones(1)))
    assert len(lines) == 13 and "20 more bounds" in lines[-1]


def test_names_cannot_act_on_the_terminal():
    assert printable("é\x1b[2J\n") == r"é\x1b[2J\n"
