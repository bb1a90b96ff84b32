from datetime import date

import pytest

from calculations import InputError, calculate, read_project
from calculations.readers.project import folder
from tests.support import zip_of


@pytest.mark.parametrize(
    ("table", "key", "value", "words"),
    [
        ("document", "format", 2, "reads format 1"),
        ("document", "methodology", "ACM0002", "methodology: .* We have ACM0013"),
        ("document", "version", "05", "has the versions"),
        ("document", "country", "Indai", 'Did you mean "India"'),
        ("document", "start_date", date(2021, 1, 2), "must start by its first crediting day"),
        ("document", "year_starts", "13-01", "not a month and a day"),
        ("document", "timezone", "Mars/Olympus", "not a time zone"),
        ("document", "absent", ["fuels"], "not a source that ACM0013 lets"),
        ("document", "year_start", "01-01", 'Did you mean "year_starts"'),
        ("document", "crediting_periods", [], "no ..crediting_periods"),
        ("document", "crediting_periods", [5], "Expected a table"),
        ("document", "files", {"readings": "none.csv"}, "none.csv: There is no such file"),
        (
            "document",
            "opening",
            {"date": date(2021, 7, 1), "ER": "1 t", "credits": 1},
            "first day of an accounting year",
        ),
        (
            "document",
            "monitoring_periods",
            [{"start": date(2021, 1, 2), "end": date(2021, 2, 1)}],
            "must start on 1 Jan 2021",
        ),
        (
            "document",
            "monitoring_periods",
            [{"start": date(2021, 1, 1), "end": date(2028, 1, 1)}],
            "ends after the last",
        ),
        ("period", "end", date(2020, 1, 1), "crediting period 1: The end is before the start"),
        ("period", "end", date(2127, 1, 1), "over 50 years"),
        ("period", "exclude", [{"plant": "Unit A"}], 'exclusion 1: "reason" is missing'),
        ("parameters", "capacity", 660, "capacity: The unit is missing"),
        ("parameters", "capacity", "1,000 MW", "no thousands separators"),
        ("parameters", "eta_BL", 36, "eta_BL: 36 is outside the possible range"),
        ("parameters", "eta_BL", float("nan"), "not a number"),
        ("parameters", "eta_BL", [{"from": date(2021, 1, 1), "value": "36 %"}], "eta_BL"),
        ("parameters", "fuel", "Peat", "not a kind of coal or oil or gas"),
        ("parameters", "fuel_shares", ["60 %"], "a list of 3"),
        ("parameters", "load", "mid", "not one of base, peak"),
    ],
)
def test_a_wrong_setting_is_named(example, table, key, value, words):
    getattr(example, table)[key] = value
    with pytest.raises(InputError, match=words):
        example.read()


def test_broken_toml_names_its_line(example):
    example.write("project.toml", 'format = 1\nname = "open')
    with pytest.raises(InputError, match=r"project.toml: This is not valid TOML"):
        read_project(example.folder)


def test_non_breaking_spaces_in_toml_are_spaces(example):
    example.replace("project.toml", " = ", "\xa0=\xa0")
    assert read_project(example.folder).country == "IN"


def members(example):
    return {path.name: path.read_bytes() for path in example.save().iterdir()}


def read_zip(tmp_path, content):
    (tmp_path / "a.zip").write_bytes(zip_of(content))
    return read_project(tmp_path / "a.zip")


def test_a_zip_of_the_folder_itself_is_read(example, tmp_path):
    inside = {f"My project/{name}": data for name, data in members(example).items()}
    project = read_zip(tmp_path, {**inside, "__MACOSX/My project/._project.toml": b"\0"})
    assert calculate(project).as_dict()["totals"]["credits"] == 581_610


@pytest.mark.parametrize("absolute", [False, True])
def test_a_zip_may_not_reach_outside_itself_but_a_folder_may(example, tmp_path, absolute):
    outside = (example.folder / "fleet.csv").rename(tmp_path / "fleet.csv")
    example.period["fleet"] = outside.as_posix() if absolute else "../fleet.csv"
    assert len(example.read().crediting_periods[0].fleet.plants) == 15
    with pytest.raises(InputError, match=r"leads outside a\.zip"):
        read_zip(tmp_path, members(example))


def test_a_zip_that_unpacks_past_the_limit_is_refused(example, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "MOST_PROJECT_BYTES", 2**20)
    with pytest.raises(InputError, match="Unpacked, the file is larger than the limit of 1 MB"):
        read_zip(tmp_path, {**members(example), "padding": bytes(2**20)})
