"""The kinds of value that only an assessment asks for."""

import re
from dataclasses import dataclass
from decimal import Decimal

from calculations.common import countries
from calculations.common.formatting import exact
from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.parameters import Number, text_value

LONGEST_PROSE = 10_000
MOST_YEARS = 100
SCALES = {"thousand": 10**3, "lakh": 10**5, "million": 10**6, "crore": 10**7, "billion": 10**9}
MOST_NAMES = 2000


@dataclass(frozen=True, slots=True, kw_only=True)
class ScaledAmount(Measure):
    """Money that was written as so many of one of the `SCALES`. Its `number` is in the currency itself."""

    written: float
    scale: str

    def __str__(self) -> str:
        return f"{exact(self.written)} {self.scale}"


@dataclass(frozen=True)
class Money(Number):
    """A number in the analysis's currency, or in thousands, millions or another of the `SCALES` of it."""

    units: tuple[str, ...] = ("", *SCALES)
    # The amount is for one of these, such as "GJ" or "year".
    per: str = ""
    # A number that names no scale has this one.
    scale: str = ""

    def unit_in(self, currency: str) -> str:
        return f"{currency}/{self.per}" if self.per else currency

    def measure(self, number: float, unit: str, source: Source) -> Measure:
        word = unit.strip().casefold().removesuffix("s") if unit.strip() else self.scale
        if not (unit.strip() or word):
            return super().measure(number, "", source)
        if word not in SCALES:
            cause = f"Write money as a plain number in the analysis's currency, without {quoted(unit)}."
            raise BadValue(f"{cause} Only one of these may follow the number: {', '.join(SCALES)}.")
        # Decimal arithmetic makes 4.35 million exactly 4,350,000.
        plain = super().measure(float(Decimal(exact(number)) * SCALES[word]), "", source)
        return ScaledAmount(plain.number, "", source, written=number, scale=word)


def price(per: str) -> Money:
    """Return the kind of a price, for which forms offer no scale."""
    return Money(units=("",), per=per)


@dataclass(frozen=True)
class Years(Number):
    """A whole number of years that the equations use, so it has a source like any other of their inputs."""

    units: tuple[str, ...] = ("",)
    at_least: float = 1
    at_most: float = MOST_YEARS

    def measure(self, number: float, unit: str, source: Source) -> Measure:
        written = f"{exact(number)} {unit}"
        return Measure(Count(int(self.at_least), int(self.at_most)).parse(written, source), "", source)


@dataclass(frozen=True)
class Rate(Number):
    """A share that must have its sign: a bare 1 could be 1 % as well as 100 %."""

    units: tuple[str, ...] = ("%",)

    def measure(self, number: float, unit: str, source: Source) -> Measure:
        if number and not unit.strip():
            raise BadValue('Write this with its per cent sign, such as "8 %".')
        return super().measure(number, unit, source)


@dataclass(frozen=True)
class Prose:
    def parse(self, raw: object, source: Source) -> str:
        return text_value(raw, LONGEST_PROSE)


@dataclass(frozen=True)
class Count:
    at_least: int
    at_most: int

    def parse(self, raw: object, source: Source) -> int:
        text = str(raw).strip()
        if not re.fullmatch(r"[0-9]{1,9}", text) or not self.at_least <= int(text) <= self.at_most:
            raise BadValue(f"{quoted(raw)} is not a whole number from {self.at_least} to {self.at_most:,}.")
        return int(text)


@dataclass(frozen=True)
class Currency:
    def parse(self, raw: object, source: Source) -> str:
        if not re.fullmatch(r"[A-Za-z]{3}", str(raw).strip()) or not isinstance(raw, str):
            raise BadValue(f"{quoted(raw)} is not a currency's code of three letters, such as USD.")
        return raw.strip().upper()


@dataclass(frozen=True)
class Country:
    def parse(self, raw: object, source: Source) -> str:
        return countries.code_of(text_value(raw))


@dataclass(frozen=True)
class EmailAddress:
    def parse(self, raw: object, source: Source) -> str:
        if not re.fullmatch(r"[^@\s]+@[^@\s]+\.[^@\s.]+", text := text_value(raw)):
            raise BadValue(f"{quoted(raw)} is not an e-mail address, such as name@example.org.")
        return text


@dataclass(frozen=True)
class Yearly:
    """A number for each year."""

    number: Number

    def parse(self, raw: object, source: Source) -> tuple[Measure, ...]:
        if not isinstance(raw, list) or not 1 <= len(raw) <= MOST_YEARS + 1:
            raise BadValue(f"Give a list with a number for each year, and at most {MOST_YEARS + 1}.")
        measures = []
        for place, item in enumerate(raw, start=1):
            try:
                measures.append(self.number.parse(item, source))
            except BadValue as error:
                raise BadValue(f"Number {place}: {error}") from None
        return tuple(measures)


@dataclass(frozen=True)
class Names:
    def parse(self, raw: object, source: Source) -> tuple[str, ...]:
        if not isinstance(raw, list) or len(raw) > MOST_NAMES:
            raise BadValue(f'Give a list of at most {MOST_NAMES:,} names, such as ["Alpha 1", "Alpha 2"].')
        return tuple(text_value(name, 500) for name in raw)
