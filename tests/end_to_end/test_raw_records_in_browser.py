"""A two-unit station's untouched workbook, from its upload to a live workbook of its reductions."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests import station
from tests.calculations.rendering import office
from tests.end_to_end.browser import (
    calculate,
    downloaded,
    figure,
    fill,
    follow,
    look,
    press,
    sign_in_as_a_new_user,
    tab,
)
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


def send(page, address, folder, last_month):
    path = folder / f"report-{last_month}.xlsx"
    path.write_bytes(station.workbook(last_month))
    page.goto(address)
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


def test_a_stations_own_workbook(page, tmp_path, example):
    del example.document["monitoring_periods"], example.document["files"]
    example.parameters["unit_count"] = 2
    portal = Portal.migrated(tmp_path)
    with portal.serving():
        token = sign_in_as_a_new_user(page, portal, at=None)
        project = portal.imported(token, example.zipped())["project"]
        address = f"{portal.url}/projects/{project}/data/upload/"

        send(page, address, tmp_path, 2)
        for heading, meaning in COLUMNS.items():
            answer(page, f"^Meaning of {heading}", meaning)
        answer(page, 'What is "Quantity', "lot_quantity (t)")
        answer(page, 'fuels is "Coal"', COAL)
        answer(page, 'density of "HSD"', "0.84 t/m3")
        answer(page, "Unit 1 Export register start again from 0", "100000")
        look(page, "station-mapping")
        press(page, "Confirm")

        press(page, "Add a formula")
        expect(page.get_by_label("Export less import")).to_be_checked()
        expect(page.locator("#worked-out tbody td").first).to_have_text("549,000")
        look(page, "station-formula")
        press(page, "Save the formula")
        fill(page, of=COAL)
        press(page, "Add a formula")
        page.get_by_label("Stock balance").check()
        page.locator("[name=stock_coal_unloaded]").select_option("receipts")
        expect(page.locator("#worked-out tbody td").first).to_have_text("230,000")
        press(page, "Save the formula")
        look(page, "station-formulas")
        follow(page, "Unit 1 Export register")
        look(page, "station-channel")
        follow(page, "Cancel")
        calculate(page, 1)
        expect(figure(page, "credits")).to_have_text(f"{math.floor(reductions(2)):,}")

        send(page, address, tmp_path, 3)
        expect(page.locator(".questions.open")).to_have_count(0)
        expect(figure(page, "Changed")).to_have_text("0")
        press(page, "Confirm")
        calculate(page, 2)
        expect(figure(page, "credits")).to_have_text(f"{math.floor(reductions(3)):,}")

        tab(page, "Documents")
        book = office.opened(downloaded(page, "Make the workbook").read_bytes())

    # One more MWh on the register at the end of March is 4,000 MWh more.
    [cell] = office.inputs(book, "unit_1_export_register_reading", "End of Mar 2021")
    cell.value += 1
    changed = office.recalculated({"changed": office.saved(book)}, tmp_path / "office")["changed"]
    assert office.total(changed) == pytest.approx(reductions(3) + 4000 * BASELINE_FACTOR)
