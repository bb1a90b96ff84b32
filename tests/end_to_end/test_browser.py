"""A person's whole job in a real browser."""

from playwright.sync_api import expect

from cdmportal.demo.files import last_month
from cdmportal.demo.new_plants import plants
from tests.end_to_end.browser import (
    PASSWORD,
    calculate,
    explain,
    figure,
    fill,
    follow,
    look,
    new_project,
    press,
    sign_in_as_a_new_user,
    sign_in_to_the_demo,
    tab,
    unfold,
    upload,
)
from tests.end_to_end.portal import Portal
from tests.support import CEA, EXAMPLES, shared

PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def read_the_benchmark(page):
    tab(page, "Benchmark")
    look(page, "benchmark")
    page.get_by_label("Look up a plant").fill("amber")
    press(page, "Look up")
    look(page, "plants")
    follow(page, "Amber")
    look(page, "plant")
    tab(page, "Benchmark")
    follow(page, "What if")
    expect(page.locator("#panel .figures")).to_be_visible()
    look(page, "what-if")
    fill(page, reason="Its coal is misreported")
    press(page, "Exclude the plant")
    expect(page.get_by_role("alert")).to_contain_text("is submitted, and this would change it")


def test_the_demo_and_an_invitation_by_link(page, tmp_path):
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        page.goto(portal.url)
        follow(page, "Forgot your password?")
        look(page, "forgotten")
        follow(page, "Back to signing in")
        fill(page, login="admin@demo.invalid", password=portal.printed(r"password: (\S+)"))
        press(page, "Sign in")
        expect(page.get_by_text("The demo's projects, plants and figures are invented.")).to_be_visible()
        look(page, "dashboard")
        follow(page, "Demo Valley")
        expect(page.get_by_text("Do not rely on these figures.")).to_be_visible()
        follow(page, "1 error to fix")
        look(page, "checks-error")
        follow(page, "Correct the data")
        month = plants()[2].forgotten
        expect(page.get_by_label(f"Fuel burnt, {month}")).to_have_value("")
        page.get_by_label(f"Fuel burnt, {month}").evaluate(PASTE, "150000\t20\r\n")
        expect(page.get_by_label(f"Net calorific value, {month}")).to_have_value("20")
        page.get_by_label(f"Fuel burnt, {month}").fill("1.2.3")
        press(page, "Save")
        expect(page.get_by_text('"1.2.3" is not a number').first).to_be_visible()
        look(page, "data-grid")

        follow(page, "Projects")
        follow(page, "Demo Ridge")
        look(page, "overview")
        read_the_benchmark(page)
        tab(page, "Runs")
        look(page, "runs")
        press(page, "Compare")
        look(page, "compare")
        tab(page, "Set-up")
        look(page, "set-up")
        for name in ("Edit the project", "Edit the monitoring periods"):
            follow(page, name)
            look(page, name.lower().replace(" ", "-"))
            follow(page, "Cancel")
        tab(page, "Monitoring data")
        follow(page, "Rows and corrections")
        follow(page, "Withdraw")
        look(page, "withdraw")
        follow(page, "Projects")
        for name in ("Import", "Default factors", "Demo admin", "People"):
            follow(page, name)
            look(page, name.lower().replace(" ", "-"))

        follow(page, "Demo Power")
        fill(page, email="guest@example.org", role="verifier")
        look(page, "organisation")
        press(page, "Make the invitation")
        look(page, "invitation-link")
        link = page.get_by_label("Link").input_value()
        press(page, "Sign out")
        page.goto(link)
        look(page, "invitation")
        fill(page, name="Test Guest", password=PASSWORD, again=PASSWORD)
        press(page, "Join")
        follow(page, "Demo Ridge")
        expect(figure(page, "Emission reductions")).to_be_visible()
        expect(page.get_by_role("button", name="Calculate")).to_have_count(0)
        page.goto(f"{portal.url}/projects/99/")
        look(page, "not-found")


