"""Tests marked `postgres` run on a throw-away PostgreSQL server, with real commits, among all the others.

Their fixtures and threads get it as Django's default database. `race` runs functions at the same moment.
`python -m tests.postgres [pytest's options]` runs any tests on such a server.
"""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from django.core.management import call_command
from django.db import connection, connections

from benchmarks.servers import Postgres
from tests.support import program


def pytest_configure(config):
    config.addinivalue_line("markers", "postgres: runs on a real PostgreSQL server, with real commits")
    config.addinivalue_line("markers", "one_database: too slow for CI to repeat on PostgreSQL")
    config.addinivalue_line("markers", "sweep: opens most pages, so CI runs it once, and on PostgreSQL")


def pytest_itemcollected(item):
    commits = item.get_closest_marker("postgres")
    if commits:
        item.add_marker(pytest.mark.django_db(transaction=True))
    if commits or (item.get_closest_marker("sweep") and item.config.option.record_statements):
        # In one worker, so that only one starts and migrates a server.
        item.add_marker(pytest.mark.xdist_group("postgres"))
        if "_on_postgres" not in item.fixturenames:
            # First, so that every other fixture is made and cleared away on that server.
            item.fixturenames.insert(0, "_on_postgres")


@contextmanager
def _as_default(database):
    usual_settings, usual = connections.settings["default"], connections["default"]
    connections.settings["default"] = database
    connections["default"] = connections.create_connection("default")
    try:
        yield
    finally:
        connections["default"].close()
        connections.settings["default"], connections["default"] = usual_settings, usual


@pytest.fixture(scope="session")
def postgres_server(django_db_blocker):
    """The settings of a migrated database."""
    program("initdb")
    with Postgres() as server:
        given = {"NAME": "postgres", "USER": "portal", "HOST": str(server.folder), "PORT": 5432}
        given["ENGINE"] = "django.db.backends.postgresql"
        database = connections.configure_settings({"default": given})["default"]
        with django_db_blocker.unblock(), _as_default(database):
            call_command("migrate", verbosity=0)
        yield database


@pytest.fixture
def _on_postgres(request, django_db_setup):
    if connection.vendor == "postgresql":  # TEST_DATABASE_URL names a server already.
        yield
        return
    with _as_default(request.getfixturevalue("postgres_server")):
        yield


def race(*functions):
    """Start each in a thread with its own connection. Returns what each returned or raised, in order."""
    assert connection.vendor == "postgresql", "Mark the test with @pytest.mark.postgres"
    start = threading.Barrier(len(functions))

    def run(function):
        try:
            connection.ensure_connection()
            start.wait(60)
            return function()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(functions)) as pool:
        return list(pool.map(run, functions))


if __name__ == "__main__":
    with Postgres() as throw_away:
        environment = os.environ | {"TEST_DATABASE_URL": throw_away.url()}
        sys.exit(subprocess.run([sys.executable, "-m", "pytest", *sys.argv[1:]], env=environment).returncode)
