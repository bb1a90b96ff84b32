"""docs/tutorial.md, step by step. The expected figures are worked out in examples/tutorial/README.md."""

import re

from playwright.sync_api import expect

from tests.end_to_end.browser import PASSWORD, explain, figure, look
from tests.end_to_end.portal import Portal
from tests.end_to_end.reader import Reader
from tests.support import EXAMPLES

COAL = "Sub-Bituminous Coal"
PROJECT = "Hillside unit 1"


def test_from_an_empty_portal_to_a_verified_period(page, tmp_path):
    portal, you = Portal.migrated(tmp_path, CDMPORTAL_AUTOMATIC_RUNS="on"), Reader(page)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.on("dialog", lambda dialog: dialog.accept())
    with portal.serving():
        start_the_portal(you, page, portal)
        files = download_the_files(page, tmp_path)
        bring_in_the_project(you, page)
        upload_the_files(you, page, files)
        add_the_formulas(you, page)
        read_the_result(you, page)

        you.follow("People")
        you.type("Name of the organisation", "Example Assurance")
        you.press("Add the organisation")
        you.choose("Role", "Verifier")
        link = invite(you, page, "lead@example.org")
        plant = change_windows(page, [], link)
        join(you, page, "Lead auditor")
        verifier = change_windows(page, plant, portal.url)
        project = submit(you, page)
        change_windows(page, verifier, f"{portal.url}/reviews/")
        audit(you, page)
        sign_off(you, page)

        change_windows(page, plant, project)
        you.follow("Overview")
        expect(page.locator("main")).to_contain_text(re.compile(r"Verified\s*71,548"))
        you.picture("overview", "main .heading", "main .card:has(h2:text-is('Credits'))")
    you.compare_with_the_tutorial()


def change_windows(page, cookies, address):
    """Go on with the other window's cookies, and return this one's."""
    before = page.context.cookies()
    page.context.clear_cookies()
    page.context.add_cookies(cookies)
    page.goto(address)
    return before


def choose_a_password(page):
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)


def start_the_portal(you, page, portal):
    page.goto(portal.url)
    expect(page.get_by_text("This portal has no admin yet")).to_be_visible()
    look(page, "sign-in")
    page.goto(portal.printed(r"(http\S+/first-admin/\S+)"))
    look(page, "first-admin")
    you.type("Your name", "Plant engineer")
    you.type("Your e-mail address", "engineer@example.org")
    you.type("Your organisation", "Hillside Power")
    choose_a_password(page)
    you.press("Create the admin")
    look(page, "dashboard-empty")
    you.picture("empty", "header.site", "main .blank")


def download_the_files(page, folder):
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Follow the tutorial").click()
    with opened.value as tutorial:
        tutorial.wait_for_load_state()
        assert tutorial.evaluate("[...document.images].every(image => image.naturalWidth)")
        return [download(tutorial, path.name, folder) for path in sorted(EXAMPLES.glob("tutorial/*.csv"))]


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def bring_in_the_project(you, page):
    you.follow("New project")
    look(page, "project-new")
    you.follow("Already registered")
    you.type("Project name", PROJECT)
    you.choose("Host country", "India")
    you.type("Start of the project activity", "1 Sep 2011")
    you.type("Reference number", "9999")
    you.type("Date of registration", "19 Nov 2012")
    you.type("First day of crediting", "1 Jan 2017")
    you.picture("registration", "main h1", "main nav", ".field:has([name=reference])")
    you.press("Continue")
    you.type("Paste from Excel or from the registry's page", "1 Jan 2017 to 31 Dec 2018: 400,000")
    you.choose("Monitoring periods here", "Quarterly")
    you.press("Continue")
    for enter, name, value, source in (
        (you.type, "Rated capacity", "500", "4"),
        (you.choose, "Baseline fuel", COAL, "12"),
        (you.choose, "Load category", "Base load", "12"),
        (you.type, "Efficiency of the baseline technology", "36", "21"),
        (you.type, "Registered benchmark (option 2)", "0.92", "23"),
        (you.type, "Estimated reductions in a year", "255500", "31"),
    ):
        enter(name, value)
        you.type(name, source, "Source of {}")
    you.press("Continue")
    you.press("Finish")
    look(page, "data-empty")


