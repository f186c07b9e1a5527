import warnings

import pytest

import ippmm_fast as ip


@pytest.fixture(autouse=True)
def no_unexpected_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ip.ModelWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def load(tmp_path):
    """Saves text or bytes under a name, and reads the file."""

    def load(content, name, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return ip.read(tmp_path / name, **options)

    return load
