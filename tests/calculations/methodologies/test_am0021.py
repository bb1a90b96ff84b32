"""Figures follow from the working in examples/am0021-by-hand/README.md."""

from datetime import date, datetime, timedelta

import pytest

from calculations import calculate
from calculations.rendering.text import as_text
from tests.support import all_checks, check_names, checks, differences, gaps, message

FIRST, SECOND = date(2021, 1, 1), date(2021, 1, 2)
STEADY, SHUT, FAULT, OFF = "500,2000,", ",0,", ",,fault", ",,off"


def values(result, year=0):
    return result["years"][year]["values"]


def log(example, stream, rows, minutes=60):
    """A stream's rows from the example's first midnight. None leaves a row out."""
    times = (datetime(2021, 1, 1) + timedelta(minutes=minutes * n) for n in range(len(rows)))
    lines = [f"{time},{row}" for time, row in zip(times, rows, strict=True) if row]
    example.write(f"{stream}.csv", "\n".join(["time,NCG (g/Nm3),VSG (Nm3/h),status", *lines]))
    example.document["files"][stream] = f"{stream}.csv"


def read(example, *rows):
    """The example's row of readings, once for each mapping of changes. Symbols with a unit are new columns."""
    header, cells = (
        splitline.split(",") for splitline in (example.folder / "readings.csv").read_text().splitlines()
    )
    header += [key for key in rows[0] if "(" in key]
    given = dict(zip(header, cells, strict=False))
    lines = [[str(row.get(it.split()[0], row.get(it, given.get(it)))) for it in header] for row in rows]
    example.write("readings.csv", "\n".join(map(",".join, [header, *lines])))


def test_the_worked_example(acid):
    result = acid.result()
    worked = {
        "P_credited": 200.0,
        "f": 0.8,
        "EF_N2O_BL": 0.2376,
        "Q_N2O_m": 47.0,
        "Q_option_A": 47.52,
        "Q_option_B": 35.72,
        "Q_N2O": 35.72,
        "Q_bypass": 0.4,
        "Q_ND": 0.1,
        "PE_N2O": 132.5,
        "PE_EC": 15.6,
        "PE_NH3": 10.7,
        "BE": 9545.8,
        "PE": 127.04,
        "LE": 30.0,
        "ER": 9388.76,
    }
    assert (differences(worked, values(result)), checks(result)) == ([], [])
    assert result["years"][0]["binding"] == "option B, the production cap"


@pytest.mark.parametrize(
    ("changes", "Q_N2O", "binding"),
    [
        ({"R": 45}, 23.76, "option A, the production cap"),
        ({"P_AdOH": 100}, 27, "option A at the IPCC's 0.27"),
        ({"P_AdOH": 200}, 44.65, "option B"),
    ],
)
def test_the_lower_option_counts(acid, changes, Q_N2O, binding):
    read(acid, changes)
    [year] = acid.result()["years"]
    assert (year["values"]["Q_N2O"], year["binding"]) == (pytest.approx(Q_N2O), binding)


def test_levels_are_weighted_by_their_amounts_and_each_share_is_capped_first(acid):
    read(
        acid,
        {"end": FIRST, "P_AdOH": 300, "R": 100, "Q_steam": 100, "EF_steam": 0.1},
        {"start": SECOND, "P_AdOH": 100, "R": 50, "Q_steam": 300, "EF_steam": 0.3},
    )
    found = values(acid.result())
    assert (found["R"], found["BE_steam"]) == pytest.approx((0.8, 100))
    assert found["EF_N2O_BL"] == pytest.approx(378 / 400 / 126 * 0.8 * 44)


