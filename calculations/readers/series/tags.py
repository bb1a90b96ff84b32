"""Collect the tags of a long file from its rows, each with its role and its unit."""

from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import InputError, Problems, quoted
from calculations.common.sources import Place
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import cell_text
from calculations.readers.series.columns import Mask, Rows
from calculations.readers.series.layout import Layout, unit_in, vocabulary_of
from calculations.readers.series.roles import MEASURED, MOST_STATUS_CODES, Role, Signal
from calculations.readers.settings.options import IGNORE
from calculations.readers.values.headings import LONGEST_HEADING

MOST_TAGS = 2000


class TagList:
    def __init__(self, layout: Layout, problems: Problems) -> None:
        assert layout.tags
        self._columns, self._sheet, self._problems = layout.tags, layout.sheet, problems
        self._roles, self._unit_of_all = layout.roles, layout.with_role("value")[0].unit
        self._words = vocabulary_of(layout.roles, layout.sheet.options)
        self._numbers: dict[str, int] = {}
        self._units: dict[int, str] = {}
        self.signals: list[Signal] = []

    def numbers(self, rows: Rows, is_included: Mask) -> NDArray[np.int32]:
        """Learn the tags of a block, and return each row's. It is -1 for a row that is left out."""
        names, included = rows.words(self._columns.tag), np.flatnonzero(is_included)
        by_code = np.full(names.size, -1, np.int32)
        for cell, row in names[included].first_rows():
            place = self._sheet.at(int(rows.numbers[included[row]]), self._columns.tag + 1)
            by_code[names.codes[included[row]]] = self._number(cell_text(cell)[:LONGEST_HEADING], place)
        numbers = np.where(is_included, by_code[names.codes], np.int32(-1))
        for number in np.unique(by_code[by_code >= 0]).tolist():
            self._learn(number, rows, np.flatnonzero(numbers == number))
        return numbers

    def _number(self, name: str, place: Place) -> int:
        if folded_name(name) not in self._numbers:
            if len(self.signals) == MOST_TAGS:
                cause = f"The file has over {MOST_TAGS:,} tags. Is this the column of their names?"
                raise InputError.at(place, cause)
            self._numbers[folded_name(name)] = len(self.signals)
            self.signals.append(self._tag(name, place))
        return self._numbers[folded_name(name)]

    def _tag(self, name: str, place: Place) -> Signal:
        own_unit = unit_in(name) or self._unit_of_all
        tag = Signal("tags", name, len(self.signals), place, None, own_unit, own_unit)
        if not name:
            self._problems.add(place, "The row has no tag.")
        target = self._sheet.options.tag(name)
        if not name or target.casefold() == IGNORE:
            return replace(tag, is_ignored=True)
        meaning = self._words.meaning(target or name)
        if meaning and (role := Role.named(meaning.key)) in self._roles.by_setting["tags"]:
            return replace(tag, role=role, unit=meaning.unit or own_unit)
        if target:
            cause = f"The setting for this tag, {quoted(target)}, is not a role that a tag can have."
            self._problems.add(place, cause, self._roles.question(tag))
        return tag

    def _learn(self, number: int, rows: Rows, own_rows: NDArray[np.intp]) -> None:
        tag = self.signals[number]
        if len(tag.samples) <= MOST_STATUS_CODES:
            values = rows.words(self._columns.value)[own_rows].first_rows()
            samples = (cell_text(cell) for cell, _ in islice(values, MOST_STATUS_CODES + 1))
            tag = replace(tag, samples=tuple(filter(None, dict.fromkeys((*tag.samples, *samples)))))
        if self._columns.unit is not None:
            for cell, row in rows.words(self._columns.unit)[own_rows].first_rows():
                if not (unit := cell_text(cell)):
                    continue
                if number not in self._units:
                    self._units[number] = unit
                    tag = replace(tag, own_unit=unit, unit=unit if tag.unit == tag.own_unit else tag.unit)
                elif unit != self._units[number] and tag.role and tag.role.key in MEASURED:
                    self._problems.add(
                        self._sheet.at(int(rows.numbers[own_rows[row]]), self._columns.unit + 1),
                        f"{quoted(tag.name)} is in {quoted(unit)} here, but in {quoted(self._units[number])} above. "
                        "Save the two parts as files of their own.",
                    )
        self.signals[number] = tag
