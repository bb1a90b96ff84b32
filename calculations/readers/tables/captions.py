"""Warn of words around a table's numbers that may change what they mean: a scale, another unit, or a budget."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from calculations.common.problems import BadValue, Problems, quoted
from calculations.common.sources import Place
from calculations.common.units import Unit
from calculations.readers.formats.cells import Cell, cell_text, half_width
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.columns import Column
from calculations.readers.tables.headers import ROWS_TO_SEARCH, Header
from calculations.readers.values.headings import PLANNED, SCALE, named_unit
from calculations.readers.values.sample_bases import DEPEND_ON_BASIS

LONGEST_CAPTION = 300
MOST_NOTES = 5
STATED_BASIS = re.compile(r"(?i)\b(air[ -]?dr(y|ied)|ADB|DAF|dry basis|ash[ -]free|equilibrated)\b")
STATED_UNIT = re.compile(r"(?i)(?:\bunits? ?[:=] ?|\bin )([\w/]+)|(?:^[(\[]?|[(\[])([\w/]+)[)\]]?$")


def is_budget(sheet: Sheet) -> bool:
    name = sheet.place.sheet.replace("_", " ")
    return bool(PLANNED.search(name) or name.casefold() == "plan") and "actual" not in name.casefold()


def texts_in(sheet: Sheet, number: int, cells: Sequence[Cell]) -> Iterator[tuple[Place, str]]:
    return ((sheet.at(number), cell) for cell in cells if isinstance(cell, str) and cell)


class Captions:
    """Check the texts around a table. `numeric` are the columns whose numbers are used."""

    def __init__(self, sheet: Sheet, header: Header, numeric: Iterable[Column]) -> None:
        self._sheet, self._header = sheet, header
        self._numeric = {column.index: column for column in numeric}
        self._has_no_basis = "sample_basis" not in header.columns and any(
            key in DEPEND_ON_BASIS and not column.states_basis for key, column in header.every_column()
        )
        self._units: list[Unit] = []
        for column in self._numeric.values():
            with suppress(BadValue):
                self._units += filter(None, [named_unit(sheet.options.unit(column.unit))])

    def of_header(self, problems: Problems) -> list[str]:
        """Return warnings about the sheet's name, its titles, and what its header says besides names and units."""
        sheet, header, notes = self._sheet, self._header, []
        top = header.body - header.height
        if is_budget(sheet):
            warning = "the sheet's name suggests a plan, but we read its figures as measured."
            notes.append(f"{sheet.place}: {warning}")
        for place, column, text in self._unread():
            if SCALE.search(text):
                cause = f"{quoted(text)} seems to scale the numbers of {quoted(column.name)}."
                advice = "Remove it, and write the numbers in full or in a larger unit, such as kt or GWh."
                problems.add(place, f"{cause} {advice}")
            else:
                warning = f"we do not understand {quoted(text)}, and read {quoted(column.name)} without it."
                notes.append(f"{place}: {warning}")
        texts = list(sheet.captions)
        for number, row in enumerate(sheet.rows[:top], start=1):
            texts += texts_in(sheet, number, row)
        for heading in (heading for heading in header.headings if heading.index not in self._numeric):
            texts += ((sheet.at(top + 1, heading.index + 1), text) for text in heading.above + heading.below)
        for number, row in self._rows_below():
            beside = [cell for index, cell in enumerate(row) if index not in self._numeric]
            texts += texts_in(sheet, number, beside)
        return notes + self.of(texts)

    def of(self, texts: Iterable[tuple[Place, str]]) -> list[str]:
        """Return warnings about titles and remarks. Each text is judged once."""
        first: dict[str, Place] = {}
        for place, text in texts:
            first.setdefault(text, place)
        warnings = (
            (place, self._warning_for(half_width(cell_text(text[:LONGEST_CAPTION]))))
            for text, place in first.items()
        )
        return list(islice((f"{place}: {warning}" for place, warning in warnings if warning), MOST_NOTES))

    def _warning_for(self, text: str) -> str:
        if scale := SCALE.search(text):
            return f"this says {quoted(scale[0])}, but we go by the columns' units alone."
        # Budgets that have columns of their own are left out.
        planned = PLANNED.search(text)
        if planned and not any(PLANNED.search(heading.text) for heading in self._header.headings):
            return f"this says {quoted(planned[0])}, but we read the figures as measured. Are they?"
        if self._has_no_basis and (basis := STATED_BASIS.search(text)):
            return (
                f"this says {quoted(basis[0])}, but we read values as received unless their own headings or a "
                'column "sample_basis" say otherwise.'
            )
        for words in STATED_UNIT.finditer(text):
            if stated := named_unit(words[1] or words[2]):
                sizes = {unit.size for unit in self._units if unit.dimension == stated.dimension}
                if sizes and stated.size not in sizes:
                    return f"this says {quoted(words[0])}, but we go by the columns' units alone."
        return ""

    def _rows_below(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        """Yield the rows between the header and the first that has a number or a date."""
        body = self._header.body
        for number, row in enumerate(self._sheet.rows[body : body + ROWS_TO_SEARCH], start=body + 1):
            if any(not isinstance(cell, str) or re.search(r"\d", SCALE.sub("", cell)) for cell in row):
                return
            yield number, row

    def _unread(self) -> Iterator[tuple[Place, Column, str]]:
        sheet, header = self._sheet, self._header
        for heading in (heading for heading in header.headings if heading.index in self._numeric):
            column = self._numeric[heading.index]
            yield from ((sheet.at(header.body, column.index + 1), column, text) for text in heading.below)
            for number, row in self._rows_below():
                text = cell_text(row[column.index]) if column.index < len(row) else ""
                if text.strip("()[]-") not in ("", column.unit) and text not in heading.text:
                    yield sheet.at(number, column.index + 1), column, text
