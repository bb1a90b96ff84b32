from calculations.common.periods import Span
from calculations.verification.audit_values import draw_sample, values_of


def test_history_never_stands_in_for_the_periods_own_values(switch):
    year = Span.year(2021)
    values = values_of(switch.read(), year, [None], of_design=False)
    for seed in range(30):
        drawn = [values[key] for key in draw_sample(values, str(seed))]
        own = {value.input for value in drawn if value.span == year}
        assert {"Electricity supplied", "Natural Gas: Fuel burnt"} <= own
        assert any(value.subject == "EG" and value.span.end < year.start for value in drawn)
