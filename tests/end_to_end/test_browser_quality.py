from playwright.sync_api import expect

from cdmportal.demo.new_plants import plants
from tests.end_to_end.browser import (
    calculate,
    explain,
    fill,
    follow,
    look,
    press,
    sign_in_to_the_demo,
    tab,
    unfold,
)
from tests.end_to_end.portal import Portal


def test_a_gap_is_closed_and_a_late_meter_is_explained(page, tmp_path):
    portal, scan = Portal.with_the_demo(tmp_path), tmp_path / "scan.pdf"
    valley = plants()[2]
    year = valley.crediting.start.year
    scan.write_bytes(b"%PDF invented")
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal)
        look(page, "dashboard-due")
        follow(page, "Demo Valley")
        tab(page, "Quality")
        expect(page.get_by_role("link", name=f"Main fuel. Gap: {valley.forgotten}")).to_be_visible()
        look(page, "coverage")
        follow(page, "Record a deviation")
        page.get_by_label("With backup data").check()
        fill(page, subject="Anthracite", amount="118000 t", NCV="24.5 GJ/t", reason="From the invoices")
        press(page, "Show its effect")
        expect(page.get_by_role("heading", name="What this deviation would do")).to_be_visible()
        look(page, "deviation-new")
        press(page, "Record the deviation")
        look(page, "deviations")

        follow(page, "Meters")
        follow(page, "Add a meter")
        fill(page, name="Export meter", subject="EG", max_error_percent="0.2", calibrated=f"{year - 1}-11-01")
        look(page, "meter-new")
        press(page, "Save")
        expect(page.get_by_text(f"A calibration was due on 1 Nov {year}")).to_be_visible()
        fill(page, day=f"{year}-12-01", error_percent="0.3", certificate="C-1")
        page.get_by_label("The certificate", exact=True).set_input_files(scan)
        press(page, "Record the calibration")
        expect(page.get_by_text(f"Late: readings in Nov {year} move by 0.3 %")).to_be_visible()
        look(page, "meter")
        for name in ("Meters", "Evidence", "Reconciliation", "Coverage"):
            follow(page, name)
            look(page, f"quality-{name.lower()}")

        calculate(page, 2)
        tab(page, "ER history")
        follow(page, "Each year's steps")
        tree = explain(page.locator("#yearly0 tbody").get_by_role("link").first)
        page.keyboard.press("ArrowDown")
        expect(tree.locator(".node").first).to_be_focused()
        late = unfold(unfold(tree, f"Nov {year}"), "Correction for late calibration")
        expect(late).to_contain_text(f"had no valid calibration from 1 Nov {year}")
        look(page, "why-late")
        follow(page, "Notices")
        look(page, "notices")