def upload_the_files(you, page, files):
    you.follow("Upload a file")
    look(page, "data-upload")
    page.locator("[name=file]").set_input_files(files)
    you.press("Upload")
    expect(figure(page, "Wrong")).to_have_text("0")
    you.picture("questions", "main .heading", ".questions")
    you.answer('Which of the IPCC\'s fuels is "Coal"?', COAL)
    you.answer('What does "MT" mean?', "Metric tonnes")
    for stock in ("opening stock", "receipts", "closing stock"):
        you.answer(f"Coal {stock} (MT)", "Amount or stock, for a formula", "Meaning of {}")
    for way in ("Export", "Import"):
        you.answer(f"{way} register (MWh)", "Meter register, read at the end of the period", "Meaning of {}")
    you.answer("MF", "Multiplier", "Meaning of {}")
    you.picture("columns", "h2:has-text('fuel-report')", ".mapped[aria-label*=meter-readings]")
    expect(page.locator("main .notice.warning")).to_contain_text("none of it is recorded as burnt")
    you.press("Confirm")


def add_the_formulas(you, page):
    results = page.locator("#worked-out tbody strong")
    you.press("Add a formula")
    expect(results).to_have_text(["300,000", "280,000", "320,000"])
    you.picture("formula", "main h1", "#worked-out", "main table")
    you.press("Save the formula")
    you.choose("A formula for", COAL)
    you.press("Add a formula")
    expect(results).to_have_text(["135,000", "126,000", "143,000"])
    you.press("Save the formula")


def read_the_result(you, page):
    you.follow("ER history")
    expect(figure(page, "Credits")).to_have_text("71,548")
    expect(page.get_by_text("Result up to date")).to_be_visible()
    expect(page.get_by_text("Do not rely on these figures.")).to_have_count(0)
    for month, reductions in (("Jan", "23,226"), ("Feb", "21,494"), ("Mar", "26,828")):
        expect(page.get_by_role("row", name=f"{month} 2019")).to_contain_text(reductions)
    expect(page.get_by_role("row", name="Total")).to_contain_text(
        re.compile("63,000.*828,000.*756,452", re.DOTALL)
    )
    look(page, "history")
    you.picture("history", "main h1", "main table")
    you.names.add("252,774")
    step = explain(page.get_by_role("link", name="252,774"))
    for name in ("252,450", "Fuel burnt", f"{COAL} burnt", "Coal receipts"):
        step = you.unfold(step, name)
    expect(step.locator("td.cell")).to_have_text("1,40,000")
    look(page, "why")
    you.picture("why", "#panel .node:has-text('Fuel burnt')", "#panel .scroll:has(td.cell)")
    step.get_by_role("link", name="fuel-report.csv, cell C3").click()
    expect(page.locator("#cell")).to_have_text("1,40,000")
    look(page, "cell")


def invite(you, page, email):
    you.type("E-mail address", email)
    you.press("Make the invitation")
    you.press("Copy")
    return page.evaluate("navigator.clipboard.readText()")


def join(you, page, name):
    you.type("Your name", name)
    choose_a_password(page)
    you.press("Join")


def submit(you, page):
    you.follow("Projects", PROJECT, "Verification")
    you.choose("Verifier (DOE)", "Example Assurance")
    you.press("Appoint")
    expect(page.get_by_text("a sign-off takes two")).to_be_visible()
    you.follow("Submit: Verification, Jan – Mar 2019")
    you.type("Your explanation", "The unit ran at a higher load than the PDD expects.")
    you.field("I sign this statement").check()
    you.picture("submit", "main h2:has-text('Warnings')", "main .actions:has(button.primary)")
    you.press("Submit to Example Assurance")
    expect(page.get_by_text("Version 1 is submitted, and frozen.")).to_be_visible()
    return page.url


def audit(you, page):
    you.follow("Reviews", PROJECT, "Plan")
    you.press("I declare this")
    you.follow("Sample")
    you.press("Save, and the rest of this page agree")
    expect(page.locator("#misstatement")).to_contain_text("No misstatement")
    you.picture("sample", "main .figures", "table.sample tbody tr:nth-child(3)")
    you.follow("Summary")
    expect(page.locator("#incomplete")).to_contain_text(re.compile("site visit.*checklist", re.DOTALL))
    you.names.add("Propose an outcome")
    page.get_by_text("Propose an outcome").click()
    you.field("Verified").check()
    you.type("Statement", "The reductions are fairly stated.")
    you.press("Send to technical review")


def sign_off(you, page):
    you.follow("People", "Example Assurance")
    link = invite(you, page, "reviewer@example.org")
    you.press("Sign out")
    page.goto(link)
    join(you, page, "Technical reviewer")
    you.follow(PROJECT, "Plan")
    you.choose("Your role", "Technical reviewer")
    you.press("I declare this")
    you.follow("Summary")
    you.press("Sign off")
    you.picture("verified", "main h1", "main .figures", "main .card:has(a:has-text('Get the reports'))")
    you.follow("Get the reports and the package")
    for document in ("Monitoring report", "verifier's report", "workbook", "package"):
        expect(page.get_by_role("button", name=document).first).to_be_visible()
