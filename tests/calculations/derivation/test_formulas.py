"""Channels, registers and formulas."""

import re
from datetime import date

import pytest

from calculations import InputError, calculate
from calculations.common.periods import Span
from calculations.engine.one_period import OnePeriod
from calculations.graph.quantity import in_order
from calculations.graph.trace import Trace
from calculations.verification.audit_values import values_of
from calculations.verification.ranking import Effect, ranked_inputs
from calculations.verification.risk import tonnes_at_risk
from tests.raw_records import COAL, MONTHS, NET, REGISTERS, meter, with_registers, year_value
from tests.registered import register
from tests.support import all_checks, check_names, checks, message

QUARTER = Span(date(2021, 1, 1), date(2021, 3, 31))
LATE = date(2018, 6, 1)


@pytest.fixture
def station(example):
    return with_registers(example)


def refusal(example):
    with pytest.raises(InputError) as error:
        example.read()
    return str(error.value)


def generation(example):
    result = example.result()
    assert checks(result, "error") == []
    return year_value(result, "EG")


def test_registers_with_a_multiplier_and_a_rollover(station):
    assert generation(station) == sum(NET)
    assert not {"rows-outside", "unit-jump", "register-rollover"} & set(checks(station.result()))


def test_the_first_reading_may_lie_in_an_earlier_period_but_must_not_be_missing(station):
    register(station, (date(2020, 1, 1), date(2020, 12, 31), 1000))
    station.period |= {"start": date(2020, 1, 1), "end": date(2026, 12, 31)}
    assert generation(station) == sum(NET)
    station.replace("readings.csv", "2020-12,99900,10,4000\n", "")
    assert "Jan 2021: The formula for EG needs" in message(station.result(), "data-gap")


def test_the_trace_reaches_every_register_cell_after_it_is_stored(station):
    result = calculate(station.read())
    trace = Trace.from_bytes(result.trace().to_bytes())
    EG = trace.nodes[result.trace().number(result.years[0].values["EG"])]
    cells = {
        source.place.within_file
        for node in in_order([EG])
        if node.op == "given"
        for source in node.sources
        if source.place
    }
    assert cells == {f"cell {column}{row}" for column in "BCD" for row in (2, 3, 4, 5)} - {"cell D2"}


def test_a_register_read_at_the_opening(station):
    station.write("readings.csv", "Month,sent\n2021-01,0\n2021-02,270000\n2021-03,530000\n2021-04,810000")
    station.document["channels"] = {"sent": {"unit": "MWh", "register": "opening"}}
    station.document["formulas"] = {"EG": "sent"}
    assert generation(station) == 810_000
    assert station.result()["through"] == "2021-03-31"


def test_a_replaced_meter_with_another_multiplier(station):
    station.write("readings.csv", "Month,sent\n2020-12,500\n2021-01,570\n2021-02,60\n2021-03,200")
    change = {"date": date(2021, 2, 15), "old": 605, "new": 2, "multiplier": 2000}
    register = {"unit": "MWh", "register": "closing", "multiplier": 4000, "replacements": [change]}
    station.document |= {"channels": {"sent": register}, "formulas": {"EG": "sent"}}
    assert generation(station) == 70 * 4000 + (35 * 4000 + 58 * 2000) + 140 * 2000


def test_a_falling_register_is_refused_at_its_cell(station):
    station.replace("readings.csv", "2021-03,107,11.75", "2021-03,107,1.75")
    assert "cell C5: Import register falls from 11.5 MWh" in refusal(station)


def test_a_reading_above_the_rollover_is_refused(station):
    station.replace("readings.csv", "2021-03,107,", "2021-03,100107,")
    assert "cell B5" in refusal(station)


def test_a_typing_error_that_looks_like_a_rollover_is_warned_of(station):
    station.replace("readings.csv", "2021-03,107,", "2021-03,17,")
    assert "cell B5" in message(station.result(), "register-rollover")


def test_a_missed_reading_gives_one_longer_period(station):
    station.replace("readings.csv", "2021-02,35,11.5,4000\n", "")
    assert generation(station) == sum(NET)


def test_a_multiplier_may_be_given_once_for_the_year(station):
    station.write("readings.csv", REGISTERS.replace(",4000", ",") + "2021,,,4000\n")
    assert generation(station) == sum(NET)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2021-02,35,11.5,4000", "2021-02,35,11.5,", "one value of MF"),
        ("2021-02,35,11.5,", "2021-02,35,,", "Import register at both ends"),
        ("2020-12,99900,10,4000\n", "", "a row for the period before it"),
    ],
)
def test_a_missing_channel_is_a_gap_and_never_zero(station, old, new, words):
    station.document["monitoring_periods"] = [QUARTER.as_dict()]
    station.replace("readings.csv", old, new)
    result = station.result()
    assert words in message(result, "data-gap")
    assert "enter 0" not in message(result, "data-gap")


