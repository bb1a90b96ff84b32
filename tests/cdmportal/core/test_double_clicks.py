"""Forms that are sent twice, by a browser that checks CSRF tokens as a real one does."""

import ast
import copy
import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.models import ApiToken
from cdmportal.core import double_clicks
from cdmportal.core.models import Job, SentForm
from cdmportal.projects.models import Project
from cdmportal.verification.models import Finding, Issuance
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import PASSWORD, edit, form_values, text, url, work
from tests.postgres import race
from tests.support import ROOT
from tests.totp import code

NEW_PROJECT = {"name": "Unit 1", "country": "IN", "start_date": "2019-03-01", "start": "2021-01-01"}


def browser_of(user=None):
    browser = Client(enforce_csrf_checks=True)
    if user:
        browser.force_login(user)
    return browser


def with_the_same_cookies(browser):
    """The browser as it is before it has seen the first answer."""
    twin = browser_of()
    twin.cookies = copy.deepcopy(browser.cookies)
    return twin


def filled(browser, address, **typed):
    return {**form_values(browser.get(address)), **typed}


def click_twice(browser, address, **typed):
    values = filled(browser, address, **typed)
    return [browser.post(address, values, follow=True) for _ in range(2)]


@pytest.fixture
def browser(owner):
    return browser_of(owner)


@pytest.fixture
def confirmed(browser):
    edit(browser, reverse("account_reauthenticate"), password=PASSWORD)
    return browser


def test_two_clicks_make_one_project_and_a_new_page_makes_another(browser):
    first, second = click_twice(browser, reverse("project-new"), **NEW_PROJECT)
    assert (
        first.redirect_chain
        == second.redirect_chain
        == [(url("crediting-period", Project.objects.get(), 1), 302)]
    )
    edit(browser, reverse("project-new"), **NEW_PROJECT)
    assert Project.objects.count() == 2


@pytest.mark.postgres
def test_clicks_at_the_same_moment_make_one_project(browser):
    address = reverse("project-new")
    values = filled(browser, address, **NEW_PROJECT)
    twins = [with_the_same_cookies(browser) for _ in range(4)]
    answers = race(*(lambda twin=twin: twin.post(address, values) for twin in twins))
    assert {answer["Location"] for answer in answers} == {url("crediting-period", Project.objects.get(), 1)}


def test_a_finding_and_an_issuance_are_saved_once_and_say_so(browser, client, project, member, signed_in):
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.submit(client, project)
    typed = {"kind": "FAR", "title": "Coal of June", "text": "The invoice differs.", "attachments": []}
    click_twice(browser_of(verifiers.users[0]), url("finding-new", project, review.pk), **typed)
    reviewing.conclude(verifiers, review)
    typed = {"credits": 100_000, "day": reviewing.today(), "reference": "A"}
    _, second = click_twice(browser, url("issuance-new", project, review.pk), **typed)
    assert (Finding.objects.count(), Issuance.objects.count()) == (1, 1)
    assert "100,000 CERs issued" in text(second) and "Nothing was saved" not in text(second)


def test_an_upload_is_told_from_another_by_its_content(browser, example):
    address, zipped = reverse("project-import"), example.zipped()
    values = filled(browser, address)
    for content, jobs in ((zipped, 1), (zipped, 1), (b"Another file", 2)):
        browser.post(address, {**values, "file": SimpleUploadedFile("project.zip", content)})
        assert Job.objects.count() == jobs


def test_a_form_that_failed_can_be_sent_again_as_it_was_or_corrected(browser):
    address = reverse("project-new")
    values = filled(browser, address, **NEW_PROJECT)
    assert "is required" in text(browser.post(address, {**values, "name": ""}))
    assert not SentForm.objects.exists()
    assert browser.post(address, values).status_code == 302


def test_so_can_a_refused_button_and_a_wrong_password(browser, owner):
    values = filled(browser, reverse("project-new"), **NEW_PROJECT)
    browser.post(reverse("project-new"), values)
    SentForm.objects.all().delete()
    assert "still needs" in text(browser.post(url("calculate", Project.objects.get()), values, follow=True))
    edit(browser_of(), reverse("account_login"), login=owner.email, password="A wrong one")
    assert not SentForm.objects.exists()


