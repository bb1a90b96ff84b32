"""Give each column its meaning, from the texts that head it or from the setting `columns`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from calculations.common.problems import BadValue, quoted
from calculations.common.units import Unit, unit
from calculations.inputs.project import folded_name
from calculations.readers.formats.sheets import Sheet
from calculations.readers.settings.options import IGNORE, in_any_meaning
from calculations.readers.settings.remembered import on_sheet
from calculations.readers.values.headings import (
    LONGEST_HEADING,
    SCALE,
    TIME_KEYS,
    Meaning,
    Vocabulary,
    folded_heading,
    named_unit,
)
from calculations.readers.values.sample_bases import key_on_basis, split_bases

# Under such a group, a heading that we know is not what was measured in its row's period.
NOT_MEASURED = re.compile(
    r"(?i)\b(budget(ed)?|plan(ned)?|target|forecast|design|cumulative|YTD|to date|previous|last year"
    r"|stock|cost|price)\b"
)
# These groups do not speak against a channel that is a stock, or one that is a register.
STOCK_WORDS = re.compile(r"(?i)\bstock\b")
REGISTER_WORDS = re.compile(r"(?i)\b(cumulative|to date)\b")
NOT_CARBON_CONTENT = re.compile(r"(?i)\b(fixed|unburn(t|ed)|in (fly |bottom )?ash)\b|^F\.?C\b")


@dataclass(frozen=True)
class Column:
    index: int
    unit: str = ""
    # What the setting `columns` calls it.
    name: str = ""
    # Set where the header gives one value for all rows: the fuel of "Coal (t)".
    fixed: str = ""
    # Whether its heading says on which moisture basis its values are.
    states_basis: bool = False


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    # What the setting `columns` calls it: its text or, where that is blank or repeated, "column C".
    name: str
    meaning: Meaning | None = None
    is_ignored: bool = False
    # Whether its meaning came from more than one row.
    is_joined: bool = False
    fault: str = ""
    # The texts over and under it that are no part of its meaning.
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    # Whether its meaning comes from the setting `columns`.
    is_mapped: bool = False
    states_basis: bool = False
    # Whether it tells one plant's rows from another's, by its heading or by the setting `only`.
    selects_rows: bool = False
    is_per_fuel: bool = False

    @property
    def column(self) -> Column:
        return Column(self.index, self.meaning.unit if self.meaning else "", self.name, "", self.states_basis)

    def is_called(self, name: str) -> bool:
        return folded_name(name) in (folded_name(self.text), folded_name(self.name))


def unit_in(text: str) -> Unit | None:
    return named_unit(in_any_meaning(text[:LONGEST_HEADING]))


def _scales(names: Sequence[str], unit: str) -> tuple[str, ...]:
    """Return the parts of a heading that scale its numbers, other than by a unit such as "million t"."""
    scaled_unit = unit if SCALE.search(unit) else ""
    return tuple(name for name in names if SCALE.search(name.replace(scaled_unit, "")))


class ColumnReader:
    def __init__(self, sheet: Sheet, words: Vocabulary) -> None:
        self._sheet, self._words = sheet, words
        self._mapping = {folded_name(name): target for name, target in sheet.options.columns.items()}

    def read(
        self, heading: Heading, parts: list[str], others: Mapping[str, int], group: str, *, alone: bool
    ) -> Heading:
        """Return a heading with its meaning.

        `parts` are its texts from the top down, and `alone` says that it shares none of them. `others` are all the
        table's headings. `group` is a text above it that may speak against it, such as "Budget".
        """
        sheet = self._sheet
        if sheet.is_transposed and any(map(sheet.options.ignores_row, (heading.text, *parts[:1]))):
            return replace(heading, is_ignored=True)
        if target := self._target(heading, parts, others):
            return self._as_mapped(heading, parts, *target)
        written = self._with_basis(heading, parts, alone)
        return written if self._is_measured(written, group) else heading

    def names_and_unit(self, parts: list[str]) -> tuple[list[str], str]:
        """Split a column's texts into its names and the unit below them."""
        bare = parts[-1].strip("()[] ") if len(parts) > 1 else ""
        is_unit = bare and (self._words.is_unit(bare) or parts[-1].startswith(("(", "[")))
        return (parts[:-1], bare.strip("-")) if is_unit else (parts, "")

    def _is_measured(self, heading: Heading, group: str) -> bool:
        """Return whether the words around a heading of numbers leave it the meaning that it has by itself."""
        if not heading.meaning or heading.meaning.key not in self._words.numeric:
            return True
        if heading.meaning.key.startswith("w_C") and NOT_CARBON_CONTENT.search(heading.text):
            return False
        is_own_word = heading.is_joined and group not in heading.above and group in heading.text
        around = " ".join(heading.below if is_own_word else (group, *heading.below))
        if channel := self._words.channels.get(heading.meaning.key):
            around = (REGISTER_WORDS if channel.is_register else STOCK_WORDS).sub("", around)
        return not NOT_MEASURED.search(around)

    def _with_basis(self, heading: Heading, parts: list[str], alone: bool) -> Heading:
        """Read a heading that may state a moisture basis in any of its rows."""
        plain = self._as_written(heading, *self.names_and_unit(parts), alone)
        rest, basis = split_bases([part[:LONGEST_HEADING] for part in parts])
        if not basis or (plain.meaning and plain.meaning.key in self._words.channels):
            return plain
        bare = self._as_written(heading, *self.names_and_unit(rest), alone)
        if not bare.meaning:
            return plain
        try:
            key = key_on_basis(bare.meaning.key, basis, heading.text)
        except BadValue as refusal:
            return replace(heading, fault=str(refusal), is_joined=len(parts) > 1)
        if key not in self._words.numeric:
            return plain
        meaning = replace(bare.meaning, key=key)
        return replace(bare, meaning=meaning, states_basis=True, is_joined=bare.is_joined or len(parts) > 1)

    def _own_unit(self, parts: list[str]) -> tuple[list[str], str, str]:
        """Return a column's names, its name without a unit, and its unit."""
        names, below = self.names_and_unit(parts)
        splits = [split for name in names for split in self._words.splits(name[:LONGEST_HEADING]) if split[1]]
        short = splits[0][0] if splits and len(names) == 1 else " ".join(names)
        return names, short, below or (splits[0][1] if splits else "")

    def _target(
        self, heading: Heading, parts: list[str], others: Mapping[str, int]
    ) -> tuple[str, bool] | None:
        """Return what the setting `columns` says of a column, and whether it names the column in full."""
        if not self._mapping:
            return None
        # The setting may leave out a heading's unit.
        short = self._own_unit(parts)[1]
        names = [(self._sheet.column_name(heading.index), True), (heading.text, True)]
        names += [] if folded_name(short) in others else [(short, False)]
        for sheet in (self._sheet.place.sheet, ""):
            for name, is_exact in names:
                if target := self._mapping.get(folded_name(on_sheet(sheet, name))):
                    return target, is_exact
        return None

    def _as_mapped(self, heading: Heading, parts: list[str], target: str, is_exact: bool) -> Heading:
        if target.casefold() == IGNORE:
            return replace(heading, is_ignored=True)
        mapped = self._with_basis(heading, [target], alone=True)
        if not (meaning := mapped.meaning):
            fault = f"The setting for this column, {quoted(target)}, is not a column of this kind of table."
            return replace(heading, meaning=Meaning(target), fault=mapped.fault or fault)
        if meaning.key.startswith("w_C") and NOT_CARBON_CONTENT.search(heading.text):
            fault = f"{quoted(heading.text)} is only a part of the fuel's carbon content."
            return replace(heading, fault=fault)
        # The heading's basis holds unless the setting states one, just as its unit does.
        rest, basis = split_bases(parts) if meaning.key in self._words.per_fuel else (parts, "")
        names, _, own = self._own_unit(rest)
        if basis and not mapped.states_basis:
            try:
                key = key_on_basis(meaning.key, basis, heading.text)
            except BadValue as refusal:
                return replace(heading, fault=str(refusal))
            meaning = replace(meaning, key=key) if key in self._words.numeric else meaning
        clash = not is_exact and own and meaning.unit and self._words.is_unit(own) and own != meaning.unit
        fault = f"The unit is {quoted(own)} here, but {quoted(meaning.unit)} in the setting." if clash else ""
        return replace(
            heading,
            meaning=replace(meaning, unit=meaning.unit or own),
            fault=fault,
            # Only a setting with a unit of its own can have allowed for a scale.
            below=() if is_exact and meaning.unit else _scales(names, own),
            is_mapped=True,
            states_basis=mapped.states_basis or bool(basis),
        )

    def _as_written(self, heading: Heading, names: Sequence[str], below: str, alone: bool) -> Heading:
        words = self._words
        whole = words.meaning(*names) if len(names) > 2 else None
        joined = whole or (words.meaning(*names[-2:]) if len(names) > 1 else None)
        meaning = joined or (words.meaning(names[-1]) if names else None)
        over, under = [] if whole else names[: -2 if joined else -1], list[str]()
        if meaning and meaning.key in TIME_KEYS and not joined and alone and self._is_figure(names[:-1]):
            # Under a monitored value, "hour" or "month" is part of a unit, and the values must not be lost.
            meaning = None
        if not meaning and len(names) > 1 and alone and (meaning := words.meaning(*names[:-1])):
            # What stands below a known heading describes it, or is a unit that we do not know.
            needs_unit = meaning.key in words.numeric and not (meaning.unit or below)
            is_described = not needs_unit or NOT_MEASURED.search(names[-1])
            over, under = [], [names[-1]] if is_described else []
            meaning = replace(meaning, unit=meaning.unit or below or names[-1])
        if not meaning:
            return heading
        has_two_units = below and meaning.unit and meaning.key in words.numeric
        if has_two_units and folded_heading(below) != folded_heading(meaning.unit):
            fault = f"The unit is {quoted(meaning.unit)} here, but {quoted(below)} below. Keep one."
            heading = replace(heading, fault=fault)
        meaning = replace(meaning, unit=below or meaning.unit or self._unit_of_group(meaning, over))
        under += [scale for scale in _scales(names, meaning.unit) if scale not in under]
        heading = replace(heading, above=tuple(over), below=tuple(under))
        return replace(heading, meaning=meaning, is_joined=bool(joined))

    def _is_figure(self, names: Sequence[str]) -> bool:
        meaning = self._words.meaning(*names) if names else None
        return meaning is not None and meaning.key in self._words.numeric

    def _unit_of_group(self, meaning: Meaning, groups: Sequence[str]) -> str:
        """Return the unit above a channel's heading, which counts before the channel's declared unit."""
        channel = self._words.channels.get(meaning.key)
        if not (channel and channel.kind):
            return ""
        for group in reversed(groups):
            for text in (self._words.splits(group[:LONGEST_HEADING])[0][1], group.strip("()[]")):
                if (found := unit_in(text)) and found.dimension == unit(channel.kind.units[0]).dimension:
                    return text
        return ""
