import re

from playwright.sync_api import expect

from tests.end_to_end.browser import fill, follow, look, press
from tests.end_to_end.portal import Portal
from tests.totp import code


def test_an_admin_secures_the_site_and_reads_its_trail(page, tmp_path):
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        password = portal.printed(r"password: (\S+)")
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(portal.url)
        fill(page, login="admin@demo.invalid", password=password)
        press(page, "Sign in")
        follow(page, "Demo admin")
        follow(page, "Set up two-factor sign-in")
        look(page, "confirm")
        fill(page, password=password)
        press(page, "Confirm")
        look(page, "second-factor")
        fill(page, code=code(page.locator("#key").inner_text()))
        press(page, "Turn it on")
        recovery = page.locator("#codes").inner_text().split()
        look(page, "recovery-codes")

        follow(page, "Demo admin")
        follow(page, "New token")
        fill(page, name="Nightly export")
        press(page, "Make the token")
        token = page.get_by_label("Token").input_value()
        look(page, "token")
        assert portal.request("/api/v1/projects/1/export/", token)[0] == 200
        follow(page, "Back to your account")
        look(page, "account")
        press(page, "Revoke Nightly export")
        expect(page.get_by_text("no longer works")).to_be_visible()
        assert portal.request("/api/v1/projects/1/export/", token)[0] == 401

        follow(page, "People")
        press(page, "Require it of everybody")
        look(page, "people-secured")
        follow(page, "verifier@demo.invalid")
        fill(page, name="Renamed", reason="A test")
        look(page, "user")
        press(page, "Save")
        follow(page, "Demo Power")
        look(page, "organisation-roles")
        follow(page, "People")
        follow(page, "Audit trail of the site")
        press(page, "Check the trail")
        expect(page.get_by_text("The trail is sound")).to_be_visible()
        expect(page.get_by_text("name: Demo verifier → Renamed")).to_be_visible()
        look(page, "site-trail")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download CSV").click()
        last_hash = re.findall(r",([0-9a-f]{64}),", download.value.path().read_text())[-1]
        assert portal.run("manage", "check_audit_trail", "--expect", last_hash).returncode == 0
        page.goto(f"{portal.url}/projects/1/audit/")
        look(page, "project-trail")

        press(page, "Sign out")
        fill(page, login="admin@demo.invalid", password=password)
        press(page, "Sign in")
        look(page, "code")
        fill(page, code=recovery[0])
        press(page, "Sign in")
        expect(page.get_by_role("link", name="Demo admin")).to_be_visible()
