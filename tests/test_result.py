import pickle

import numpy as np

from .made_up import made_up_result


def test_printing():
    result = made_up_result()
    assert repr(result) == "<Result: optimal, objective=1.5, largest error=2.0e-09, iterations=3>"
    assert str(result).splitlines()[:2] == ["status      optimal", "objective   1.5"]
    assert "try this" in str(made_up_result(message="try this"))


def test_pickling():
    result = made_up_result()
    np.testing.assert_equal(vars(pickle.loads(pickle.dumps(result))), vars(result))
