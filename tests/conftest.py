import pytest

from support import Shell


@pytest.fixture
def sh(tmp_path):
    return Shell(tmp_path)
