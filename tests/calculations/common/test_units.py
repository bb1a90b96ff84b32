import pytest

from calculations.common.problems import BadValue
from calculations.common.sources import Source
from calculations.common.units import Measure, fitting_unit, unit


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
        ("bushels", "t", "not a unit"),
        ("", "t", "missing"),
    ],
)
def test_doubtful_units_are_refused(unit, accepted, words):
    with pytest.raises(BadValue, match=words):
        fitting_unit(unit, (accepted,))


@pytest.mark.parametrize(
    ("written", "base", "size"),
    [
        ("kNm3/h", "Nm3/h", 1000),
        ("Btu/lb", "kJ/kg", 2.326),
        ("lbs", "kg", 0.45359237),
        ("barrels", "L", 158.987295),
        ("U.S. gallons", "L", 3.785411784),
        ("therms", "MJ", 105.505585),
        # 28.316847 m3 at 288.706 K, brought to 288.15 K.
        ("Mcf", "Sm3", 28.26236),
        ("scfm", "Sm3/h", 1.695741),
        ("lakh units", "MWh", 100),
    ],
)
def test_plants_units_have_their_defined_sizes(written: str, base: str, size: float) -> None:
    assert unit(written).dimension == unit(base).dimension
    assert unit(written).size / unit(base).size == pytest.approx(size, rel=1e-6)


@pytest.mark.parametrize("written", ["gal", "Btu/gallon", "MBtu"])
def test_a_gallon_and_an_mbtu_are_not_guessed(written: str) -> None:
    with pytest.raises(BadValue, match="may be"):
        unit(written)
