import io
import re
import time
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.models import ApiToken, Invitation, User
from cdmportal.accounts.services import users as services
from cdmportal.accounts.services.users import find_or_create_organisation
from cdmportal.data_folder import secret_key
from tests.cdmportal.helpers import PASSWORD, text
from tests.end_to_end.portal import free_port

NEW = {"name": "New", "password": PASSWORD, "again": PASSWORD}


def invite(client, user, email, role="participant"):
    address = user.memberships.first().organisation.get_absolute_url()
    return client.post(address, {"email": email, "role": role}, follow=True).context["link"]


def signs_in(email, password):
    return Client().post(reverse("account_login"), {"login": email, "password": password}).status_code == 302


def set_password(link, password):
    browser = Client()
    page = browser.get(link, follow=True)
    return page.redirect_chain and browser.post(
        page.redirect_chain[-1][0], {"password1": password, "password2": password}
    )


def test_each_data_folder_gets_its_own_private_key(tmp_path):
    (other := tmp_path / "other").mkdir()
    assert secret_key(tmp_path) == secret_key(tmp_path) != secret_key(other)
    assert (tmp_path / "secret-key").stat().st_mode & 0o077 == 0


def test_the_first_admin_needs_the_printed_link_and_it_works_once(db):
    typed = {**NEW, "email": "Owner@Example.org", "organisation": "Acme"}
    assert Client().post(reverse("first-admin", args=["guess"]), typed).status_code == 404
    assert "too common" in text(
        Client().post(services.first_admin_link(), {**typed, "password": "1234567890"})
    )
    assert Client().post(services.first_admin_link(), typed).status_code == 302
    assert Client().post(services.first_admin_link(), {**typed, "email": "b@example.org"}).status_code == 404
    assert User.objects.get().is_admin and signs_in("OWNER@example.org", PASSWORD)


def test_an_invitation_works_once_without_mail(client, owner, mailoutbox):
    link = invite(client, owner, "new@example.org", "verifier")
    assert Client().post(link, NEW).status_code == 302
    assert User.objects.get(email="new@example.org").memberships.get().role == "verifier"
    assert (Client().get(link).status_code, mailoutbox) == (404, [])


def test_an_old_invitation_is_dead(client, owner):
    link = invite(client, owner, "new@example.org")
    Invitation.objects.update(expires=timezone.now() - timedelta(seconds=1))
    assert Client().post(link, NEW).status_code == 404


def test_an_invitation_cannot_take_over_an_account(client, owner, member, signed_in):
    consultant = member("consultant@example.org", "participant", "Elsewhere")
    link = invite(client, owner, consultant.email, "verifier")
    assert (
        Client()
        .post(link, {**NEW, "password": "another one 1", "again": "another one 1"})
        .url.startswith("/accounts/login/")
    )
    assert client.post(link).status_code == 403
    signed_in(consultant).post(link)
    assert dict(consultant.memberships.values_list("organisation__name", "role")) == {
        "Elsewhere": "participant",
        "Acme": "verifier",
    }
    assert signs_in(consultant.email, PASSWORD)


def test_a_verifier_cannot_hand_out_the_participants_role(member, signed_in):
    verifier = member("verifier@example.org", "verifier")
    address = verifier.memberships.get().organisation.get_absolute_url()
    assert "Select a valid choice" in text(
        signed_in(verifier).post(address, {"email": "a@example.org", "role": "participant"})
    )


def test_a_removed_member_loses_access_and_their_invitations(client, owner, member, signed_in, project):
    leaver = member("leaver@example.org")
    theirs = signed_in(leaver)
    link = invite(theirs, leaver, "back@example.org")
    client.post(reverse("member-remove", args=[leaver.memberships.get().pk]))
    assert (theirs.get(project.get_absolute_url()).status_code, Client().get(link).status_code) == (404, 404)
    last = client.post(reverse("member-remove", args=[owner.memberships.get().pk]), follow=True)
    assert "The last participant cannot leave" in text(last)


def test_reloading_an_invitations_page_keeps_its_link(client, owner, member, signed_in, monkeypatch):
    address = owner.memberships.get().organisation.get_absolute_url()
    page = client.post(address, {"email": "new@example.org", "role": "viewer"}).url
    link = client.get(page).context["link"]
    invite(client, owner, "next@example.org")
    assert client.get(page).context["link"] == link
    token = link.split("/")[-2]
    assert token not in str(dict(client.session))
    assert token not in signed_in(member("colleague@example.org")).get(page).content.decode()
    later = time.time() + 16 * 60
    monkeypatch.setattr(time, "time", lambda: later)
    assert token not in client.get(page).content.decode()
    assert Client().get(link).status_code == 200


def test_an_admins_password_link_works_once(owner, member, signed_in):
    admin = member("admin@example.org", organisation="Site")
    services.make_admin(None, admin)
    link = signed_in(admin).post(reverse("password-link", args=[owner.pk]), follow=True).context["link"]
    set_password(link, "a brand new one")
    assert signs_in(owner.email, "a brand new one") and not signs_in(owner.email, PASSWORD)
    assert "no longer works" in text(Client().get(link, follow=True))


def test_with_mail_invitations_and_resets_are_sent(client, owner, settings, mailoutbox):
    settings.SENDS_MAIL = True
    assert invite(client, owner, "new@example.org") in mailoutbox[0].body
    Client().post(reverse("account_reset_password"), {"email": owner.email})
    set_password(re.search(r"http\S+/key/\S+", mailoutbox[1].body)[0], "a brand new one")
    assert signs_in(owner.email, "a brand new one")


def test_a_mail_server_that_is_down_blocks_nothing(client, owner, settings):
    settings.SENDS_MAIL, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    assert Client().get(invite(client, owner, "new@example.org")).status_code == 200
    assert Client().post(reverse("account_reset_password"), {"email": owner.email}).status_code == 302


@pytest.mark.django_db(transaction=True)
def test_create_user_prints_a_password_link_and_a_token_that_is_stored_hashed():
    output = io.StringIO()
    call_command(
        "create_user", "A@example.org", "--role=verifier", "--organisation=Acme", "--token", stdout=output
    )
    *_, link, _, token = output.getvalue().splitlines()
    assert not User.objects.get().has_usable_password()
    assert token not in str(list(ApiToken.objects.values()))
    job = reverse("api-job", args=[1])
    assert [
        Client().get(job, headers={"Authorization": f"Bearer {it}"}).status_code for it in (token, "x")
    ] == [404, 401]
    set_password(link, PASSWORD)
    assert signs_in("a@example.org", PASSWORD)
    with pytest.raises(CommandError, match="not an e-mail address"):
        call_command("create_user", "nobody", "--role=admin")


def test_names_of_organisations_ignore_case_beyond_ascii(db):
    first = find_or_create_organisation(None, "Énergie Süd")
    assert find_or_create_organisation(None, "énergie  SÜD") == first
