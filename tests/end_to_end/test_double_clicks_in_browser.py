"""Clicks that overlap, on the real server with SQLite."""

from playwright.sync_api import expect

from tests.end_to_end.browser import fill, follow, press
from tests.end_to_end.portal import Portal
from tests.totp import code

# A browser may merge two quick clicks. These requests certainly leave, and the user never sees their answers.
EARLIER_CLICKS = """button => Promise.all([1, 2, 3].map(() =>
    fetch(button.form.action, {method: "POST", body: new FormData(button.form)}).then(answer => answer.status)))"""


def press_four_times(page, name):
    assert page.get_by_role("button", name=name, exact=True).evaluate(EARLIER_CLICKS) == [200] * 3
    press(page, name)


def test_signing_in_a_new_project_and_a_second_factor(page, tmp_path):
    portal = Portal(tmp_path)
    with portal.serving("--demo"):
        page.goto(portal.url)
        fill(page, login="participant@demo.invalid", password=portal.printed(r"password: (\S+)"))
        press_four_times(page, "Sign in")

        follow(page, "New project")
        fill(page, name="Only once", country="IN", start_date="2020-01-01", start="2021-01-01")
        press_four_times(page, "Create the project")
        page.goto(portal.url)
        expect(page.locator("table").first.get_by_role("link", name="Only once")).to_have_count(1)

        page.goto(f"{portal.url}/accounts/2fa/on/")
        fill(page, code=code(page.locator("#key").inner_text()))
        press_four_times(page, "Turn it on")
        assert len(page.locator("#codes").inner_text().split()) == 10