@pytest.mark.parametrize(
    ("rules", "Q_N2O", "binding"),
    [
        ({"Q_N2O_reg": "3650 t"}, 20, "the regulation's yearly limit"),
        ({"Q_N2O_reg": "36500 t"}, 35.72, "option B"),
        ({"Q_N2O_reg": "0 t"}, 0, "the regulation's yearly limit"),
        ({"EF_N2O_reg": "0.15 t/t"}, 30, "the regulation's rate"),
        ({"r": "25 %"}, 26.79, "a share that the law removes"),
        ({"r_DeNOx": "100 %"}, 0, "a share that the law removes"),
        (
            {"Q_N2O_reg": "3650 t", "EF_N2O_reg": "0.15 t/t", "r": "25 %", "r_DeNOx": "60 %"},
            6,
            "yearly limit",
        ),
    ],
)
def test_regulations(acid, rules, Q_N2O, binding):
    acid.parameters |= rules
    [year] = acid.result()["years"]
    assert (year["values"]["Q_N2O"], year["values"]["BE"]) == pytest.approx((Q_N2O, Q_N2O * 265 + 80))
    assert binding in year["binding"]


def test_a_regulation_from_the_second_day_cuts_the_year(acid):
    acid.parameters["r"] = [{"from": SECOND, "value": "10 %"}]
    acid.document["monitoring_periods"] = [{"start": day, "end": day} for day in (FIRST, SECOND)]
    result = acid.result()
    assert values(result)["ER"] == pytest.approx(8925.54)
    assert [it["BE"] for it in result["monitoring_periods"]] == pytest.approx(
        [18.24 * 265 + 40, 15.732 * 265 + 40]
    )


@pytest.mark.parametrize(("year", "before", "after"), [(2012, 310, 298), (2020, 298, 265)])
def test_the_warming_potential_goes_by_the_day(acid, year, before, after):
    for name in ("readings.csv", "inlet.csv", "bypass.csv"):
        acid.replace(name, "2021-01-01", f"{year}-12-31")
        acid.replace(name, "2021-01-02", f"{year + 1}-01-01")
    acid.document["start_date"] = date(2010, 1, 1)
    acid.period |= {"start": date(year, 12, 31), "end": date(year + 5, 12, 30)}
    result = acid.result()
    assert [it["BE"] for it in result["vintages"]] == pytest.approx([18.24 * before + 40, 17.48 * after + 40])
    acid.parameters["GWP_N2O"] = 300
    assert values(acid.result())["BE"] == pytest.approx(35.72 * 300 + 80)


def test_a_renewal_starts_a_year_of_its_own_with_its_own_parameters(acid):
    acid.period["end"] = FIRST
    parameters = {**acid.parameters, "r_DeNOx": "50 %"}
    acid.document["crediting_periods"].append(
        {"start": SECOND, "end": date(2027, 12, 31), "parameters": parameters}
    )
    log(acid, "inlet", [STEADY] * 24 + ["250,2000,"] * 24)
    result = acid.result()
    assert [values(result, n)["Q_N2O"] for n in (0, 1)] == pytest.approx([24 * 0.76, 12 * 0.76 * 0.5])


def test_an_idle_plant_earns_nothing_needs_no_levels_and_still_emits(acid):
    acids = dict.fromkeys(("P_AdOH", "Q_HNO3_cons", "Q_HNO3_ww", "Q_HNO3_byp", "Q_HNO3_AdOH", "Q_NOx"), 0)
    read(acid, {**acids, "R": "", "Q_GE": 0, "C_N2O_GE": ""})
    log(acid, "inlet", [OFF] * 48)
    log(acid, "bypass", [OFF] * 48)
    result = acid.result()
    want = {"BE": 0.0, "f": 1.0, "EF_N2O_BL": None, "Q_N2O": 0.0, "PE": 26.3, "ER": -56.3}
    assert (differences(want, values(result)), checks(result)) == ([], [])


@pytest.mark.parametrize(
    ("parameters", "PE"),
    [
        ({"scr_before_project": True}, 132.5 + 15.6),
        ({"scr_required": True}, 132.5 + 15.6),
        ({"scr_required": [{"from": SECOND, "value": True}]}, 132.5 + 15.6 + 5.35),
        ({"EF_NH3": "3 t/t", "EF_EL": "0.5 t/MWh", "TDL": "0 %"}, 132.5 + 5 + 15),
        ({"electricity_source": "captive"}, 132.5 + 13 + 10.7),
        ({"electricity_source": "both"}, 132.5 + 15.6 + 10.7),
    ],
)
def test_ammonia_and_power(acid, parameters, PE):
    acid.parameters |= parameters
    assert values(acid.result())["PE"] == pytest.approx(0.8 * PE)


