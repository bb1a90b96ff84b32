"""Claims for July to December 2021 of the worked example, which has 114,361.16 t and 114,361 credits."""

import csv
import json
from dataclasses import replace
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

from cdmportal.claims.models import Claim
from cdmportal.claims.tables import BridgeView
from cdmportal.core.models import AuditEntry, Job
from cdmportal.monitoring.models import SavedMapping
from cdmportal.operations.services import pruning
from cdmportal.operations.services.references import named_files
from cdmportal.projects.services.deletion import delete_project
from cdmportal.runs.models import Run
from tests.cdmportal import reviewing
from tests.cdmportal.api_client import assert_as_described
from tests.cdmportal.helpers import calculate, form_values, links, send, url, work
from tests.cdmportal.uploading import filled_in, questions

# It has 10,000 MWh too many, worth 8,835 t, and none of the diesel's 3,238.84 t.
SHEET = "start,end,Units sold (GWh),Other Bituminous Coal (t)\n2021-07-01,2021-12-31,1610,540000\n"
CLAIMED = {"tonnes": "126435", "start": "2021-07-01"}


def steps(claim):
    claim = Claim.objects.get(pk=claim.pk)
    return [(step.kind, step.tonnes) for step in claim.bridge.steps]


def test_a_participant_maps_a_spreadsheet_and_changes_nothing_of_the_project(
    client, project, owner, monkeypatch
):
    calculate(client, project)
    trail = AuditEntry.objects.count()
    refused = client.post(url("claims", project), {"tonnes": "5 MWh", "factor_0": "eta_BL", "value_0": "137"})
    assert refused.context["form"].errors.keys() == {"file", "tonnes", "start", "value_0"}

    screen = send(client, url("claims", project), SHEET, **CLAIMED).next_url
    assert questions(client, screen) == ["Units sold (GWh)"]
    answers = filled_in(client.get(screen), {"Meaning of Units sold (GWh)": "EG"})
    assert client.post(screen, answers, headers={"HX-Request": "true"}).url == screen
    client.post(screen, filled_in(client.get(screen), {}) | {"compare": ""})
    page, claim = work().next_url, Claim.objects.get()
    assert steps(claim) == [("value", -8835), ("omitted", -3238.84), ("rounding", -0.16), ("unexplained", 0)]

    rows = list(csv.reader(client.get(f"{page}?download=bridge").content.decode("utf-8-sig").splitlines()))
    assert [float(row[1]) for row in rows[1:]] == [126_435, -8835, -3238.84, -0.16, 0, 114_361]
    assert rows[2][2].endswith("(data.csv, cell C2)") and rows[2][3].endswith("(readings.csv, cell C3)")
    cells = [link for link in links(client.get(page)) if link.endswith("#cell") or "/why/" in link]
    assert len(cells) > 3 and all(client.get(link).status_code == 200 for link in cells[:5])
    bars = client.get(f"{claim.url('claim-chart')}?width=800").json()["data"]["values"]
    assert [bar["end"] for bar in bars] == [-8835, -12_074, -12_074, -12_074]

    value, *others = claim.bridge.steps
    idle = replace(value, tonnes=0, emissions={})
    view = BridgeView(claim, replace(claim.bridge, steps=[idle, value, *others]))
    assert (view.steps_table().size, view.differences_table().size) == (6, 1)

    # Unticked, the diesel is no longer taken as omitted, and its tonnes are left over.
    client.post(page, {})
    work()
    assert steps(claim)[-1] == ("unexplained", -3238.84)
    edit = claim.url("claim-edit")
    stated = {"factor_0": "NCV Other Bituminous Coal", "value_0": "1 GJ/m3"}
    client.post(edit, form_values(client.get(edit)) | stated)
    assert [problem.place for problem in client.get(work().next_url).context["problems"]] == ["factors"]
    client.post(edit, form_values(client.get(edit)) | {"start": "2021-01-01", "factor_0": "", "value_0": ""})
    assert "Its rows cover Jul – Dec 2021" in str(client.get(work().next_url).context["problems"][-1])

    # The next file of that kind asks nothing, although the project has remembered nothing.
    assert send(client, url("claims", project), SHEET, **CLAIMED).next_url == Claim.objects.latest("pk").url(
        "claim"
    )
    assert (SavedMapping.objects.count(), AuditEntry.objects.count()) == (0, trail)
    assert type(project).objects.get().revision == project.revision

    calculate(client, project)
    Run.objects.update(is_automatic=True)
    monkeypatch.setattr(pruning, "RUNS_STAY", timedelta())
    pruning.prune_runs()
    latest = Claim.objects.latest("pk")
    client.post(latest.url("claim-latest"))
    work()
    assert list(Claim.objects.order_by("pk").values_list("run__number", flat=True)) == [1, 1, 2]
    assert {latest.bridge_sha256, latest.preview_sha256} <= named_files([Claim])
    delete_project(owner, project)
    assert not Claim.objects.exists()


def test_each_side_sees_only_its_own_and_a_verifier_raises_a_finding(client, project, member, signed_in):
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.submit(client, project)
    sheet = "start,end,Sold\n2021-01-01,2021-06-30,1510000\n"
    address = url("api-review-claims", project, review.pk)
    job = send(
        verifiers.first,
        address,
        sheet,
        "client.csv",
        tonnes=134_085,
        factors=json.dumps({"eta_BL": "37.5 %"}),
    )
    made = verifiers.first.get(f"/api/v1/jobs/{job.pk}/").json()["made"]
    unfinished = verifiers.second.get(made).json()
    assert (unfinished["status"], unfinished["bridge"]) == ("unfinished", None) and unfinished["problems"]
    for wrong in ({"tonnes": "nan"}, {"factors": {"eta": "1 %"}}):
        assert verifiers.second.patch(made, wrong, "application/json").status_code == 400
    verifiers.second.patch(made, {"read": {"columns": {"Sold": "EG (MWh)"}}}, "application/json")
    work()
    assert_as_described(response := verifiers.first.get(made))
    bridge = response.json()["bridge"]
    assert [step["tonnes"] for step in bridge["steps"]] == [0, -8835, 0, 0]
    assert bridge["steps"][1]["differences"][0]["claim"]["origin"] == "client.csv, cell C2"

    claim = Claim.objects.get()
    assert url("review-claims", project, review.pk) in links(verifiers.first.get(review.get_absolute_url()))
    offered = links(verifiers.first.get(claim.get_absolute_url()))
    [finding] = (link for link in offered if "title=" in link)
    assert "8,835.00" in parse_qs(urlsplit(finding).query)["text"][0]
    assert "client.csv, cell C2" in form_values(verifiers.first.get(finding))["text"]
    about = review.latest.analysis.results.by_key[form_values(verifiers.first.get(finding))["about"]]
    assert about.label == "Net generation, Jan – Jun 2021"
    cell = next(link for link in offered if "client.csv" in link and link.endswith("#cell"))
    assert (verifiers.first.get(cell).status_code, client.get(cell).status_code) == (200, 404)
    assert client.get(url("claim", project, claim.pk)).status_code == 404
    assert client.get(url("api-claims", project)).json()["count"] == 0
    assert client.get(job.get_absolute_url()).status_code == 404

    own = send(client, url("api-claims", project), "period,EG (MWh)\n2021,1", tonnes=1)
    own_id = own.arguments["claim"]
    assert verifiers.first.get(url("review-claim", project, review.pk, own_id)).status_code == 404
    assert verifiers.first.get(address).json()["count"] == 1
    assert not Job.objects.filter(kind="claim", is_private=False).exists()
