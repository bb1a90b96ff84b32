"""A client of the API that holds every answer against the OpenAPI schema."""

import copy
import json
import re
from functools import cache

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import resolve
from jsonschema import Draft202012Validator

from cdmportal.accounts.services import users as accounts
from tests.cdmportal.helpers import work

# The parts of a result to which a methodology adds keys. Any other key that the schema lacks is a fault.
OPEN_ENDED = {"Result", "CreditingResult", "Account", "Benchmark"}


@cache
def schema():
    return Client().get("/api/v1/schema/?format=json").json()


@cache
def _components():
    components = copy.deepcopy(schema()["components"])
    for name, shape in components["schemas"].items():
        shape["additionalProperties"] = name in OPEN_ENDED
    return components


def described(address):
    """The operations that the schema has for an address, by method."""
    return schema()["paths"]["/" + re.sub(r"<\w+:(\w+)>", r"{\1}", resolve(address.partition("?")[0]).route)]


def assert_matches(shape, value):
    formats = Draft202012Validator.FORMAT_CHECKER
    Draft202012Validator({**shape, "components": _components()}, format_checker=formats).validate(value)


def assert_as_described(response):
    request, status = response.request, response.status_code
    assert status < 500, response.content
    if status >= 400:
        assert_matches({"$ref": "#/components/schemas/Error"}, response.json())
        return
    content = described(request["PATH_INFO"])[request["REQUEST_METHOD"].lower()]["responses"][str(status)]
    if status == 204:
        assert not response.content and "content" not in content
    elif (shape := content["content"][response["Content-Type"]]["schema"]).get("format") != "binary":
        assert_matches(shape, response.json())


def file(name, content):
    return SimpleUploadedFile(name, content if isinstance(content, bytes) else content.encode())


class Api:
    def __init__(self, user):
        self.user = user
        self.client = Client(headers={"Authorization": f"Bearer {accounts.create_api_token(None, user)}"})

    def send(self, method, path, body=None, *, form=None, key=None):
        address = path.removeprefix("http://testserver") if "/api/v1/" in path else f"/api/v1/{path}"
        headers = {} if key is None else {"Idempotency-Key": key}
        if form:
            response = self.client.post(address, form, headers=headers)
        else:
            text = body if isinstance(body, str) else "" if body is None else json.dumps(body)
            response = self.client.generic(method, address, text, "application/json", headers=headers)
        assert_as_described(response)
        if isinstance(body, dict) and response.status_code < 300:
            asked = described(address)[method.lower()]["requestBody"]["content"]["application/json"]
            assert_matches(asked["schema"], body)
        return response

    def ok(self, method, path, body=None, **options):
        response = self.send(method, path, body, **options)
        assert response.status_code < 300, response.json()
        if response.streaming:
            return response.getvalue()
        return response.json() if response.content else None

    def get(self, path):
        return self.ok("GET", path)

    def rows(self, path):
        return self.get(path)["results"]

    def post(self, path, body=None, **options):
        return self.ok("POST", path, body, **options)

    def refused(self, method, path, body=None, status=400, **options):
        """The messages, by field."""
        response = self.send(method, path, body, **options)
        assert response.status_code == status, response.json()
        return {it["field"]: it["message"] for it in response.json()["errors"]}

    def job(self, path, body=None, status="done", **options):
        started = self.post(path, body, **options)
        work()
        job = self.get(started["job"])
        assert job["status"] == status, job["error"]
        return job
