"""Three people take a period from submission to sign-off."""

from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.end_to_end.browser import figure, fill, follow, look, press, tab
from tests.end_to_end.portal import Portal
from tests.support import EXAMPLE, Example


def switch_to(page, portal, role):
    page.context.clear_cookies()
    page.goto(portal.url)
    fill(page, login=f"{role}@demo.invalid", password=portal.printed(r"password: (\S+)"))
    press(page, "Sign in")


def open_review(page):
    follow(page, "Reviews")
    follow(page, "Worked example")


def submit(page):
    # The page starts its own run, and shows the form when that has ended.
    expect(page.get_by_role("button", name="Submit to")).to_be_visible()
    look(page, "submit")
    page.get_by_label("I sign this statement").check()
    press(page, "Submit to Demo Assurance (invented)")


def test_submit_car_correction_resubmit_review_and_sign_off(page, tmp_path):
    portal, archive, log = Portal.with_the_demo(tmp_path), tmp_path / "project.zip", tmp_path / "log.pdf"
    archive.write_bytes(Example(tmp_path / "example", EXAMPLE).zipped())
    log.write_bytes(b"%PDF invented")
    with portal.serving("--demo"):
        switch_to(page, portal, "participant")
        follow(page, "Import")
        page.locator("[name=file]").set_input_files(archive)
        press(page, "Import")
        expect(page.get_by_text("Imported Worked example")).to_be_visible()
        tab(page, "Verification")
        page.get_by_label("Verifier (DOE)").select_option(label="Demo Assurance (invented)")
        press(page, "Appoint")
        look(page, "verification")
        follow(page, "Submit: Verification, Jan – Jun 2021")
        look(page, "submit-not-yet")
        submit(page)
        expect(figure(page, "Credits claimed")).to_have_text("125,250")

        switch_to(page, portal, "verifier")
        follow(page, "Notices")
        expect(page.get_by_text("Worked example (invented): Submitted version 1")).to_be_visible()
        follow(page, "Reviews")
        look(page, "queue")
        follow(page, "Worked example")
        look(page, "review")
        follow(page, "Where to look")
        if page.get_by_text("Follow the progress").count():
            follow(page, "Follow the progress")
        expect(page.locator("#inputs tbody tr").first).to_contain_text("Net generation")
        fill(page, key="1", value="1490000")
        press(page, "Try it")
        expect(page.locator("#trials")).to_contain_text("−8,835")
        look(page, "review-inputs")
        follow(page, "Files")
        look(page, "review-files")
        follow(page, "Sample")
        page.get_by_label("Value found for Net generation, Jan – Jun 2021").fill("1490000")
        press(page, "Save the checks")
        expect(page.locator("#misstatement")).to_contain_text("8,835")
        look(page, "review-sample")
        press(page, "Raise a finding on Net generation, Jan – Jun 2021")
        page.get_by_label("Corrective action request").check()
        fill(page, title="June's generation", text="The receipts show 10,000 MWh less.\n<b>Correct it.</b>")
        look(page, "finding-new")
        press(page, "Raise the finding")

        switch_to(page, portal, "participant")
        open_review(page)
        follow(page, "CAR 1")
        expect(page.get_by_text("<b>Correct it.</b>")).to_be_visible()
        fill(page, text="We misread the meter.")
        page.get_by_label("Attachments").set_input_files(log)
        press(page, "Reply")
        look(page, "finding")
        follow(page, "Reopen for corrections")
        fill(page, reason="CAR 1")
        press(page, "Reopen for corrections")
        tab(page, "Monitoring data")
        follow(page, "Rows and corrections")
        page.locator("#readings").get_by_role("row", name="Jan – Jun 2021").get_by_role(
            "link", name="Withdraw"
        ).click()
        fill(page, reason="CAR 1")
        press(page, "Withdraw")
        page.goto(f"{page.url}type/?year=2021")
        for month, MWh in zip(
            ("Jan", "Feb", "Mar", "Apr", "May", "Jun"), (*[250_000] * 5, 240_000), strict=True
        ):
            page.get_by_label(f"Net generation, {month} 2021").fill(str(MWh))
        press(page, "Save")
        open_review(page)
        follow(page, "Submit a new version")
        submit(page)

        switch_to(page, portal, "verifier")
        open_review(page)
        expect(page.get_by_role("link", name="−8,835 t")).to_be_visible()
        follow(page, "CAR 1")
        fill(page, text="Agrees with the receipts now.")
        press(page, "Reply and close")
        open_review(page)
        # The new version's sample is drawn by a job, and only then can the page ask about it.
        follow(page, "Sample")
        if page.get_by_text("Follow the progress").count():
            follow(page, "Follow the progress")
        expect(page.get_by_role("navigation", name="Submission")).to_be_visible()
        follow(page, "Summary")
        page.get_by_text("Propose an outcome").click()
        page.get_by_label("Verified", exact=True).check()
        fill(page, statement="The reductions are fairly stated.")
        look(page, "review-propose")
        asked = []
        page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
        press(page, "Send to technical review")
        assert "sampled values are checked" in asked[0]
        expect(page.get_by_role("button", name="Sign off")).to_have_count(0)

        switch_to(page, portal, "reviewer")
        open_review(page)
        look(page, "review-technical")
        page.once("dialog", lambda dialog: dialog.accept())
        press(page, "Sign off")
        expect(page.get_by_role("heading", name="Verified by Demo Assurance")).to_be_visible()

        switch_to(page, portal, "participant")
        open_review(page)
        follow(page, "Record an issuance")
        fill(page, credits="116415", day=str(datetime.now(UTC).date()), reference="R-1")
        press(page, "Record an issuance")
        look(page, "review-verified")
        tab(page, "Verification")
        expect(page.locator("#credits tbody tr").first).to_contain_text("116,415" * 4)
        look(page, "verification-done")
