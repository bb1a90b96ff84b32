"""Keeps this version's data for later versions to open:  python -m tests.upgrades.keep

Run it at each release. It writes tests/upgrades/<version>/ and touches no other. The projects are the hand-worked
examples and the demo's registered station. Give them a little of each new thing that a version stores.
"""

import gzip
import io
import json
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

import django
from PIL import Image

from benchmarks.portal_client import MULTIPART, Client, multipart
from calculations import __version__
from cdmportal.demo.registered_station import registered_station_zip
from tests.assessments import new_plant
from tests.end_to_end.portal import Portal
from tests.support import EXAMPLES, Example, zip_of
from tests.upgrades.interfaces import interfaces

HERE = Path(__file__).resolve().parent
EMAIL, VERIFIER, REVIEWER = (f"{name}@example.invalid" for name in ("keeper", "verifier", "reviewer"))
VERIFIERS = "Assurance"
# It goes into the backup and the data folder, so it is one that protects nothing.
SECRET_KEY = "not-a-secret"
FIGURES = ("totals", "years", "vintages", "monitoring_periods")
GRID = b"""plant,country,capacity (MW),commissioned,period,fuel,EG (GWh),CO2 (kt)
Newer unit,JO,50,2019,2020,gas,200,80
Older unit,JO,150,1990,2020,oil,800,520
"""
# These keys hold days, or what a user typed or chose. A later version may word any other text otherwise.
TYPED = {
    *("start", "end", "day", "name", "sha256", "state", "statement", "justification", "monitoring", "formula"),
    *("reference", "role", "place", "conclusion", "notes", "verdict", "fingerprint"),
}  # fmt: skip
# A later version may have more of these.
REMARKS = ("checks", "register", "cautions")


def lasting(value, texts=TYPED):
    """Return an answer's numbers, and its texts under these keys."""
    if isinstance(value, dict):
        kept = (key for key, it in value.items() if key in texts or not (key in REMARKS or _is_text(it)))
        return {key: lasting(value[key], texts) for key in kept}
    return [lasting(it, texts) for it in value] if isinstance(value, list) else value


def _is_text(value):
    return any(map(_is_text, value)) if isinstance(value, list) else isinstance(value, str)


class User(Client):
    def __init__(self, portal, email, *membership):
        self.portal, self.token = portal, portal.token(email, *membership)
        super().__init__(portal.url, self.token)

    def get(self, path):
        return self.send("GET", path)

    def post(self, path, *body):
        return self.send("POST", path, *body)

    def job(self, path, *body):
        job = self.portal.finished(self.post(path, *body)["job"], self.token)
        assert job["status"] == "done", job["error"]
        return job

    def download(self, address):
        status, content = self.portal.request(address, self.token)
        assert status == 200, content
        return content


def _archives(scratch):
    examples = {it.name: Example(scratch / it.name, it) for it in sorted(EXAMPLES.glob("*-by-hand"))}
    plant = examples["acm0013-by-hand"]
    plant.period["assessment"] = new_plant()
    plant.document |= {"channels": {"gross": {"unit": "MWh"}, "aux": {"unit": "MWh"}}}
    plant.document |= {"formulas": {"EG": "gross - aux"}}
    plant.write(
        "readings.csv",
        "start,end,gross,aux\n2021-01-01,2021-06-30,1600000,100000\n2021-07-01,2021-12-31,1700000,100000\n"
        "2022-01-01,2022-12-31,3200000,200000\n",
    )
    return {name: it.zipped() for name, it in examples.items()} | {"registered": registered_station_zip()}


def _add_grid_factor(owner, project):
    name = b'--edge-of-part\r\nContent-Disposition: form-data; name="name"\r\n\r\nInvented grid\r\n'
    job = owner.portal.start(
        "/api/v1/grid-factors/", owner.token, name + multipart(GRID, "grid.csv"), **MULTIPART
    )
    assert owner.portal.finished(job, owner.token)["status"] == "done"
    days = {"start": "2022-01-01", "end": "2022-12-31"}
    owner.post("grid-factors/1/use/", {"project": project, "reason": "From the fleet", **days})
    return ["grid-factors/1/"]


def _add_narrative_and_template(owner, project):
    Image.new("RGB", (300, 100), "teal").save(picture := io.BytesIO(), "PNG")
    owner.post(f"{project}pictures/", picture.getvalue(), "meters.png")
    narrative = f"{project}monitoring-periods/1/narrative/"
    text = "An *invented* plant.\n\n![Its meters](meters.png)"
    owner.send("PATCH", narrative, {"monitoring": text, "markdown": ["monitoring"]})
    templates = f"organisations/{owner.get(project)['organisation']['id']}/templates/monitoring/"
    owner.job(templates, owner.download(f"/api/v1/{templates}starter/"), "ours.docx")
    return [narrative, templates]


def _submit(owner, project):
    owner.job(f"{project}runs/", owner.get(f"{project}readiness/")["calculate"])
    ready = owner.get(f"{project}readiness/")
    explanations = {it["message"]: "Invented" for it in ready["warnings"] if it["needs_explanation"]}
    body = {"run": ready["run"], "explanations": explanations, "signs_statement": True}
    made = owner.post(f"{project}submissions/", body)
    owner.portal.finished(made["analysis"], owner.token)
    return f"{project}reviews/{made['review']}/"


