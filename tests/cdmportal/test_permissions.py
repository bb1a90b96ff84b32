"""Every route, as every kind of user."""

import io
import re
from contextlib import contextmanager
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve, reverse

from cdmportal.accounts.services import users as accounts
from cdmportal.projects.project_file.importing import Import
from cdmportal.runs.models import Run
from cdmportal.urls import APPS
from tests.cdmportal.api_client import assert_as_described, schema
from tests.cdmportal.helpers import calculate, text, upload, url
from tests.cdmportal.reviewing import VERIFIERS

TABLES = [import_module(f"tests.cdmportal.routes.{app.split('.')[-1]}") for app in (*APPS, "api")]
NEEDS = ("PUBLIC", "OWN_THINGS", "VIEW", "ENTER_DATA", "CHANGE", "REVIEW", "DISCUSS", "MANAGE", "ADMIN")
PUBLIC, OWN_THINGS, VIEW, ENTER_DATA, CHANGE, REVIEW, DISCUSS, MANAGE, ADMIN = (
    {name for table in TABLES for name in getattr(table, need, ())} for need in NEEDS
)
OF_A_PROJECT = VIEW | ENTER_DATA | CHANGE | REVIEW | DISCUSS
# These belong to the organisation, and not to the project that a verifier is appointed for.
OF_THE_OWNER = {name for table in TABLES for name in getattr(table, "OF_THE_OWNER", ())}

# A page knows only GET and POST, so one other method stands for all. The API's entries name their own.
METHODS = ("GET", "POST", "DELETE")
ALLOWED = (200, 201, 202, 204, 302)


