"""A newcomer takes a project from the questionnaire to a validated design."""

from playwright.sync_api import expect

from tests.assessments import declarations
from tests.end_to_end.browser import (
    calculate,
    explain,
    figure,
    fill,
    follow,
    follow_in,
    look,
    press,
    sign_in_to_the_demo,
    tab,
)
from tests.end_to_end.portal import Portal
from tests.support import EXAMPLE

COAL = "Other Bituminous Coal"


def part(page, name):
    page.get_by_role("navigation", name="Assessment").get_by_role("link", name=name).click()
    page.wait_for_load_state()


def edit(page, table, **values):
    follow(page, f"Edit the {table}")
    fill(page, **values)
    press(page, "Save")


def add_plant(page, kind, name, fuel, efficiency, investment, price):
    follow(page, f"Add it: {kind}")
    fill(
        page,
        name=name,
        description="Invented",
        screen="lawful",
        fuel=fuel,
        efficiency=efficiency,
        lifetime="2",
    )
    fill(page, capacity="100", load_factor="50", investment=investment, fuel_price=price, fixed_cost="0")
    fill(page, source="Invented")


def check(page, number):
    address = page.url
    calculate(page, number)
    page.goto(address)


def test_from_the_questionnaire_to_a_validated_design(page, tmp_path):
    portal = Portal.with_the_demo(tmp_path)
    with portal.serving("--demo"):
        sign_in_to_the_demo(page, portal, "/projects/new/")
        follow(page, "Which methodology?")
        for answer in ("Build a new power plant", "Yes", "Yes", "Yes"):
            page.get_by_label(answer).check()
            press(page, "Next")
        look(page, "questionnaire")
        follow(page, "Start a project under ACM0013")
        fill(
            page, name="Newcomer", country="IN", start_date="2019-03-01", start="2021-01-01", end="2027-12-31"
        )
        press(page, "Create the project")
        fill(page, capacity="500", load="base", fuel_shares_1="70", fuel_shares_2="72", fuel_shares_3="71")
        press(page, "Save")
        look(page, "fleet")
        page.locator("[name=file]").set_input_files(EXAMPLE / "fleet.csv")
        press(page, "Use this fleet")
        expect(page.get_by_text("Read fleet.csv")).to_be_visible()
        look(page, "overview-new")

        tab(page, "Assessment")
        part(page, "Project and boundary")
        edit(page, "description", purpose="A more efficient unit.")
        edit(page, "facts", crediting="renewable", archive_until="2030-01-01")
        look(page, "assessment-project")
        part(page, "Baseline")
        add_plant(page, "The project without", "Supercritical", COAL, "45", "16000000", "2")
        look(page, "alternative")
        press(page, "Save")
        look(page, "assessment-baseline-begun")
        add_plant(page, "The same fuel", "Subcritical", COAL, "37.5", "10000000", "2")
        press(page, "Save")
        for kind in ("Another fossil fuel", "Another source", "Imported power"):
            follow(page, f"Add it: {kind}")
            fill(page, description="Invented", screen="unrealistic", screen_reason="Not to be had here.")
            press(page, "Save")
        edit(
            page,
            "analysis",
            currency="USD",
            discount_rate="10",
            source="Bank",
            assumptions="Real.",
        )
        check(page, 1)
        expect(page.get_by_text("The baseline is “Subcritical”.")).to_be_visible()
        look(page, "assessment-baseline")
        part(page, "Investment")
        # 10 million over 760,165 discounted MWh, and 19.2 a MWh for coal.
        expect(page.locator("#ranking tr.marked")).to_contain_text("0.0324")
        follow_in(page.get_by_role("navigation", name="Cash flows"), "Subcritical")
        look(page, "assessment-investment")
        explain(page.get_by_role("link", name="0.0324").first)
        look(page, "why-levelised-cost")
        tab(page, "Assessment")
        part(page, "Additionality")
        edit(page, "practice", reason="Only two are supercritical.")
        follow(page, "Say which plants are alike")
        page.get_by_label("Select all").check()
        press(page, "Mark as different")
        for name in ("Unit A", "Unit B"):
            page.get_by_label(f"Select {name}").check()
        press(page, "Mark as alike")
        expect(page.locator(".figures")).to_contain_text("2 of 13")
        look(page, "assessment-plants")
        follow(page, "Done")
        part(page, "Estimate")
        edit(page, "estimate", EF_CO2_1="95")
        check(page, 2)
        # The alternative's 438,000 MWh each save 0.1235 t.
        expect(figure(page, "In a mean year")).to_contain_text("54,093")
        look(page, "assessment-estimate")
        for name in ("Additionality", "Renewal", "Checklist"):
            part(page, name)
            look(page, f"assessment-{name.lower()}")
        expect(page.get_by_role("link", name="Submit the design")).to_have_count(0)

        follow(page, "Make the declarations")
        for id, answer in declarations("ACM0013").items():
            if id != "renewal":
                fill(
                    page,
                    **{f"{id}-{key}": "yes" if value is True else value for key, value in answer.items()},
                )
        look(page, "declarations")
        press(page, "Save")
        follow(page, "net-generation")
        look(page, "requirement")
        tab(page, "Verification")
        page.get_by_label("Verifier (DOE)").select_option(label="Demo Assurance (invented)")
        press(page, "Appoint")
        tab(page, "Assessment")
        check(page, 3)
        expect(figure(page, "Open")).to_have_text("0")
        follow(page, "Submit the design")
        page.get_by_label("I sign this statement").check()
        press(page, "Submit to Demo Assurance (invented)")

        sign_in_to_the_demo(page, portal, "/reviews/", "verifier")
        follow(page, "Newcomer")
        page.get_by_text("Propose an outcome").click()
        page.get_by_label("Validated", exact=True).check()
        fill(page, statement="The design meets the methodology.")
        page.on("dialog", lambda dialog: dialog.accept())
        press(page, "Send to technical review")
        sign_in_to_the_demo(page, portal, "/reviews/", "reviewer")
        follow(page, "Newcomer")
        press(page, "Sign off")
        expect(page.get_by_role("heading", name="Validated by Demo Assurance")).to_be_visible()
