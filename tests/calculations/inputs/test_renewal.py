"""What a renewal keeps, and the limits of a warming potential."""

from datetime import date

import pytest

from calculations import InputError
from tests.calculations.methodologies.test_am0021 import FIRST, SECOND, STEADY, log, values
from tests.support import check_names, checks


def renew(example, start, **changes):
    example.period["end"] = date.fromordinal(start.toordinal() - 1)
    kept = {symbol: value for symbol, value in example.parameters.items() if symbol not in ("r", "Q_N2O_reg")}
    renewal = {"start": start, "end": date(2027, 12, 31), "parameters": kept | changes}
    example.document["crediting_periods"].append(renewal)


@pytest.mark.parametrize(
    ("first", "later", "share_left"),
    [
        ("25 %", {}, 0.75),
        ("25 %", {"r": "50 %"}, 0.5),
        ("25 %", {"r": [{"from": date(2024, 1, 1), "value": "50 %"}]}, 0.75),
        ([{"from": FIRST, "value": "25 %"}, {"from": SECOND, "value": "40 %"}], {}, 0.6),
    ],
)
def test_a_regulation_holds_on_until_a_later_period_gives_another_value(acid, first, later, share_left):
    acid.parameters["r"] = first
    renew(acid, SECOND, **later)
    log(acid, "inlet", [STEADY] * 48)
    assert values(acid.result(), 1)["Q_N2O"] == pytest.approx(24 * 0.76 * share_left)


@pytest.mark.parametrize(("GWP", "is_accepted"), [(264, False), (265, True), (310, True), (311, False)])
def test_a_warming_potential_that_no_rule_has_had_is_refused(acid, GWP, is_accepted):
    acid.parameters["GWP_N2O"] = GWP
    if is_accepted:
        assert values(acid.result())["BE"] == pytest.approx(35.72 * GWP + 80)
    else:
        with pytest.raises(InputError, match=r"GWP_N2O.*265 to 310"):
            acid.read()


@pytest.mark.parametrize("GWP", [20, 31])
def test_so_is_one_of_methane(switch, GWP):
    switch.parameters["GWP_CH4"] = GWP
    with pytest.raises(InputError, match=r"GWP_CH4.*21 to 30"):
        switch.read()


@pytest.mark.parametrize(
    ("history", "errors"),
    [(["30 kt", "36.5 kt", "35 kt"], []), (["30000 t", "40000 t", "35000 t"], ["history-changed"])],
)
def test_a_renewal_keeps_the_production_history(acid, history, errors):
    renew(acid, SECOND, P_AdOH_history=history)
    assert checks(acid.result(), "error") == errors


@pytest.mark.parametrize(
    "changes", [{"CAP_max": "101 MW"}, {"supply": "captive"}, {"history_from": date(2016, 1, 1)}]
)
def test_a_renewal_keeps_a_power_plants_history(switch, changes):
    renew(switch, date(2023, 1, 1), **changes)
    assert check_names(switch.result(), "history-changed", next(iter(changes)))
    assert "history-changed" in checks(switch.result(), "error")
