"""A parsed fleet comes back from Parquet as it was, and a long read can be stopped."""

import pytest

from calculations.common import interruptions
from calculations.readers.fleets.fleet import read_fleet
from calculations.readers.fleets.parquet import fleet_from_parquet, fleet_to_parquet
from tests.calculations.readers.cea_editions import RESULTS, by_station
from tests.calculations.readers.files import file_of, workbook

HEADER = [
    "plant",
    "country",
    "capacity (MW)",
    "commissioned",
    "period",
    "EG (MWh)",
    "fuel",
    "FC (t)",
    "source",
]
ROWS = [
    ["Alder", "IN", 100, "2001", 2008, 500, "Lignite", 40, "Annual report"],
    ["Birch", "BD", 200, "2002-03-04", 2008, 600, "Lignite", 50, "Survey"],
    ["Cedar", "IN", 300, "", 2007, 700, "hydro", "", ""],
    ["Alder", "IN", "", "", 2008, "", "Diesel", "2 t", ""],
]


def test_a_table_on_two_sheets_comes_back_with_its_cells():
    fleet = read_fleet(file_of(workbook([HEADER, *ROWS[:2]], [row[::-1] for row in (HEADER, *ROWS[2:])])))
    loaded = fleet_from_parquet(fleet_to_parquet(fleet))
    alder, birch, _ = loaded.plants
    assert list(loaded.plants) == list(fleet.plants)
    assert (birch.country, birch.EG.number, birch.EG.source.note) == ("BD", 600, "Survey")
    assert [row.measures["FC"].source.place.within_file for row in alder.fuels] == [
        "sheet S1, cell H2",
        "sheet S2, cell B3",
    ]


def test_a_workbook_of_cea_comes_back_with_its_published_margins():
    fleet = read_fleet(file_of(by_station(results=RESULTS)))
    loaded = fleet_from_parquet(fleet_to_parquet(fleet))
    assert fleet.published
    assert (list(loaded.plants), loaded.published, loaded.notes) == (
        list(fleet.plants),
        fleet.published,
        fleet.notes,
    )


def test_the_caller_can_stop_the_reading_of_a_workbook(monkeypatch):
    class Cancelled(Exception):
        pass

    def cancel():
        raise Cancelled

    monkeypatch.setattr(interruptions, "SECONDS_BETWEEN_CHECKS", 0)
    with pytest.raises(Cancelled), interruptions.interruptible(cancel):
        read_fleet(file_of(workbook([HEADER, *ROWS])))
