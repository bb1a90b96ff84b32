import json
import zipfile
from pathlib import Path

import msgspec
import pytest

from calculations.readers.project.settings import Definition


def released_definitions():
    with zipfile.ZipFile(Path(__file__).parent / "0.1.0" / "backup.zip") as backup:
        return [json.loads(line)["definition"] for line in backup.read("tables/runs_run.jsonl").splitlines()]


def test_every_definition_of_the_release_loads_and_loses_nothing():
    stored = released_definitions()
    assert stored and [Definition.load(definition).as_json() for definition in stored] == stored


@pytest.mark.parametrize("later", [{"format": 2}, {"leakage": "none"}])
def test_a_definition_of_a_later_version_is_refused(later):
    with pytest.raises(msgspec.ValidationError):
        Definition.load(released_definitions()[0] | later)
