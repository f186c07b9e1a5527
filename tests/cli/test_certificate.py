import numpy as np

from ippmm_fast import Problem
from ippmm_fast.cli.certificate import conflict_report
from ippmm_fast.cli.outcome import printable
from ippmm_fast.conflict import conflict_of


def test_a_long_conflict_is_cut_short_in_text():
    p = Problem(0, np.ones((1, 30)), row_lower=31, upper=1)
    lines = conflict_report(conflict_of(p, np.ones(1)))
    assert len(lines) == 14 and "(21 of these" in lines[-3] and lines[-2] == "--json lists all 31."


def test_names_cannot_act_on_the_terminal():
    assert printable("é\x1b[2J\n") == r"é\x1b[2J\n"
