"""The figures are those that the examples' READMEs work out by hand."""

import pytest

from calculations import calculate, read_project
from tests.support import EXAMPLE, EXAMPLES


def test_the_months_add_up_to_their_periods():
    months = calculate(read_project(EXAMPLE)).as_frame("months")
    assert len(months) == 24
    assert months["ER"][:6].sum() == pytest.approx(125_250)
    assert months["ER"][12] == pytest.approx(341_998.875 * 31 / 365)


def test_the_sample_has_its_top_group_first():
    sample = calculate(read_project(EXAMPLE)).as_frame("sample")
    top = sample[sample["top"]]
    assert list(top["name"]) == ["Unit A", "Unit B"] and list(top["eta"]) == pytest.approx([0.4, 0.375])
    assert top["CO2"].sum() / top["EG"].sum() == pytest.approx(0.8835)


def test_readings_and_fuels_keep_their_cells():
    project = read_project(EXAMPLE)
    first = project.as_frame("readings").iloc[0]
    assert list(first[["symbol", "value", "unit", "source"]]) == [
        "EG",
        1_500_000,
        "MWh",
        "readings.csv, cell C2",
    ]
    assert list(project.as_frame("fuels").query("symbol == 'FC'")["value"]) == [
        500_000,
        540_000,
        1000,
        1_000_000.5,
    ]
    with pytest.raises(ValueError, match="readings, fuels"):
        project.as_frame("inlet")


def test_a_stream_has_its_hourly_means():
    first = read_project(EXAMPLES / "am0021-by-hand").as_frame("inlet").iloc[0]
    assert str(first["hour"]) == "2021-01-01 00:00:00"
    assert list(first[["NCG", "VSG", "operating_hours"]]) == pytest.approx([500, 2000, 1])
