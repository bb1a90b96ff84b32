"""A value that the release accepted, and that is refused now, must not lock anybody out of a stored project."""

import io
from dataclasses import replace

import pytest

from calculations import InputError, calculate, methodologies, read_project
from calculations.refusals import NarrowedNumber
from cdmportal.exports.importing import Import
from cdmportal.exports.services import export_zip
from tests.cdmportal import helpers
from tests.cdmportal.helpers import edit, text, url
from tests.support import checks, message

CODE = "no-longer-accepted"


@pytest.fixture
def narrow(monkeypatch):
    """Call it to accept only units of 1 to 2 MW from then on."""
    declared = methodologies.find("ACM0013")
    kind = NarrowedNumber(("MW",), accepted=(1, 2), reason="No unit is larger.")
    parameters = tuple(
        replace(each, kind=kind) if each.symbol == "capacity" else each for each in declared.parameters
    )
    return lambda: monkeypatch.setitem(vars(declared), "parameters", parameters)


def test_a_project_file_that_was_written_by_hand_is_refused(example, narrow):
    narrow()
    with pytest.raises(InputError, match=r"crediting period 1, capacity: .* from 1 to 2 MW\. No unit"):
        example.read()


def test_a_stored_project_and_its_export_open_with_an_error_check(client, owner, project, narrow, tmp_path):
    narrow()
    assert client.get(url("setup", project)).status_code == 200
    result = helpers.calculate(client, project)
    assert checks(result, "error") == [CODE]
    assert "capacity" in message(result, CODE)

    with export_zip(owner, project) as stream:
        (tmp_path / "export.zip").write_bytes(exported := stream.read())
    assert checks(calculate(read_project(tmp_path / "export.zip")).as_dict(), "error") == [CODE]
    again = Import(io.BytesIO(exported), "export.zip").save(owner, project.organisation)
    assert checks(helpers.calculate(client, again), "error") == [CODE]


def test_the_form_and_the_api_refuse_a_new_value(client, project, narrow):
    narrow()
    assert "from 1 to 2 MW" in text(edit(client, url("crediting-period", project, 1), capacity="3"))
    address = f"/api/v1/projects/{project.pk}/crediting-periods/1/"
    response = client.patch(address, {"parameters": {"capacity": "3 MW"}}, content_type="application/json")
    assert response.status_code == 400
    assert "from 1 to 2 MW" in response.content.decode()
