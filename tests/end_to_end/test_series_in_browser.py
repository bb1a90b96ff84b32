"""A historian's own export, from its tags to calculated reductions."""

from datetime import datetime

from playwright.sync_api import expect

from tests import historian
from tests.end_to_end.browser import calculate, figure, look, press, sign_in_to_the_demo, tab, upload
from tests.end_to_end.portal import Portal


def test_a_historians_export_feeds_the_inlet_and_the_bypass(page, tmp_path, acid):
    del acid.document["files"]["inlet"], acid.document["files"]["bypass"]
    (tmp_path / "project.zip").write_bytes(acid.zipped())
    for month in (1, 2):
        (tmp_path / f"export-{month}.csv").write_text(historian.export(datetime(2021, month, 1)))
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal, "/projects/import/")
        page.locator("[name=file]").set_input_files(tmp_path / "project.zip")
        press(page, "Import")
        expect(page.get_by_text("Imported")).to_be_visible()

        tab(page, "Series")
        upload(page, tmp_path / "export-1.csv")
        page.get_by_label("What AI-4711.PV").select_option(label="N₂O concentration at the inlet")
        page.get_by_label("What FI-4712.PV").select_option(label="Gas flow at the inlet")
        page.get_by_label("What FI-4790.PV").select_option(label="Gas flow at the bypass")
        page.get_by_label("Unit of FI-4790.PV").select_option("Nm3/h")
        page.get_by_label("What AI-4711.STAT").select_option(label="Status")
        page.get_by_label('What does "1" mean').select_option(label="The reading is good")
        page.get_by_label('What does "0" mean').select_option(label="The plant was not running")
        look(page, "series-questions")
        press(page, "Update the result")
        # Eight of the 48 rows are off.
        expect(page.get_by_role("row", name="Inlet 1 Jan")).to_contain_text("16.7")
        look(page, "series-preview")
        press(page, "Confirm")
        expect(page.get_by_text("48 rows of the inlet and 48 rows of the bypass")).to_be_visible()
        calculate(page, 1)
        expect(figure(page, "Credits")).to_have_text(f"{int(historian.REDUCTIONS):,}")

        tab(page, "Series")
        upload(page, tmp_path / "export-2.csv")
        press(page, "Confirm")
        expect(page.get_by_text("48 rows of the inlet and 48 rows of the bypass")).to_be_visible()
