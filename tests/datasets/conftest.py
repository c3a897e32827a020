import warnings

import pytest

from spatialedu.core import ReadWarning


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture(autouse=True)
def _no_unexpected_announcements():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ReadWarning)
        yield
