"""Every route, as every kind of user."""

import io
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from cdmportal.accounts import services as accounts
from cdmportal.exports.importing import Import
from cdmportal.runs.models import Run
from cdmportal.urls import APPS
from tests.cdmportal.helpers import calculate, text, upload, url
from tests.cdmportal.reviewing import VERIFIERS

TABLES = [import_module(f"tests.cdmportal.routes.{app}") for app in APPS]
NEEDS = ("PUBLIC", "OWN_THINGS", "VIEW", "CHANGE", "REVIEW", "DISCUSS", "MANAGE", "ADMIN")
PUBLIC, OWN_THINGS, VIEW, CHANGE, REVIEW, DISCUSS, MANAGE, ADMIN = (
    {name for table in TABLES for name in getattr(table, need, ())} for need in NEEDS
)
OF_A_PROJECT = VIEW | CHANGE | REVIEW | DISCUSS
# These belong to the organisation, and not to the project that a verifier is appointed for.
OF_THE_OWNER = {"file", "grid", "grid-why"}

ALLOWED = (200, 202, 302)


def routes(patterns=None, converters=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        names = (*converters, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, names)
        else:
            yield pattern.name, names


def test_every_route_is_in_the_table():
    assert {name for name, _ in routes()} == PUBLIC | OWN_THINGS | OF_A_PROJECT | MANAGE | ADMIN


@pytest.fixture
def addresses(client, project, owner, member, signed_in, acid):
    calculate(client, project)
    member("second@example.org")
    with_series = Import(io.BytesIO(acid.zipped()), "acid.zip").save(owner, project.organisation)
    world = SimpleNamespace(
        client=client,
        owner=owner,
        member=member,
        signed_in=signed_in,
        project=project,
        run=Run.objects.get(),
        acid=with_series,
    )
    keys, found = dict(routes()), {}
    for table in TABLES:
        given = {"project_id": project.pk, "number": 1}
        given |= table.arguments(world) if hasattr(table, "arguments") else {}
        for name in (name for need in NEEDS[1:] for name in getattr(table, need, ())):
            values = given | given.get(name, {})
            found[name] = (
                reverse(name, kwargs={key: values[key] for key in keys[name]}) + "?old=1&new=1&name=Unit+A"
            )
    return found


def statuses(client, address):
    """The answers to GET and POST, each undone afterwards."""
    found = set()
    for request in (client.get, client.post):
        with transaction.atomic():
            found.add(request(address).status_code)
            transaction.set_rollback(True)
    return found - {405}


@pytest.mark.parametrize(
    ("who", "expected"),
    [
        ("participant", [(OF_A_PROJECT - REVIEW | MANAGE, ALLOWED), (REVIEW, [403]), (ADMIN, [404, 403])]),
        (
            "verifier",
            [
                (VIEW | {"organisation"}, ALLOWED),
                (OF_A_PROJECT - VIEW | MANAGE - {"organisation"}, [403]),
                (ADMIN, [404, 403]),
            ],
        ),
        (
            "appointed",
            [
                (OF_A_PROJECT - CHANGE - OF_THE_OWNER, ALLOWED),
                (CHANGE | OF_THE_OWNER, [403, 404]),
                (MANAGE | ADMIN, [404]),
            ],
        ),
        ("outsider", [(OF_A_PROJECT | MANAGE | ADMIN, [404])]),
        ("admin", [(OF_A_PROJECT, [404]), (MANAGE | ADMIN, ALLOWED)]),
    ],
)
def test_each_role(addresses, member, signed_in, who, expected):
    # Each is also a participant elsewhere, which must give them nothing here.
    user = member("user@example.org", "participant", "Elsewhere")
    if who == "admin":
        accounts.make_admin(None, user)
    elif who == "appointed":
        member("user@example.org", "verifier", VERIFIERS)
    elif who != "outsider":
        member("user@example.org", who, "Acme")
    client = signed_in(user)
    for names, allowed in expected:
        for name in names:
            found = statuses(client, addresses[name])
            assert found and found <= set(allowed), f"{name} answers {found}"
    if who in ("outsider", "admin"):
        assert "Worked example" not in text(client.get(addresses["dashboard"]))


def test_signed_out(addresses):
    for name, address in addresses.items():
        for response in (Client().get(address), Client().post(address)):
            if name.startswith("api-"):
                assert response.status_code == 401, name
            else:
                assert response.url.startswith("/accounts/login/"), name


def test_another_organisations_fleet_and_files_cannot_be_borrowed(project, member, signed_in, example):
    fleet = project.crediting_periods.get().fleet
    example.append("fleet.csv", "Own,IN,1,2016,no,2018,1,Lignite,1,10,100")
    outsider = signed_in(member("user@example.org", "participant", "Elsewhere"))
    own = type(project).objects.get(pk=upload(outsider, reverse("api-import"), example.zipped()).project_id)
    assert "Select a valid choice" in text(outsider.post(url("fleet", own, 1), {"fleet": fleet.pk}))
    assert outsider.get(url("upload", own, fleet.upload.sha256)).status_code == 404
    response = outsider.post(reverse("project-new"), {"organisation": project.organisation_id})
    assert "organisation" in response.context["form"].errors