def test_a_gap_in_a_second_fuel_fails_too(station):
    station.document["channels"] |= {"tank_before": {"unit": "t"}, "tank_after": {"unit": "t"}}
    station.document["formulas"]["diesel"] = "tank_before - tank_after"
    station.document["files"]["readings"] = ["readings.csv", "tank.csv"]
    station.write("tank.csv", "Month,tank_before,tank_after\n2021-01,90,80\n2021-02,80,\n2021-03,70,75")
    said = message(station.result(), "data-gap")
    assert re.search("Feb 2021: .*Gas/Diesel Oil.*tank_after", said)
    assert "Mar 2021: The formula for Gas/Diesel Oil gives an impossible value" in said


def test_a_stock_balance_takes_its_calorific_value_from_the_fuels_table(station):
    station.document["channels"] |= {name: {"unit": "kt"} for name in ("before", "delivered", "after")}
    station.document["formulas"][COAL] = "before + delivered - after"
    station.document["files"]["readings"] = ["readings.csv", "yard.csv"]
    station.write(
        "yard.csv", "Month,before,delivered,after\n2021-01,50,90,40\n2021-02,40,95,45\n2021-03,45,120,55"
    )
    station.write("fuels.csv", f"period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n2021,{COAL},,25,96")
    # 300,000 t × 25 GJ/t × 0.096 t/GJ
    assert year_value(station.result(), "PE") == pytest.approx(720_000)


def test_stock_that_vanishes_between_two_months_is_warned_of(station):
    station.document["channels"] |= {name: {"unit": "t"} for name in ("before", "delivered", "after")}
    station.document["formulas"]["petcoke"] = "before + delivered - after"
    station.document["files"]["readings"] = ["readings.csv", "yard.csv"]
    rows = ("2020-12,70,5,50", "2021-01,50,90,40", "2021-02,40,95,45", "2021-03,15,120,55")
    station.write("yard.csv", "\n".join(["Month,before,delivered,after", *rows]))
    assert message(station.result(), "not-carried-over").startswith(
        "Mar 2021: before is 15 t (yard.csv, cell B5)"
    )
    station.replace("yard.csv", "2021-03,15", "2021-03,45")
    assert "not-carried-over" not in checks(station.result())


def test_oil_by_volume_needs_its_density(station):
    station.document["channels"]["oil_meter"] = {"unit": "kL"}
    station.document["files"]["readings"] = ["readings.csv", "oil.csv"]
    station.write("oil.csv", "Month,oil_meter (L)\n" + "\n".join(f"{month},500000" for month in MONTHS))
    station.document["formulas"]["diesel"] = "oil_meter"
    assert "density" in message(station.result(), "data-gap")
    station.document["formulas"]["diesel"] = {"value": "oil_meter", "density": "840 kg/m3"}
    # 1,260 t of diesel at the IPCC's upper bounds of 43.3 GJ/t and 74.8 t/TJ, beside 720,000 t from coal.
    assert year_value(station.result(), "PE") == pytest.approx(720_000 + 1260 * 43.3 * 0.0748)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("gross - aux", 285_000),
        ("gross * (1 - share)", 282_000),
        ("load * hours - aux", 265_000),
        ("max(0, min(gross, load * hours)) / 2", 140_000),
        ("= −aux + gross × 1", 285_000),
        ("gross - import", 299_000),
    ],
)
def test_units_are_converted(example, formula, expected):
    example.monthly([], [f"2021-01,{COAL},100000,25,96"])
    example.write(
        "readings.csv", "Month,gross,aux,share,load,hours,import\n2021-01,300,15000000,6,400,700,1000"
    )
    units = {"gross": "MU", "aux": "kWh", "share": "%", "load": "MW", "hours": "h", "import": "MWh"}
    example.document["channels"] = {name: {"unit": unit} for name, unit in units.items()}
    example.document["formulas"] = {"EG": formula}
    assert generation(example) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("sent - drawn + MF", '"MF" is a plain number'),
        ("sent - 5", '"5" is a plain number'),
        ("sent / drawn", "gives a plain number"),
        ("snet", 'no channel "snet"'),
        ("4000", "uses no channel"),
        ("(sent - drawn", "not a complete formula"),
        ("sent * 1,5", "cannot read"),
        ("sent ** 2", "cannot read"),
        ("sent.real", "cannot read"),
        ("abs(sent)", "cannot read"),
        ("open('x')", "cannot stand in a formula"),
        ("sent * 1e999", "not a number"),
        ("+".join(["sent"] * 150), "at most 100"),
    ],
)
def test_a_wrong_formula_is_refused_with_its_cause(station, formula, words):
    station.document["formulas"]["EG"] = formula
    assert "formula for EG" in refusal(station) and words in refusal(station)


@pytest.mark.parametrize(
    ("name", "channel", "words"),
    [
        ("month", {}, "already means something"),
        ("other", {"label": "E.G."}, "already means something"),
        ("other", {"label": "Export Register"}, "already stands for the channel sent"),
        ("2nd", {}, "starts with a letter"),
        ("other", {"unit": "MT"}, "tonnes or megatonnes"),
        ("other", {"rollover": 1000}, "Only a register"),
    ],
)
def test_a_wrong_channel_is_refused(station, name, channel, words):
    station.document["channels"][name] = channel
    assert words in refusal(station)


