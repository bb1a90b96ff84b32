"""A doubt names the setting that settles it, and that setting does."""

import json
import tomllib
from datetime import UTC, date, datetime

import pytest

from calculations import InputError
from calculations.readers.fleets.fleet import read_fleet
from calculations.readers.settings.options import answer, answers_in, merge_settings, read_options
from cdmportal.cli import main
from tests.calculations.readers.files import file_of, fuels, generation, ods, read, workbook, xls
from tests.calculations.series.streams import source_of
from tests.support import EXAMPLE

JAN = date(2013, 1, 1)
DOUBTS = [
    ('period,EG (MWh)\n2013-01,"1,234"', "decimal_mark", ".", [("Jan 2013", 1234)]),
    ("period;EG (MWh)\n2013-01;1,234", "decimal_mark", ",", [("Jan 2013", 1.234)]),
    (
        "period,EG (MWh)\n03/04/2013,5\n03/05/2013,6",
        "date_order",
        "day",
        [("3 Apr 2013", 5), ("3 May 2013", 6)],
    ),
    ("period,EG (MWh)\n03/04/2013,5", "date_order", "month", [("4 Mar 2013", 5)]),
    ("period,EG (MWh)\n2022-23,5", "fiscal_year_starts", "07-01", [("Jul 2022 – Jun 2023", 5)]),
    ("period,Net generation\n2013-01,5", "columns", "EG (GWh)", [("Jan 2013", 5000)]),
    ("period,EG (MWh),EG (GWh)\n2013-01,5,6", "columns", "ignore", [("Jan 2013", 5)]),
    ("period,EG (MWh),EG (MWh)\n2013-01,5,6", "columns", "ignore", [("Jan 2013", 5)]),
    ("period,Lignite (MT)\n2013-01,5", "units", "t", [(JAN, "Lignite", "FC 5 t")]),
    ("period,Lignite\n2013-01,5 M.T.", "units", "million t", [(JAN, "Lignite", "FC 5 million t")]),
    (
        "period,fuel,FC,FC unit\n2013-01,Lignite,5,Tons",
        "units",
        "short ton",
        [(JAN, "Lignite", "FC 5 short ton")],
    ),
    ("period,Coal (t)\n2013-01,5", "fuels", "Anthracite", [(JAN, "Anthracite", "FC 5 t")]),
    ("period,fuel,FC (t)\n2013-01,Kohle,5", "fuels", "Lignite", [(JAN, "Lignite", "FC 5 t")]),
    ("period,FC (t)\n2013-01,5", "columns", "Lignite FC (t)", [(JAN, "Lignite", "FC 5 t")]),
    (
        "period,HFO (kL)\n2013-01,5",
        "densities",
        "0.9 t/m3",
        [(JAN, "Residual Fuel Oil", "FC 5 kL, density 0.9 t/m3")],
    ),
    (
        "period,Peat (t),Lignite (t),NCV (GJ/t)\n2013-01,5,6,9",
        "columns",
        "Peat NCV (GJ/t)",
        [(JAN, "Lignite", "FC 6 t"), (JAN, "Peat", "FC 5 t, NCV 9 GJ/t")],
    ),
]


@pytest.mark.parametrize(("table", "setting", "value", "expected"), DOUBTS)
def test_a_doubt_is_asked_once_and_its_answer_settles_it(table, setting, value, expected):
    with pytest.raises(InputError) as refusal:
        read(table)
    [problem] = refusal.value.problems
    question = problem.question
    assert question.setting == setting and (value in dict(question.choices) or not question.choices)
    assert f'under [read."a"]: {setting}' in str(refusal.value)
    options = answer(question, value)
    assert generation(table, **options) + fuels(table, **options) == expected


def test_a_short_ton_is_2000_pounds():
    [row] = read("period,Lignite (tons)\n2013,1000", units={"ton": "short ton"})[1]
    assert row.measures["FC"].to("kg") == pytest.approx(1000 * 2000 * 0.45359237)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (
            "period;EG (MWh)\n2013-01;1.5\n2013-02;1.234",
            {"decimal_mark": ","},
            "B2: .* with the decimal mark",
        ),
        ("period,EG (MWh)\n13/04/2013,5", {"date_order": "month"}, "A2: .* not a date with the month first"),
        (
            "period,Out\n,GWh\n2013,5",
            {"columns": {"Out": "EG (MWh)"}},
            '"GWh" here, but "MWh" in the setting',
        ),
        ("period,Out\n2013,5", {"columns": {"Out": "EX (MWh)"}}, "B1: The setting for this column"),
    ],
)
def test_a_setting_that_the_file_contradicts_is_refused(table, options, words):
    with pytest.raises(InputError, match=words):
        read(table, **options)


