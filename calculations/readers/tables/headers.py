"""Find a table's header among its title rows. It may take up three rows: groups, names and units."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from calculations.common.formatting import listed
from calculations.common.problems import InputError, Problems, Question, quoted
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import Cell, cell_text, half_width, is_blank
from calculations.readers.formats.sheets import Sheet
from calculations.readers.settings.options import IGNORE
from calculations.readers.tables.columns import NOT_MEASURED, Column, ColumnReader, Heading, unit_in
from calculations.readers.values.dates import is_time
from calculations.readers.values.headings import (
    LONGEST_HEADING,
    METER_VALUE,
    THOUSANDS,
    Field,
    Meaning,
    Vocabulary,
    folded_heading,
    is_known_unit,
)

ROWS_TO_SEARCH = 30
MOST_HEADER_ROWS = 3
MOST_QUESTIONS = 20
# Columns that are plainly for people, and so need no warning.
REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks",
           "no", "sno", "srno", "slno", "id", "index"}  # fmt: skip
# A column with such a heading says whose rows they are.
PLANT_HEADING = re.compile(r"(nameof(the)?)?(power)?(plant|station|site|facility)(name|code|id|no)?")
# A table may have several of these. Of the lots' numbers, the first counts.
MAY_REPEAT = ("lot", METER_VALUE)
IN_WORDS = {"EG": "Net generation", "FC": "Fuel burnt"}
STARTS_LIKE_A_NUMBER = re.compile(r"[-+(]?[.,]?\d")


@dataclass(frozen=True)
class Header:
    # The header's fullest row, and the first row below the header, counted from 0.
    row: int
    body: int
    # By field. The column that holds a field's units is under "<key> unit".
    columns: dict[str, Column]
    unused: tuple[str, ...] = ()
    headings: tuple[Heading, ...] = ()
    # The columns that belong to one fuel, by that fuel's name in the file.
    by_fuel: dict[str, dict[str, Column]] = field(default_factory=dict)
    height: int = 1
    # The columns that mean the same as an earlier one, such as a second kind of coal.
    repeated: tuple[tuple[str, Column], ...] = ()

    @property
    def unknown(self) -> list[Heading]:
        return [heading for heading in self.headings if heading.text in self.unused]

    def headings_for(self, key: str) -> list[Heading]:
        return [heading for heading in self.headings if heading.meaning and heading.meaning.key == key]

    def every_column(self) -> Iterator[tuple[str, Column]]:
        for columns in (self.columns, *self.by_fuel.values()):
            yield from columns.items()
        yield from self.repeated


def column_question(name: str, text: str, choices: Mapping[str, str]) -> Question:
    return Question("columns", text, (*choices.items(), (IGNORE, "Leave the column out")), name)


def unused_columns(header: Header) -> str:
    return (
        f"we did not use the column {listed(map(quoted, header.unused), 8, ', ')}. "
        "If it holds values that should count, check its name."
    )


def missing_columns_error(
    sheet: Sheet, header: Header, missing: Sequence[str], cause: str = ""
) -> InputError:
    """Return the error for a header that lacks some columns. It asks whether the unknown ones are those."""
    names = (
        f"{quoted(key)} ({IN_WORDS[key].lower()})" if key in IN_WORDS else quoted(key) for key in missing
    )
    cause = cause or f"The header has no column {', '.join(names)}."
    problems = Problems()
    problems.add(sheet.at(header.row + 1), cause)
    unknown, choices = header.unknown, {key: IN_WORDS.get(key, key.capitalize()) for key in missing}
    for heading in unknown if len(missing) <= len(unknown) <= MOST_QUESTIONS else ():
        question = column_question(heading.name, f"What is {quoted(heading.text)}?", choices)
        place = sheet.at(header.row + 1, heading.index + 1)
        problems.add(place, f"We do not know the column {quoted(heading.text)}.", question)
    return InputError(*problems)


def guess_header(
    sheet: Sheet, fields: Sequence[Field], is_unit: Callable[[str], bool] = is_known_unit
) -> Header | None:
    """Return the likeliest header, even if we know none of its headings."""
    return _HeaderSearch(sheet, Vocabulary(fields, sheet.options, is_unit)).best()


def check_headings(sheet: Sheet, header: Header, problems: Problems, *, may_add_fuel: bool = False) -> None:
    """Note the headings that are wrong, or that mean the same as another.

    With `may_add_fuel`, a fuel may have several columns of amounts, each with values of its own.
    """
    seen: dict[tuple[str, str], Heading] = {}
    meanings = filter(None, (heading.meaning for heading in header.headings))
    amounts = Counter(folded_heading(meaning.fuel) for meaning in meanings if meaning.key == "FC")
    for heading in header.headings:
        place, meaning = sheet.at(header.row + 1, heading.index + 1), heading.meaning
        ask = f"May we leave out {sheet.column_name(heading.index)}, {quoted(heading.text)}?"
        if heading.fault:
            problems.add(place, heading.fault, None if meaning else column_question(heading.name, ask, {}))
        if heading.fault or not meaning or meaning.key in MAY_REPEAT:
            continue
        is_amount = may_add_fuel and meaning.key == "FC"
        has_parts = may_add_fuel and amounts[folded_heading(meaning.fuel)] > 1
        if (is_amount and heading.is_mapped) or (has_parts and not is_amount and heading.is_per_fuel):
            continue
        first = seen.setdefault((meaning.key, folded_heading(meaning.fuel)), heading)
        if first is heading:
            continue
        cause = f"{quoted(heading.text)} means the same as {sheet.column_name(first.index)}."
        if is_amount:
            ask = f"Is {sheet.column_name(heading.index)}, {quoted(heading.text)}, more fuel that was burnt?"
            question = column_question(heading.name, ask, {str(meaning): "Yes, count both columns"})
            cause += " If it is more fuel, both must count."
            cause += " Leave it out only if it repeats or sums other columns."
        else:
            question = column_question(heading.name, ask, {})
            cause += " Remove or rename one of them."
            if meaning.unit:
                cause += " If they are parts of one amount, make each a channel and add them in a formula."
        problems.add(place, cause, question)


class _HeaderSearch:
    def __init__(self, sheet: Sheet, words: Vocabulary) -> None:
        self._sheet, self._words = sheet, words
        self._columns = ColumnReader(sheet, words)
        rows = sheet.rows[: ROWS_TO_SEARCH + MOST_HEADER_ROWS]
        self._width = max(map(len, rows), default=0)
        self._texts = [
            [half_width(cell_text(cell)) for cell in row] + [""] * (self._width - len(row)) for row in rows
        ]
        self._values = [sum(map(self._is_value, row)) for row in rows]
        self._filled = [[index for index, text in enumerate(row) if text] for row in self._texts]

    def _is_value(self, cell: Cell) -> bool:
        if not isinstance(cell, str):
            return True
        if re.match(THOUSANDS, cell):
            return False
        text = half_width(cell_text(cell))[:LONGEST_HEADING].lstrip("'=\"")
        is_figure = STARTS_LIKE_A_NUMBER.match(text) or re.search(r"\d:\d\d$", text) or is_time(text)
        return bool(is_figure) and not self._words.is_unit(cell_text(cell).strip("()[]"))

    def _continues_header(self, row: int) -> bool:
        """Return whether a row can be the lower part of a header: words, and not just one at the left edge."""
        if row >= len(self._texts) or self._values[row] or not self._filled[row] or not self._filled[row - 1]:
            return False
        first, last = self._filled[row][0], self._filled[row][-1]
        is_unit = first and unit_in(self._texts[row][first].strip("()[]"))
        return bool(is_unit) or last > min(self._filled[row - 1][0], first)

    def best(self) -> Header | None:
        ranked = []
        for last in range(min(len(self._texts), ROWS_TO_SEARCH)):
            # A row of data is no header, and a table may have hundreds of columns: spare the work.
            if not self._filled[last] or self._values[last] >= max(1, len(self._filled[last]) - 1):
                continue
            for top in range(last, max(-1, last - MOST_HEADER_ROWS), -1):
                if top < last and (self._values[top] or not self._continues_header(top + 1)):
                    break
                headings = self._headings(top, last)
                ranked.append((self._rank(headings, last), -(last - top), -top, headings))
        if not ranked:
            return None
        rank, height, top, headings = max(ranked, key=lambda candidate: candidate[:3])
        return self._header(headings, -top, 1 - height) if any(rank) else None

    def _rank(self, headings: Sequence[Heading], last: int) -> tuple[int, ...]:
        # Several columns may be mapped to one fuel.
        meanings = {
            (heading.meaning.key, heading.meaning.fuel, heading.is_mapped and heading.index)
            for heading in headings
            if heading.meaning
        }
        refused = (heading for heading in headings if heading.fault and not heading.meaning)
        left_out = {*refused, *(heading for heading in headings if heading.is_ignored)}
        known = max(0, len(meanings) + len(left_out) - bool(self._values[last]))
        ends = not self._continues_header(last + 1)
        texts = len({heading.text for heading in headings if heading.text}) * (not self._values[last])
        with_units = sum(bool(heading.meaning and heading.meaning.unit) for heading in headings)
        joined = any(heading.is_joined for heading in headings)
        return bool(known) and ends, known, joined, with_units, ends * texts * (texts > 1)

    def _stacks(self, top: int, last: int) -> Iterator[tuple[list[str], bool]]:
        """Yield each column's texts from the top down, and whether it has the upper ones to itself.

        A merged cell is blank but for its first column, so a group's name holds until the next begins.
        """
        rows = [list(row) for row in self._texts[top : last + 1]]
        shared: set[int] = set()
        edge = min(filled[0] for filled in self._filled[top : last + 1])
        for level, row in enumerate(rows[:-1]):
            if self._filled[top + level] == [edge]:
                continue  # A title.
            for index in range(1, self._width):
                has_parts = all(any(lower[at] for lower in rows[level + 1 :]) for at in (index - 1, index))
                same_group = all(upper[index] == upper[index - 1] for upper in rows[:level])
                if not row[index] and row[index - 1] and has_parts and same_group:
                    row[index] = row[index - 1]
                    shared |= {index - 1, index}
        for index in range(self._width):
            yield list(dict.fromkeys(row[index] for row in rows if row[index])), index not in shared

    def _headings(self, top: int, last: int) -> list[Heading]:
        columns = []
        for parts, alone in self._stacks(top, last):
            names, below = self._columns.names_and_unit(parts)
            columns.append((" ".join(names) + (f" ({below})" if below else ""), parts, alone))
        counts = Counter(folded_name(text) for text, *_ in columns)
        headings, groups = [], self._groups_not_measured(top, last)
        for index, (text, parts, alone) in enumerate(columns):
            is_unique = 0 < len(text) <= LONGEST_HEADING and counts[folded_name(text)] == 1
            heading = Heading(index, text, text if is_unique else self._sheet.column_name(index))
            headings.append(self._columns.read(heading, parts, counts, groups.get(index, ""), alone=alone))
        return headings

    def _groups_not_measured(self, top: int, last: int) -> dict[int, str]:
        """Return the columns under a group such as "Budget", even if the header makes sense without that row."""
        top -= bool(top and not self._values[top - 1] and self._continues_header(top))
        texts = (text[:LONGEST_HEADING] for row in self._texts[top:last] for text in row)
        if not any(map(NOT_MEASURED.search, texts)):
            return {}
        groups = {index: parts[0] for index, (parts, _) in enumerate(self._stacks(top, last)) if parts[1:]}
        return {index: group for index, group in groups.items() if NOT_MEASURED.search(group)}

    def _header(self, headings: list[Heading], top: int, height: int) -> Header:
        body = top + height
        groups: dict[str, dict[str, Column]] = {"": {}}
        fuels, unused, read_headings, repeated = {"": ""}, [], [], []
        meanings = {heading.index: heading.meaning for heading in headings if heading.meaning}
        free = {index: meaning for index, meaning in meanings.items() if meaning.key in self._words.numeric}
        for heading in headings:
            text = folded_heading(heading.text)
            is_named = any(map(heading.is_called, self._sheet.options.only))
            is_open = not (heading.meaning or heading.is_ignored or is_named)
            if is_named or (is_open and PLANT_HEADING.fullmatch(text)):
                heading = replace(heading, selects_rows=True)
            is_units = is_open and text in ("unit", "units", "uom")
            if is_units and (owner := self._take_owner(heading.index, free, body)):
                heading = replace(heading, meaning=Meaning(f"{owner.key} unit", fuel=owner.fuel))
            if meaning := heading.meaning:
                columns = groups.setdefault(fuels.setdefault(folded_heading(meaning.fuel), meaning.fuel), {})
                if columns.setdefault(meaning.key, heading.column).index != heading.index:
                    repeated.append((meaning.key, heading.column))
                heading = replace(heading, is_per_fuel=meaning.key in self._words.per_fuel)
            elif is_open and not heading.text:
                if not (cells := self._cells_of(heading.index, body)):
                    continue
                # Programs write row numbers into a first column that has no heading.
                unused += [heading.name] if heading.index and any(map(self._is_value, cells)) else []
            elif is_open and text not in REMARKS and heading.text != "#":
                unused.append(heading.text)
            read_headings.append(heading)
        row = max(range(top, body), key=lambda index: len(self._filled[index]))
        common = groups.pop("")
        return Header(row, body, common, tuple(unused), tuple(read_headings), groups, height, tuple(repeated))

    def _take_owner(self, index: int, free: dict[int, Meaning], body: int) -> Meaning | None:
        """Return the field whose units a column "Unit" holds, if any. It may also number the generating units."""
        if index - 1 in free and not free[index - 1].unit:
            return free.pop(index - 1)
        units = (unit_in(cell_text(cell)) for cell in set(self._cells_of(index, body)))
        dimensions = {unit.dimension for unit in units if unit}
        for at in (index + 1, index - 1, *(free if len(free) == 1 else ())):
            if dimensions and at in free:
                own = unit_in(free[at].unit)
                if not free[at].unit or (own and own.dimension in dimensions):
                    return free.pop(at)
        return None

    def _cells_of(self, index: int, body: int) -> list[Cell]:
        rows = self._sheet.rows[body:]
        return [row[index] for row in rows if index < len(row) and not is_blank(row[index])]
