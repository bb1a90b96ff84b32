"""The first half of 2021 in examples/acm0013-by-hand: 1,500,000 MWh at 0.8835 t/MWh, less 500,000 t of coal at 2.4."""

from collections import Counter
from datetime import date
from types import SimpleNamespace

import pytest

from calculations.common.periods import Span
from calculations.engine.one_period import OnePeriod
from calculations.verification import misstatement
from calculations.verification.audit_values import values_of, with_default_factors, with_earlier_values
from calculations.verification.misstatement import Projection, known_misstatement, projected
from calculations.verification.ranking import ranked_inputs
from calculations.verification.risk import tonnes_at_risk
from calculations.verification.sample import Reason, draw_sample
from calculations.verification.variants import with_measures

FIRST_HALF, SECOND_HALF = (
    Span(date(2021, 1, 1), date(2021, 6, 30)),
    Span(date(2021, 7, 1), date(2021, 12, 31)),
)
COAL = "Other Bituminous Coal"


def listed(project, span):
    return values_of(project, span, [None], of_design=False)


def risks(project, span, values):
    own = [value for value in values.values() if not value.is_earlier]
    effects = ranked_inputs(OnePeriod(project, span), own, lambda share: None)
    return {
        values[key].label: tonnes for key, tonnes in tonnes_at_risk(project, span, values, effects).items()
    }


def misstated(project, span, values, found):
    changes = {
        key: (value, value.typed(found[value.label])) for key, value in values.items() if value.label in found
    }
    assert len(changes) == len(found)
    return known_misstatement(project, span, changes, lambda share: None)


@pytest.fixture
def quarters(example):
    """The same totals, a fifth of the generation and of the coal's energy in the first quarter."""
    example.write(
        "readings.csv", "start,end,EG (MWh)\n2021-01-01,2021-03-31,300000\n2021-04-01,2021-06-30,1200000"
    )
    fuels = f"2021-01-01,2021-03-31,{COAL},125000,20,96\n2021-04-01,2021-06-30,{COAL},400000,25,96"
    example.write("fuels.csv", f"start,end,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)\n{fuels}")
    del example.document["monitoring_periods"][1:]
    return example.read()


def test_an_inputs_tonnes_are_shared_by_what_each_value_moves(quarters):
    found = risks(quarters, FIRST_HALF, listed(quarters, FIRST_HALF))
    assert found["Net generation, Jan – Mar 2021"] == pytest.approx(3_000 * 0.8835)
    assert found["Net generation, Apr – Jun 2021"] == pytest.approx(12_000 * 0.8835)
    assert found[f"{COAL}: Net calorific value, Jan – Mar 2021"] == pytest.approx(125_000 * 0.2 * 0.096)


def test_draws_go_by_tonnes_and_a_value_that_could_be_material_is_always_taken(quarters):
    example = next(iter(listed(quarters, FIRST_HALF).values()))
    values = {str(n): SimpleNamespace(label=n, measure=example.measure, stratum=n == 99) for n in range(100)}
    at_risk = {key: 3 if int(key) < 49 else 1 for key in values} | {"97": 11, "98": 0, "99": 0}
    samples = [draw_sample(values, at_risk, 100, str(seed)) for seed in range(200)]
    assert samples[0] == draw_sample(values, at_risk, 100, "0") != samples[1]
    for sample in samples:
        assert (sample["97"], sample["99"], "98" in sample, len(sample)) == (
            Reason.MATERIAL,
            Reason.SUBJECT,
            False,
            12,
        )
    drawn = Counter(at_risk[key] for sample in samples for key in sample if sample[key] == Reason.DRAWN)
    # 49 values of 3 t are 147 of the 195 t that are drawn from.
    assert drawn[3] / 2000 == pytest.approx(147 / 195, abs=0.03)


def test_history_never_stands_in_for_the_periods_own_values(switch):
    year = Span.year(2021)
    values = listed(switch.read(), year)
    for seed in range(30):
        drawn = [values[key] for key in draw_sample(values, None, 0, str(seed))]
        assert {"EG", "Natural Gas"} <= {value.subject for value in drawn if value.span == year}
        assert any(value.subject == "EG" and value.span.end < year.start for value in drawn)


