import io

import pytest
from django.test import Client

from cdmportal.accounts.services import users as accounts
from cdmportal.projects.project_file.importing import Import
from tests.cdmportal.helpers import PASSWORD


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