def test_fuel_is_needed_unless_absent_and_takes_upper_bounds(acid):
    acid.document["absent"] = []
    assert "The fuel is missing" in message(acid.result(), "data-gap")
    acid.write("fuels.csv", "start,end,fuel,FC (t)\n2021-01-01,2021-01-02,Natural Gas,10")
    acid.document["files"]["fuels"] = "fuels.csv"
    result = acid.result()
    assert (values(result)["PE_FC"], checks(result, "error")) == (pytest.approx(10 * 50.4 * 0.0583), [])


@pytest.mark.parametrize(
    "symbol",
    [
        "Q_HNO3_cons",
        "Q_NOx",
        "R",
        "Q_steam",
        "EF_steam",
        "Q_St_c",
        "EF_St_c",
        "Q_GE",
        "C_N2O_GE",
        "EC",
        "Q_NH3",
    ],
)
def test_a_blank_reading_is_a_gap(acid, symbol):
    read(acid, {symbol: ""})
    assert (symbol, FIRST.isoformat()) in gaps(acid.result())


def test_absent_sources_are_no_gaps(acid):
    sources = ["EC", "Q_NH3", "Q_steam", "Q_St_c"]
    acid.document["absent"] += sources
    read(acid, dict.fromkeys([*sources, "EF_steam", "EF_St_c"], ""))
    result = acid.result()
    assert (values(result)["ER"], checks(result)) == (pytest.approx(35.72 * 265 - 0.8 * 132.5), [])


def test_steam_and_its_factor_must_match(acid):
    acid.replace("readings.csv", "Q_St_c (TJ)", "Q_St_c (t)")
    assert checks(acid.result(), "error") == ["unit-mismatch"]


@pytest.mark.parametrize(
    ("consumed", "end", "levels"),
    [(10, "2021-03-31", []), (9, "2021-03-30", ["warning"]), (9, "2021-03-31", ["error"])],
)
def test_a_negative_acid_balance_is_an_error_from_the_ninetieth_day(acid, consumed, end, levels):
    read(acid, {"Q_HNO3_cons": consumed, "end": end})
    assert [it["level"] for it in acid.result()["checks"] if it["code"] == "acid-balance"] == levels


@pytest.mark.parametrize(
    ("rows", "tonnes"),
    [
        ([STEADY], 1),
        # Each column loses its own outlier, and neither hour is lost from the operating time.
        (["1500,2000,", "500,9000,", *[STEADY] * 46], 48),
        # The mean is 531.25 and the deviation 152: 1,500 goes, and 800 would go only on a second pass.
        (["1500,2000,", "700,2000,", "800,2000,", *[STEADY] * 45], 24_000 / 47 * 0.002 * 48),
        # The product of the means, where the mean of the products would be 1.2 t/h.
        (["400,1000,", "600,3000,"] * 24, 48),
        (["1900,9000,abnormal", FAULT, OFF, None, *[STEADY] * 44], 46),
    ],
)
def test_the_inlet_is_trimmed_once(acid, rows, tonnes):
    log(acid, "inlet", rows)
    assert values(acid.result())["Q_N2O_m"] == pytest.approx(tonnes)


def test_part_of_an_hour_may_be_off(acid):
    log(acid, "inlet", [STEADY, STEADY, STEADY, OFF] * 48, minutes=15)
    assert values(acid.result())["Q_N2O_m"] == pytest.approx(36)


@pytest.mark.parametrize("stream", ["inlet", "bypass"])
@pytest.mark.parametrize(
    ("faulty", "codes"),
    [(2, []), (3, ["series-coverage"]), (20, ["series-coverage"]), (21, ["data-gap"])],
)
def test_coverage_of_95_and_50_per_cent_passes(acid, stream, faulty, codes):
    log(acid, "inlet", [OFF] * 8 + [STEADY] * 40)
    log(acid, stream, [OFF] * 8 + [FAULT] * faulty + [STEADY] * (40 - faulty))
    if stream == "inlet":
        log(acid, "bypass", [SHUT] * 48)
    assert checks(acid.result()) == codes + ["bypass-unmeasured"] * (stream == "bypass")


