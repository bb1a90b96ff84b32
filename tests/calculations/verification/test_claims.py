"""Claims against the hand-worked examples. Their README.md files have the figures that these tests start from."""

from datetime import date, timedelta

import pytest

from calculations import calculate, methodologies
from calculations.common.problems import InputError
from calculations.engine.one_period import OnePeriod
from calculations.readers.formats.sheets import File, read_sheets
from calculations.readers.monitoring.files import FileContext, read_monitoring_sheets
from calculations.readers.tables.log import ParseLog
from calculations.verification.claims.bridge import bridge
from calculations.verification.claims.values import PortalResult, Statement, Totals
from tests.raw_records import COAL, meter, with_registers

H2 = "2021-07-01,2021-12-31"
FUELS = "start,end,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)"
ALL_FUEL = f"{FUELS}\n{H2},{COAL},540000,25,96\n{H2},Gas/Diesel Oil,1000,,"


def comparer(example, index):
    """Return a function that bridges some tables and a statement to one period of the example."""
    project = example.read()
    result = calculate(project)
    period = (result.monitoring_periods or result.years)[index]
    totals = Totals(*(float(period.values[symbol]) for symbol in ("BE", "PE", "LE", "ER")))
    target = PortalResult(period.span, totals, float(period.values["credits"]), result.through)
    methodology = methodologies.find(project.methodology).with_channels(project.channels)

    def compare(tonnes, *tables, **statement):
        rows, log = [], ParseLog()
        for table in tables:
            sheets = read_sheets(File("claim.csv", table.encode()))
            for found in read_monitoring_sheets(sheets, "claim.csv", methodology, log, context=FileContext()):
                rows += found
        log.problems.raise_any()
        found = bridge(project, target, rows, Statement(tonnes, **statement))
        assert round(tonnes + sum(step.tonnes for step in found.steps), 2) == target.credits
        return found

    return compare


def steps(found):
    return [(step.kind, step.tonnes) for step in found.steps if step.tonnes]


def test_two_planted_errors_are_bridged_with_nothing_left_over(example):
    # The claim has 10,000 MWh too many, at 0.8835 t/MWh, and no diesel: 114,361.16 + 8,835 + 3,238.84 = 126,435.
    generation, coal = f"start,end,EG (GWh)\n{H2},1610", f"{FUELS}\n{H2},{COAL},540000,25,96"
    found = comparer(example, 1)(126_435, generation, coal)
    assert steps(found) == [("value", -8835), ("omitted", -3238.84), ("rounding", -0.16)]
    assert found.unexplained == 0
    assert found.steps[1].emissions == {"BE": 0, "PE": 3238.84, "LE": 0}
    [difference] = found.steps[0].differences
    assert (difference.claim.text, difference.portal.text) == ("1,610 GWh (1,610,000 MWh)", "1,600,000 MWh")
    assert [str(side.source) for side in (difference.claim, difference.portal)] == [
        "claim.csv, cell C2",
        "readings.csv, cell C3",
    ]


def test_what_a_file_lacks_is_borrowed_and_never_fitted_to_the_gap(example):
    compare, generation = comparer(example, 1), f"start,end,EG (MWh)\n{H2},1600000"
    found = compare(114_361, generation)
    assert (found.unexplained, found.agreeing) == (0, 1)
    assert [borrowed.label for borrowed in found.borrowed] == [COAL, "Gas/Diesel Oil"]

    # Beside coal, diesel is taken as omitted. This claim did count it, which only the user can say.
    coal = f"start,end,fuel,FC (kt)\n{H2},{COAL},540"
    found = compare(114_361, coal)
    assert (found.unexplained, found.steps[0].basis) == (3239, "assumed")
    assert [question.key for question in found.questions if question.would_explain] == [
        "omits Gas/Diesel Oil"
    ]
    assert f"{COAL}: calorific value" in [borrowed.label for borrowed in found.borrowed]
    assert compare(114_361, coal, answers={"omits Gas/Diesel Oil": False}).unexplained == 0

    # The claim's own parts add up to 114,861, and its project emissions are 500 t too low for no visible reason.
    found = compare(115_861, generation, emissions={"BE": 1_413_600, "PE": 1_298_739, "LE": 0})
    assert steps(found) == [("rounding", -0.16), ("arithmetic", -1000), ("unexplained", -499.84)]
    assert found.steps[-1].emissions == {"BE": 0, "PE": 499.84, "LE": 0}


