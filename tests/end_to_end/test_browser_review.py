"""A verification goes from its plan to its certification, through a corrective action and a resubmission."""

import re

from playwright.sync_api import expect

from benchmarks.portal_client import Client
from tests.cdmportal.documents import word_text
from tests.end_to_end.browser import (
    NARROW,
    WIDE,
    downloaded,
    explain,
    figure,
    fill,
    follow,
    follow_in,
    look,
    press,
)
from tests.end_to_end.portal import Portal
from tests.support import EXAMPLE, Example

# This prints the participant's API token, and a session for each of two verifiers.
PEOPLE = """
from django.test import Client
from cdmportal.accounts.services import users

for name, organisation in (("plant", "Acme"), ("lead", "Assurance"), ("second", "Assurance")):
    user, browser = users.create_user(None, f"{name}@example.org", name=name.title()), Client()
    role = "participant" if name == "plant" else "verifier"
    users.set_role(None, user, users.find_or_create_organisation(None, organisation), role)
    browser.force_login(user)
    print(users.create_api_token(None, user) if name == "plant" else browser.session.session_key)
"""
CORRECTION = {"symbol": "EG", "start": "2021-01-01", "end": "2021-06-30", "value": 1_490_000, "unit": "MWh"}


def become(page, portal, session):
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": portal.url}])


def open_tab(page, name):
    follow_in(page.get_by_role("navigation", name="Submission"), name)


def fill_first_row(page, **values):
    fill(page, **{f"row-0-{name}": value for name, value in values.items()})


def line(page, text):
    return page.locator(".checked").filter(has_text=text)


def save_section(page):
    has_rest = page.get_by_role("button", name="Save, and the rest conforms").count()
    press(page, "Save, and the rest conforms" if has_rest else "Save the section")


def write_the_plan(page):
    press(page, "I declare this")
    follow(page, "Edit the team")
    page.get_by_label("Verifier, row 2").select_option(label="Second")
    page.get_by_label("Role, row 2").select_option("reviewer")
    look(page, "plan-team")
    press(page, "Save")
    follow(page, "Edit site visits")
    fill_first_row(
        page, start="2021-08-02", place="The ridge", auditors="The lead", activities="The export meter"
    )
    press(page, "Save")
    follow(page, "Edit interviews")
    fill_first_row(
        page, day="2021-08-02", name="A. Rao", affiliation="Engineer", subject="Logs", interviewer="The lead"
    )
    press(page, "Save")
    follow(page, "Edit documents reviewed")
    fill_first_row(page, title="Sales receipts")
    press(page, "Save with all files ticked")
    look(page, "plan")
    # On a phone, the last column of a table of words stays in sight, under its own heading.
    page.set_viewport_size(NARROW)
    interviewer = page.locator(".stacked [data-label='Interviewed by']")
    expect(interviewer).to_have_text("The lead")
    assert interviewer.evaluate("cell => cell.getBoundingClientRect().right") <= NARROW["width"]
    page.set_viewport_size(WIDE)


def check_the_sample(page):
    """Find one value too high, raise a CAR on it, and let the rest agree. Return how many those are."""
    open_tab(page, "Sample")
    size = page.locator("table.sample tbody tr").count()
    page.get_by_label("Value found for Net generation, Jan – Jun 2021").fill("1490000")
    press(page, "Save, and the rest of this page agree")
    # The claim has 10,000 MWh too much, at 0.8835 t/MWh.
    expect(page.locator("#misstatement")).to_contain_text("8,835")
    look(page, "review-sample")
    press(page, "Raise a finding on Net generation, Jan – Jun 2021")
    page.get_by_label("Corrective action request").check()
    fill(page, title="June's generation", text="The receipts show 10,000 MWh less.\n<b>Correct it.</b>")
    press(page, "Raise the finding")
    expect(page.get_by_text("<b>Correct it.</b>")).to_be_visible()
    look(page, "finding")
    return size - 1


