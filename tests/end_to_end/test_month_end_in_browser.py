"""Two months of two projects whose files have the same headings."""

from playwright.sync_api import expect

from tests.end_to_end.browser import figure, follow, look, press, sign_in_as_a_new_user
from tests.end_to_end.portal import Portal
from tests.support import zip_of

STATIONS = {"Aller": 250_000, "Bode": 240_000}


def drop(page, folder, month):
    files = {
        f"{name} 2023-{month}.csv": f"period,EG (MWh)\n2023-{month},{MWh - int(month)}"
        for name, MWh in STATIONS.items()
    }
    (folder / "month.zip").write_bytes(zip_of(files))
    follow(page, "Month-end")
    page.locator("[name=file]").set_input_files(folder / "month.zip")
    press(page, "Match the files")


def test_month_end_asks_once_and_then_takes_one_confirmation(page, tmp_path, example):
    portal = Portal.migrated(tmp_path)
    with portal.serving():
        token = sign_in_as_a_new_user(page, portal, "/month-end/")
        for name in STATIONS:
            example.document["name"] = name
            portal.imported(token, example.zipped())

        drop(page, tmp_path, "01")
        expect(figure(page, "Without a project")).to_have_text("2")
        look(page, "month-end-questions")
        press(page, "Use these answers")
        expect(figure(page, "Ready to save")).to_have_text("2")
        press(page, "Confirm the ticked projects")
        expect(page.get_by_text("Saved the data of 2 projects.")).to_be_visible()

        drop(page, tmp_path, "02")
        expect(page.get_by_text('It has the same name "bode" as Bode 2023-01.csv.')).to_be_visible()
        look(page, "month-end-review")
        press(page, "Confirm the ticked projects")
        expect(figure(page, "Saved")).to_have_text("2")
    assert "Traceback" not in portal.log.read_text()