def test_a_fuels_amount_and_properties_are_separate_steps_in_that_order(example):
    # 10,000 t × 24 GJ/t × 0.096 = 23,040 t, and then 540,000 t × 1 GJ/t × 0.096 = 51,840 t. Oil adds 100 × 40 × 0.077.
    fuels = ALL_FUEL.replace("540000,25", "530000,24") + f"\n{H2},Residual Fuel Oil,100,40,77"
    found = comparer(example, 1)(188_933.16, fuels)
    assert steps(found) == [("value", -23_040), ("value", -51_840), ("added", 308), ("rounding", -0.16)]
    assert not found.notes
    [note] = comparer(example, 1)(1, ALL_FUEL.replace(COAL, "Anthracite")).notes
    assert "Anthracite" in note and COAL in note


def test_stated_factors(example):
    compare = comparer(example, 1)
    # A benchmark of 0.9 would add 0.0165 t/MWh on 1,600,000 MWh. The IPCC's default of 43 GJ/t saves 300 GJ × 0.0748.
    factors = {"EF_option2": "0.9 t/MWh", "NCV Gas/Diesel Oil": "43 GJ/t"}
    found = compare(140_783.6, ALL_FUEL, factors=factors)
    assert steps(found) == [("factor", -26_400), ("factor", -22.44), ("rounding", -0.16)]
    for wrong in (
        {"eta": "1 %"},
        {"eta_BL": "37"},
        {f"NCV {COAL}": "24 GJ/t"},
        {"NCV Gas/Diesel Oil": "1 GJ/m3"},
    ):
        with pytest.raises(InputError) as refusal:
            compare(1, ALL_FUEL, factors=wrong)
        assert refusal.value.problems[0].place == "factors"
    with pytest.raises(InputError, match="no values for Jul – Dec 2021"):
        compare(1, "period,EG (MWh)\n2022,1")


def test_a_late_meter_is_an_assumption_that_the_user_can_turn(example):
    example.document["meters"] = [meter("M1", "EG", date(2019, 7, 1))]
    compare, generation = comparer(example, 1), f"start,end,EG (MWh)\n{H2},1610000"
    # 0.5 % of 1,600,000 MWh is worth 7,068 t.
    found = compare(123_196.16, generation)
    assert steps(found) == [("value", -8835), ("late-meter", -7068), ("rounding", -0.16)]
    assert found.steps[1].basis == "assumed"
    # This claim has taken 0.5 % off its own 1,610,000 MWh, or 7,112.175 t.
    found = compare(116_084, generation)
    assert found.unexplained == 7112.16
    [key] = (question.key for question in found.questions if question.would_explain)
    found = compare(116_084, generation, answers={key: True})
    assert (found.unexplained, found.steps[0].tonnes) == (0, pytest.approx(-8835 * 0.995, abs=0.01))


def test_deviations(example):
    example.monthly(
        [f"2021-0{month},280000" for month in (1, 2, 3)],
        [f"2021-0{month},{COAL},100000,25,96" for month in (1, 3)],
    )
    february = {"start": date(2021, 2, 1), "end": date(2021, 2, 28), "reason": "The scale failed."}
    claim = "period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n" + "\n".join(
        f"2021-0{month},{COAL},{tonnes},25,96" for month, tonnes in ((1, 100000), (2, 99000), (3, 100000))
    )
    # A month earns 247,380 − 240,000 t, and the claim's February 2,400 t more.
    values = {"FC": "100000 t", "NCV": "25 GJ/t", "EF_CO2": "96 t/TJ"}
    example.document["deviations"] = [{**february, "method": "backup", "of": COAL, "values": values}]
    assert steps(comparer(example, 0)(24_540, claim)) == [("deviation", -2400)]

    # February loses its 9,780 t and is charged 28 × 9,000 t. The deficit is carried, so there are no credits.
    example.document["deviations"] = [{**february, "method": "no-baseline", "daily_maximum": "9000 t"}]
    assert steps(comparer(example, 0)(24_540, claim)) == [("deviation", -261_780), ("carried", 237_240)]