def test_default_factors_are_ranked(example):
    """The 1,000 t of diesel take the IPCC's upper bounds, and give 3,238.84 t."""
    project = example.read()
    values = with_default_factors({}, project, OnePeriod(project, SECOND_HALF).as_given)
    found = {label: tonnes for label, tonnes in risks(project, SECOND_HALF, values).items() if tonnes}
    names = ("net calorific value", "CO2 emission factor")
    assert found == pytest.approx(
        {f"Default factor: Gas/Diesel Oil, {name}, upper bound": 32.3884 for name in names}
    )
    known = misstated(
        project,
        SECOND_HALF,
        values,
        {"Default factor: Gas/Diesel Oil, CO2 emission factor, upper bound": "0.08 t/GJ"},
    )
    assert known.net == pytest.approx(43_300 * (0.08 - 0.0748))


@pytest.mark.parametrize("most_single", [50, 0])
def test_overstatement_and_understatement_do_not_cancel(quarters, monkeypatch, most_single):
    monkeypatch.setattr(misstatement, "MOST_SINGLE_CALCULATIONS", most_single)
    found = {"Net generation, Jan – Mar 2021": "290 GWh", "Net generation, Apr – Jun 2021": "1210000"}
    known = misstated(quarters, FIRST_HALF, listed(quarters, FIRST_HALF), found)
    assert (known.overstated, known.understated, known.net, known.credits) == (8_835, 8_835, 0, 125_250)
    assert known.by_value == pytest.approx({"1": 8_835, "2": -8_835})


def test_errors_that_multiply_are_calculated_together(example):
    project = example.read()
    found = {
        f"{COAL}: Fuel burnt, Jan – Jun 2021": "505000",
        f"{COAL}: Net calorific value, Jan – Jun 2021": "25.25",
    }
    known = misstated(project, FIRST_HALF, listed(project, FIRST_HALF), found)
    assert list(known.by_value.values()) == pytest.approx([12_000, 12_000])
    # 1,200,000 × (1.01² − 1)
    assert (known.overstated, known.understated, known.credits) == (24_120, 0, 101_130)


def test_an_earlier_value_misstates_the_credits_that_are_carried(example):
    project = example.read()
    values = with_earlier_values(listed(project, SECOND_HALF), project, SECOND_HALF, None)
    label = "Net generation, carried forward, Jan – Jun 2021"
    assert risks(project, SECOND_HALF, values)[label] == pytest.approx(15_000 * 0.8835)
    assert misstated(project, SECOND_HALF, values, {label: "1490000"}).overstated == pytest.approx(8_835)


def test_the_projection_applies_the_mean_rate_in_each_direction():
    assert projected([2, -1, 0, 0], 1_000) == Projection(500, 250, 4, 1_000)
    assert projected([], 1_000) == projected([2], 0) == Projection()


def test_another_mean_for_a_day_scales_that_days_rows_alone(acid):
    project = acid.read()
    values = listed(project, project.crediting_periods[0].span).values()
    first, second = (value for value in values if value.subject == "inlet VSG")
    variant = with_measures(project, [(first, first.typed(str(first.measure.number / 2)))])
    means = [
        value.measure.number
        for value in listed(variant, project.crediting_periods[0].span).values()
        if value.subject == "inlet VSG"
    ]
    assert means == pytest.approx([first.measure.number / 2, second.measure.number], rel=1e-5)


def test_another_value_for_a_top_plant_changes_that_plant_alone(example):
    project, result = example.read(), example.result()
    period, summary = project.crediting_periods[0], result["crediting_periods"][0]["benchmark"]
    benchmark = SimpleNamespace(reference_year=Span.from_dict(summary["reference_year"]), top=summary["top"])
    values = values_of(project, period.span, [benchmark], of_design=False).values()
    generation = next(value for value in values if value.subject == "Fleet")
    reading = next(value for value in values if value.subject == "EG")
    tried = generation.typed("1 GWh")

    variant = with_measures(project, [(generation, tried)]).crediting_periods[0].fleet
    pairs = zip(period.fleet.plants, variant.plants, strict=True)
    [(old, new)] = [(old, new) for old, new in pairs if old != new]
    assert (old.EG, new.EG) == (generation.measure, tried)
    assert with_measures(project, [(reading, tried)]).crediting_periods[0] is period
