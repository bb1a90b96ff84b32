"""What the portal needs of its environment and its libraries."""

import os
import subprocess
import sys
import threading
import tomllib
import urllib.request
from importlib.metadata import requires

import pytest
from django.urls import reverse
from packaging.requirements import Requirement

from cdmportal import drivers, server
from cdmportal.cli import main
from tests.cdmportal.helpers import edit, text, url
from tests.end_to_end.portal import OPENER, free_port
from tests.support import ROOT

# It stops the request before anything is sent.
PRINT_HEADERS_OF_AN_UPLOAD = """
import django
django.setup()
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

def stop(request, **_):
    print(request.method, *request.headers)
    raise InterruptedError

default_storage.connection.meta.client.meta.events.register("before-send.s3", stop)
default_storage.save("file", ContentFile(b"bytes"))
"""


@pytest.mark.parametrize(
    ("variable", "value", "advice"),
    [
        ("DATABASE_URL", "postgres://user:hidden@localhost/name", ".[postgres]"),
        ("DATABASE_URL", "mysql://user:hidden@localhost/name", "must be like postgres://"),
        ("CDMPORTAL_S3_BUCKET", "files", ".[server]"),
    ],
)
@pytest.mark.parametrize("command", [["serve"], ["manage", "check"]])
def test_a_missing_driver_gets_a_message(monkeypatch, capsys, command, variable, value, advice):
    monkeypatch.setattr(os, "environ", {variable: value})
    monkeypatch.setattr(drivers, "find_spec", lambda name: None)
    assert main(command) == 2
    message = capsys.readouterr().err
    assert variable in message and advice in message and "hidden" not in message


@pytest.mark.parametrize(("proxies", "seen"), [(0, b"none"), (1, b"192.0.2.7")])
def test_serve_passes_on_the_clients_address_only_behind_a_proxy(settings, proxies, seen):
    def application(environ, start_response):
        start_response("200 OK", [])
        return [environ.get("HTTP_X_FORWARDED_FOR", "none").encode()]

    settings.ALLAUTH_TRUSTED_PROXY_COUNT, port = proxies, free_port()
    listening = server.listen(application, "127.0.0.1", port)
    (thread := threading.Thread(target=listening.run, daemon=True)).start()
    try:
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}/", headers={"X-Forwarded-For": "192.0.2.7"}
        )
        with OPENER.open(request, timeout=30) as response:
            assert response.read() == seen
    finally:
        listening.task_dispatcher.shutdown()
        listening.trigger.pull_trigger(listening.close)
        thread.join(30)


@pytest.mark.parametrize(("setting", "is_sent"), [("", False), ("when_supported", True)])
def test_a_bucket_gets_no_checksum_unless_it_is_asked_for(tmp_path, setting, is_sent):
    environment = {
        **os.environ,
        "DJANGO_SETTINGS_MODULE": "cdmportal.settings",
        "CDMPORTAL_DATA": str(tmp_path),
        "CDMPORTAL_S3_BUCKET": "files",
        "CDMPORTAL_S3_ENDPOINT": f"http://127.0.0.1:{free_port()}",
        "AWS_ACCESS_KEY_ID": "invented",
        "AWS_SECRET_ACCESS_KEY": "invented",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_REQUEST_CHECKSUM_CALCULATION": setting,
    }
    command = [sys.executable, "-c", PRINT_HEADERS_OF_AN_UPLOAD]
    headers = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True).stdout
    assert (headers.startswith("PUT"), "checksum" in headers.lower()) == (True, is_sent)


def pinned(name, python="3.11"):
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = (Requirement(line) for line in lines if line.startswith(f"{name}=="))
    [pin] = (pin for pin in pins if not pin.marker or pin.marker.evaluate({"python_version": python}))
    return str(pin.specifier).removeprefix("==")


def test_each_python_has_a_numpy_with_wheels_for_it():
    # By numpy's files on PyPI: 2.5 needs Python 3.12, and 2.5.2 is the first with wheels for 3.15.
    old, new = (tuple(map(int, pinned("numpy", python).split("."))) for python in ("3.11", "3.15"))
    assert old < (2, 5) and new >= (2, 5, 2)


def test_redis_is_held_to_what_kombu_accepts():
    ours = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    allowed, accepted = (
        next(each.specifier for each in map(Requirement, listed) if each.name == "redis")
        for listed in (ours, requires("kombu"))
    )
    assert allowed == accepted and pinned("redis") in accepted


def test_searches_ignore_case_in_every_alphabet(client, project):
    edit(client, url("project-edit", project), name="Çatalağzı (Ünite)")
    for word, count in (("çatalaĞ", 1), ("(ÜNITE)", 1), ("Ü.ite", 0)):
        assert client.get(reverse("api-projects"), {"name": word}).json()["count"] == count
        assert ("Changed the project" in text(client.get(url("trail", project), {"words": word}))) == count
