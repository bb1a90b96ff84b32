"""A consultant brings in a registered station of two units, and submits its fourth period."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.end_to_end.browser import figure, fill, follow, look, press, sign_in_as_a_new_user, tab, upload
from tests.end_to_end.portal import Portal

ISSUED = """Period\tFrom\tTo\tCERs issued
1\t01/01/2017\t31/05/2017\t1,20,000
2\t01/06/2017\t31/12/2017\t1,50,000
3\t01/01/2018\t31/07/2018\t2,10,000"""
# Each month has 700,000 MWh × 0.9 = 630,000 t of baseline, and 320,000 t × 20 GJ/t × 0.095 = 608,000 t from coal.
GENERATION = "period,EG (MWh)\n2018-08,700000\n2018-09,700000\n"
COAL = "period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n" + "".join(
    f"2018-{month},Sub-Bituminous Coal,320000,20,95\n" for month in ("08", "09")
)


def test_a_registered_station_submits_its_fourth_period_in_at_most_ten_forms(page, tmp_path):
    portal, tables = (
        Portal.migrated(tmp_path),
        {tmp_path / "generation.csv": GENERATION, tmp_path / "coal.csv": COAL},
    )
    for path, content in tables.items():
        path.write_text(content)
    portal.output("create-user", "doe@example.org", "--role", "verifier", "--organisation", "Assurance")
    with portal.serving():
        sign_in_as_a_new_user(page, portal)
        forms = []
        page.on("request", lambda sent: sent.method == "POST" and forms.append(urlsplit(sent.url).path))

        follow(page, "New project")
        follow(page, "Already registered")
        look(page, "registered-entry")
        fill(page, name="Harbour", methodology="ACM0013 02.1", country="IN", start_date="2011-09-01")
        fill(page, reference="9999", date="2012-11-19", pdd_version="04", parties="India", start="2017-01-01")
        press(page, "Continue")
        look(page, "registered-periods")
        fill(page, pasted=ISSUED, first_end="2018-09-30")
        press(page, "Continue")
        look(page, "registered-values")
        fill(page, capacity="660", unit_count="2", fuel="Sub-Bituminous Coal", load="base", eta_BL="36")
        fill(page, EF_option2="0.9", EF_option2_source="23", ER_estimate_1="365000", ER_estimate_source="31")
        press(page, "Continue")
        page.get_by_label("Does no-cogeneration hold?").select_option("yes")
        page.get_by_label("Justification of no-cogeneration").fill("The station has no heat outlet.")
        press(page, "Finish")

        page.goto(f"{page.url}upload/")
        upload(page, *tables)
        press(page, "Confirm")
        tab(page, "Verification")
        page.get_by_label("Verifier (DOE)").select_option(label="Assurance")
        press(page, "Appoint")
        follow(page, "Submit: Verification, Aug – Sep 2018")
        page.get_by_label("I sign this statement").check()
        press(page, "Submit to Assurance")

        expect(figure(page, "Credits claimed").first).to_contain_text("44,000")
        expect(page.locator("#registration")).to_contain_text("Number 4")
        expect(page.locator("#registration")).to_contain_text("Registered PDD, page 23")
        tab(page, "Registration")
        expect(figure(page, "Issued earlier").first).to_contain_text("480,000")
        look(page, "registration")
    assert 8 <= len(forms) <= 10, forms
    assert not [path for path in forms if "fleet" in path or "assessment" in path]
