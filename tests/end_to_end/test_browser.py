"""A person's whole job in a real browser."""

from pathlib import Path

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


def test_from_an_empty_portal_to_an_explained_result_on_indias_fleet(page, tmp_path):
    workbook, portal = shared(CEA), Portal.migrated(tmp_path)
    with portal.serving():
        page.goto(portal.url)
        expect(page.get_by_text("This portal has no admin yet")).to_be_visible()
        look(page, "sign-in")
        page.goto(portal.printed(r"(http\S+/first-admin/\S+)"))
        look(page, "first-admin")
        fill(
            page,
            name="Test Owner",
            email="owner@example.org",
            organisation="Test Power",
            password=PASSWORD,
            again=PASSWORD,
        )
        press(page, "Create the admin")
        look(page, "dashboard-empty")

        set_up_the_project(page, workbook)
        enter_monitoring_data(page, tmp_path)
        calculate(page, 1)
        read_the_benchmark(page)
        exclude_north_karanpura(page)
        follow_a_figure_to_its_cell(page)
        compare_the_runs(page)

        follow(page, "Projects")
        expect(page.locator("#board")).to_contain_text("Calculated")
        expect(page.locator("#board")).to_contain_text("47,755")


def set_up_the_project(page, workbook):
    follow(page, "New project")
    fill(
        page,
        name="Test unit 1",
        country="IN",
        start_date="2023-06-01",
        start="2024-01-01",
        end="2030-12-31",
        rhythm="3",
    )
    look(page, "project-new")
    press(page, "Create the project")

    fill(page, capacity="660", fuel="Sub-Bituminous Coal", load="base", eta_BL="360")
    fill(page, fuel_shares_1="72", fuel_shares_2="74", fuel_shares_3="75", eta_BL_source="Maker's guarantee")
    press(page, "Save")
    expect(page.get_by_text("360 % is outside the possible range")).to_be_visible()
    expect(page.locator("[name=capacity]")).to_have_value("660")
    look(page, "parameters")
    fill(page, eta_BL="36")
    press(page, "Save")

    expect(page.get_by_text("Each generating unit is a plant of its own.")).to_be_visible()
    look(page, "fleet")
    page.get_by_label("Fleet file").set_input_files(workbook)
    press(page, "Use this fleet")
    expect(page.get_by_text("1,578 plants, Apr 2022 – Mar 2023")).to_be_visible()
    look(page, "overview-new")
    tab(page, "ER history")
    look(page, "history-empty")


def enter_monitoring_data(page, folder):
    """Three months of 350,000 MWh from 150,000 t of coal at 20 GJ/t and 95 t/TJ; January's coal is 152,000 t."""
    tab(page, "Monitoring data")
    look(page, "data-empty")
    follow(page, "Upload a file")
    look(page, "data-upload")
    table = folder / "first-quarter.csv"
    text = (
        "period,EG (MWh),fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n"
        "2024-01,350000,Sub-Bituminous Coal,152000,20,95\n2024-02,350000,Sub-Bituminous Coal,{},20,95\n"
    )
    table.write_text(text.format("1.2.3"))
    page.locator("[name=file]").set_input_files(table)
    press(page, "Upload")
    expect(page.locator(".problems")).to_contain_text('first-quarter.csv, cell D3: "1.2.3" is not a number')
    look(page, "upload-wrong")
    follow(page, "Upload a corrected file")
    table.write_text(text.format("150000"))
    page.locator("[name=file]").set_input_files(table)
    press(page, "Upload")
    press(page, "Confirm")
    expect(page.get_by_text("first-quarter.csv: 4 rows added.")).to_be_visible()

    follow(page, "Type or correct values")
    page.get_by_label("Net generation, Mar 2024").evaluate(
        """cell => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", "350000\\t150000\\t20\\r\\n");
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }"""
    )
    page.get_by_label("CO₂ emission factor, Mar 2024").fill("95")
    look(page, "data-grid")
    press(page, "Save")
    expect(page.get_by_text("Saved: 2 rows added.")).to_be_visible()
    tab(page, "Monitoring data")
    look(page, "data")


