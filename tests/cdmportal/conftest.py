import io
import sqlite3
from contextlib import closing

import pytest
from django.db import connection
from django.test import Client

from cdmportal.accounts.services import users as accounts
from cdmportal.projects.project_file.importing import Import
from tests.cdmportal.helpers import PASSWORD
from tests.end_to_end.portal import with_tables
from tests.support import built_once


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings, request):
    """Give each worker a copy of the migrated database that the portals start from."""
    if connection.vendor != "sqlite" or not hasattr(request.config, "workerinput"):
        yield
        return
    # A database in memory lasts as long as any connection to it.
    with closing(sqlite3.connect(connection.creation._get_test_db_name(), uri=True)) as own:
        with closing(sqlite3.connect(built_once(with_tables) / "data" / "portal.sqlite3")) as original:
            original.backup(own)
        yield


@pytest.fixture
def member(db):
    def make(email, role="participant", organisation="Acme"):
        user = accounts.User.objects.filter(email=email).first() or accounts.create_user(
            None, email, password=PASSWORD
        )
        accounts.set_role(None, user, accounts.find_or_create_organisation(None, organisation), role)
        return user

    return make


@pytest.fixture
def signed_in():
    def client_of(user):
        client = Client(headers={"Authorization": f"Bearer {accounts.create_api_token(None, user)}"})
        client.force_login(user)
        return client

    return client_of


@pytest.fixture
def owner(member):
    return member("owner@example.org")


@pytest.fixture
def client(signed_in, owner):
    return signed_in(owner)


@pytest.fixture
def bring(owner):
    return lambda it: Import(io.BytesIO(it.zipped()), "it.zip").save(
        owner, owner.memberships.get().organisation
    )


@pytest.fixture
def imported(example, owner):
    """Call it to put the example, as the test has changed it, into the portal."""
    return lambda: Import(io.BytesIO(example.zipped()), "example.zip").save(
        owner, owner.memberships.get().organisation
    )


@pytest.fixture
def project(imported):
    return imported()
