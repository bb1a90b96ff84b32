"""Idle, faulty and missing rows under AM0021. A steady inlet carries 1 t of N2O an hour."""

from datetime import date

import pytest

from calculations import InputError
from tests.assessments import assessed
from tests.calculations.methodologies.test_am0021 import (
    FAULT,
    FIRST,
    OFF,
    SECOND,
    SHUT,
    STEADY,
    log,
    read,
    values,
)
from tests.support import check_names, checks, message

STOP = {"start": SECOND, "end": SECOND, "reason": "Overhaul"}


@pytest.fixture
def steady(acid):
    log(acid, "inlet", [STEADY] * 48)
    log(acid, "bypass", [SHUT] * 48)
    return acid


@pytest.mark.parametrize("idle", ["0,0,", "500,0,", ",0,", "0,0,abnormal", OFF, FAULT, ",,"])
def test_an_idle_day_earns_nothing_however_it_is_logged(steady, idle):
    log(steady, "inlet", [STEADY] * 24 + [idle] * 24)
    assert values(steady.result())["Q_N2O_m"] == pytest.approx(24)


@pytest.mark.parametrize("idle", ["0,2000,", "1,3,"])
def test_idle_hours_that_trimming_would_credit_are_named(steady, idle):
    log(steady, "inlet", [STEADY] * 46 + [idle] * 2)
    result = steady.result()
    assert values(result)["Q_N2O_m"] == pytest.approx(48)
    said = message(result, "series-contradicted")
    assert "2 hours" in said and "2.0 t" in said
    log(steady, "inlet", [STEADY] * 46 + [OFF] * 2)
    assert checks(steady.result()) == []


def test_idle_hours_that_are_too_many_to_be_trimmed_earn_nothing_and_are_not_named(steady):
    log(steady, "inlet", [STEADY] * 24 + ["0,2000,"] * 24)
    result = steady.result()
    assert values(result)["Q_N2O_m"] == pytest.approx(24) and checks(result) == []


def test_a_venting_without_n2o_is_named_and_a_flow_meters_noise_is_not(steady):
    log(steady, "bypass", [SHUT] * 45 + ["0,2000,"] * 3)
    assert check_names(steady.result(), "series-contradicted", "3.0 t")
    log(steady, "bypass", ["0,2,"] * 48)
    assert checks(steady.result()) == []


@pytest.mark.parametrize(
    ("last_day", "bypass", "is_named"),
    [("0,0,", SHUT, True), ("0,2000,", SHUT, True), ("0,0,", STEADY, False), ("1,2000,", SHUT, False)],
)
def test_gas_that_enters_and_never_leaves_is_named(steady, last_day, bypass, is_named):
    read(steady, {"end": date(2021, 1, 3), "Q_GE": 0})
    log(steady, "inlet", [STEADY] * 72)
    log(steady, "bypass", [SHUT] * 48 + [bypass] * 24)
    log(steady, "exhaust", ["1,2000,"] * 48 + [last_day] * 24)
    assert (check_names(steady.result(), "series-contradicted", "3 Jan 2021")) == is_named


def test_a_series_does_not_hide_readings_that_say_far_more(steady):
    read(steady, {"T_open (%)": 10, "Q_GE": 0})
    assert check_names(steady.result(), "series-contradicted", "T_open", "4.8 t")
    read(steady, {"T_open": 0, "Q_GE": 50_000})
    log(steady, "exhaust", ["1,2000,"] * 48)
    assert check_names(steady.result(), "series-contradicted", "Q_GE", "5.0 t")


@pytest.mark.parametrize(("symbol", "made"), [("EC", 250), ("Q_NH3", 250), ("EC", 0)])
def test_a_zero_among_the_readings_of_a_producing_plant_is_named(steady, symbol, made):
    read(steady, {"end": FIRST}, {"start": SECOND, symbol: 0, "P_AdOH": made})
    assert check_names(steady.result(), "zero-reading", f"({symbol})") == bool(made)


def test_a_day_without_a_valid_inlet_hour_is_named(steady):
    read(steady, {"end": date(2021, 1, 30)})
    log(steady, "inlet", [STEADY] * 24 + [FAULT] * 24 + [STEADY] * 24 * 28)
    log(steady, "bypass", [SHUT] * 24 * 30)
    assert check_names(steady.result(), "series-coverage", "2 Jan 2021")


def test_production_while_the_inlet_is_off_is_named(steady):
    read(steady, {"end": FIRST}, {"start": SECOND})
    log(steady, "inlet", [STEADY] * 24 + [OFF] * 24)
    assert check_names(steady.result(), "series-coverage", "2 Jan 2021")


