import numpy as np
import pytest

from .made_up import made_up_result

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")
pyplot = pytest.importorskip("matplotlib.pyplot")


def test_panels_hold_the_history():
    figure = made_up_result().plot()
    assert pyplot.fignum_exists(figure.number)
    pyplot.close(figure)
    errors, *counts = figure.axes
    np.testing.assert_equal(errors.lines[0].get_ydata(), [1, 0.1, np.nan, np.nan])
    assert [list(axes.lines[0].get_ydata()) for axes in counts] == [[5, 10, 15], [0.25, 0.5, 0.75], [100, 200, 300]]


@pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("lines", [0, 1])
def test_saving_a_solve_that_hardly_iterated(tmp_path, lines):
    exact = made_up_result().history[0]._replace(primal_error=0.0, dual_error=0.0, gap=0.0)
    before = pyplot.get_fignums()
    made_up_result(history=(exact,) * lines).plot(tmp_path / "p.svg")
    assert "<svg" in (tmp_path / "p.svg").read_text() and pyplot.get_fignums() == before