def test_months_against_days_and_many_differences_take_few_calculations(example, monkeypatch):
    days = [date(2021, 1, 1) + timedelta(days=count) for count in range(365)]
    example.monthly([f"{day},9000" for day in days], [f"{day},{COAL},3000,25,96" for day in days])
    compare, calls, ledger = comparer(example, 0), [], OnePeriod.ledger
    monkeypatch.setattr(OnePeriod, "ledger", lambda *arguments: calls.append(1) or ledger(*arguments))
    lengths = {month: sum(day.month == month for day in days) for month in range(1, 13)}
    # Each month is a little off in all three values, and June has 20,000 MWh too many.
    rows = (
        f"2021-{month:02},{9000 * count + (20_000 if month == 6 else 1)},{3000 * count + 0.25},96.00001"
        for month, count in lengths.items()
    )
    table = "\n".join([f"period,EG (MWh),{COAL} (t),{COAL} EF_CO2 (t/TJ)", *rows])
    # 365 × 751.5 = 274,297.5, with 20,011 × 0.8835, less 3 × 2.4 and 27,375 TJ × 0.00001.
    found = compare(291_969.74, table)
    tonnes = [step.tonnes for step in found.steps[:4]]
    assert tonnes == pytest.approx([-17_670, -9.7185, 7.2, 0.27375], abs=0.01)
    assert [len(step.differences) for step in found.steps[:4]] == [1, 11, 12, 12]
    assert (found.steps[0].differences[0].portal.rows, found.unexplained) == (30, 0)
    assert len(calls) <= 10


def test_raw_records_against_monthly_figures_or_against_the_claims_own_registers(example):
    compare = comparer(with_registers(example), 0)
    # 821,000 MWh × 0.8835 − 720,000 = 5,353.5 t. Both claims have 4,000 MWh more in March.
    monthly = "period,EG (MWh)\n2021-01,278000\n2021-02,256000\n2021-03,291000"
    for table in (monthly, "Month,Export register\n2021-03,108"):
        found = compare(8887.5, table)
        assert steps(found) == [("value", -3534), ("rounding", -0.5)]
        assert str(found.steps[0].differences[0].span) == "Mar 2021"


def test_a_fuel_switch_with_another_history_and_without_its_auxiliary_power(switch):
    compare = comparer(switch, 0)
    # A factor of 80 t/TJ for the oil raises the baseline by 400,000 MWh × 3.6 × 0.003 / 0.36.
    history = "period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n" + "\n".join(
        f"{2017 + year},Residual Fuel Oil,{115000 + 10000 * year},40,80" for year in range(3)
    )
    found = compare(53_280, history, "period,EG (MWh)\n2021,400000", answers={"omits EC_aux": True})
    assert sum(tonnes for kind, tonnes in steps(found) if kind == "value") == -12_000
    assert (steps(found)[0], found.unexplained) == (("omitted", -600), 0)


def test_an_acid_plants_readings_against_its_series(acid):
    # The claim has the bypass shut and N2O at 310: (35.72 − 0.8 × 0.1) × 45 = 1,603.8 t, and 0.8 × 0.4 × 265 = 84.8 t.
    table = "start,end,T_open (%),P_AdOH (t)\n2021-01-01,2021-01-02,0,250"
    compare = comparer(acid, 0)
    found = compare(11_077, table, factors={"GWP_N2O": "310"})
    assert steps(found) == [("factor", -1603.8), ("series", -84.8), ("rounding", -0.76), ("rounding", 0.36)]
    assert found.steps[0].differences[0].portal.text == "265"
    assert "Inlet: the series" in [borrowed.label for borrowed in found.borrowed]

    # A plain mean keeps the inlet's spike. 20 g/Nm3 more on 2,000 Nm3/h for 47 h are 1.88 t, × 0.95 × 0.8 × 265.
    found = compare(9767.39, "period,P_AdOH (t)\n2021-01-01,125", factors={"inlet NCG": "520 g/Nm3"})
    assert steps(found) == [("factor", -378.63), ("rounding", -0.76)]
    assert found.steps[0].differences[0].portal.text.startswith("521.74 g/Nm3")

    # Steam by energy needs its own factor: 2 TJ × 60 t/TJ against 500 t × 0.2, of which 0.8 counts.
    steam = "start,end,Q_steam (TJ){}\n2021-01-01,2021-01-02,2{}"
    assert steps(compare(9404.76, steam.format(",EF_steam (t/TJ)", ",60"))) == [
        ("value", -16),
        ("rounding", -0.76),
    ]
    with pytest.raises(InputError, match="EF_steam"):
        compare(1, steam.format("", ""))