def routes(patterns=None, converters=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        names = (*converters, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, names)
        else:
            yield pattern.name, names


def name_of(entry):
    return entry if isinstance(entry, str) else entry[0]


def test_every_route_is_in_the_table():
    listed = PUBLIC | OWN_THINGS | OF_A_PROJECT | MANAGE | ADMIN
    assert {name for name, _ in routes()} == set(map(name_of, listed))


@pytest.mark.django_db
def test_every_method_of_the_api_is_in_the_table_once():
    offered = [
        (resolve(re.sub(r"\{\w+}", "1", path)).url_name, method.upper())
        for path, methods in schema()["paths"].items()
        for method in methods
    ]
    listed = [it for need in (OWN_THINGS, VIEW, ENTER_DATA, CHANGE, REVIEW, DISCUSS, ADMIN) for it in need]
    assert sorted(offered) == sorted(it for it in listed if name_of(it).startswith("api-"))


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
        for entry in (it for need in NEEDS[1:] for it in getattr(table, need, ())):
            name = name_of(entry)
            values = given | given.get(name, {})
            query = "?old=1&new=1&name=Unit+A" if entry == name else ""
            found[entry] = reverse(name, kwargs={key: values[key] for key in keys[name]}) + query
    return found


def answers(client, entry, address, methods=METHODS):
    """To the entry's method or, if it names none, to each of `methods`. Each is undone afterwards."""
    for method in methods if isinstance(entry, str) else entry[1:]:
        with transaction.atomic():
            response = client.generic(method, address)
            transaction.set_rollback(True)
        yield response


def routes_offered(name, response):
    """Return the routes to which a page's links and forms lead, each with the page's name."""
    page = response.content.decode() if "html" in response.get("Content-Type", "") else ""
    targets = set(re.findall(r'(?:href|action)="(/(?!static/)[^"?#]*)', page))
    return {(name, resolve(target).url_name) for target in targets}


def statuses(client, entry, address, offered, methods, until_let_in):
    found = set()
    for response in answers(client, entry, address, methods):
        if response.status_code == 200:
            offered |= routes_offered(entry, response)
        if not isinstance(entry, str):
            assert_as_described(response)
        # The API looks at a body only once the door is open, and these requests have none.
        is_past_the_door = response.status_code == 400 and not isinstance(entry, str) and entry[1] != "GET"
        found.add(200 if is_past_the_door else response.status_code)
        if until_let_in and response.status_code in ALLOWED:
            break
    return found - {405}


MAIN_ROLES = ("participant", "appointed", "admin")
EXPECTED = {
    "participant": [(OF_A_PROJECT - REVIEW | MANAGE, ALLOWED), (REVIEW, [403]), (ADMIN, [404, 403])],
    "verifier": [
        (VIEW | {"organisation"}, ALLOWED),
        (OF_A_PROJECT - VIEW | MANAGE - {"organisation"}, [403]),
        (ADMIN, [404, 403]),
    ],
    "appointed": [
        (OF_A_PROJECT - ENTER_DATA - CHANGE - OF_THE_OWNER, ALLOWED),
        (ENTER_DATA | CHANGE | OF_THE_OWNER, [403, 404]),
        (MANAGE, [404]),
        (ADMIN, [404, 403]),
    ],
    # A viewer is shown the same pages as the organisation's verifier, so they are not opened again.
    "clerk": [(ENTER_DATA, ALLOWED), (CHANGE | REVIEW | DISCUSS | MANAGE, [403])],
    "viewer": [({"project"}, ALLOWED), (OF_A_PROJECT - VIEW | MANAGE, [403])],
    "outsider": [(OF_A_PROJECT | MANAGE | ADMIN, [404])],
    "admin": [(OF_A_PROJECT, [404]), (MANAGE | ADMIN, ALLOWED)],
}


@pytest.mark.sweep
def test_what_participants_appointed_verifiers_and_admins_may_do(addresses, member, signed_in, subtests):
    for who in MAIN_ROLES:
        with subtests.test(who), acting_as(who, member) as user:
            assert_answers(
                who, signed_in(user), addresses, [row for row in EXPECTED[who] if row[1] is ALLOWED]
            )


# Only two tests share all the roles, because the objects behind the addresses take seconds to make.
@pytest.mark.one_database
def test_what_they_may_not_do_and_every_other_role(addresses, member, signed_in, subtests):
    assert_signed_out(addresses)
    for who, rows in EXPECTED.items():
        with subtests.test(who), acting_as(who, member) as user:
            client, left = (
                signed_in(user),
                [row for row in rows if who not in MAIN_ROLES or row[1] is not ALLOWED],
            )
            assert_nothing_closed_is_shown(
                who, client, addresses, assert_answers(who, client, addresses, left)
            )


@contextmanager
def acting_as(who, member):
    with transaction.atomic():
        # Each is also a participant elsewhere, which must give them nothing here.
        user = member("user@example.org", "participant", "Elsewhere")
        if who == "admin":
            accounts.make_admin(None, user)
        elif who == "appointed":
            member("user@example.org", "verifier", VERIFIERS)
        elif who != "outsider":
            member("user@example.org", who, "Acme")
        yield user
        transaction.set_rollback(True)


def assert_answers(who, client, addresses, rows):
    """Return the routes that the pages offered."""
    offered = set()
    # A viewer and an outsider may do least, so a method that skipped a page's check would show with them.
    methods = METHODS if who in ("participant", "admin", "viewer", "outsider") else METHODS[:2]
    for names, allowed in rows:
        for name in names:
            # What the other methods do behind an open door is seen once, as a participant.
            found = statuses(
                client, name, addresses[name], offered, methods, who not in ("participant", "admin")
            )
            assert found and found <= set(allowed), f"{name} answers {found}"
    return offered


def assert_nothing_closed_is_shown(who, client, addresses, offered):
    if who in ("outsider", "admin"):
        assert "Worked example" not in text(client.get(addresses["dashboard"]))
    if who == "clerk":
        for name in VIEW:
            if isinstance(name, str) and not name.endswith(("-chart", "-tornado", "-export", "-template")):
                offered |= routes_offered(name, client.get(addresses[name]))
    if who in ("clerk", "verifier"):
        closed = OF_A_PROJECT - VIEW - (ENTER_DATA if who == "clerk" else set())
        assert not sorted((page, route) for page, route in offered if route in closed)


def assert_signed_out(addresses):
    for name, address in addresses.items():
        for response in answers(Client(), name, address):
            if name_of(name).startswith("api-"):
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
