"""From appointment to issuance, and the default factors from draft to version."""

import hashlib
import io
import zipfile
from types import SimpleNamespace

import pytest

from calculations.defaults import shipped_factors
from calculations.readers.project.factors import factors_text
from calculations.verification.package_check import check_package
from cdmportal.accounts.services import users as accounts
from cdmportal.verification.services.readiness import Target
from tests.cdmportal import reviewing
from tests.cdmportal.api_client import Api, file
from tests.cdmportal.helpers import work

CORRECTION = {
    "readings": [{"start": "2021-01-01", "end": "2021-06-30", "symbol": "EG", "value": 1490, "unit": "GWh"}],
    "reason": "Meter read again",
}


@pytest.fixture
def verifiers(api, at, member):
    first, second = (
        Api(member(f"{name}@example.org", "verifier", "Assurance")) for name in ("first", "second")
    )
    assert api.get(f"{at}appointment/") == {"organisation": None, "warning": ""}
    assert api.refused(
        "PUT", f"{at}appointment/", {"organisation": api.get(at)["organisation"]["id"]}
    ).keys() == {"organisation"}
    api.ok("PUT", f"{at}appointment/", {"organisation": api.rows(f"{at}verifiers/")[0]["id"]})
    return SimpleNamespace(first=first, second=second)


def submit(api, at, readiness="readiness/", **more):
    api.job(f"{at}runs/", api.get(at + readiness)["calculate"])
    ready = api.get(at + readiness)
    assert ready["obstacles"] == []
    explanations = {
        warning["message"]: "Checked" for warning in ready["warnings"] if warning["needs_explanation"]
    }
    made = api.post(f"{at}submissions/", {"run": ready["run"], "explanations": explanations, **more})
    work()
    return made, f"{at}reviews/{made['review']}/"


def test_a_period_goes_through_a_correction_to_issuance(api, at, verifiers):
    first, second = verifiers.first, verifiers.second
    made, review = submit(api, at, note="Our first")
    assert made["statement"] is None
    assert (made["credits"], made["note"]) == (125_250, "Our first")
    assert "is submitted" in api.refused("POST", f"{at}data/", CORRECTION)[None]
    sha256 = made["files"]["readings.csv"]
    assert hashlib.sha256(first.get(f"{review}versions/1/files/{sha256}/")).hexdigest() == sha256

    found = {"kind": "CAR", "title": "Generation", "text": "The log differs.", "about": "file readings.csv"}
    assert first.refused("POST", f"{review}findings/", found | {"about": "file x"}).keys() == {"about"}
    finding = f"{at}findings/{first.post(f'{review}findings/', found)['id']}/"
    proposal = {"version": 1, "outcome": "verified", "statement": "In our opinion…"}
    assert "CAR 1" in first.refused("POST", f"{review}propose/", proposal)[None]
    assert (
        api.post(f"{finding}comments/", form={"text": "Yes.", "attachments": file("log.txt", "log")})["state"]
        == "answered"
    )
    assert (
        first.get(first.rows(f"{finding}comments/?by_verifier=false")[0]["attachments"][0]["file"]) == b"log"
    )

    assert api.post(f"{review}reopen/", {"reason": "CAR 1"})["state"] == "correcting"
    api.post(f"{at}data/", CORRECTION)
    # 10,000 MWh less, at 0.8835 t/MWh.
    made, _ = submit(api, at, signs_statement=True)
    assert made["credits"] == 125_250 - 8_835
    assert made["statement"]["text"] == api.get(f"{at}readiness/")["statement"]
    steps = [
        first.post(f"{finding}{step}/", {"text": "So."})["state"] for step in ("close", "reopen", "close")
    ]
    assert steps == ["closed", "open", "closed"] and api.rows(f"{at}findings/?is_open=true") == []
    assert "Version 2" in first.refused("POST", f"{review}propose/", proposal)[None]
    first.post(f"{review}propose/", proposal | {"version": 2})
    assert second.post(f"{review}send-back/", {"version": 2, "note": "Say more."})["state"] == "submitted"
    first.post(f"{review}propose/", proposal | {"version": 2})
    agreed = {"version": 2, "proposal": "verified"}
    assert "second person" in first.refused("POST", f"{review}sign-off/", agreed, status=403)[None]
    assert second.post(f"{review}sign-off/", agreed)["reviewed_by"] == "second@example.org"
    assert api.rows(f"{at}monitoring-periods/")[0]["verified_credits"] == 116_415

    issued = {"credits": 116_416, "day": reviewing.today(), "reference": "R-1"}
    assert api.refused("POST", f"{review}issuances/", issued).keys() == {"credits"}
    issued["credits"] = 116_415
    assert api.refused("POST", f"{review}issuances/", issued | {"adaptation": 116_416}).keys() == {
        "adaptation"
    }
    assert api.refused("POST", f"{review}issuances/", issued | {"mechanism": "article-6.4"}).keys() == {
        "mechanism"
    }
    issuance = api.post(f"{review}issuances/", issued)
    # The CDM's 2 % are 2,328.3 units.
    assert [issuance[key] for key in ("gross", "deductions", "net", "uses_default_shares")] == [
        116_415,
        2329,
        114_086,
        True,
    ]
    assert [row["issuances"] for row in first.rows("reviews/?state=verified")] == [[issuance]]
    api.post(f"{at}issuances/{issuance['id']}/withdraw/", {"reason": "Mistyped"})

    reading = f"{at}readings/{api.rows(f'{at}readings/')[0]['id']}/withdraw/"
    assert "is signed off" in api.refused("POST", reading, {"reason": "Wrong"})[None]
    assert "cannot change" in api.refused("PUT", f"{at}monitoring-periods/", {"monitoring_periods": []})[None]
    api.post(f"{at}restatement/", {"reason": "A wrong meter"})
    api.post(reading, {"reason": "Wrong"})
    api.ok("DELETE", f"{at}restatement/")
    assert api.get(f"{at}restatement/")["is_open"] is False


