import os

import numpy as np
import pytest

import ippmm_fast as ip


def test_round_trip(ippmm):
    assert ippmm("convert best.lp best.mps.gz") == (0, "", "")
    assert ippmm("convert best.mps.gz again.lp") == (0, "", "")
    np.testing.assert_equal(vars(ip.read("again.lp")) | {"name": ""}, vars(ip.read("best.lp")) | {"name": ""})


@pytest.mark.parametrize(
    ("source", "target", "blamed"),
    [("integer.lp", "out.mps", "integer.lp"), ("best.lp", "out.txt", "out.txt"), ("best.lp", "no/out.lp", "no/out.lp")],
)
def test_errors_blame_the_right_file(ippmm, source, target, blamed):
    run = ippmm(f"convert {source} {target}")
    assert run.code == 2 and run.err.startswith(f"ippmm: error: {blamed}") and not os.path.exists(target)