@pytest.mark.parametrize(("day", "hours"), [(date(2021, 3, 28), 23), (date(2021, 10, 31), 25)])
def test_a_day_on_which_the_clocks_change_has_its_real_hours(acid, day, hours):
    acid.document["timezone"], acid.period["start"] = "Europe/Berlin", day
    read(acid, {"start": day, "end": day})
    times = [datetime(2021, day.month, day.day - 1) + timedelta(hours=n) for n in range(72)]
    for stream, row in (("inlet", STEADY), ("bypass", "100,100,")):
        rows = (f"{time},{row}" for time in times)
        acid.write(f"{stream}.csv", "\n".join(["time (UTC),NCG (g/Nm3),VSG (Nm3/h),status", *rows]))
    found = values(acid.result())
    assert (found["Q_N2O_m"], found["Q_bypass"]) == pytest.approx((hours, 0.01 * hours))


def test_no_inlet_series_is_a_gap(acid):
    del acid.document["files"]["inlet"]
    assert checks(acid.result(), "error") == ["data-gap"]


@pytest.mark.parametrize(("stream", "symbol"), [("bypass", "Q_bypass"), ("exhaust", "Q_ND")])
@pytest.mark.parametrize(
    ("rows", "minutes", "tonnes"),
    [
        # A quarter of an hour at 1 t/h. The product of the hour's means would be 0.0625 t.
        (["500,2000,abnormal", *[SHUT] * 191], 15, 0.25),
        # A faulty hour, one without a row, and one that is off while the inlet runs: each takes 0.4 t/h.
        (["500,800,", "100,800,", FAULT, None, OFF, *[SHUT] * 43], 60, 0.48 + 3 * 0.4),
        # The sum is 24 × 0.3 + 24 × 0.3; the means give 200 g × 2,000 Nm3 × 48 h.
        (["100,3000,", "300,1000,"] * 24, 60, 19.2),
    ],
)
def test_an_outlet_takes_the_higher_of_its_sum_and_its_trimmed_means(
    acid, stream, symbol, rows, minutes, tonnes
):
    log(acid, "inlet", [STEADY] * 48)
    log(acid, stream, rows, minutes)
    assert values(acid.result())[symbol] == pytest.approx(tonnes)


def test_a_faulty_outlet_hour_takes_the_highest_flow_up_to_the_day_being_calculated(acid):
    log(acid, "bypass", [FAULT, "100,1000,", *[SHUT] * 45, "500,2000,"])
    assert values(acid.result(through=FIRST))["Q_bypass"] == pytest.approx(0.2)
    assert values(acid.result())["Q_bypass"] == pytest.approx(2.1)


def test_a_period_with_no_valid_outlet_hour_fails_only_by_itself(acid):
    log(acid, "inlet", [STEADY] * 48)
    log(acid, "bypass", [FAULT] * 24 + [SHUT] * 24)
    acid.document["monitoring_periods"] = [{"start": day, "end": day} for day in (FIRST, SECOND)]
    result = acid.result()
    assert checks(result, "error") == []
    assert "series-coverage" in all_checks(result)
    assert checks(acid.result(through=FIRST), "error") == ["data-gap"]


def test_without_a_bypass_series_its_open_time_counts_on_all_the_measured_n2o(acid):
    del acid.document["files"]["bypass"]
    assert ("T_open", FIRST.isoformat()) in gaps(acid.result())
    read(acid, {"T_open (%)": 2})
    assert values(acid.result())["Q_bypass"] == pytest.approx(0.94)


