"""Channels: the columns that a plant really keeps, such as a meter's register or the stock in its yard."""

from dataclasses import dataclass
from datetime import date

from calculations.common.formatting import day_text
from calculations.common.sources import Source
from calculations.common.units import POWER, SHARE, Measure, unit
from calculations.inputs.parameters import LARGEST, Monitored, Number

REGISTER_TIMES = {"closing": "at the end of its period", "opening": "at the start of its period"}
CHANNEL_GROUP = "Channels"
MULTIPLIER = Number(("",), zero=False)


@dataclass(frozen=True)
class Replacement:
    """A register's meter was exchanged. The new meter counts from `day`."""

    day: date
    # The last reading of the old meter, and the first reading of the new one.
    old: Measure
    new: Measure
    # The new meter's multiplier, where it differs from the old one's.
    multiplier: Measure | None = None


@dataclass(frozen=True)
class Channel:
    name: str
    label: str
    unit: str
    source: Source
    # One of REGISTER_TIMES for a cumulative register, and empty for any other channel.
    register: str = ""
    # The reading at which the register starts again from 0.
    rollover: Measure | None = None
    multiplier: Measure | None = None
    # In the order of their days.
    replacements: tuple[Replacement, ...] = ()

    @property
    def is_level(self) -> bool:
        """Whether a value holds for each day of its period, as a factor does, and is not an amount."""
        dimension = unit(self.unit).dimension
        return not self.register and (dimension in (SHARE, POWER) or "/" in dimension)

    @property
    def description(self) -> str:
        """The channel's kind and all its settings, in sentences."""
        in_unit = f" in {self.unit}" if self.unit else ""
        if not self.register:
            return f"A factor{in_unit}." if self.is_level else f"An amount or a stock{in_unit}."
        sentences = [f"A register{in_unit}, read {REGISTER_TIMES[self.register]}."]
        sentences += [f"Its multiplier is {self.multiplier.grouped}."] if self.multiplier else []
        sentences += [f"It rolls over at {self.rollover.grouped}."] if self.rollover else []
        for change in self.replacements:
            multiplier = f", with a multiplier of {change.multiplier.grouped}" if change.multiplier else ""
            sentences.append(
                f"The meter was replaced on {day_text(change.day)}: the old one ended at {change.old.grouped}, and "
                f"the new one began at {change.new.grouped}{multiplier}."
            )
        return " ".join(sentences)

    @property
    def monitored(self) -> Monitored:
        """The channel as a column that files, forms and the API can fill."""
        kind = Number((self.unit,), at_least=0 if self.register or self.is_level else -LARGEST)
        reading = f"A cumulative register, read {REGISTER_TIMES[self.register]}." if self.register else ""
        return Monitored(
            self.name,
            self.label,
            kind,
            "The project's channels",
            help=reading,
            group=CHANNEL_GROUP,
            is_level=self.is_level,
            is_channel=True,
            register=self.register,
        )