def test_a_form_counts_anew_after_another_one_or_after_some_minutes(browser):
    address = reverse("project-new")
    values = filled(browser, address, **NEW_PROJECT)
    for name in ("First", "Second", "First"):
        browser.post(address, {**values, "name": name})
    SentForm.objects.update(expires=timezone.now() - timedelta(seconds=1))
    browser.post(address, {**values, "name": "First"})
    assert Project.objects.count() == 4


def test_htmx_may_send_the_token_as_a_header(browser):
    address = reverse("project-new")
    values = filled(browser, address, **NEW_PROJECT)
    headers = {"X-CSRFToken": values.pop("csrfmiddlewaretoken"), "HX-Request": "true"}
    for _ in range(2):
        browser.post(address, values, headers=headers)
    assert Project.objects.count() == 1


def test_a_first_click_that_never_ends_is_not_repeated(browser, monkeypatch):
    address = reverse("project-new")
    values = filled(browser, address, **NEW_PROJECT)
    browser.post(address, values)
    SentForm.objects.update(answer="")
    monkeypatch.setattr(double_clicks, "LONGEST_WAIT_SECONDS", 0.05)
    assert "See whether it took effect" in text(browser.post(address, values))
    assert Project.objects.count() == 1


def test_signing_in_works_whether_or_not_the_first_answer_arrived(owner):
    browser, address = browser_of(), reverse("account_login")
    values = filled(browser, address, login=owner.email, password=PASSWORD)
    twin = with_the_same_cookies(browser)
    for sender in (browser, browser, twin):
        assert sender.post(address, values).status_code == 302
        assert sender.get(reverse("account")).status_code == 200


@pytest.mark.parametrize("first_answer_arrives", [True, False])
def test_the_recovery_codes_are_not_lost(confirmed, first_answer_arrives):
    address = reverse("mfa_activate_totp")
    page = confirmed.get(address)
    values = {**form_values(page), "code": code(page.context["form"].secret)}
    first = confirmed if first_answer_arrives else with_the_same_cookies(confirmed)
    codes = first.post(address, values, follow=True).context["unused_codes"]
    assert codes[0].isdigit() and codes[0] in text(confirmed.post(address, values, follow=True))
    assert codes[0] not in text(confirmed.get(reverse("mfa_view_recovery_codes")))


def test_a_secret_is_shown_again_only_to_its_browser_and_is_not_stored_in_clear(confirmed, member):
    address = reverse("token-new")
    values = filled(confirmed, address, name="Script")
    first, second = (confirmed.post(address, values, follow=True) for _ in range(2))
    token = first.context["token"]
    assert token in second.content.decode() and "no-store" in second["Cache-Control"]
    assert ApiToken.objects.count() == 1
    assert token not in str(list(SentForm.objects.values()))

    other = browser_of(member("other@example.org"))
    other.cookies["csrftoken"] = confirmed.cookies["csrftoken"].value
    assert token not in other.post(address, values, follow=True).content.decode()


def test_a_jobs_message_appears_once(client, project):
    job = client.post(url("calculate", project)).url
    work()
    client.get(job)
    assert text(client.get(job, follow=True)).count("Run 1 is calculated.") == 1
    assert "is calculated." not in text(client.get(job, follow=True))


def test_no_view_announces_success_before_it_calls_its_service():
    early = []
    for path in ROOT.glob("cdmportal/**/*views*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            body = node.body if isinstance(node, ast.FunctionDef | ast.If | ast.With) else []
            lines = [
                ast.unparse(line) for line in body if isinstance(line, ast.Expr | ast.Assign | ast.Return)
            ]
            after_message = "\n".join(lines).partition("messages.success(")[2]
            if re.search(r"\b(services|reviewing|administration|drafts)\.(?!summary)\w+\(", after_message):
                early.append(f"{path.name}, line {node.lineno}")
    assert early == []