def test_any_headings_can_be_mapped():
    table = "Bericht\nMonat;Turbine;;Kohle\n;Brutto;Netto;Menge\n;MWh;MWh;t\n01.2013;9;8;7"
    columns = {"monat": "period", "Turbine Netto": "EG", "Kohle Menge (t)": "Lignite", "column B": "ignore"}
    assert generation(table, columns=columns) == [("Jan 2013", 8)]
    assert (fuels(table, columns=columns), read(table, columns=columns)[2]) == (
        [(JAN, "Lignite", "FC 7 t")],
        [],
    )


def test_a_sheet_can_be_left_out():
    book = workbook([["period", "EG (MWh)"], ["2013-01", 5]], [["period", "EG (MWh)"], ["2013", 99]])
    assert generation(book, ignore_sheets=["s2"]) == [("Jan 2013", 5)]


def test_the_advice_can_be_pasted_into_the_project_file(example):
    example.replace("fuels.csv", "FC (t)", "FC (MT)")
    with pytest.raises(InputError) as refusal:
        example.read()
    advice = str(refusal.value).partition("project.toml under ")[2]
    assert advice == '[read."fuels.csv"]: units."MT" = "t" or "million t".'
    example.document |= tomllib.loads(advice.partition(" or ")[0].replace(": ", "\n"))
    assert example.result()["totals"]["credits"] == 581_610


def test_a_files_own_settings_lie_over_those_for_all(example):
    for name in ("fuels.csv", "fleet.csv"):
        example.replace(name, "FC (t)", "FC (MT)")
    example.replace("fuels.csv", "Gas/Diesel Oil", "Gasöl")
    example.document["read"] = {
        "units": {"mt": "t"},
        "fuels": {"Gasöl": "Lignite"},
        "fuels.csv": {"fuels": {"GASÖL": "diesel"}},
    }
    assert example.result()["totals"]["credits"] == 581_610


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (5, "read: Expected a table"),
        ({"decimal_marc": ","}, 'Did you mean "decimal_mark"'),
        ({"fuel.csv": {}}, 'Did you mean "fuels.csv"'),
        ({"fuels.csv": {"date_order": "year"}}, 'read, fuels.csv, date_order: "year" is not one of'),
        ({"fiscal_year_starts": "02-30"}, "not a month and a day"),
        ({"units": {"MT": "kg"}}, '"kg" is not one of'),
        ({"units": {"kg": "t"}}, "needs no setting"),
        ({"fuels": {"Coal": "Cole"}}, "not the name of an IPCC fuel"),
        ({"densities": {"HFO": "0.9"}}, "unit is missing"),
        ({"columns": ["a"]}, "Expected a table"),
    ],
)
def test_a_wrong_setting_is_named(example, settings, words):
    example.document["read"] = settings
    with pytest.raises(InputError, match=words):
        example.read()


def test_fuel_in_a_file_of_readings_is_not_dropped_in_silence(example):
    example.write("readings.csv", "period,EG (MWh),HFO (t)\n2021,3000000,5\n2022,3000000,5")
    assert "we did not read its fuels" in example.read().notes[0].message
    example.document["files"]["fuels"] = ["fuels.csv", "readings.csv"]
    project = example.read()
    assert (len(project.readings), len(project.fuels), project.notes) == (2, 6, ())


def answered(reader, content, replies):
    """Read a file, answering each question with the reply to its key or else to its setting."""
    options = {}
    for _ in range(5):
        try:
            return reader(file_of(content, **options))
        except InputError as error:
            questions = [problem.question for problem in error.problems if problem.question]
            if not questions:
                raise
        for question in questions:
            choices = [
                reply
                for reply in replies[question.key or question.setting]
                if reply in dict(question.choices)
            ]
            options = merge_settings(options, answer(question, choices[0]))
    raise AssertionError("The questions never end")


