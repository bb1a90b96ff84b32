from playwright.sync_api import expect

from tests.end_to_end.browser import follow, look, press, sign_in_to_the_demo
from tests.end_to_end.portal import Portal


def test_an_admin_sees_a_failed_job_and_retries_it(page, tmp_path):
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        token = portal.token("a@example.org")
        job = portal.start_import(token, b"This is no zip.")
        assert portal.finished(job, token)["status"] == "failed"
        sign_in_to_the_demo(page, portal, role="admin")
        look(page, "dashboard-of-an-admin")
        follow(page, "Admin")
        expect(page.locator("#failed")).to_contain_text("The input was refused")
        expect(page.locator("#timers tr", has_text="Sweep").first).to_contain_text("On time")
        look(page, "operations")
        number = job.split("/")[-2]
        press(page, f"Retry job {number}")
        expect(page.get_by_text(f"Job {number} is queued again.")).to_be_visible()
        assert portal.finished(job, token)["status"] == "failed"
    assert "Traceback" not in portal.log.read_text()
