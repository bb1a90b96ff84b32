"""Second factors, limits on attempts, API tokens and the content security policy."""

import io
from datetime import timedelta
from functools import partial

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.models import ApiToken, SitePolicy
from cdmportal.accounts.services import administration
from cdmportal.accounts.services import users as services
from cdmportal.core.models import AuditEntry, CacheEntry
from tests.cdmportal.helpers import PASSWORD, calculate, links, text, url
from tests.postgres import race
from tests.totp import code

# allauth announces a new second factor only once it is committed.
commits = pytest.mark.django_db(transaction=True)


def confirm(client):
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})


def set_up(client):
    """The app's key and the recovery codes."""
    confirm(client)
    key = client.get(reverse("mfa_activate_totp")).context["form"].secret
    return key, client.post(reverse("mfa_activate_totp"), {"code": code(key)}, follow=True).context[
        "unused_codes"
    ]


def sign_in(user, second=None, password=PASSWORD, **options):
    browser = Client(**options)
    browser.last = browser.post(reverse("account_login"), {"login": user.email, "password": password})
    if second:
        browser.last = browser.post(reverse("mfa_authenticate"), {"code": second})
    return browser


def is_in(client):
    return client.get(reverse("account")).status_code == 200


def api(token):
    return Client().get(reverse("api-job", args=[1]), headers={"Authorization": f"Bearer {token}"})


@commits
def test_with_a_second_factor_the_password_is_not_enough(client, owner):
    elsewhere = sign_in(owner)
    key, recovery = set_up(client)
    assert is_in(client) and not is_in(elsewhere)
    assert not is_in(sign_in(owner)) and not is_in(sign_in(owner, "12345"))
    for once in (code(key), recovery[0]):
        assert [is_in(sign_in(owner, once)) for _ in range(2)] == [True, False]
    assert "9 recovery codes left" in text(client.get(reverse("account")))
    assert recovery[1] not in text(client.get(reverse("mfa_view_recovery_codes")))
    client.post(reverse("mfa_deactivate_totp"))
    assert is_in(sign_in(owner))
    assert [it.summary.removesuffix(f" {owner.email}") for it in AuditEntry.objects.order_by("pk")][-3:] == [
        "Set up two-factor sign-in for",
        "Used a recovery code of",
        "Turned off two-factor sign-in for",
    ]


@commits
def test_the_database_holds_no_secret_and_another_key_opens_nothing(client, owner, settings):
    key, recovery = set_up(client)
    stored = str([*Authenticator.objects.values(), *(it.get_decoded() for it in Session.objects.all())])
    assert key not in stored and Authenticator.objects.get(type="recovery_codes").data["seed"][:5] == "gAAAA"
    settings.SECRET_KEY = "another key"
    for second in (code(key), recovery[0]):
        assert "This code is wrong" in text(sign_in(owner, second).last)
    call_command("reset_second_factor", owner.email, reason="Lost", stdout=io.StringIO())
    assert AuditEntry.objects.latest("pk").reason == "Lost"
    assert is_in(sign_in(owner))


@commits
def test_a_required_second_factor_holds_for_sessions_invitations_and_tokens(client, owner, member, signed_in):
    services.make_admin(None, owner)
    colleague = member("colleague@example.org")
    earlier, token = signed_in(colleague), services.create_api_token(None, colleague)
    require = partial(client.post, reverse("two-factor-policy"), {"required": "yes"}, follow=True)
    assert "for yourself first" in text(require()) and is_in(earlier)
    set_up(client)
    require()

    link, _ = services.invite(owner, owner.memberships.get().organisation, "new@example.org", "verifier")
    invited = Client()
    invited.post(link, {"name": "New", "password": PASSWORD, "again": PASSWORD})
    assert "requires two-factor" in api(token).json()["detail"]
    for browser in (earlier, invited):
        for response in (browser.get(reverse("dashboard")), browser.post(reverse("token-new"))):
            assert response.url == reverse("mfa_activate_totp")
        set_up(browser)
        assert "requires two-factor sign-in" in text(browser.post(reverse("mfa_deactivate_totp")))
        assert is_in(browser)
    assert api(token).status_code == 404

    reset = reverse("second-factor-reset", args=[colleague.pk])
    assert "reason" in client.post(reset).context["reset_form"].errors and is_in(earlier)
    client.post(reset, {"reason": "She called from her desk"})
    assert AuditEntry.objects.latest("pk").reason == "She called from her desk"
    assert earlier.get(reverse("account")).url.startswith(reverse("account_login"))
    assert sign_in(colleague).get(reverse("account")).url == reverse("mfa_activate_totp")
    administration.require_two_factor(owner, False)
    assert is_in(sign_in(colleague))


