import pytest

from cdmportal.core.api import limits
from tests.cdmportal.api_client import Api


@pytest.fixture(autouse=True)
def _fresh_counts(monkeypatch):
    monkeypatch.setattr(limits, "limiter", limits.Limiter())


@pytest.fixture
def api(owner):
    return Api(owner)


@pytest.fixture
def at(project):
    """The example's address."""
    return f"projects/{project.pk}/"
