"""The examples of docs/api.md, taken from its text, and the reference in a browser: all against the real server."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from playwright.sync_api import expect

from tests.end_to_end.browser import look
from tests.end_to_end.portal import Portal
from tests.support import ROOT

PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
JSON = {"Content-Type": "application/json"}


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    portal = Portal.migrated(tmp_path_factory.mktemp("portal"))
    token = portal.token("a@example.org")
    with portal.serving():
        yield portal, token


def test_the_examples_print_what_the_page_says(served, example, tmp_path):
    portal, token = served
    example.document["monitoring_periods"].append({"start": date(2023, 1, 1), "end": date(2023, 12, 31)})
    project = portal.imported(token, example.zipped())["project"]
    given = {"PORTAL": portal.url, "TOKEN": token, "PROJECT": str(project), "no_proxy": "*"}
    plant, notebook = zip(blocks("python"), blocks("text"), strict=True)
    # The data system may send its month twice.
    for code, printed in (plant, plant, notebook):
        done = subprocess.run(
            [sys.executable, "-c", code],
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=portal.options["env"] | given,
        )
        assert (done.stderr, done.stdout.split()) == ("", printed.split())

    bad = {"readings": [{"period": "2023-02", "symbol": "EG", "value": "1,234", "unit": "MWh"}]}
    answer = portal.request(f"/api/v1/projects/{project}/data/", token, json.dumps(bad).encode(), **JSON)
    assert (answer[0], json.loads(answer[1])) == (400, json.loads(blocks("json")[0]))


def test_racing_repeats_make_one_project_on_sqlite(served):
    portal, token = served
    days = {"start_date": "2019-03-01", "crediting_periods": [{"start": "2021-01-01", "end": "2027-12-31"}]}
    body = json.dumps(
        {"name": "Raced", "methodology": "ACM0013", "version": "02", "country": "IN", **days}
    ).encode()
    headers = {**JSON, "Idempotency-Key": "race"}
    with ThreadPoolExecutor(8) as pool:
        statuses = set(
            pool.map(lambda _: portal.request("/api/v1/projects/", token, body, **headers)[0], range(8))
        )
    assert statuses - {409} == {201}
    assert json.loads(portal.request("/api/v1/projects/?name=Raced", token)[1])["count"] == 1


def test_the_reference_works_under_the_content_security_policy(served, page):
    """The `page` fixture fails on any breach of the policy, and on any request to another host."""
    portal, token = served
    page.goto(f"{portal.url}/api/v1/docs/")
    for topic in ("Account", "Readings and fuel"):
        page.locator(f'h3[data-tag="{topic}"]').click()
    expect(page.get_by_text("Store readings and fuel rows")).to_be_visible()
    look(page, "api-reference")
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(token)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close", exact=True).last.click()
    page.get_by_text("Whose token this is").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("a@example.org")
    page.get_by_text("Store readings and fuel rows").click()
    page.locator("[id$=post_data]").get_by_role("tab", name="Schema").first.click()
    expect(page.locator("[id$=post_data]")).to_contain_text("Expand all")
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/api-reference-open.png", full_page=True)
