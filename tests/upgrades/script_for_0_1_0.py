"""A user's script for release 0.1.0, on which it passes. It must go on passing, so never edit it.

It takes the worked example of ACM0013 from its import to an issuance, and submits the next period.

    python script_for_0_1_0.py PORTAL PROJECT.zip PARTICIPANTS_TOKEN VERIFIERS_TOKEN REVIEWERS_TOKEN
"""

import json
import sys
import time
from datetime import date
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener


class User:
    def __init__(self, portal, token):
        self.root, self.token = f"{portal}/api/v1/", token

    def send(self, method, path, body=None):
        kind, data = "application/json", body and not isinstance(body, bytes) and json.dumps(body).encode()
        if isinstance(body, bytes):
            kind = "multipart/form-data; boundary=edge"
            head = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="project.zip"\r\n\r\n'
            data = head + body + b"\r\n--edge--\r\n"
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": kind}
        request = Request(path if "://" in path else self.root + path, data, headers, method=method)
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=300) as answer:
                is_json = answer.headers.get_content_type() == "application/json"
                return json.load(answer) if is_json else answer.read()
        except HTTPError as error:
            raise AssertionError(f"{method} {path}: {error.code} {error.read().decode()}") from None

    def get(self, path):
        return self.send("GET", path)

    def rows(self, path):
        return self.get(path)["results"]

    def post(self, path, body=None):
        return self.send("POST", path, body)

    def finished(self, address):
        deadline = time.monotonic() + 300
        while (job := self.get(address))["status"] != "done":
            assert job["status"] != "failed" and time.monotonic() < deadline, job
            time.sleep(0.2)
        return job

    def job(self, path, body=None):
        return self.finished(self.post(path, body)["job"])


def submit(owner, project):
    owner.job(f"{project}runs/", owner.get(f"{project}readiness/")["calculate"])
    ready = owner.get(f"{project}readiness/")
    assert ready["obstacles"] == [], ready
    explanations = {it["message"]: "Checked" for it in ready["warnings"] if it["needs_explanation"]}
    made = owner.post(f"{project}submissions/", {"run": ready["run"], "explanations": explanations})
    owner.finished(made["analysis"])
    return made, f"{project}reviews/{made['review']}/"


def main(portal, archive, *tokens):
    owner, verifier, reviewer = (User(portal, token) for token in tokens)
    project = owner.job("projects/import/", Path(archive).read_bytes())["made"]
    verifiers = verifier.get("me/")["memberships"][0]["organisation"]
    owner.send("PUT", f"{project}appointment/", {"organisation": verifiers["id"]})
    owner.send("PATCH", f"{project}monitoring-periods/1/narrative/", {"location": "Beside an invented river"})
    made, review = submit(owner, project)
    assert (made["version"], made["credits"]) == (1, 125_250)

    # 10,000 MWh less, at 0.8835 t/MWh, are 8,835 t.
    first = f"{review}versions/1/"
    [output] = [it for it in verifier.rows(f"{first}values/") if it["value"] == "1,500,000 MWh"]
    verifier.post(f"{first}ticks/", {"agrees": {output["key"]: False}})
    verifier.job(f"{first}trials/", {"key": output["key"], "value": "1490000"})
    assert [it["credits"] for it in verifier.rows(f"{first}trials/")] == [116_415]
    raised = {"kind": "CAR", "title": "Generation", "text": "The log differs.", "about": output["key"]}
    finding = f"{project}findings/{verifier.post(f'{review}findings/', raised)['id']}/"
    assert owner.post(f"{finding}comments/", {"text": "We will correct it."})["state"] == "answered"
    owner.post(f"{review}reopen/", {"reason": "CAR 1"})
    reading = {"start": "2021-01-01", "end": "2021-06-30", "symbol": "EG", "value": 1490, "unit": "GWh"}
    assert owner.post(f"{project}data/", {"readings": [reading], "reason": "Read again"})["replaced"] == 1
    assert submit(owner, project)[0]["credits"] == 116_415

    second = f"{review}versions/2/"
    sampled = verifier.rows(f"{second}values/?is_sampled=true")
    verifier.post(f"{second}ticks/", {"agrees": {it["key"]: True for it in sampled}})
    verifier.post(f"{finding}close/", {"text": "It is corrected."})
    verifier.post(f"{review}propose/", {"version": 2, "outcome": "verified", "statement": "Fairly stated."})
    assert reviewer.post(f"{review}sign-off/", {"version": 2, "proposal": "verified"})["state"] == "verified"
    assert owner.rows(f"{project}monitoring-periods/")[0]["verified_credits"] == 116_415
    owner.post(f"{review}issuances/", {"credits": 116_415, "day": str(date.today()), "reference": "R-1"})
    assert [it["credits"] for it in owner.get(review)["issuances"]] == [116_415]

    review = submit(owner, project)[1]
    verifier.post(f"{review}findings/", {"kind": "CL", "title": "Log sheets", "text": "Which meter?"})
    assert [it["name"] for it in owner.rows(f"{project}findings/?is_open=true")] == ["CL 1"]


if __name__ == "__main__":
    main(*sys.argv[1:])
