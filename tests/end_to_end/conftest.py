import pytest
from playwright.sync_api import sync_playwright

from tests.support import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    chromium = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        complaints = []
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda it: "Content Security" in it.text and complaints.append(it.text))
        page.on("response", lambda it: it.status >= 500 and complaints.append(it.url))
        page.on(
            "request",
            lambda it: (
                it.url.startswith("http") and "//127.0.0.1:" not in it.url and complaints.append(it.url)
            ),
        )
        yield page
        browser.close()
    assert complaints == []
