from functools import partial

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.urls import reverse

from cdmportal.accounts.models import Invitation, User
from cdmportal.accounts.services import administration
from cdmportal.accounts.services import users as services
from cdmportal.core.models import AuditEntry
from tests.cdmportal.helpers import PASSWORD, form_values, text, url
from tests.postgres import race


@pytest.fixture
def admin(member):
    user = member("admin@example.org", organisation="Site")
    services.make_admin(None, user)
    return user


@pytest.fixture
def save(admin, signed_in):
    """Send a form as the admin. Only the boxes that the test names are ticked."""
    browser = signed_in(admin)

    def send(address, **typed):
        shown = form_values(browser.get(address))
        return browser.post(address, {"seen": shown["seen"], "name": shown["name"], **typed})

    return send


def test_djangos_admin_is_no_way_round():
    assert not apps.is_installed("django.contrib.admin")


def test_a_rename_is_recorded_with_what_it_was(save, owner, admin):
    save(owner.get_absolute_url(), name="Owner", is_active="on", reason="Asked for")
    entry = AuditEntry.objects.latest("pk")
    assert (entry.user, entry.before, entry.after) == (admin, {"name": ""}, {"name": "Owner"})
    assert entry.reason == "Asked for"
    assert "Somebody changed this" in text(save(owner.get_absolute_url(), seen="old", is_active="on"))


def test_deactivating_ends_sessions_tokens_and_invitations_for_good(save, client, owner, project):
    services.invite(owner, project.organisation, "back@example.org", "participant")
    save(owner.get_absolute_url())
    response = Client().post(reverse("account_login"), {"login": owner.email, "password": PASSWORD})
    assert response.url == reverse("account_inactive") and not Invitation.objects.exists()
    save(owner.get_absolute_url(), is_active="on")
    assert client.get(project.get_absolute_url()).url.startswith(reverse("account_login"))
    assert client.get(url("api-export", project)).status_code == 401


def test_the_last_admin_stays(save, admin, owner):
    for ticked in ("is_active", "is_admin"):
        assert "is the last admin" in text(save(admin.get_absolute_url(), **{ticked: "on"}))
    save(owner.get_absolute_url(), is_admin="on")  # One who is deactivated does not count.
    assert "is the last admin" in text(save(admin.get_absolute_url(), is_active="on"))
    save(owner.get_absolute_url(), is_admin="on", is_active="on")
    save(admin.get_absolute_url(), is_active="on")
    assert User.objects.get(is_admin=True) == owner


@pytest.mark.postgres
def test_two_admins_cannot_remove_each_other(admin, owner):
    demote = partial(administration.update_user, name="", is_admin=False, is_active=True)
    for _ in range(5):
        User.objects.update(is_admin=True)
        outcomes = race(partial(demote, admin, owner), partial(demote, owner, admin))
        assert {type(outcome) for outcome in outcomes} == {type(None), PermissionDenied}
        assert User.objects.filter(is_admin=True).count() == 1


def test_an_organisation_is_renamed_deactivated_and_brought_back(save, client, project, admin, signed_in):
    address = reverse("organisation-edit", args=[project.organisation_id])
    assert "already an organisation" in text(save(address, name="site", is_active="on"))
    save(address, name="ACME")
    assert [client.get(url(it, project)).status_code for it in ("project", "api-export")] == [404, 404]
    page = text(signed_in(admin).get(project.organisation.get_absolute_url()))
    assert "ACME" in page and "owner@example.org" in page and "Invite somebody" not in page
    save(address, is_active="on")
    assert client.get(project.get_absolute_url()).status_code == 200


def test_a_changed_role_takes_effect_and_ends_invitations_beyond_it(
    client, owner, member, signed_in, project
):
    colleague = member("colleague@example.org")
    services.invite(colleague, project.organisation, "back@example.org", "participant")

    def make(browser, user, role):
        return browser.post(reverse("member-role", args=[user.memberships.get().pk, role]), follow=True)

    make(client, colleague, "verifier")
    assert AuditEntry.objects.latest("pk").before == "participant" and not Invitation.objects.exists()
    theirs = signed_in(colleague)
    assert theirs.post(url("calculate", project)).status_code == 403
    assert make(theirs, colleague, "participant").status_code == 403
    assert "The last participant" in text(make(client, owner, "verifier"))
    assert make(client, colleague, "king").status_code == 404
