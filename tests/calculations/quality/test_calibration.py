"""Late calibration, on the hand-worked examples. Their READMEs have the figures that these start from."""

from datetime import date

import pytest

from calculations import InputError, calculate
from tests.support import check_names, checks


def meter(measures, *tests, error="1 %", **more):
    calibrations = [test if isinstance(test, dict) else {"date": test} for test in tests]
    return {
        "name": f"M {measures}",
        "measures": measures,
        "max_error": error,
        "interval_months": 12,
        "calibrations": calibrations,
        **more,
    }


def reductions(project, *meters):
    project.document["meters"] = list(meters)
    return [year["values"]["ER"] for year in project.result()["years"]]


def test_a_test_on_the_due_date_moves_nothing(example):
    assert reductions(example, meter("EG", date(2021, 1, 1), date(2022, 1, 1))) == pytest.approx(
        [239_611.16, 341_998.875]
    )
    assert "late-calibration" not in checks(example.result())


@pytest.mark.parametrize(("found", "lost"), [("0.1 %", 3_200), ("-0.5 %", 8_000)])
def test_the_larger_of_the_permissible_error_and_the_one_found_counts(example, found, lost):
    """The second half of 2021 is late: 1,600,000 MWh at 0.8835 t/MWh."""
    late = meter("EG", date(2020, 7, 1), {"date": date(2022, 1, 1), "error": found}, error="0.2 %")
    assert reductions(example, late) == pytest.approx([239_611.16 - lost * 0.8835, 341_998.875])
    assert check_names(example.result(), "late-calibration", "1 Jul 2021", "1 Jan 2022")


def test_one_late_day_moves_its_whole_row_and_an_overdue_meter_stays_late(example):
    found = reductions(
        example, meter("Other Bituminous Coal", date(2020, 12, 1), date(2021, 12, 1), end=date(2022, 12, 1))
    )
    assert found == pytest.approx([239_611.16, 341_998.875 - 22_500.01125])
    assert "calibration-overdue" in checks(example.result())


def test_the_direction_is_whichever_lowers_that_year(switch):
    """In 2021 more gas only adds emissions. In 2022 it lowers the efficiency, and so would raise the credits."""
    assert reductions(switch, meter("Natural Gas"))[:2] == pytest.approx(
        [40_680 - 3_067.2, 50_000 + 8_100 * 0.99]
    )
    more_power = 346_500 / 1.01 + 106_000 * 0.5 - 302_400 - (81_000 - 45_000 / 1.01)
    assert reductions(switch, meter("EG"))[1] == pytest.approx(more_power)


def test_historical_years_do_not_move(switch):
    reductions(switch, meter("EG", start=date(2015, 1, 1)))
    assert switch.result()["crediting_periods"][0]["values"]["EG_AVR"] == 500_000


def test_a_series_moves_too(acid):
    assert reductions(acid, meter("inlet NCG", error="2 %")) == pytest.approx([9_388.76 - 35.72 * 0.02 * 265])
    assert reductions(acid, meter("bypass VSG", error="5 %")) == pytest.approx(
        [9_388.76 - 0.4 * 0.05 * 265 * 0.8]
    )


def test_both_columns_of_a_series_move_in_their_late_hours_only(acid):
    """The bypass vents 0.4 t on the first day. The larger of two errors counts, and both columns multiply."""
    second_day = {"start": date(2021, 1, 2), "name": "Spare"}
    assert reductions(acid, meter("bypass VSG", **second_day)) == pytest.approx([9_388.76])
    meters = (
        meter("bypass VSG", error="5 %"),
        meter("bypass VSG", name="B"),
        meter("bypass NCG", error="2 %"),
    )
    assert reductions(acid, *meters) == pytest.approx([9_388.76 - 0.4 * (1.05 * 1.02 - 1) * 265 * 0.8])


def test_a_series_explains_its_correction_with_one_source_for_each_meter(acid):
    acid.document["meters"] = [meter("inlet NCG", date(2020, 1, 2), error="2 %")]
    nodes = calculate(acid.read()).trace().nodes
    named = {node.name.symbol: node for node in nodes if node.name}
    assert list(named["e_late_NCG"].value) == [0] * 24 + [-0.02] * (named["e_late_NCG"].rows.size - 24)
    assert str(named["e_meter"].source_at(None)) == "The meter M inlet NCG"
    assert str(named["NCG_h_read"].source_at(0)) == "inlet.csv, row 2"
    assert max(len(node.sources) for node in nodes) == 1


def test_the_explanation_has_the_reading_and_the_meter(example):
    example.document["meters"] = [meter("EG", date(2020, 7, 1), date(2022, 1, 1))]
    nodes = {node.name.symbol: node for node in calculate(example.read()).trace().nodes if node.name}
    assert list(nodes["EG_i_read"].value) == [1_500_000, 1_600_000, 3_000_000]
    assert list(nodes["e_late"].value) == [0, -0.01, 0]
    assert nodes["e_late"].source_at(1).text == "The meter M EG"


def test_a_test_in_time_that_finds_too_much_is_reported(example):
    reductions(
        example, meter("EG", date(2021, 1, 1), {"date": date(2022, 1, 1), "error": "3 %"}), meter("Lignite")
    )
    assert {"meter-error", "meter-unused"} <= set(checks(example.result(), "warning"))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"max_error": 0.2}, "with its per cent sign"),
        ({"measures": "Lignit"}, 'Did you mean "Lignite"'),
        ({"interval_months": 0}, "whole number of months"),
        ({"calibrations": [{"date": date(2021, 1, 1)}] * 2}, "same date"),
    ],
)
def test_a_wrong_meter_is_named(example, change, words):
    example.document["meters"] = [meter("EG") | change]
    with pytest.raises(InputError, match=f"project.toml, meter 1.*{words}"):
        example.read()