@commits
def test_a_second_factor_moves_to_another_phone_although_it_is_required(client, owner):
    old, recovery = set_up(client)
    SitePolicy.objects.create(requires_two_factor=True)
    on_the_old_phone, address = sign_in(owner, recovery[0]), reverse("second-factor-move")
    new = client.get(address).context["form"].secret
    assert "code" in client.post(address, {"code": code(old)}).context["form"].errors and is_in(
        on_the_old_phone
    )
    client.post(address, {"code": code(new)})
    assert is_in(client) and not is_in(on_the_old_phone)
    assert not is_in(sign_in(owner, code(old))) and is_in(sign_in(owner, code(new)))
    assert AuditEntry.objects.filter(summary__startswith="Moved the second factor")


@commits
def test_a_password_link_does_not_get_round_the_second_factor(client, owner):
    set_up(client)
    owner.refresh_from_db()
    browser = Client()
    address = browser.get(services.password_link(None, owner)).url
    browser.post(address, {"password1": "a brand new one", "password2": "a brand new one"})
    assert not is_in(browser)
    assert sign_in(owner, password="a brand new one").last.url == reverse("mfa_authenticate")


def test_five_wrong_passwords_stop_attempts_from_any_address_and_host_name(owner, member):
    for n in range(5):
        sign_in(owner, password="wrong", REMOTE_ADDR=f"192.0.2.{n}", HTTP_HOST=f"localhost:{8000 + n}")
    assert "Too many failed" in text(sign_in(owner).last)
    assert is_in(sign_in(member("colleague@example.org")))
    # The count is in the database, not in this process.
    CacheEntry.objects.update(expires=timezone.now() - timedelta(seconds=5))
    assert is_in(sign_in(owner))


@commits
def test_five_wrong_codes_stop_attempts_although_the_password_is_right(client, owner):
    key, _ = set_up(client)
    for _ in range(5):
        sign_in(owner, "12345")
    assert "Too many failed" in text(sign_in(owner, code(key)).last)


@pytest.mark.postgres
def test_racing_attempts_get_no_more_tries(owner):
    pages = race(*[lambda: text(sign_in(owner, password="wrong").last)] * 10)
    tried = sum("not correct" in page for page in pages)
    # An attempt that waits too long for the count's lock is refused too, with the general page.
    assert 1 <= tried <= 5 and sum("Too many" in page for page in pages) == 10 - tried


def test_a_token_needs_the_password_is_shown_once_and_can_be_revoked(client):
    typed = {"name": "Nightly <export>", "days": 30}
    assert client.get(reverse("token-new")).url.startswith(reverse("account_reauthenticate"))
    confirm(client)
    assert "days" in client.post(reverse("token-new"), {**typed, "days": 366}).context["form"].errors
    response = client.post(reverse("token-new"), typed, follow=True)
    token, row = response.context["token"], ApiToken.objects.get(name=typed["name"])
    assert "no-store" in response["Cache-Control"] and round((row.expires - row.created) / timedelta(1)) == 30
    assert token not in str([*ApiToken.objects.values(), *AuditEntry.objects.values()])
    assert api(token).status_code == 404 and ApiToken.objects.get(pk=row.pk).last_used
    assert "Nightly <export> Revoked" in text(
        client.post(reverse("token-revoke", args=[row.pk]), follow=True)
    )
    assert (api(token).status_code, api(token).json()["detail"][:21]) == (401, "The token is revoked.")


def test_a_token_expires(owner):
    token = services.create_api_token(None, owner)
    ApiToken.objects.update(expires=timezone.now())
    assert (api(token).status_code, api(token).json()["detail"][:21]) == (401, "The token is expired.")


def policy(response):
    assert response["X-Content-Type-Options"] == "nosniff"
    return {name: rest for name, *rest in map(str.split, response["Content-Security-Policy"].split(";"))}


def test_pages_allow_only_our_own_files_and_charts_and_downloads_allow_nothing(client, project):
    calculate(client, project)
    history = client.get(url("history", project))
    for page in (history, Client().get(reverse("account_login")), client.get("/nowhere/")):
        found = policy(page)
        assert found["default-src"] == found["base-uri"] == found["frame-ancestors"] == ["'none'"]
        assert {source for sources in found.values() for source in sources} == {"'none'", "'self'"}
    chart = client.get(next(link for link in links(history) if "size=" in link))
    table = client.get(url("trail", project), {"download": "audit-trail"})
    assert chart["Content-Type"] == "image/svg+xml"
    for file in (chart, table, client.get(url("api-export", project))):
        found = policy(file)
        assert found.pop("sandbox") == [] and all(sources == ["'none'"] for sources in found.values())
        assert "default-src" in found