def test_a_fuel_switch_takes_its_grid_factors_from_ceas_workbook(page, tmp_path):
    """The project is examples/acm0011-by-hand, typed in, but with India's margins."""
    workbook, portal = shared(CEA), Portal.migrated(tmp_path)
    with portal.serving():
        sign_in_as_a_new_user(page, portal)
        new_project(page, "ACM0011 03.0", 2021)
        fill(page, supply="grid", CAP_max="100", T_max="7000", history_from="2017-01-01")
        fill(page, EF_upstream_fuel_1="Natural Gas", EF_upstream_1="default: LNG")
        fill(page, EF_upstream_fuel_2="Residual Fuel Oil", EF_upstream_2="10")
        look(page, "acm0011-parameters")
        press(page, "Save")
        follow(page, "If the plant lacks some equipment")
        page.get_by_label("Auxiliary electricity").check()
        press(page, "Save")
        tab(page, "Monitoring data")
        follow(page, "Upload a file")
        table = tmp_path / "data.csv"
        rows = [f"{year},500000,Residual Fuel Oil,125000,40,77" for year in (2017, 2018, 2019)]
        header = "period,EG (MWh),fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)"
        table.write_text(f"{header}\n2021,800000,Natural Gas,1.2.3,48,56")
        upload(page, table)
        expect(page.locator(".problems")).to_contain_text('data.csv, cell D2: "1.2.3" is not a number')
        look(page, "upload-wrong")
        follow(page, "Upload a corrected file")
        table.write_text("\n".join([header, *rows, "2021,800000,Natural Gas,150000,48,56"]))
        upload(page, table)
        press(page, "Confirm")
        expect(page.get_by_text("8 rows added")).to_be_visible()

        follow(page, "Grid factors")
        look(page, "grids")
        follow(page, "New grid factor")
        fill(page, name="India", imports="6732", count_cdm_in_total="yes")
        page.get_by_label("Fleet file").set_input_files(workbook)
        look(page, "grid-new")
        press(page, "Calculate")
        for label, margin in (("Operating", "0.9710"), ("Build", "0.8667"), ("Combined", "0.9189")):
            expect(figure(page, f"{label} margin")).to_have_text(f"{margin} t CO₂/MWh")
        look(page, "grid")
        page.get_by_label("Project").select_option(label="Test")
        fill(page, start="2021-01-01", end="2021-12-31")
        press(page, "Enter the margins")
        calculate(page, 1)
        # 700,000 MWh at the old plant's 0.693, and 100,000 at the build margin of 0.866739.
        expect(figure(page, "Baseline emissions")).to_have_text("571,774 t CO₂e")
        follow(page, "Each year's steps")
        expect(page.locator("#yearly0")).to_contain_text("case (a)")
        look(page, "acm0011-steps")
        explain(page.get_by_role("link", name="0.8667").first)
        follow(page, "The grid factor “India”")
        look(page, "grid-why")


def test_an_adipic_acid_plant_from_its_series_to_one_hour(page, tmp_path):
    portal, example = Portal.with_the_demo(tmp_path), EXAMPLES / "am0021-by-hand"
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal)
        follow(page, "Demo Works")
        tab(page, "Series")
        look(page, "series-all")
        for name in (f"Jul {last_month().start.year - 1}", "28 Jul"):
            follow(page, name)
            look(page, f"series-{name.replace(' ', '-')}")

        new_project(page, "AM0021 02.2", 2021)
        fill(page, P_AdOH_history_1="30000", P_AdOH_history_2="36500", P_AdOH_history_3="35000", R_max="90")
        fill(page, scr_before_project="no", r_1="10", r_from_1="2021-01-02")
        look(page, "am0021-parameters")
        press(page, "Save")
        follow(page, "If the plant lacks some equipment")
        page.get_by_label("Fuel", exact=True).check()
        press(page, "Save")
        tab(page, "Monitoring data")
        follow(page, "Upload a file")
        upload(page, example / "readings.csv")
        press(page, "Confirm")
        expect(page.get_by_text("rows added")).to_be_visible()
        for stream in ("Bypass", "Inlet"):
            tab(page, "Series")
            follow(page, stream)
            look(page, "series-empty")
            upload(page, example / f"{stream.lower()}.csv")
            press(page, "Confirm")
            expect(page.get_by_text("Added 1 file")).to_be_visible()
        calculate(page, 1)
        expect(figure(page, "Credits")).to_have_text("8,925")
        follow(page, "Each year's steps")
        tree = explain(page.locator("#yearly0").get_by_role("link", name="47.0"))
        mean = unfold(tree, "Trimmed mean of the hourly concentration")
        expect(mean.get_by_role("link", name="2021-01-01 05:00")).to_contain_text("trimmed")
        expect(unfold(mean, "2021-01-01 05:00").locator("tr.marked")).to_contain_text("1500")
        look(page, "am0021-why-trimmed")
        tab(page, "Series")
        follow(page, "1 Jan")
        follow(page, "05:00")
        look(page, "series-hour")
