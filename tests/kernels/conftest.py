import pytest


@pytest.fixture(autouse=True)
def every_part_on_a_thread(oversubscribed):
    """So that the kernels' parts really run at once."""
