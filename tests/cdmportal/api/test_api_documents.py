"""What leaves the portal agrees with what was frozen, whatever the project has done since."""

import io
import zipfile

import pytest

from calculations.verification.package_check import check_package
from tests.cdmportal.api.test_api_review import CORRECTION, submit, verifiers  # noqa: F401
from tests.cdmportal.api_client import file
from tests.cdmportal.documents import word_text

pytestmark = pytest.mark.usefixtures("verifiers")


def document(api, review, kind, **more):
    return api.get(api.job(f"{review}versions/1/documents/", {"kind": kind, **more})["made"])


def report(api, review, kind):
    return word_text(document(api, review, kind, format="docx"))


def test_a_package_has_the_project_as_its_run_calculated_it(api, at, tmp_path):
    api.job(f"{at}runs/", {"through": "2021-06-30"})
    # Neither reaches the period. A crediting period with no parameters cannot be calculated.
    api.post(f"{at}crediting-periods/", {"start": "2028-01-01", "end": "2034-12-31"})
    api.post(f"{at}data/", {"readings": [{"period": "2023-01", "symbol": "EG", "value": 1, "unit": "MWh"}]})
    for name in ("Invoice.txt", "invoice.TXT"):
        api.post(f"{at}evidence/", form={"file": file(name, name)})
    made = api.post(f"{at}submissions/", {"run": 1})
    (path := tmp_path / "a.zip").write_bytes(document(api, f"{at}reviews/{made['review']}/", "package"))
    verdict = check_package(path)
    assert verdict.passed, str(verdict)
    assert "2021-01-01 to 2021-06-30: 125,250 t CO2e, and 125,250 credits" in str(verdict)
    archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    assert b"2023-01" not in archive.read("readings.csv")
    assert len({it.casefold() for it in archive.namelist() if it.startswith("evidence/")}) == 2


def test_a_meter_added_after_the_run_is_not_left_out_of_the_submission(api, at):
    api.job(f"{at}runs/", {"through": "2021-06-30"})
    meter = {"name": "Export", "subject": "EG", "max_error_percent": 0.2, "months": 60}
    api.post(f"{at}meters/", meter | {"calibrated": "2020-12-01"})
    assert "a fresh run" in api.refused("POST", f"{at}submissions/", {"run": 1})[None]
    assert "Export 1 Dec 2020 1 Dec 2025" in report(api, submit(api, at)[1], "monitoring")


def test_the_verifiers_report_and_the_review_give_the_cautions_and_keep_their_findings(api, at, request):
    both = request.getfixturevalue("verifiers")

    def conclude(review):
        both.first.post(f"{review}propose/", {"version": 1, "outcome": "verified", "statement": "So."})
        both.second.post(f"{review}sign-off/", {"version": 1, "proposal": "verified"})

    _, first = submit(api, at)
    assert api.get(first)["cautions"] == [] and "no restated period" in report(api, first, "verification")
    finding = both.first.post(f"{first}findings/", {"kind": "FAR", "title": "Seal it", "text": "Please."})
    conclude(first)
    api.post(f"{at}restatement/", {"reason": "A wrong meter"})
    api.post(f"{at}data/", CORRECTION)
    _, second = submit(api, at)
    below, restated = cautions = api.get(second)["cautions"]
    assert api.get(f"{at}readiness/")["cautions"] == cautions
    # 10,000 MWh less, at 0.8835 t/MWh.
    assert "8,835 below" in below["text"] and "Meter read again" in restated["details"][0]
    conclude(second)
    said = report(api, second, "verification")
    for expected in (below["text"], "through 30 Jun 2021 have been restated", "Meter read again", "FAR 1"):
        assert expected in said

    submit(api, at)
    both.first.post(f"{at}findings/{finding['id']}/close/", {"text": "Sealed."})
    assert report(api, second, "verification") == said


def test_verified_credits_that_a_request_leaves_out_stay(api, at):
    address = f"{at}monitoring-periods/"
    first, second = ({"start": row["start"], "end": row["end"]} for row in api.rows(address)[:2])

    def put(*periods):
        api.ok("PUT", address, {"monitoring_periods": list(periods)})
        return [row["verified_credits"] for row in api.rows(address)]

    assert (
        put(first | {"verified_credits": 5}, second | {"verified_credits": 7}) == put(first, second) == [5, 7]
    )
    merged = {"monitoring_periods": [{"start": first["start"], "end": second["end"]}]}
    assert api.refused("PUT", address, merged).keys() == {"monitoring_periods[0]"}
    assert put(first, second | {"verified_credits": None}) == [5, None]


def test_a_calibrations_error_is_a_plain_number(api, at):
    meter = api.post(f"{at}meters/", {"name": "M", "subject": "EG", "max_error_percent": 0.2, "months": 12})
    address, day = f"{at}meters/{meter['id']}/calibrations/", {"day": "2021-01-01"}
    assert api.refused("POST", address, day | {"error_percent": True}).keys() == {"error_percent"}
    assert api.refused("POST", address, form=day | {"error_percent": "1_0"}).keys() == {"error_percent"}
    assert api.post(address, form=day | {"error_percent": "0.7"})["error_percent"] == 0.7
