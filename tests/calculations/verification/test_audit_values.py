from types import SimpleNamespace

from calculations.common.periods import Span
from calculations.verification.audit_values import draw_sample, values_of, with_measures


def test_history_never_stands_in_for_the_periods_own_values(switch):
    year = Span.year(2021)
    values = values_of(switch.read(), year, [None], of_design=False)
    for seed in range(30):
        drawn = [values[key] for key in draw_sample(values, str(seed))]
        own = {value.input for value in drawn if value.span == year}
        assert {"Electricity supplied", "Natural Gas: Fuel burnt"} <= own
        assert any(value.subject == "EG" and value.span.end < year.start for value in drawn)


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
