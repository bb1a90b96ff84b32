"""Driving a real browser. Set SCREENSHOTS to a folder to get a picture of each page."""

import os
import re
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.base import AXE_SCRIPT, AxeResults
from playwright.sync_api import expect

from tests.support import RUN_FOLDER

PASSWORD = "correct horse battery"
WIDE, NARROW = {"width": 1440, "height": 800}, {"width": 390, "height": 800}
WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], "resultTypes": ["violations"]}
# A narrow page in the dark has the same markup, so only these of axe's rules can come out differently.
LOOK_RULES = {"type": "rule", "values": ["target-size", "scrollable-region-focusable", "color-contrast"]}
# Only these cross over to Python: handing over every element that passed takes longer than the check.
VIOLATIONS = "options => axe.run(uncheckedParts, options).then(results => results.violations)"
UNCHECKED = Path(__file__).with_name("unchecked.js").read_text()
POST_TO_CALCULATE = """() => {
    const form = document.querySelector("[name=csrfmiddlewaretoken]").form;
    form.action = location.pathname.match(/^.projects.[0-9]+./)[0] + "calculate/";
    form.submit();
}"""
expect.set_options(timeout=30_000)


def look(page, name):
    """Wide in the light and, if it has any new markup, narrow in the dark, the page must fit and pass axe."""
    if _check(page, name, WIDE, WCAG) or os.environ.get("SCREENSHOTS"):
        page.emulate_media(color_scheme="dark")
        page.set_viewport_size(NARROW)
        _check(page, name, NARROW, WCAG | {"runOnly": LOOK_RULES})
        page.emulate_media(color_scheme="light")
        page.set_viewport_size(WIDE)


def _check(page, name, viewport, options):
    """Run axe on the kinds of element that have passed it on no page yet in this run. Return whether there are any."""
    place = f"{name} at {viewport['width']} px"
    with Path(os.environ[RUN_FOLDER], "passed-axe").open("a+") as passed:
        passed.seek(0)
        found = page.evaluate(UNCHECKED, [passed.read(), viewport == NARROW])
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{viewport['width']}.png", full_page=True)
        assert found["width"] <= viewport["width"], f"{place} overflows"
        if found["kinds"]:
            if not page.evaluate("'axe' in window"):
                page.evaluate(AXE_SCRIPT)
            report = AxeResults({"violations": page.evaluate(VIOLATIONS, options)})
            assert report.violations_count == 0, f"{place}: {report.generate_report()}"
            passed.write(f" {found['kinds']}")
    return bool(found["kinds"])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_load_state()


def follow(page, name):
    """Follow a link of the page or of the site's bar. `tab` is for the project's menu."""
    follow_in(page.locator("header.site, main, aside, dialog"), name)


def follow_in(part, name):
    part.get_by_role("link", name=name).first.click()
    part.page.wait_for_load_state()


def explain(link):
    """Open a figure's explanation, and return the panel that shows it."""
    link.click()
    expect(link.page.locator("#panel .why")).to_be_visible()
    return link.page.locator("#panel")


def unfold(part, name):
    """Unfold a step of an explanation, and return what it shows."""
    step = part.locator(".node").filter(has_text=name).first
    step.click()
    expect(step).to_have_attribute("aria-expanded", "true")
    return step.locator("+ .step")


def tab(page, name):
    if page.locator("#panel").is_visible():
        # The panel takes the menu's room.
        page.keyboard.press("Escape")
        expect(page).not_to_have_url(re.compile("#panel="))
    follow_in(page.get_by_role("navigation", name="Project", exact=True), re.compile(f"^{name}"))


def fill(page, **values):
    for name, value in values.items():
        field = page.locator(f"[name={name}]")
        if field.evaluate("it => it.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(value)


def figure(page, label):
    return (
        page.locator(".figures > div")
        .filter(has=page.locator("dt", has_text=label))
        .locator("dd:not(.caption)")
    )


def calculate(page, number):
    """Ask for a run through its route. The tests' portals start none by themselves."""
    page.evaluate(POST_TO_CALCULATE)
    expect(page.get_by_text(f"Run {number} is calculated.")).to_be_visible()


def sign_in_to_the_demo(page, portal, at="/", role="participant"):
    _sign_in(page, portal, f"{role}@demo.invalid", portal.printed(r"password: (\S+)"))
    page.goto(portal.url + at)


def _sign_in(page, portal, email, password):
    """Send the form without drawing its page, which the tests of signing in do."""
    page.context.clear_cookies()
    _send_form(page, f"{portal.url}/accounts/login/", login=email, password=password)


def _send_form(page, address, **fields):
    form = page.request.get(address)
    fields["csrfmiddlewaretoken"] = re.search(r'"csrfmiddlewaretoken" value="(\w+)', form.text())[1]
    answer = page.request.post(form.url, form=fields, max_redirects=0)
    assert answer.status == 302, answer.text()


def new_project(page, methodology, year):
    follow(page, "Projects")
    follow(page, "New project")
    fill(page, name="Test", methodology=methodology, country="IN", start_date=f"{year}-01-01", rhythm="")
    fill(page, start=f"{year}-01-01", end=f"{year + 6}-12-31")
    press(page, "Create the project")


def upload(page, *files):
    page.locator("[name=file]").set_input_files(files)
    press(page, "Upload")


def downloaded(page, button):
    press(page, button)
    expect(page.get_by_text("Your file is ready.")).to_be_visible(timeout=120_000)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download", exact=True).click()
    return download.value.path()


def sign_in_as_a_new_user(page, portal, at="/"):
    """For a test that needs no demo, which takes long to install. Returns the user's API token."""
    said = portal.output(
        "create-user", "user@example.org", "--role", "participant", "--organisation", "Acme", "--token"
    )
    *_, link, _, token = said.splitlines()
    _send_form(page, portal.url + urlsplit(link).path, password1=PASSWORD, password2=PASSWORD)
    _sign_in(page, portal, "user@example.org", PASSWORD)
    if at:
        page.goto(portal.url + at)
    return token
