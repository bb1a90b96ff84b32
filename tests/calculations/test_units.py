import pytest

from calculations.problems import BadValue
from calculations.sources import Source
from calculations.units import Measure, fitting_unit


@pytest.mark.parametrize(
    ("number", "unit", "target", "expected"),
    [
        (1000, "kcal/kg", "GJ/t", 4.1868),
        (1, "MMBtu", "GJ", 1.05505585262),
        (2, "kt", "t", 2000),
        (3, "MU", "MWh", 3000),
        (94600, "kg CO₂ / TJ", "t/GJ", 0.0946),
        (25.8, "TJ/Gg", "GJ/t", 25.8),
        (36.4, "mj per nm³", "GJ/Nm3", 0.0364),
        (830, "kg/m3", "t/kL", 0.83),
        (35.1, "%", "", 0.351),
    ],
)
def test_conversions(number, unit, target, expected):
    assert Measure(number, unit, Source("entry")).to(target) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("unit", "accepted", "words"),
    [
        ("MT", "t", "tonnes or megatonnes"),
        ("mt", "t", "tonnes or megatonnes"),
        ("GJ/ton", "GJ/t", "metric, short or long"),
        ("Sm3", "Nm3", "does not fit"),
        ("MW", "MWh", "does not fit"),
        ("barrels", "t", "not a unit"),
        ("", "t", "missing"),
    ],
)
def test_doubtful_units_are_refused(unit, accepted, words):
    with pytest.raises(BadValue, match=words):
        fitting_unit(unit, (accepted,))