def test_a_verifier_samples_and_tries_values(api, at, verifiers):
    first, version = verifiers.first, f"{submit(api, at)[1]}versions/1/"
    assert first.get(version)["inputs"]
    key = first.rows(f"{version}values/?is_sampled=true")[0]["key"]
    assert first.refused("POST", f"{version}ticks/", {"agrees": {"other": True}}).keys() == {"agrees"}
    first.post(f"{version}ticks/", {"agrees": {key: False}})
    values = first.rows(f"{version}values/")
    assert [value["key"] for value in values if value["agrees"] is False] == [key]
    [key] = [value["key"] for value in values if value["value"] == "1,500,000 MWh"]
    assert first.post(f"{version}sample/", {"all": True})["size"] == len(values)
    first.ok("DELETE", f"{version}sample/")
    assert first.refused("POST", f"{version}sample/", {"inputs": ["Other"]}).keys() == {"inputs"}
    assert first.refused("POST", f"{version}checks/", {"checks": {key: {"found": "5 t"}}}).keys() == {
        f"checks.{key}"
    }
    assert first.post(f"{version}checks/", {"checks": {key: {"found": "1490000"}}})["size"] < len(values)
    first.post(f"{version}ticks/", {"agrees": {key: False}})
    first.job(f"{version}misstatement/", None)
    assert api.get(f"{version}sample/")["misstatement"]["known"]["overstated"] == 8_835
    assert [row["check"]["found"] for row in api.rows(f"{version}values/?verdict=differs")] == [
        "1,490,000 MWh"
    ]
    first.job(f"{version}trials/", {"key": key, "value": "1490000"})
    assert [row["credits"] for row in first.rows(f"{version}trials/")] == [116_415]