@pytest.mark.parametrize("streams", [["inlet"], ["bypass"], ["inlet", "bypass"]])
def test_a_day_with_production_and_no_row_is_one_gap(steady, streams):
    for stream in streams:
        log(steady, stream, [STEADY if stream == "inlet" else SHUT] * 24)
    result = steady.result()
    assert checks(result, "error") == ["data-gap"]
    assert all(words in message(result, "data-gap") for words in ("2 Jan 2021", "record a stop", *streams))


@pytest.mark.parametrize("rest", [[], [FAULT] * 24])
def test_a_recorded_stop_closes_the_gap_and_is_named(steady, rest):
    log(steady, "inlet", [STEADY] * 24 + rest)
    log(steady, "bypass", [SHUT] * 24 + rest)
    steady.document["stops"] = [STOP]
    result = steady.result()
    assert (values(result)["Q_N2O_m"], values(result)["Q_bypass"]) == pytest.approx((24, 0))
    assert checks(result) == ["recorded-stop"]
    assert "2 Jan 2021 (Overhaul)" in message(result, "recorded-stop")


def test_a_stop_hides_no_measured_venting(steady):
    log(steady, "inlet", [STEADY] * 24)
    log(steady, "bypass", [SHUT] * 24 + [STEADY] * 3)
    steady.document["stops"] = [STOP]
    assert values(steady.result())["Q_bypass"] == pytest.approx(3)


def test_a_stop_on_a_day_with_gas_or_production_is_an_error(steady):
    steady.document["stops"] = [STOP]
    assert "2 Jan 2021" in message(steady.result(), "stop-contradicted")
    log(steady, "inlet", [STEADY] * 24)
    read(steady, {"end": FIRST}, {"start": SECOND})
    assert "250 t" in message(steady.result(), "stop-contradicted")


def test_a_stop_that_leaves_too_few_days_for_the_production_is_doubted(steady):
    read(steady, {"end": FIRST, "P_AdOH": 100}, {"start": SECOND, "end": date(2021, 1, 3), "P_AdOH": 200})
    steady.document["stops"] = [STOP | {"start": date(2021, 1, 3), "end": date(2021, 1, 3)}]
    assert "200 t in 2 Jan – 3 Jan 2021" in message(steady.result(), "stop-implausible")


def test_stops_may_not_overlap_and_need_a_series(acid, example):
    for project, words in ((acid, "already covers"), (example, "Enter 0 for EG")):
        project.document["stops"] = [STOP, STOP]
        with pytest.raises(InputError, match=words):
            project.read()


@pytest.mark.parametrize(
    ("inlet", "bypass", "tonnes"),
    [
        # Without a concentration, 1,000 Nm3 take the inlet's 300 g of that hour.
        (["300,2000,", STEADY], [",1000,", SHUT], 0.3),
        # The inlet has none in that hour, so its highest counts.
        ([FAULT, "600,2000,"], [",1000,", SHUT], 0.6),
        # The bypass has had no flow, so its faulty hour takes the inlet's.
        (["300,2000,", STEADY], [FAULT, SHUT], 0.6),
        ([FAULT, "600,2000,"], [FAULT, SHUT], 1.2),
        ([OFF, STEADY], [FAULT, SHUT], 0),
        # A venting without a concentration is a flow, so the faulty hour takes its 0.3 t.
        (["300,2000,", STEADY], [",1000,", FAULT], 0.6),
    ],
)
def test_a_venting_that_was_not_measured_still_counts(acid, inlet, bypass, tonnes):
    log(acid, "inlet", [*inlet, *[STEADY] * 46])
    log(acid, "bypass", [*bypass, *[SHUT] * 46])
    result = acid.result()
    assert values(result)["Q_bypass"] == pytest.approx(tonnes)
    assert "bypass-unmeasured" in checks(result, "warning")


def test_part_of_an_hour_may_vent_without_a_concentration(steady):
    # A quarter of an hour at 0.2 t/h, and another at 2,000 Nm3/h with the inlet's 500 g.
    log(steady, "bypass", ["100,2000,", ",2000,", *[SHUT] * 190], minutes=15)
    assert values(steady.result())["Q_bypass"] == pytest.approx(0.05 + 0.25)


def test_the_warning_gives_the_unmeasured_time_at_the_inlets_flow(steady):
    log(steady, "bypass", ["10,100,", FAULT, FAULT, *[SHUT] * 45])
    result = steady.result()
    assert values(result)["Q_bypass"] == pytest.approx(0.003)
    assert check_names(result, "bypass-unmeasured", "2.0 t", "530 t")


