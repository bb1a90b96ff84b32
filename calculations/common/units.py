"""A closed table of units. Each dimension is named after its base unit, in which the equations work."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from calculations.common.formatting import exact
from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Source

Numbers = TypeVar("Numbers", float, NDArray[np.float64])

GJ_PER_MWH = 3.6
GJ_PER_KCAL = 4.1868e-6
GJ_PER_MMBTU = 1.05505585262
T_PER_POUND = 0.45359237e-3
M3_PER_CUBIC_FOOT = 0.028316846592
M3_PER_US_GALLON = 3.785411784e-3
# A standard cubic foot is at 60 °F and a standard cubic metre at 15 °C, both at one atmosphere.
SM3_PER_SCF = M3_PER_CUBIC_FOOT * 288.15 / (273.15 + (60 - 32) / 1.8)

MASS, ENERGY, POWER, SHARE = "t", "GJ", "MW", "%"
# Gas at normal conditions, at standard conditions and as measured: never interchangeable.
VOLUMES = ("Nm3", "Sm3", "m3")

# Each unit's dimension and its size in the dimension's base unit.
SIMPLE: dict[str, tuple[str, float]] = {
    "t": (MASS, 1), "kt": (MASS, 1e3), "Gg": (MASS, 1e3), "kg": (MASS, 1e-3), "g": (MASS, 1e-6),
    "million t": (MASS, 1e6), "short ton": (MASS, 0.90718474), "long ton": (MASS, 1.0160469088),
    "mg": (MASS, 1e-9), "h": ("h", 1), "min": ("h", 1 / 60), "s": ("h", 1 / 3600),
    "GJ": (ENERGY, 1), "TJ": (ENERGY, 1e3), "PJ": (ENERGY, 1e6), "MJ": (ENERGY, 1e-3), "kJ": (ENERGY, 1e-6),
    "MWh": (ENERGY, 3.6), "GWh": (ENERGY, 3.6e3), "MU": (ENERGY, 3.6e3), "TWh": (ENERGY, 3.6e6),
    "kWh": (ENERGY, 3.6e-3), "kcal": (ENERGY, GJ_PER_KCAL), "Gcal": (ENERGY, GJ_PER_KCAL * 1e6),
    "MMBtu": (ENERGY, GJ_PER_MMBTU), "Btu": (ENERGY, GJ_PER_MMBTU / 1e6), "kBtu": (ENERGY, GJ_PER_MMBTU / 1e3),
    "therm": (ENERGY, GJ_PER_MMBTU / 10), "Mcal": (ENERGY, GJ_PER_KCAL * 1e3), "toe": (ENERGY, 41.868),
    "tce": (ENERGY, 29.3076), "lakh kWh": (ENERGY, 360),
    "lb": (MASS, T_PER_POUND), "klb": (MASS, T_PER_POUND * 1e3), "lakh t": (MASS, 1e5),
    "US gal": ("m3", M3_PER_US_GALLON), "imperial gal": ("m3", 4.54609e-3), "bbl": ("m3", 42 * M3_PER_US_GALLON),
    "ft3": ("m3", M3_PER_CUBIC_FOOT), "thousand m3": ("m3", 1e3), "million m3": ("m3", 1e6),
    "scf": ("Sm3", SM3_PER_SCF), "Mcf": ("Sm3", SM3_PER_SCF * 1e3), "MMcf": ("Sm3", SM3_PER_SCF * 1e6),
    "m3": ("m3", 1), "kL": ("m3", 1), "L": ("m3", 1e-3),
    "Nm3": ("Nm3", 1), "thousand Nm3": ("Nm3", 1e3), "million Nm3": ("Nm3", 1e6),
    "Sm3": ("Sm3", 1), "thousand Sm3": ("Sm3", 1e3), "million Sm3": ("Sm3", 1e6),
    "MW": (POWER, 1), "GW": (POWER, 1e3), "kW": (POWER, 1e-3),
    "%": (SHARE, 0.01), "": (SHARE, 1),
}  # fmt: skip
SPELLINGS = {name.casefold().replace(" ", ""): name for name in SIMPLE} | {
    "tonne": "t", "tonnes": "t", "litre": "L", "litres": "L", "liter": "L", "liters": "L",
    "1000nm3": "thousand Nm3", "1000sm3": "thousand Sm3", "mwe": "MW", "hours": "h", "hr": "h",
    "%oftime": "%", "miokwh": "GWh",
    "percent": "%", "-": "", "hrs": "h", "hour": "h", "ltr": "L", "kilolitres": "kL", "kiloliters": "kL",
    "metricton": "t", "metrictons": "t", "metrictonne": "t", "metrictonnes": "t", "shorttons": "short ton",
    "longtons": "long ton", "milliontonnes": "million t", "1000t": "kt", "'000t": "kt", "'000tonnes": "kt",
    "thousandtonnes": "kt", "mus": "MU", "millionunits": "MU", "millionkwh": "GWh", "scm": "Sm3",
    "mmscm": "million Sm3", "knm3": "thousand Nm3", "ksm3": "thousand Sm3", "1000m3": "thousand m3",
    "btus": "Btu", "therms": "therm", "dth": "MMBtu", "dekatherm": "MMBtu", "dekatherms": "MMBtu",
    "millionbtu": "MMBtu", "millionkcal": "Gcal", "lakhunits": "lakh kWh", "lakhtonnes": "lakh t",
    "lbs": "lb", "pound": "lb", "pounds": "lb", "klbs": "klb", "kgs": "kg", "ltrs": "L",
    "bbls": "bbl", "barrel": "bbl", "barrels": "bbl", "acf": "ft3", "cf": "scf", "mscf": "Mcf", "mmscf": "MMcf",
} | {
    f"{country}{word}": name
    for name, countries in {"US gal": ("us", "u.s."), "imperial gal": ("imperial", "imp", "uk")}.items()
    for country in countries
    for word in ("gal", "gals", "gallon", "gallons")
}  # fmt: skip
# Rates that are written as one word.
RATES = {
    "scfm": "scf/min", "scfh": "scf/h", "acfm": "ft3/min", "acfh": "ft3/h", "scmh": "sm3/h", "tph": "t/h",
}  # fmt: skip
# Each word has a clause that says why it is ambiguous, and the units that it may mean.
AMBIGUOUS = {
    "mt": (
        "may be tonnes or megatonnes",
        (("t", "Metric tonnes"), ("million t", "Megatonnes: millions of tonnes")),
    ),
    "ton": (
        "may be a metric, short or long ton",
        (
            ("t", "Metric tonnes: 1,000 kg"),
            ("short ton", "Short tons: 2,000 lb"),
            ("long ton", "Long tons: 2,240 lb"),
        ),
    ),
    "gallon": (
        "may be a US or an imperial gallon",
        (("US gal", "US gallons: 3.785 L"), ("imperial gal", "Imperial gallons: 4.546 L")),
    ),
    "mbtu": ("may be a thousand or a million Btu", (("MMBtu", "A million Btu"), ("kBtu", "A thousand Btu"))),
    "mkwh": ("may be a million or a thousand kWh", (("GWh", "A million kWh"), ("MWh", "A thousand kWh"))),
}


def ambiguous_word(text: str) -> str:
    """Return a word of a unit as `AMBIGUOUS` would list it."""
    word = text.casefold().replace(".", "").removesuffix("s")
    return "gallon" if word == "gal" else word


class UnknownUnit(BadValue):
    pass


@dataclass(frozen=True, slots=True)
class Unit:
    name: str
    dimension: str
    size: float


@lru_cache(maxsize=512)
def unit(text: str) -> Unit:
    """Look up a unit as people spell it: `kcal/kg`, `tCO2/TJ`, `Nm³`."""
    folded = text.replace("Mg", "t").casefold().replace("³", "3").replace("^3", "3")
    bare = re.sub(r"\s|co[2₂]e?|ch[4₄]|n[2₂]o|nh[3₃]|hno[3₃]", "", re.sub(r"\s+per\s+", "/", folded))
    parts = RATES.get(bare, bare).split("/")
    for part in parts:
        if ambiguity := AMBIGUOUS.get(ambiguous_word(part)):
            why, meanings = ambiguity
            names = [name for name, _ in meanings]
            advice = "For metric tonnes, write t" if names[0] == "t" else f"Write {' or '.join(names)}"
            raise BadValue(f"{quoted(text)} {why}. {advice}.")
    if len(parts) > 2 or not all(part in SPELLINGS for part in parts) or (len(parts) == 2 and "" in parts):
        raise UnknownUnit(f"{quoted(text)} is not a unit that we know.")
    names = [SPELLINGS[part] for part in parts]
    dimension, size = SIMPLE[names[0]]
    if len(names) == 2:
        per, per_size = SIMPLE[names[1]]
        dimension, size = f"{dimension}/{per}", size / per_size
    return Unit("/".join(names), dimension, size)


def fitting_unit(text: str, accepted: tuple[str, ...]) -> Unit:
    """Look up a unit, and refuse it unless it has the dimension of one of the `accepted` examples."""
    examples = f"Use, for example, {', '.join(name or 'no unit' for name in accepted)}."
    try:
        found = unit(text)
    except UnknownUnit as error:
        raise BadValue(f"{error} {examples}") from None
    if all(found.dimension != unit(name).dimension for name in accepted):
        cause = f"{quoted(text)} does not fit here." if text.strip() else "The unit is missing."
        raise BadValue(f"{cause} {examples}")
    return found


@dataclass(frozen=True, slots=True)
class Measure:
    """A number as it was given: in its own unit, with its source."""

    number: float
    unit: str
    source: Source
    # The signed share by which a late calibration moves the number in the equations.
    correction: "Measure | None" = None

    @property
    def dimension(self) -> str:
        return unit(self.unit).dimension

    def to(self, target: str) -> float:
        """Return the number in another unit of its dimension. A share is returned as a number from 0 to 1."""
        own, other = unit(self.unit), unit(target)
        if own.dimension != other.dimension:
            raise BadValue(f"{self} cannot be expressed in {target}.")
        return _converted(self.number, own, other)

    def same_as(self, other: "Measure") -> bool:
        """Return whether two measures are equal, whatever their units and sources."""
        if self.dimension != other.dimension:
            return False
        own, others = self.to(self.dimension), other.to(self.dimension)
        return abs(own - others) <= 1e-12 * abs(own)

    def moved_by(self, correction: "Measure") -> "Measure":
        if type(self) is Measure:
            # This takes a third of the time of `replace`, and a late meter can have thousands of rows.
            return Measure(self.number, self.unit, self.source, correction)
        return replace(self, correction=correction)

    def cited(self) -> Source:
        """Return the source with the value as it is written there."""
        # `replace` is slower, and a stored trace cites every row.
        own, text = self.source, str(self)
        return Source(own.kind, own.text, own.place, text, own.note, own.confirmed, own.link, own.provenance)

    def __str__(self) -> str:
        return f"{exact(self.number)} {self.unit}".strip()

    @property
    def grouped(self) -> str:
        """Every digit, with thousands separators. Never write this to a file, where it would be ambiguous."""
        return f"{format(float(self.number), ',').removesuffix('.0')} {self.unit}".strip()


def _converted(number: Numbers, own: Unit, other: Unit) -> Numbers:
    if own.dimension == SHARE:
        return number / 100 if own.name == "%" else number
    return number if own.size == other.size else number * (own.size / other.size)


def numbers_in(measures: Sequence[Measure], target: str) -> NDArray[np.float64]:
    """Return `measure.to(target)` for each measure. A column in one unit is converted at once."""
    if len({measure.unit for measure in measures}) != 1 or measures[0].dimension != unit(target).dimension:
        return np.array([measure.to(target) for measure in measures], dtype=np.float64)
    numbers = np.array([measure.number for measure in measures], dtype=np.float64)
    return _converted(numbers, unit(measures[0].unit), unit(target))
