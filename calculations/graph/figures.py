"""The figures of a stored result, and the rows that hold them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass, replace
from datetime import date
from typing import TypeVar, cast

import msgspec

from calculations.common.periods import Span
from calculations.graph.traced import SCALARS, attributes

T = TypeVar("T")
# These hold no figure, and are most of what a result holds.
LEAVES = (*SCALARS, date, Span)


@dataclass(frozen=True)
class Figure:
    """A calculated value. Two figures are equal if their values are."""

    # An undefined figure has no value.
    value: int | float | None
    unit: str = field(compare=False)
    # This is its number in the result's trace.
    node: int = field(compare=False)

    @property
    def number(self) -> float:
        """The value for arithmetic, in which NaN stands for an undefined figure."""
        return math.nan if self.value is None else self.value

    def __lt__(self, other: "Figure") -> bool:
        return (self.value is not None, self.value or 0) < (other.value is not None, other.value or 0)


@dataclass(frozen=True)
class Days:
    """A stored row that covers the days from `start` to `end`."""

    start: date
    end: date

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


@dataclass(frozen=True)
class Account:
    """Emissions, reductions and credits. `values` also has the methodology's own figures, by symbol."""

    values: Mapping[str, Figure]

    @property
    def BE(self) -> Figure:
        return self.values["BE"]

    @property
    def PE(self) -> Figure:
        return self.values["PE"]

    @property
    def LE(self) -> Figure:
        return self.values["LE"]

    @property
    def ER(self) -> Figure:
        return self.values["ER"]

    @property
    def credits(self) -> Figure:
        return self.values["credits"]

    @property
    def ER_estimate(self) -> Figure | None:
        return self.values.get("ER_estimate")

    @property
    def verified_credits(self) -> Figure | None:
        return self.values.get("verified_credits")

    @property
    def credits_calculated(self) -> Figure | None:
        """The credits that a verified period would get from this calculation."""
        return self.values.get("credits_calculated")


@dataclass(frozen=True)
class Period(Account, Days):
    """A month, an accounting year, a monitoring period or a calendar vintage."""

    # For a year, this names the option, case or limit that sets its baseline.
    binding: str = ""
    # The calculation stopped before the period's end, so `span` is shorter than declared.
    partial: bool = False
    # A monitoring period is counted from the first of the earlier periods. Other rows have no number.
    number: int = 0


def map_figures(value: T, change: Callable[[Figure], Figure]) -> T:
    """Return a copy of a loaded value in which every figure has been changed."""

    def copied(item: object) -> object:
        if isinstance(item, LEAVES):
            return item
        if isinstance(item, Figure):
            return change(item)
        if isinstance(item, dict):
            return {key: copied(member) for key, member in item.items()}
        if isinstance(item, list | tuple):
            return type(item)(map(copied, item))
        members = {name: copied(member) for name, member in attributes(item).items()}
        if isinstance(item, msgspec.Struct):
            return msgspec.structs.replace(item, **members)
        return replace(item, **members) if is_dataclass(item) and not isinstance(item, type) else item

    return cast(T, copied(value))
