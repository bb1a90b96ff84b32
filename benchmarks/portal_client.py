"""A small client of the portal's API, for benchmarks and tests that drive a real server."""

import json
import urllib.error
import urllib.request
from collections.abc import Mapping
from typing import Any

from benchmarks.servers import wait_for

# It goes straight to this machine, whatever proxy the environment names.
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
MULTIPART = {"Content-Type": "multipart/form-data; boundary=edge-of-part"}


def multipart(content: bytes, name: str = "project.zip") -> bytes:
    head = f'--edge-of-part\r\nContent-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n'
    return head.encode() + content + b"\r\n--edge-of-part--\r\n"


class Client:
    def __init__(self, url: str, token: str) -> None:
        self._api, self._token = f"{url}/api/v1/", token

    def send(
        self,
        method: str,
        path: str,
        body: Mapping[str, object] | bytes | None = None,
        name: str = "project.zip",
    ) -> Any:
        """Return the answer's JSON. Bytes are sent as a file of that name."""
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        if isinstance(body, bytes):
            data, headers = multipart(body, name), headers | MULTIPART
        else:
            data = b"" if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self._api + path, data or None, headers, method=method)
        try:
            with OPENER.open(request, timeout=600) as response:
                return json.loads(response.read() or "null")
        except urllib.error.HTTPError as error:
            raise RuntimeError(f"{method} {path}: {error.code} {error.read().decode()}") from None

    def start(self, path: str, body: Mapping[str, object] | bytes | None = None) -> int:
        """Start a job, and return its id."""
        return int(self.send("POST", path, body)["job"].split("/")[-2])

    def status(self, job: int) -> str:
        return str(self.send("GET", f"jobs/{job}/")["status"])

    def finish(self, job: int) -> int:
        """Wait until a job is done, and return the id of its project."""
        wait_for(lambda: self.status(job) in ("done", "failed"), f"job {job}", 1800)
        ended = self.send("GET", f"jobs/{job}/")
        if ended["status"] != "done":
            raise RuntimeError(ended["error"])
        return int(ended["project"])

    def calculate(self, project: int) -> None:
        self.finish(self.start(f"projects/{project}/runs/"))

    def save_lot(self, project: int, day: str, reference: str) -> None:
        """Store one small lot of coal, as a colleague would."""
        measures = {"FC": {"value": 1, "unit": "t"}, "NCV": {"value": 25, "unit": "GJ/t"}}
        lot = {"period": day, "fuel": "Other Bituminous Coal", "reference": reference, **measures}
        self.send("POST", f"projects/{project}/data/", {"fuels": [lot]})

    def submit(self, project: int) -> int:
        """Submit the next monitoring period to the first verifier, and return the id of the job that ranks it."""
        address = f"projects/{project}/"
        verifier = self.send("GET", f"{address}verifiers/")["results"][0]["id"]
        self.send("PUT", f"{address}appointment/", {"organisation": verifier})
        self.finish(self.start(f"{address}runs/", self.send("GET", f"{address}readiness/")["calculate"]))
        ready = self.send("GET", f"{address}readiness/")
        explanations = {
            check["message"]: "Checked" for check in ready["warnings"] if check["needs_explanation"]
        }
        self.send("POST", f"{address}submissions/", {"run": ready["run"], "explanations": explanations})
        return int(self.send("GET", f"jobs/?kind=analysis&project={project}")["results"][0]["id"])
