import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from ippmm_fast._kernels.base import team

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell starts background jobs with Ctrl-C ignored


def pytest_runtest_setup(item):
    """.ci/platforms sets IPPMM_EMULATOR."""
    for mark in item.iter_markers("native"):
        if mark.args[0] == os.environ.get("IPPMM_EMULATOR"):
            pytest.skip(mark.args[1])


@pytest.fixture(scope="session")
def corpus():
    """A folder of public models, with the subfolders that docs/contributing.md lists."""
    folder = os.environ.get("IPPMM_CORPUS")
    if not folder:
        pytest.skip("IPPMM_CORPUS is not set")
    return Path(folder)


@pytest.fixture
def oversubscribed():
    """Each part of a job gets a thread, however few the cores."""
    team.oversubscribe(True)
    yield
    team.oversubscribe(False)


@pytest.fixture(scope="session", params=["native", "cholmod"])
def backend(request):
    """CI sets IPPMM_REQUIRE_CHOLMOD, so that a missing CHOLMOD fails there instead of skipping."""
    if request.param == "cholmod" and not os.environ.get("IPPMM_REQUIRE_CHOLMOD"):
        pytest.importorskip("sksparse.cholmod")
    return request.param
