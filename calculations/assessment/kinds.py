"""The kinds of value that only an assessment asks for."""

import re
from dataclasses import dataclass

from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.parameters import Number, text_value

LONGEST_PROSE = 10_000
MOST_YEARS = 100
MOST_NAMES = 2000


@dataclass(frozen=True)
class Money(Number):
    """A plain number in the analysis's currency."""

    units: tuple[str, ...] = ("",)
    # The amount is for one of these, such as "GJ" or "year".
    per: str = ""

    def unit_in(self, currency: str) -> str:
        return f"{currency}/{self.per}" if self.per else currency

    def measure(self, number: float, unit: str, source: Source) -> Measure:
        if unit.strip():
            cause = f"Write money as a plain number in the analysis's currency, without {quoted(unit)}."
            raise BadValue(cause)
        return super().measure(number, "", source)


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
