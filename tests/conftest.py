import os
import shutil
import tempfile

import pytest
from hypothesis import settings

from tests.support import EXAMPLES, RUN_FOLDER, Example, what_is_missing

pytest_plugins = ["tests.postgres", "tests.statements"]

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


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        os.environ[RUN_FOLDER] = folder = tempfile.mkdtemp(prefix="cdmportal-run-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    # Every core has a worker already, so numpy's own threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_xdist_auto_num_workers():
    """Start one worker more than there are cores, because many tests wait for a server."""
    return os.cpu_count() + 1


def pytest_report_header():
    lines = [
        f"skipping the tests of {purpose}: cannot find {', '.join(names)}"
        for purpose, names in what_is_missing().items()
    ]
    return lines or ["skipping nothing: ../shared and every program are here"]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Start the long tests first, so that the workers end together."""
    items.sort(key=lambda item: item.path.parent.name not in ("end_to_end", "upgrades"))


def pytest_make_parametrize_id(val, argname):
    """A workbook's bytes hold the time, and parallel workers must agree on the tests' names."""
    if isinstance(val, bytes) and val.startswith(b"PK"):
        return argname
    return ascii(val[:40]) if isinstance(val, bytes | str) and len(val) > 80 else None
