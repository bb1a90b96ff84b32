"""Charts and “Why this number”, by pointer and by keyboard. The `page` fixture fails on any breach of the policy."""

import re

from playwright.sync_api import expect

from tests.end_to_end.browser import look, press, sign_in_to_the_demo, tab, unfold
from tests.end_to_end.portal import Portal

SWAP = """async () => {
    const page = await (await fetch(location.href)).text();
    htmx.swap("portal-chart", page, {swapStyle: "outerHTML"}, {select: "portal-chart"});
}"""


def drag(page, chart, start, stop):
    box = chart.bounding_box()
    page.mouse.move(box["x"] + start * box["width"], box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + stop * box["width"], box["y"] + 60, steps=2)
    page.mouse.up()


def drawn(page):
    chart = page.locator("portal-chart:not([aria-busy]) .chart-surface").first
    chart.scroll_into_view_if_needed()
    return chart


def test_a_chart_leads_through_the_tree_to_a_cell_and_a_series_zooms(page, tmp_path):
    portal, pictures = Portal.with_the_demo(tmp_path), []
    page.on("request", lambda request: "size=" in request.url and pictures.append(request.url))
    panel, tip, speech = (
        page.locator(part).first for part in ("#panel", ".chart-tip", "portal-chart [role=status]")
    )
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal, portal.project_path("Demo Valley") + "benchmark/")
        chart, benchmark = drawn(page), page.url
        chart.hover()
        expect(tip).to_contain_text("Net efficiency")
        page.mouse.move(0, 0)
        chart.press("Home")
        expect(speech).to_contain_text("1. Demo Heron 2. Net efficiency: 54.0 %")
        chart.press("Enter")
        expect(panel).to_be_focused()
        amount = unfold(unfold(unfold(panel, "Net energy of the fuel burnt"), "Demo Heron 2"), "Fuel burnt")
        expect(amount.locator("tr.marked")).to_contain_text("Demo Heron 2")
        expect(amount.locator("td.cell")).to_be_in_viewport()
        page.keyboard.press("ArrowLeft")
        expect(amount).to_be_hidden()
        page.keyboard.press("ArrowRight")
        look(page, "tree")
        own_page = amount.locator(".own-page").get_attribute("href")
        page.keyboard.press("Escape")
        expect(chart).to_be_focused()
        expect(page).to_have_url(benchmark)
        drawn(page).click()
        expect(panel.locator("h1")).to_contain_text("fficiency")
        page.go_back()
        expect(panel).to_be_hidden()
        page.goto(portal.url.rstrip("/") + own_page)
        expect(page.get_by_role("navigation", name="The way back up")).to_contain_text("Option 2")

        tab(page, "Monitoring data")
        drawn(page).press("Home")
        page.keyboard.press("Enter")
        expect(panel).to_contain_text("Net generation · Jan")
        look(page, "data-by-month")

        page.goto(portal.url + portal.project_path("Demo Works") + "history/?by=months")
        drawn(page)
        page.evaluate(SWAP)
        drag(page, drawn(page), 0.4, 0.6)
        expect(speech).to_contain_text("Zoomed in")
        bars = page.locator(".chart-drawing .mark-rect path")
        expect(page.get_by_role("button", name="Show all")).to_be_visible()
        few = bars.count()
        press(page, "Show all")
        expect(bars.nth(2 * few)).to_be_attached()
        tab(page, "Series")
        drag(page, drawn(page), 0.4, 0.45)
        expect(page).to_have_url(re.compile(r"start=.*stop=.*#plot"))
        expect(drawn(page)).to_be_focused()
        page.keyboard.press("-")
        expect(page).to_have_url(re.compile(r"inlet/#plot"))
        drawn(page)
        assert pictures == []
