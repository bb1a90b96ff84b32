from playwright.sync_api import expect

from tests.end_to_end.browser import figure, fill, press, sign_in_as_a_new_user
from tests.end_to_end.portal import Portal


def test_an_open_page_follows_the_data_and_waits_for_what_is_typed(page, example, tmp_path):
    portal = Portal.migrated(tmp_path, CDMPORTAL_AUTOMATIC_RUNS="on")
    with portal.serving():
        token = sign_in_as_a_new_user(page, portal, at=None)
        project = f"{portal.url}/projects/{portal.imported(token, example.zipped())['project']}"
        page.goto(f"{project}/history/")
        expect(figure(page, "Credits").first).to_have_text("581,610")

        typed = page.get_by_role("searchbox", name="Filter")
        typed.fill("2021")
        other = page.context.new_page()
        other.goto(f"{project}/crediting-periods/1/")
        fill(other, eta_BL="40")
        press(other, "Save")
        other.goto(f"{project}/history/")
        expect(figure(other, "Credits").first).not_to_have_text("581,610")
        credits = figure(other, "Credits").first.inner_text()
        with page.expect_response(page.url):
            page.evaluate("window.dispatchEvent(new Event('focus'))")
        expect(typed).to_have_value("2021")
        expect(figure(page, "Credits").first).to_have_text("581,610")

        typed.fill("")
        page.get_by_role("link", name="Cumulative").focus()
        expect(figure(page, "Credits").first).to_have_text(credits)
        expect(page.get_by_role("link", name="Cumulative")).to_be_focused()
        expect(page.locator("portal-chart svg")).to_be_visible()
