import json

import pytest

from cdmportal.cli import main


@pytest.mark.parametrize(("code", "count"), [("ACM0013", 30), ("acm0011", 39), ("AM0021", 35)])
def test_the_command_lists_every_requirement(capsys, code, count):
    assert main(["requirements", code, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert len({row["id"] for row in rows}) == count
    assert all(row["kind"] == row["kinds"][0] and row["text"] for row in rows)
    assert main(["requirements", code]) == 0
    text = capsys.readouterr().out
    assert all(f"{row['id']} ({row['kind']}" in text for row in rows)


def test_an_unknown_methodology_is_refused(capsys):
    assert main(["requirements", "ACM0002"]) == 2
    assert "We have ACM0013, ACM0011, AM0021" in capsys.readouterr().err


def test_without_a_methodology_all_are_listed(capsys):
    assert main(["requirements", "--json"]) == 0
    assert len({(load["methodology"], load["id"]) for load in json.loads(capsys.readouterr().out)}) == 104