def test_an_exhaust_row_without_a_concentration_takes_the_highest_so_far(steady):
    log(steady, "exhaust", [",1000,", "10,1000,", *["0,1000,"] * 45, "40,1000,"])
    assert values(steady.result(through=FIRST))["Q_ND"] == pytest.approx(0.01 + 0.01)
    assert values(steady.result())["Q_ND"] == pytest.approx(0.04 + 0.01 + 0.04)


@pytest.mark.parametrize(("hours", "tonnes"), [((10, 20), 30), ((24, 24), 48), (("", 20), 44)])
def test_the_plants_operating_hours_limit_the_inlets_time(steady, hours, tonnes):
    read(steady, {"end": FIRST, "h_y (h)": hours[0]}, {"start": SECOND, "h_y (h)": hours[1]})
    assert values(steady.result())["Q_N2O_m"] == pytest.approx(tonnes)


def test_one_months_spare_hours_do_not_help_another(steady):
    days = [
        {"end": date(2021, 1, 31), "h_y (h)": 744},
        {"start": "2021-02-01", "end": "2021-02-01", "h_y (h)": 4},
    ]
    read(steady, *days)
    log(steady, "inlet", [OFF] * 720 + [STEADY] * 48)
    assert values(steady.result())["Q_N2O_m"] == pytest.approx(24 + 4)


def test_operating_hours_weight_the_open_time(steady):
    del steady.document["files"]["bypass"]
    first = {"end": FIRST, "R": 45, "h_y (h)": 24, "T_open (%)": 0}
    read(steady, first, {**first, "start": SECOND, "end": SECOND, "h_y (h)": 16, "T_open (%)": 10})
    result = steady.result()
    # 1.6 of 40 hours, on 40 t. By production it would be 5 % of 48 t.
    assert values(result)["Q_bypass"] == pytest.approx(1.6)


def test_more_hours_than_the_days_have_are_an_error(steady):
    read(steady, {"h_y (h)": 480})
    assert checks(steady.result(), "error") == ["operating-hours"]


def test_a_month_without_readings_is_one_check(steady):
    read(steady, {"end": FIRST})
    steady.document["monitoring_periods"] = [{"start": FIRST, "end": SECOND}]
    assert checks(steady.result(), "error") == ["data-gap"]


def test_hours_that_shrink_the_timed_bypass_while_option_a_binds_are_an_override(steady):
    del steady.document["files"]["bypass"]
    read(steady, {"R": 45, "h_y (h)": 40, "T_open (%)": 10})
    # 8 h less at 1 t/h, a tenth of it vented, at f = 0.8: 0.64 t × 265.
    assert check_names(steady.result(), "override", "h_y", "170 t")


@pytest.mark.parametrize(("venting", "is_named"), [("500,800,", True), ("500,100,", False)])
def test_rows_that_may_be_logged_on_change_are_named_above_half_a_per_cent(steady, venting, is_named):
    # Alike, the two rows halve the venting. By their minutes, it lasts 59 of 60: 41 t more for 0.4 t/h.
    log(steady, "bypass", [venting, *[SHUT] * 47])
    steady.append("bypass.csv", "", "2021-01-01 00:59:00,0,0,")
    steady.parameters["r"] = "50 %"
    said = message(steady.result(), "series-logging")
    assert ("41 t" in said and '"on-change"' in said) if is_named else said == ""


def test_a_row_that_is_missing_from_a_regular_bypass_log_is_unmeasured_time(steady):
    log(steady, "bypass", [SHUT, None, *[SHUT] * 94], minutes=30)
    assert check_names(steady.result(), "bypass-unmeasured", "0.5 h")


def state_of(example, requirement):
    [period] = example.result()["crediting_periods"]
    return next(entry["state"] for entry in period["requirements"] if entry["id"] == requirement)


def test_an_inlet_that_lacks_an_hour_needs_the_operating_hours(steady):
    log(steady, "inlet", [None, None, *[STEADY] * 46])
    assert state_of(steady, "inlet-series") == "not met"
    read(steady, {"h_y (h)": 46})
    assert state_of(steady, "inlet-series") == "met"


def test_a_deviation_is_no_evidence_of_a_logged_inlet(steady):
    steady.document["deviations"] = [STOP | {"method": "no-baseline"}]
    assert state_of(steady, "inlet-series") == "not met"


def test_a_life_that_ends_before_crediting_does_not_shorten_the_archive(steady):
    assessed(steady)["facts"]["life_end"] = date(2022, 1, 1)
    assert state_of(steady, "archive") == "not met"


def test_a_dry_basis_without_temperature_and_pressure_is_not_enough(steady):
    assessed(steady)
    for name in ("inlet.csv", "bypass.csv"):
        steady.replace(name, "Nm3),VSG (Nm3/h)", "Nm3 dry),VSG (Nm3/h dry)")
    assert state_of(steady, "gas-basis") == "not met"