def work_through_the_checklist(page):
    """Each finished section leads to the next. Only the line with the CAR stays open."""
    for section in ("The project", "The methodology", "Fixed values", "Monitoring", "The calculation"):
        if section == "The calculation":
            follow_in(page.get_by_role("navigation", name="Sections of the checklist"), section)
        expect(page.locator("form.card h2")).to_have_text(section)
        for doubted in line(page, "Look closely").filter(has_not_text="CAR 1").all():
            doubted.locator("select").select_option("conforms")
        if section == "Monitoring":
            expect(line(page, "Net generation is")).to_contain_text("CAR 1")
            expect(line(page, "Net generation is")).to_contain_text("Not borne out by evidence")
            line(page, "Net generation is").get_by_label("What you found").fill("June was misread.")
            look(page, "checklist")
        save_section(page)


def check_again(page):
    """Look again at what the new version bears on, and at nothing else."""
    follow(page, "CAR 1")
    fill(page, text="It agrees with the receipts now.")
    press(page, "Reply and close")
    follow(page, "Verification, Jan")
    follow(page, "Changed by a new version")
    flagged = 0
    for _ in range(5):
        for box in page.get_by_label("The conclusion still holds").all():
            box.check()
            flagged += 1
        save_section(page)
        if page.get_by_role("heading", name=re.compile(r"^(\d+) of \1 lines")).count():
            break
    assert 0 < flagged < int(page.get_by_label("Lines concluded").get_attribute("max")) / 2
    open_tab(page, "Sample")
    press(page, "Save, and the rest of this page agree")
    open_tab(page, "Plan")
    follow(page, "Edit documents reviewed")
    press(page, "Save with all files ticked")


def test_from_the_plan_to_the_certification_through_a_resubmission(page, tmp_path):
    portal = Portal.migrated(tmp_path)
    token, lead, second = portal.output("manage", "shell", "--no-imports", "-c", PEOPLE).split()[-3:]
    with portal.serving():
        plant = Client(portal.url, token)
        project = plant.finish(
            plant.start("projects/import/", Example(tmp_path / "example", EXAMPLE).zipped())
        )
        plant.finish(plant.submit(project))

        become(page, portal, lead)
        page.goto(review := f"{portal.url}/projects/{project}/reviews/1/")
        expect(figure(page, "Credits claimed")).to_have_text("125,250")
        expect(page.locator("#incomplete")).to_contain_text("The team has not been named")
        follow_in(explain(figure(page, "Baseline emissions").get_by_role("link")), "Raise a finding")
        expect(page.locator("[name=about] option:checked")).to_contain_text(
            "Baseline emissions, Jan – Jun 2021"
        )
        page.goto(f"{review}plan/")
        write_the_plan(page)
        agreeing = check_the_sample(page)
        page.goto(f"{review}checklist/")
        work_through_the_checklist(page)

        at = f"projects/{project}/"
        plant.send("POST", f"{at}findings/1/comments/", {"text": "We misread the meter."})
        plant.send("POST", f"{at}reviews/1/reopen/", {"reason": "CAR 1"})
        plant.send("POST", f"{at}data/", {"readings": [CORRECTION], "reason": "CAR 1"})
        plant.finish(plant.submit(project))

        page.goto(review)
        expect(page.get_by_role("link", name="−8,835 t")).to_be_visible()
        check_again(page)
        open_tab(page, "Summary")
        expect(page.locator("#incomplete li")).to_have_text(["No declaration of independence from Second."])
        page.get_by_text("Propose an outcome").click()
        page.get_by_label("Verified", exact=True).check()
        fill(page, statement="The reductions are fairly stated.")
        look(page, "review-propose")
        page.on("dialog", lambda dialog: dialog.accept())
        press(page, "Send to technical review")
        expect(page.get_by_role("button", name="Sign off")).to_have_count(0)

        become(page, portal, second)
        page.reload()
        follow(page, "No declaration of independence")
        press(page, "I declare this")
        open_tab(page, "Summary")
        expect(page.locator("#incomplete")).to_have_count(0)
        press(page, "Sign off")
        follow(page, "Get the reports")
        report = word_text(downloaded(page, "The verifier's report as Word").read_bytes())

    assert "DRAFT" not in report and "To be completed" not in report
    for expected in (
        f"of which {agreeing} on an earlier version and unchanged since",
        "Further checks of earlier versions 1, of which 1 found a difference",
        "1,500,000 MWh 1,490,000 MWh +8,835 CAR 1",
        "Found: June was misread. Conforms after correction CAR 1",
        *("The ridge", "A. Rao", "Sales receipts", "We misread the meter."),
        "Verified credits 116,415 Of the vintage 2021 116,415 credits",
    ):
        assert expected in report