def read_the_benchmark(page):
    tab(page, "Benchmark")
    expect(figure(page, "Sample")).to_have_text("27 similar plants")
    expect(figure(page, "Top 15 %")).to_have_text("5 top plants")
    expect(figure(page, "Benchmark")).to_have_text("0.8548 t CO₂/MWh")
    expect(page.locator(".checks .warning")).to_contain_text("NORTH KARANPURA 1 has an efficiency of 57.6 %")
    look(page, "benchmark")
    with page.expect_download() as download:
        follow(page, "Download CSV : The sample")
    lines = Path(download.value.path()).read_text(encoding="utf-8-sig").splitlines()
    assert len(lines) == 1 + 27
    assert lines[1].startswith("NORTH KARANPURA 1,1,Top,660,2023-01-18,276 kt coal; 473 kL oil,")

    page.get_by_label("Look up a plant").fill("agartala")
    press(page, "Look up")
    look(page, "plants")
    follow(page, "AGARTALA GT 1")
    expect(page.get_by_role("row", name="Main fuel is coal")).to_contain_text("Fails")
    look(page, "plant-out")
    tab(page, "Checks")
    look(page, "checks")


def exclude_north_karanpura(page):
    follow(page, "Look at the plant")
    follow(page, "What if it were excluded")
    expect(page.locator("#panel .figures")).to_contain_text("0.8634")
    look(page, "plant")
    fill(page, reason="The reported coal implies an efficiency of 58 %")
    press(page, "Exclude the plant")
    expect(page.get_by_text("This result is out of date.")).to_be_visible()
    calculate(page, 2)
    tab(page, "Benchmark")
    expect(figure(page, "Sample")).to_have_text("26 similar plants")
    expect(figure(page, "Top 15 %")).to_have_text("4 top plants")
    expect(figure(page, "Benchmark")).to_have_text("0.8634 t CO₂/MWh")
    expect(page.get_by_text("This result is out of date.")).to_have_count(0)


def follow_a_figure_to_its_cell(page):
    """BE = 1,050,000 × 0.8633866 = 906,556; PE = 452,000 × 20 × 0.095 = 858,800."""
    tab(page, "ER history")
    expect(figure(page, "Emission reductions")).to_have_text("47,756 t CO₂e")
    expect(figure(page, "Credits")).to_have_text("47,755")
    look(page, "history")
    page.goto(page.url.partition("?")[0] + "?by=years")
    tree = explain(page.locator("#years").get_by_role("link", name="47,756").first)
    expect(tree).to_contain_text("ACM0013, equation 5")
    expect(tree.locator("math").last).to_contain_text("906,555.954−858,800")
    option_1 = unfold(unfold(unfold(tree, "906,555.954"), "0.863386623"), "Option 1")
    expect(option_1).to_contain_text(
        "2006 IPCC Guidelines, volume 2, table 1.4: Sub-Bituminous Coal, default"
    )
    emissions = unfold(tree, "858,800")
    burnt = unfold(unfold(unfold(emissions, "288,800"), "Net energy"), "152,000")
    expect(burnt.locator("td.cell")).to_have_text("152000")
    look(page, "why")
    burnt.get_by_role("link", name="first-quarter.csv, cell D2").click()
    expect(page.locator("#cell")).to_have_text("152000")
    look(page, "cell")


def compare_the_runs(page):
    """1,050,000 × (0.8633866 − 0.8547827) = 9,034."""
    tab(page, "Runs")
    look(page, "runs")
    press(page, "Compare")
    expect(figure(page, "Change in reductions")).to_have_text("+9,034 t CO₂e")
    expect(page.locator("#inputs")).to_contain_text("exclusion of NORTH KARANPURA 1")
    look(page, "compare")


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
        expect(page.get_by_label(f"Fuel burnt, {plants()[2].forgotten}")).to_have_value("")

        follow(page, "Projects")
        follow(page, "Demo Ridge")
        look(page, "overview")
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
