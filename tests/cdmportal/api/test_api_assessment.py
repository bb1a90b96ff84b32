"""An assessment, filled in and read by a script."""

import json

from cdmportal.assessment.models import Assessment
from tests.assessments import new_plant
from tests.cdmportal.api_client import file


def test_a_script_fills_in_an_assessment_and_reads_its_outcome(api, at, project, example):
    address = f"{at}crediting-periods/1/assessment/"
    stated = json.loads(json.dumps(new_plant(), default=str))
    assert api.get(address)["alternatives"] == []
    assert api.get(f"{address}results/")["run"] is None
    assert {row["state"] for row in api.rows(f"{address}checklist/")} == {"open"}

    before = api.get(at)["revision"]
    saved = api.ok("PATCH", address, stated, key="assessment")
    assert stated.items() <= saved.items() and saved["settles"]["eta_BL"] == "37.5 %"
    assert api.send("PATCH", address, stated, key="assessment")["Idempotent-Replayed"] == "true"
    api.ok("PATCH", address, stated)
    assert api.get(at)["revision"] == before + 1

    # A refusal names the field, and stores no part of the request.
    wrong = [stated["alternatives"][0], stated["alternatives"][1] | {"efficiency": "140 %"}]
    for body, field in (
        ({"alternatives": wrong, "description": {}}, "alternatives[1].efficiency"),
        ({"analysis": {"discount_rat": "5 %"}, "estimate": None}, "analysis"),
        ({"analysis": {"discount_rate": {"value": None}}}, "analysis"),
        ({"practice": {"fleet": "1"}}, "practice.fleet"),
        ({"confirmations": []}, "confirmations"),
        ({"contacts": {}}, "contacts"),
    ):
        assert api.refused("PATCH", address, body).keys() == {field}
    assert Assessment.objects.get().document == stated

    run = api.job(f"{at}runs/", {"design": 1})["result"]["crediting_periods"][0]
    results = api.get(f"{address}results/")
    assert results["assessment"] == run["assessment"] and (results["run"], results["out_of_date"]) == (1, "")
    assert results["assessment"]["baseline"]["name"] == "Subcritical"
    checklist = api.rows(f"{address}checklist/?run=1")
    assert [(row["id"], row["state"]) for row in checklist] == [
        (row["id"], row["state"]) for row in run["requirements"]
    ]
    assert api.refused("GET", f"{address}results/?rum=1").keys() == {"rum"}
    api.refused("GET", f"{address}checklist/?run=9", status=404)

    declared = next(row["id"] for row in checklist if row["needs_confirmation"] and row["is_asked"])
    renewal = {"requirement": declared, "date": "2021-06-01", "holds": False, "justification": "Invented"}
    assert api.post(f"{address}confirmations/", renewal)["confirmations"] == [renewal]
    assert api.refused("POST", f"{address}confirmations/", renewal | {"date": "1999-01-01"}).keys() == {
        "date"
    }
    proof = api.post(f"{address}evidence/", form={"requirement": declared, "file": file("a.txt", "Proof")})
    assert proof["about"] == f"Requirement {declared}"
    # Neither of them is a change to the design.
    assert api.get(f"{address}results/")["out_of_date"] == ""

    api.refused("GET", f"{address}plants/")
    survey = {"N_all": None, "N_diff": None, "alike": ["Unit A", "Unit B"]}
    assert api.ok("PATCH", address, {"practice": survey})["practice"].keys() == {"reason", "alike"}
    assert api.get(f"{address}results/")["out_of_date"] == "The project has changed since."
    assert [row["name"] for row in api.rows(f"{address}plants/?group=alike")] == survey["alike"]
    api.job(f"{address}fleet/", form={"file": file("own.csv", (example.folder / "fleet.csv").read_bytes())})
    assert api.get(address)["fleet"]["name"] == "own.csv"
    api.ok("DELETE", f"{address}fleet/")
    assert api.get(address)["fleet"] is None
    first = project.crediting_periods.get().fleet_id
    assert api.ok("PUT", f"{address}fleet/", {"fleet": first})["fleet"]["id"] == first

    api.refused("POST", f"{address}copy/")
    api.post(f"{at}crediting-periods/", {"start": "2031-01-01", "end": "2037-12-31"})
    copied = api.post(f"{at}crediting-periods/2/assessment/copy/")
    assert len(copied["alternatives"]) == 5 and copied["declarations"] == {}
