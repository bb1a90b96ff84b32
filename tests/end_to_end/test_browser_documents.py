from playwright.sync_api import expect

from calculations.verification.package_check import check_package
from tests.end_to_end.browser import downloaded, fill, follow, look, press, sign_in_to_the_demo
from tests.end_to_end.portal import Portal


def test_a_report_is_written_and_a_package_is_checked(page, tmp_path):
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal, portal.project_path("Demo Ridge") + "documents/")
        follow(page, "Write its narrative")
        fill(page, location="An invented ridge.")
        look(page, "narrative")
        press(page, "Save")
        assert downloaded(page, "Monitoring report as PDF").read_bytes().startswith(b"%PDF")
        look(page, "documents")

        follow(page, "Verification, 2018")
        verdict = check_package(downloaded(page, "Make the package"))
        assert verdict.passed
        expect(page.get_by_text(verdict.list_sha256)).to_be_visible()
        look(page, "review-documents")