def _audit(verifier, reviewer, review):
    team = [{"email": VERIFIER, "role": "leader"}, {"email": REVIEWER, "role": "reviewer"}]
    visit = {"start": "2021-08-02", "end": "2021-08-03", "place": "The plant", "auditors": "The team"}
    verifier.post(f"{review}plan/", {"team": team, "visits": [visit | {"activities": "The meters"}]})
    for member in (verifier, reviewer):
        member.post(f"{review}plan/declaration/", {})
    lines = verifier.get(f"{review}checklist/")["results"]
    answers = [{"key": line["key"], "conclusion": "conforms", "notes": "Invented"} for line in lines]
    verifier.post(f"{review}checklist/", {"version": 1, "answers": answers})
    sample = verifier.get(f"{review}versions/1/values/?is_sampled=true")["results"]
    verifier.post(
        f"{review}versions/1/checks/", {"checks": {it["key"]: {"verdict": "agrees"} for it in sample}}
    )
    verifier.post(f"{review}findings/", {"kind": "FAR", "title": "Log sheets", "text": "Keep them."})
    verifier.post(f"{review}propose/", {"version": 1, "outcome": "verified", "statement": "Invented"})
    reviewer.post(f"{review}sign-off/", {"version": 1, "proposal": "verified"})


def _add_review(owner, project, target):
    verifier, reviewer = (User(owner.portal, it, "verifier", VERIFIERS) for it in (VERIFIER, REVIEWER))
    verifiers = verifier.get("me/")["memberships"][0]["organisation"]["id"]
    owner.send("PUT", f"{project}appointment/", {"organisation": verifiers})
    _audit(verifier, reviewer, review := _submit(owner, project))
    owner.post(f"{review}issuances/", {"credits": 125_250, "day": str(date.today()), "reference": "R-1"})
    owner.job(f"{review}versions/1/documents/", {"kind": "monitoring", "format": "docx"})
    (target / "public-key.pem").write_text(owner.get("signing-keys/")["results"][0]["public_key"])
    parts = ("", "plan/", "checklist/?conclusion=conforms", "versions/1/sample/", "versions/1/values/")
    return ["signing-keys/", f"{project}findings/", *(review + part for part in parts)]


def data_folder_zip(folder):
    with tempfile.TemporaryDirectory() as scratch:
        with closing(sqlite3.connect(folder / "portal.sqlite3")) as database:
            database.execute("VACUUM INTO ?", [str(copy := Path(scratch, "copy"))])
        stored = {it.relative_to(folder).as_posix(): it.read_bytes() for it in folder.glob("files/*/*")}
        return zip_of({"portal.sqlite3": copy.read_bytes(), "secret-key": SECRET_KEY, **stored})


def keep(scratch, target):
    portal, expected = Portal(scratch, CDMPORTAL_SECRET_KEY=SECRET_KEY), {}
    with portal.serving():
        owner = User(portal, EMAIL)
        ids = {name: owner.job("projects/import/", it)["project"] for name, it in _archives(scratch).items()}
        plant = f"projects/{ids['acm0013-by-hand']}/"
        addresses = [
            *_add_grid_factor(owner, ids["acm0011-by-hand"]),
            *_add_narrative_and_template(owner, plant),
            *_add_review(owner, plant, target),
            f"{plant}formulas/results/",
            f"{plant}crediting-periods/1/assessment/",
            f"projects/{ids['am0021-by-hand']}/series/",
            f"projects/{ids['registered']}/earlier-periods/",
        ]
        for name, project in ids.items():
            job = owner.job(f"projects/{project}/runs/")
            found = {key: lasting(job["result"][key], ("start", "end")) for key in FIGURES}
            expected[name] = {"project": project, "job": f"/api/v1/jobs/{job['id']}/", "figures": found}
            (target / f"{name}.zip").write_bytes(owner.download(f"/api/v1/projects/{project}/export/"))
        answers = {address: lasting(owner.get(address)) for address in addresses}
        promised = json.dumps(interfaces(owner.get("schema/?format=json")))
        portal.output("backup", target / "backup.zip")
        (target / "data-folder.zip").write_bytes(data_folder_zip(portal.data))
        # It is made last, or both of those would hold a copy.
        package = owner.job(f"{plant}reviews/1/versions/1/documents/", {"kind": "package"})["made"]
        (target / "package.zip").write_bytes(owner.download(package))
    (target / "interfaces.json.gz").write_bytes(gzip.compress(promised.encode(), mtime=0))
    for name, content in (("expected", expected), ("answers", answers)):
        (target / f"{name}.json").write_text(json.dumps(content, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        # This process needs Django only for the pages' addresses, and must not touch anybody's own data.
        os.environ.update(DJANGO_SETTINGS_MODULE="cdmportal.settings", CDMPORTAL_DATA=f"{folder}/unused")
        django.setup()
        (made := Path(folder, "made")).mkdir()
        keep(Path(folder), made)
        shutil.rmtree(HERE / __version__, ignore_errors=True)
        print(shutil.copytree(made, HERE / __version__))
