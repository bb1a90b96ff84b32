"""What excluding a plant would do, against hand working and against the run that follows."""

import re
from datetime import date

import pytest

from tests.cdmportal.helpers import calculate, edit, links, text, upload, url
from tests.support import CEA, shared

NEIGHBOUR = "Abroad,PK,500,2016-05-20,no,2018,3000000,Other Bituminous Coal,1100000,25,95"


def test_the_preview_widens_the_area_and_equals_the_run_that_follows(client, example, imported):
    example.append("fleet.csv", NEIGHBOUR)
    project = imported()
    first = calculate(client, project)
    [address] = {
        link
        for link in links(client.get(url("benchmark", project)))
        if link.endswith("if/?period=1&name=Unit+A")
    }
    effect = client.get(address).context["effect"]
    # India has only nine left. The top plants burnt (1,100,000 + 1,152,000) t × 25 × 0.095 for 6,000,000 MWh.
    assert effect.after.EF_option2 == pytest.approx(0.891416667)
    assert (effect.before.area, effect.after.top) == ("India", ["Abroad", "Unit B"])
    # Option 2 sets the baseline only in 2021, on 3,100,000 MWh.
    assert effect.change == pytest.approx(3_100_000 * (0.891416667 - 0.8835))
    assert effect.before.ER == pytest.approx(first["totals"]["ER"], rel=1e-12)
    sent = client.post(
        url("api-exclusion-preview", project, 1), {"plant": "unit a"}, content_type="application/json"
    )
    assert sent.json()["change"] == effect.change and not project.crediting_periods.get().exclusions.exists()

    client.post(url("plant-exclude", project, 1), {"plant": "Unit A", "reason": "Its coal is misreported"})
    result = calculate(client, project)
    [period] = result["crediting_periods"]
    ran = period["values"]["EF_option2"], period["benchmark"]["area_label"], period["benchmark"]["top"]
    assert (effect.after.EF_option2, effect.after.area, effect.after.top) == ran
    assert effect.after.ER == pytest.approx(result["totals"]["ER"], rel=1e-12)

    back = client.get(address).context["effect"]
    assert (back.is_excluded, back.before, back.after) == (True, effect.after, effect.before)
    none_left = client.get(address.replace("Unit+A", "Unit+B")).context["effect"].after
    assert (none_left.EF_option2, none_left.area, none_left.ER) == (None, None, None)
    assert "no plant called" in text(client.get(address.replace("Unit+A", "Nowhere")))


@pytest.mark.one_database
def test_indias_fleet_with_and_without_its_implausible_plant(client, example, imported):
    """Three months of 350,000 MWh from 150,000 t of coal at 20 GJ/t and 95 t/TJ give 855,000 t of CO2."""
    coal, months = "Sub-Bituminous Coal", ("2024-01", "2024-02", "2024-03")
    example.document["start_date"] = date(2023, 6, 1)
    example.period |= {"start": date(2024, 1, 1), "end": date(2030, 12, 31)}
    example.parameters |= {"capacity": "660 MW", "fuel": coal, "eta_BL": "36 %"}
    example.monthly([f"{at},350000" for at in months], [f"{at},{coal},150000,20,95" for at in months])
    project = imported()
    refused = text(edit(client, url("crediting-period", project, 1), eta_BL="360"))
    assert "360 % is outside the possible range" in refused
    upload(client, url("fleet", project, 1), shared(CEA).read_bytes(), "cea.xlsx")
    calculate(client, project)

    page = text(client.get(url("benchmark", project)))
    for words in (
        "27 similar plants",
        "5 top plants",
        "0.8548",
        "NORTH KARANPURA 1 has an efficiency of 57.6 %",
    ):
        assert words in page
    lines = client.get(url("benchmark", project), {"download": "sample"}).content.splitlines()
    assert len(lines) == 1 + 27
    assert lines[1].startswith(b"NORTH KARANPURA 1,1,Top,660,2023-01-18,276 kt coal; 473 kL oil,")
    gas_turbine = text(client.get(url("plant", project), {"period": 1, "name": "AGARTALA GT 1"}))
    assert re.search("Main fuel is coal.{0,40}Fails|Fails Main fuel is coal", gas_turbine)

    client.post(
        url("plant-exclude", project, 1), {"plant": "NORTH KARANPURA 1", "reason": "58 % is impossible"}
    )
    # 1,050,000 MWh × 0.8633866 − 855,000 t
    assert calculate(client, project)["totals"]["credits"] == 51_555
    for words in ("26 similar plants", "4 top plants", "0.8634"):
        assert words in text(client.get(url("benchmark", project)))
    comparison = text(client.get(url("compare", project), {"old": 1, "new": 2}))
    # 1,050,000 × (0.8633866 − 0.8547827)
    assert "Change in reductions +9,034" in comparison and "exclusion of NORTH KARANPURA 1" in comparison