def test_the_cap_grows_while_the_plant_stands_still_and_releases_reductions(acid):
    idle = dict.fromkeys(("P_AdOH", "Q_HNO3_cons", "Q_HNO3_ww", "Q_HNO3_byp", "Q_HNO3_AdOH", "Q_NOx"), 0)
    idle |= dict.fromkeys(("Q_steam", "Q_St_c", "Q_GE", "EC", "Q_NH3"), 0)
    read(acid, {"end": FIRST}, {"start": SECOND, **idle})
    log(acid, "inlet", [STEADY] * 24 + [OFF] * 24)
    log(acid, "bypass", [SHUT] * 48)
    acid.document["monitoring_periods"] = [{"start": day, "end": day} for day in (FIRST, SECOND)]
    # f rises from 0.4 to 0.8, on 22.8 t × 265 + 100 − (26.5 + 15.6 + 10.7).
    second = acid.result()["monitoring_periods"][1]
    assert (second["ER"], second["ER_released"]) == pytest.approx((2435.68, 2435.68))
    printed = " ".join(as_text(calculate(acid.read())).split())
    assert "Credits Released" in printed
    assert " 2,436 Released: the part" in printed


def test_each_readings_effect_in_tonnes(acid):
    acid.parameters["r"] = "0 %"
    effects = {it["id"]: it["effect"] for it in acid.result()["register"]}
    worked = {
        "acid-balance": 0.0,
        "outlet-spikes": -0.8 * 0.4 * 265,
        "share-destroyed": 35.72 * 265,
        "above-the-cap": 0.2 * (158.8 - 100),
        "ammonia-factor": 0.8 * 10.7 * 264,
        "gwp": (35.72 - 0.4) * (265 - 310),
    }
    assert differences(worked, effects) == []


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"EF_steam": 200}, "implausible-steam", "200 t/t (readings.csv, cell K2)"),
        ({"EF_St_c": 0.06}, "implausible-steam", "5 to 200 t/TJ"),
        ({"Q_steam": 500_000}, "implausible-steam", "400 t CO2 for each tonne"),
        ({"R": 0.95}, "implausible-share", "Did you mean 95 %?"),
        ({"R": 5}, "options-apart", "2.6 t of N2O (option A)"),
    ],
)
def test_a_reading_in_the_wrong_unit_is_warned_of(acid, changes, code, words):
    read(acid, changes)
    result = acid.result()
    assert words in message(result, code)
    assert checks(result, "error") == []


@pytest.mark.parametrize(
    ("parameters", "code"),
    [
        ({"P_AdOH_history": ["30000 t", "36500 kt", "35000 t"]}, "implausible-history"),
        ({"P_AdOH_history": ["30000 t", "365000 t", "35000 t"]}, "implausible-history"),
        ({"P_AdOH_history": ["30000 kt", "36500 kt", "35000 kt"]}, "implausible-history"),
        ({"R_max": "0.9 %"}, "implausible-share"),
        ({"r": [{"from": SECOND, "value": "0.2 %"}]}, "implausible-share"),
    ],
)
def test_a_parameter_in_the_wrong_unit_is_warned_of(acid, parameters, code):
    acid.parameters |= parameters
    assert code in checks(acid.result(), "warning")


def test_a_flow_a_thousand_times_too_large_is_warned_of(acid):
    log(acid, "inlet", ["500,2000000,"] * 48)
    assert "36,480.0 t (option B)" in message(acid.result(), "options-apart")


@pytest.mark.parametrize(("minutes", "hours"), [(120, 24), (1440, 2)])
def test_inlet_rows_more_than_an_hour_apart_are_warned_of(acid, minutes, hours):
    log(acid, "inlet", [STEADY] * hours, minutes)
    assert check_names(acid.result(), "series-coverage", f" {hours} of 48")


@pytest.mark.parametrize("stream", ["inlet", "bypass", "exhaust"])
def test_an_hour_that_rests_on_one_row_of_sixty_is_warned_of(acid, stream):
    log(acid, "inlet", [STEADY] * 48)
    log(acid, stream, ["0,100,", *["500,2000,fault"] * 59] * 48, minutes=1)
    assert check_names(acid.result(), "series-coverage", "1.667 %", stream)


def test_series_rows_outside_the_periods_are_named(acid):
    acid.append("inlet.csv", "2012-01-01 00:00,500,2000,")
    assert check_names(acid.result(), "rows-outside", "1 Jan 2012", "inlet.csv, row 50")
