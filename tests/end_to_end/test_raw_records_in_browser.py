"""A two-unit station's untouched workbook, from its upload to a live workbook of its reductions."""

import re

import pytest
from playwright.sync_api import expect

from tests import station
from tests.calculations.rendering import office
from tests.end_to_end.browser import calculate, figure, fill, follow, look, press, sign_in_to_the_demo, tab
from tests.end_to_end.portal import Portal

COAL = "Other Bituminous Coal"
# The worked example's baseline, in t CO2 per MWh: 3.6 × 0.0946 / 0.375 is higher than its benchmark.
BASELINE_FACTOR = 0.8835
REGISTERS = [f"Unit {unit} {way} register" for unit in "12" for way in ("Export", "Import")]
COLUMNS = {
    **dict.fromkeys(REGISTERS, "new closing register"),
    "MF": "new multiplier",
    **dict.fromkeys(("Yard at start", "Coal unloaded", "Yard at end"), "new amount"),
}


def reductions(months):
    return sum(station.NET_GENERATION[:months]) * BASELINE_FACTOR - sum(station.PROJECT_EMISSIONS[:months])


def send(page, folder, last_month):
    path = folder / f"report-{last_month}.xlsx"
    path.write_bytes(station.workbook(last_month))
    tab(page, "Monitoring data")
    follow(page, "Upload a file")
    page.locator("[name=file]").set_input_files(path)
    press(page, "Upload")
    expect(figure(page, "New")).to_be_visible()


def answer(page, label, value):
    field = page.get_by_label(re.compile(label))
    with page.expect_response(re.compile("/columns/")):
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(value)
            field.blur()
    expect(page.locator(".htmx-request, .htmx-settling")).to_have_count(0)


def add_formula(page, subject, text, result):
    fill(page, of=subject)
    press(page, "Add a formula")
    expect(page.locator("#worked-out")).to_contain_text(text)
    expect(page.locator("#worked-out tbody td").first).to_have_text(result)


def test_a_stations_own_workbook(page, tmp_path, example):
    del example.document["monitoring_periods"], example.document["files"]
    example.parameters["unit_count"] = 2
    (tmp_path / "project.zip").write_bytes(example.zipped())
    portal = Portal(tmp_path)
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal)
        follow(page, "Import")
        page.locator("[name=file]").set_input_files(tmp_path / "project.zip")
        press(page, "Import")
        expect(page.get_by_text("Imported")).to_be_visible()

        send(page, tmp_path, 2)
        look(page, "station-questions")
        for heading, meaning in COLUMNS.items():
            answer(page, f"^Meaning of {heading}", meaning)
        look(page, "station-mapped")
        print(page.locator("label").all_inner_texts())
