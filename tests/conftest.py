import pytest
from hypothesis import settings

from tests.support import Example

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path / "example")