def test_a_submitted_design_is_locked_until_it_is_withdrawn(api, at, verifiers, monkeypatch):
    api.job(f"{at}runs/", {"design": 1})
    assert (
        "requirements still open" in api.refused("POST", f"{at}submissions/", {"run": 1, "design": 1})[None]
    )
    # The example has no assessment.
    monkeypatch.setattr(Target, "_unmet_requirements", lambda self: iter(()))
    made, review = submit(api, at, "readiness/designs/1/", design=1)
    change = {"parameters": {"capacity": "510 MW"}}
    assert (made["credits"], api.get(review)["kind"]) == (None, "design")
    assert "is submitted" in api.refused("PATCH", f"{at}crediting-periods/1/", change)[None]
    assert api.post(f"{review}withdraw/", {"reason": "Too early"})["state"] == "withdrawn"
    api.ok("PATCH", f"{at}crediting-periods/1/", change)
    assert api.refused("POST", f"{at}runs/", {"design": 2}).keys() == {"design"}


def test_documents_are_made_by_jobs_and_downloaded(api, at, verifiers, tmp_path):
    assert api.refused("POST", f"{at}documents/", {"kind": "workbook"}).keys() == {"run"}
    narrative = f"{at}monitoring-periods/1/narrative/"
    api.ok("PATCH", narrative, {"location": "Beside the invented river"})
    assert api.ok("PATCH", narrative, {"purpose": "Less coal"})["location"] == "Beside the invented river"
    _, review = submit(api, at)
    for change in ({"format": "zip"}, {"period": 9}):
        assert (
            api.refused("POST", f"{at}documents/", {"kind": "monitoring", **change}).keys() == change.keys()
        )
    report = api.get(api.job(f"{at}documents/", {"kind": "monitoring", "format": "docx"})["made"])
    assert b"Beside the invented river" in zipfile.ZipFile(io.BytesIO(report)).read("word/document.xml")

    first = verifiers.first
    (tmp_path / "a.zip").write_bytes(
        first.get(first.job(f"{review}versions/1/documents/", {"kind": "package"})["made"])
    )
    verdict, [listed] = check_package(tmp_path / "a.zip"), first.rows(f"{at}documents/?kind=package")
    assert verdict.passed and (listed["list_sha256"], listed["version"]) == (verdict.list_sha256, 1)


def test_a_factor_is_drafted_tried_and_published(api, at, member):
    admin = Api(member("admin@example.org", organisation="Administration"))
    accounts.make_admin(None, admin.user)
    key = "Gas/Diesel Oil/NCV/upper"
    factor = {"key": key, "value": 44.3, "unit": "GJ/t", "source": "Invented"}
    assert admin.refused("POST", "factor-draft/factors/", factor | {"unit": "MW"}).keys() == {"unit"}
    assert len(admin.post("factor-draft/factors/", factor)["changes"]) == 1
    impact = admin.post("factor-draft/impact/")
    work()
    # 1,000 t of diesel with 1 GJ/t more, at 0.0748 t/GJ.
    assert [project["open"] for project in admin.get("factor-draft/impact/")["projects"]] == [
        pytest.approx(-74.8)
    ]
    assert admin.post("factor-draft/publish/", {"impact": impact["id"], "reason": "A trial"})["name"] == "2"
    api.post(f"{at}factors/follow-site/")
    addresses = ("factors/?", "factors/?version=1&", f"{at}factors/?crediting_period=1&")
    assert [api.rows(f"{addresse}key={key}&since=2021-01-01")[0]["value"] for addresse in addresses] == [
        44.3,
        43.3,
        44.3,
    ]
    assert [row["name"] for row in api.rows("factor-versions/")] == ["2", "1"]


def test_a_table_is_imported_into_the_draft_and_discarded(member):
    admin = Api(member("admin@example.org", organisation="Administration"))
    accounts.make_admin(None, admin.user)
    table = factors_text(shipped_factors()).replace(",43.3,", ",44.3,")
    assert admin.post("factor-draft/", form={"file": file("factors.csv", table)})["changes"]
    admin.ok("DELETE", "factor-draft/")
    assert admin.get("factor-draft/") == {"changes": []}