def test_a_dated_formula(station):
    later = {"from": date(2021, 3, 1), "value": "(sent - drawn) * MF * 0.5"}
    station.document["formulas"]["EG"] = [{"value": "(sent - drawn) * MF"}, later]
    assert generation(station) == NET[0] + NET[1] + NET[2] / 2
    later["from"] = date(2021, 2, 10)
    assert check_names(station.result(), "data-gap", "10 Feb 2021")


def test_a_value_and_its_formula_cannot_both_count(station):
    station.document["files"]["readings"] = ["readings.csv", "typed.csv"]
    station.write("typed.csv", "period,EG (MWh)\n2021-01,270000")
    assert "typed.csv, cell B2: EG is given here" in refusal(station)
    station.document["formulas"]["EG"] = [{"from": date(2021, 2, 1), "value": "(sent - drawn) * MF"}]
    assert generation(station) == 270_000 + NET[1] + NET[2]


def test_a_formula_that_forgets_the_import_is_warned_of(station):
    station.document["formulas"]["EG"] = "sent * MF"
    assert "Import register" in message(station.result(), "channel-unused")


def test_a_negative_import_is_warned_of(station):
    station.document["channels"]["drawn"] = {"label": "Import register", "unit": "MWh"}
    station.replace("readings.csv", ",11.5,", ",-1,")
    assert check_names(station.result(), "channel-negative", "Feb 2021", "Import register")


def test_later_faults_do_not_fail_an_earlier_period(station):
    station.document["monitoring_periods"] = [QUARTER.as_dict()]
    station.replace("readings.csv", "11.75,4000", "11.75,")
    assert checks(station.result(through=date(2021, 2, 28)), "error") == []


def test_a_deviation_takes_its_days_out_of_a_formulas_result(station):
    days = {"start": date(2021, 2, 1), "end": date(2021, 2, 7)}
    station.document["deviations"] = [{**days, "method": "no-baseline", "reason": "Meter out"}]
    assert year_value(station.result(), "EG") == pytest.approx(sum(NET) - NET[1] / 4)


@pytest.mark.parametrize(("late", "moved"), [("sent", -207 * 4000 * 0.005), ("drawn", -1.75 * 4000 * 0.005)])
def test_a_late_meter_moves_its_own_channel_against_the_project(station, late, moved):
    station.document["meters"] = [meter("Late", late, LATE)]
    assert generation(station) == pytest.approx(sum(NET) + moved)


def test_a_late_check_meter_costs_nothing_while_the_main_meter_serves(station):
    main = meter("Main", "EG")
    station.document["meters"] = [main, meter("Check", "EG", LATE, role="check")]
    assert generation(station) == sum(NET)
    assert "late-unused-meter" in all_checks(station.result())
    main["end"] = date(2021, 2, 28)
    assert generation(station) == pytest.approx(sum(NET) - NET[2] * 0.005)


@pytest.mark.parametrize(("reading", "disagree"), [(69.4, False), (69.2, True)])
def test_main_and_check_may_differ_by_their_errors(station, reading, disagree):
    """The main meter counts 70 in January, and two meters of 0.5 % may differ by 0.7."""
    station.document["channels"]["spare"] = {"unit": "MWh", "register": "closing"}
    station.document["files"]["readings"] = ["readings.csv", "check.csv"]
    station.write("check.csv", f"Month,spare\n2020-12,0\n2021-01,{reading}")
    spare = meter("Check", "spare", LATE, role="check")
    station.document["meters"] = [meter("Export", "sent"), meter("Import", "drawn"), spare]
    result = station.result()
    assert ("Export register" in message(result, "meters-disagree")) == disagree
    assert year_value(result, "EG") == sum(NET) and "channel-unused" not in checks(result)


def test_the_verifier_samples_and_ranks_raw_cells(station):
    project = station.read()
    values = list(values_of(project, QUARTER, [None], of_design=False).values())
    assert [value.measure.number for value in values if value.subject == "sent"] == [99900, 99970, 35, 107]
    assert not any(value.subject == "EG" for value in values)
    chosen = [value for value in values if value.subject in ("sent", "MF")]
    effects = {
        effect.label: effect.tonnes
        for effect in ranked_inputs(OnePeriod(project, QUARTER), chosen, lambda share: None)
    }
    factor = year_value(station.result(), "EF_BL")
    assert effects == pytest.approx({"Export register": -8280 * factor, "MF": -8210 * factor})
    register = {str(value.measure.number): value for value in values if value.subject == "sent"}
    at_risk = tonnes_at_risk(project, QUARTER, register, [Effect("Export register", "1 % lower", -100)])
    assert list(at_risk.values()) == [50, 0, 0, 50]
