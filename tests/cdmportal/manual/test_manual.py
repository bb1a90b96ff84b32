import re

from django.conf import settings
from django.contrib.staticfiles import finders
from django.urls import get_resolver, resolve

from cdmportal.manual.pages import CONTENTS, find_section, page_files, topic_url
from cdmportal.manual.topics import PAGES_BY_TOPIC, TOPICS
from cdmportal.projects.shortcuts import Tab
from tests.cdmportal.helpers import links, text, url


def test_every_link_to_help_has_its_section():
    templates = "".join(path.read_text() for path in (settings.ASSETS / "templates").rglob("*.html"))
    topics = [*PAGES_BY_TOPIC, *re.findall(r'help_link "([^"]+)"', templates)]
    assert [topic for topic in topics if not find_section(*topic.split("#"))] == []
    within = {
        (page, link)
        for page in page_files()
        for link in re.findall(r'href="(/help/[^"]*)', find_section(page).html)
    }
    assert len(within) > 50
    sections = {(page, link): {"page": CONTENTS} | resolve(link).kwargs for page, link in within}
    assert [place for place, section in sections.items() if not find_section(**section)] == []


def test_the_portal_has_every_picture_and_file_of_the_manual():
    html = "".join(find_section(page).html for page in page_files())
    pictures = re.findall(r'<img src="([^"]*)', html)
    files = re.findall(r'href="([^"]*)" download', html)
    assert pictures and files
    assert [
        path for path in pictures + files if not finders.find(path.removeprefix(settings.STATIC_URL))
    ] == []


def test_topics_name_real_pages_and_cover_the_menu():
    assert {tab.url_name for tab in Tab} <= TOPICS.keys() <= get_resolver().reverse_dict.keys()


def test_a_section_ends_at_the_next_heading_of_its_level():
    section = find_section("admin", "default-factors")
    assert (section.page_title, section.title) == (find_section("admin").title, "Default factors")
    assert "<h2>Which value counts</h2>" in section.html and "The audit trail</h" not in section.html
    assert not any(re.search(r"<\w+ style=|href=\"\.", find_section(page).html) for page in page_files())


def test_a_page_links_to_its_own_help_or_to_that_of_its_menu_entry(client, project):
    assert "/help/quality-control/meters/" in links(client.get(url("meters", project)))
    file = client.get(url("upload", project, project.crediting_periods.get().fleet.upload.sha256))
    assert topic_url(TOPICS["data"]) in links(file)
    assert "calibration" in text(client.get("/help/quality-control/meters/"))
    assert client.get("/help/quality-control/renamed/").url == "/help/quality-control/"
    assert client.get("/help/nothing/").status_code == 404
    assert {topic_url(page) for page in page_files().keys() - {CONTENTS}} <= set(links(client.get("/help/")))