def test_a_fleet_asks_for_what_it_lacks():
    table = (
        "Kraftwerk;country;capacity;commissioned;Jahr;EG (GWh);fuel;FC (MT);Besitzer\n"
        "A;IN;500;03/04/2016;2018-19;3.000;Kohle;2.400;B"
    )
    replies = {
        "Kraftwerk": ["plant"], "Jahr": ["period"], "Besitzer": ["ignore"], "capacity": ["capacity (MW)"],
        "MT": ["t"], "Kohle": ["Lignite"],
        "decimal_mark": [","], "date_order": ["day"], "fiscal_year_starts": ["04-01"],
    }  # fmt: skip
    [plant] = answered(read_fleet, table, replies).plants
    assert (str(plant.commissioned), str(plant.EG), str(plant.fuels[0].measures["FC"])) == (
        "3 Apr 2016",
        "3000 GWh",
        "2400 t",
    )


@pytest.mark.parametrize("write", [lambda rows: "\n".join(map(";".join, rows)), xls, ods])
def test_a_series_asks_for_what_it_lacks(write):
    def reader(file):
        return list(source_of(file.data, file.name, file.options).blocks())

    rows = [["Zeit", "N2O", "Durchfluss (Nm3/h)"], ["03/04/2013 10:00", "250", "3.900"]]
    replies = {
        "Zeit": ["time"], "N2O": ["NCG", "NCG (g/Nm3)"], "Durchfluss (Nm3/h)": ["VSG"],
        "decimal_mark": [","], "date_order": ["month"],
    }  # fmt: skip
    [block] = answered(reader, write(rows), replies)
    moment = datetime.fromtimestamp(block.time[0], UTC)
    assert (f"{moment:%F %R}", block.NCG[0], block.VSG[0]) == (
        "2013-03-04 10:00",
        pytest.approx(250e-6),
        3900,
    )


def test_the_grid_factor_names_its_flag(tmp_path, capsys):
    path = tmp_path / "fleet.csv"
    path.write_text((EXAMPLE / "fleet.csv").read_text().replace("FC (t)", "FC (MT)"))
    assert main(["grid-factor", str(path)]) == 2
    assert capsys.readouterr().err.endswith('add --units "MT" "t" or "million t".\n')
    main(["grid-factor", str(path), "--units", "MT", "t", "--json"])
    settled = json.loads(capsys.readouterr().out)
    main(["grid-factor", str(EXAMPLE / "fleet.csv"), "--json"])
    assert settled == json.loads(capsys.readouterr().out)


RAW_SETTINGS = {
    "encoding": "gbk",
    "only": {"Plant": "North", "Unit": ["1", "2"]},
    "ignore_rows": ["Best month"],
    "words": {"Nil": 0, "Shutdown": "off", "n/a": "blank", "trace": 0.5},
    "dated_rows": "month",
    "stamps": "end",
    "timezone": "UTC",
    "logging": "on-change",
    "hold_minutes": 240,
    "tags": {"FI-1": "VSG (Nm3/h)"},
}


def test_settings_for_raw_records_are_written_as_they_were_read() -> None:
    options = read_options(RAW_SETTINGS)
    assert options.as_dict() == RAW_SETTINGS
    assert [options.word(text) for text in ("NIL", "shutdown", "other")] == [0, "off", None]
    assert (options.longest_hold_minutes, read_options({}).longest_hold_minutes) == (240, 60)


def test_answering_the_questions_of_some_settings_gives_those_settings() -> None:
    settings: dict[str, object] = {}
    for question, value in answers_in(RAW_SETTINGS):
        assert not question.choices or value in dict(question.choices)
        settings = merge_settings(settings, answer(question, value))
    assert read_options(settings) == read_options(RAW_SETTINGS)


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        ("encoding", "zip", "not an encoding"),
        ("only", {"Plant": []}, "list is empty"),
        ("words", {"Nil": "nothing"}, "neither a number"),
        ("words", {"Nil": float("nan")}, "neither a number"),
        ("stamps", "middle", "not one of"),
        ("timezone", "Mars", "not a time zone"),
        ("hold_minutes", 0, "whole number of minutes"),
    ],
)
def test_a_wrong_setting_for_raw_records_is_refused(setting: str, value: object, cause: str) -> None:
    with pytest.raises(InputError, match=f"{setting}: .*{cause}"):
        read_options({setting: value})
