import pytest
from hypothesis import settings

from tests.postgres import _on_postgres, postgres_server, pytest_configure, pytest_itemcollected  # noqa: F401
from tests.support import EXAMPLES, Example

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path / "example")


@pytest.fixture
def switch(tmp_path):
    return Example(tmp_path / "switch", EXAMPLES / "acm0011-by-hand")


@pytest.fixture
def acid(tmp_path):
    return Example(tmp_path / "acid", EXAMPLES / "am0021-by-hand")


def pytest_make_parametrize_id(val, argname):
    """A workbook's bytes hold the time, and parallel workers must agree on the tests' names."""
    if isinstance(val, bytes) and val.startswith(b"PK"):
        return argname
    return ascii(val[:40]) if isinstance(val, bytes | str) and len(val) > 80 else None
