from playwright.sync_api import expect

from tests.end_to_end.browser import figure, fill, follow, look, press, sign_in_to_the_demo
from tests.end_to_end.portal import Portal


def test_an_admin_changes_a_warming_potential(page, tmp_path):
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal, "/factors/", "admin")
        follow(page, "Draft a change")
        page.get_by_role("link", name="gwp/N2O").last.click()
        fill(page, value="273", source="Invented for a test")
        look(page, "factor-edit")
        press(page, "Save in the draft")
        look(page, "factor-draft")
        press(page, "See what it would move")
        # Only the adipic acid plant emits N2O.
        expect(figure(page, "Projects that move")).to_contain_text("1 of")
        look(page, "factor-impact")
        fill(page, reason="A test")
        press(page, "Publish the version")
        expect(page.get_by_text("Version 2 is published.")).to_be_visible()
        look(page, "factors-published")
        page.goto(f"{portal.url}/projects/1/factors/")
        look(page, "project-factors")
