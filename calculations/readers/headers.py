"""Finding a table's header among title rows. It may take up three rows: groups, names and units."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from calculations.formatting import listed
from calculations.problems import Ambiguous, BadValue, InputError, Problems, Question, quoted
from calculations.readers.cells import Cell, is_blank, narrowed, shown
from calculations.readers.dates import is_time
from calculations.readers.headings import (
    LONGEST_HEADING,
    SCALE,
    THOUSANDS,
    Field,
    Meaning,
    Vocabulary,
    folded,
    is_known_unit,
    named_unit,
)
from calculations.readers.options import IGNORE, in_any_meaning, spaced
from calculations.readers.sheets import Sheet
from calculations.units import Unit

ROWS_TO_SEARCH = 30
MOST_HEADER_ROWS = 3
MOST_QUESTIONS = 20
# Columns that are plainly for people, and so need no warning.
REMARKS = {
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "no",
    "sno",
    "srno",
    "slno",
    "id",
    "index",
}
# Under such a group, a heading that we know is not what was measured in its row's period.
NOT_MEASURED = re.compile(
    r"(?i)\b(budget(ed)?|plan(ned)?|target|forecast|design|cumulative|YTD|to date|previous|last year"
    r"|stock|cost|price)\b"
)
STARTS_LIKE_A_NUMBER = re.compile(r"[-+(]?[.,]?\d")


@dataclass(frozen=True)
class Column:
    index: int
    unit: str = ""
    # What the setting `columns` calls it.
    name: str = ""
    # Set where the header gives one value for all rows: the fuel of "Coal (t)".
    fixed: str = ""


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

    def every_column(self) -> Iterator[tuple[str, Column]]:
        for columns in (self.columns, *self.by_fuel.values()):
            yield from columns.items()


def column_question(name: str, text: str, choices: Mapping[str, str]) -> Question:
    return Question("columns", text, (*choices.items(), (IGNORE, "Leave the column out")), name)


def unused_columns(header: Header) -> str:
    return (
        f"we did not use the column {listed(map(quoted, header.unused), 8, ', ')}. "
        "If it holds values that should count, check its name."
    )


def lacking(sheet: Sheet, header: Header, missing: Sequence[str], cause: str = "") -> InputError:
    """The error for a header without some columns. If it has unknown ones enough, we ask what they are."""
    cause = cause or f"The header has no column {', '.join(map(quoted, missing))}."
    problems = Problems()
    problems.add(sheet.at(header.row + 1), cause)
    unknown = [it for it in header.headings if it.text in header.unused]
    for heading in unknown if len(missing) <= len(unknown) <= MOST_QUESTIONS else ():
        question = column_question(
            heading.name, f"What is {quoted(heading.text)}?", {it: it for it in missing}
        )
        place = sheet.at(header.row + 1, heading.index + 1)
        problems.add(place, f"We do not know the column {quoted(heading.text)}.", question)
    return InputError(*problems)


class HeaderFinder:
    def __init__(self, fields: Sequence[Field], is_unit: Callable[[str], bool] = is_known_unit) -> None:
        self._fields, self._is_unit = fields, is_unit

    def find(self, sheet: Sheet) -> Header | None:
        """The rows near the top that name the most fields. Raises if their columns contradict each other."""
        header = self.guess(sheet)
        return checked(sheet, header) if header and any(header.every_column()) else None

    def guess(self, sheet: Sheet) -> Header | None:
        """The likeliest header, even if we know none of its headings."""
        return _Search(sheet, Vocabulary(self._fields, sheet.options, self._is_unit)).best()


def checked(sheet: Sheet, header: Header) -> Header:
    problems, seen = Problems(), dict[tuple[str, str], Heading]()
    for heading in header.headings:
        with problems.at(sheet.at(header.row + 1, heading.index + 1)):
            if heading.fault:
                raise BadValue(heading.fault)
            if meaning := heading.meaning:
                first = seen.setdefault((meaning.key, folded(meaning.fuel)), heading)
                if first is not heading:
                    cause = f"{quoted(heading.text)} means the same as {sheet.column_name(first.index)}."
                    ask = f"May we leave out {sheet.column_name(heading.index)}, {quoted(heading.text)}?"
                    raise Ambiguous(
                        f"{cause} Remove or rename one of them.", column_question(heading.name, ask, {})
                    )
    problems.raise_any()
    return header


def _scales(names: Sequence[str], unit: str) -> tuple[str, ...]:
    """The parts of a heading that scale its numbers, other than by a unit such as "million t"."""
    return tuple(it for it in names if SCALE.search(it.replace(unit, "") if SCALE.search(unit) else it))


class _Search:
    def __init__(self, sheet: Sheet, words: Vocabulary) -> None:
        self._sheet, self._words = sheet, words
        self._mapping = {spaced(name): target for name, target in sheet.options.columns.items()}
        rows = sheet.rows[: ROWS_TO_SEARCH + MOST_HEADER_ROWS]
        self._width = max(map(len, rows), default=0)
        self._texts = [[narrowed(shown(it)) for it in row] + [""] * (self._width - len(row)) for row in rows]
        self._values = [sum(map(self._is_value, row)) for row in rows]
        self._filled = [[index for index, text in enumerate(row) if text] for row in self._texts]

    def _is_value(self, cell: Cell) -> bool:
        if not isinstance(cell, str):
            return True
        if re.match(THOUSANDS, cell):
            return False
        text = narrowed(shown(cell))[:LONGEST_HEADING].lstrip("'=\"")
        is_figure = STARTS_LIKE_A_NUMBER.match(text) or re.search(r"\d:\d\d$", text) or is_time(text)
        return bool(is_figure) and not self._words.is_unit(shown(cell).strip("()[]"))

    def _goes_on(self, row: int) -> bool:
        """Whether a row can be the lower part of a header: words, and not just one at the left edge."""
        if row >= len(self._texts) or self._values[row] or not self._filled[row] or not self._filled[row - 1]:
            return False
        return self._filled[row][-1] > min(self._filled[row - 1][0], self._filled[row][0])

    def best(self) -> Header | None:
        ranked = []
        for last in range(min(len(self._texts), ROWS_TO_SEARCH)):
            # A row of data is no header, and a table may have hundreds of columns: spare the work.
            if not self._filled[last] or self._values[last] >= max(1, len(self._filled[last]) - 1):
                continue
            for top in range(last, max(-1, last - MOST_HEADER_ROWS), -1):
                if top < last and (self._values[top] or not self._goes_on(top + 1)):
                    break
                headings = self._headings(top, last)
                ranked.append((self._rank(headings, last), -(last - top), -top, headings))
        if not ranked:
            return None
        rank, height, top, headings = max(ranked, key=lambda each: each[:3])
        return self._header(headings, -top, 1 - height) if any(rank) else None

    def _rank(self, headings: Sequence[Heading], last: int) -> tuple[int, ...]:
        known = len({(it.meaning.key, it.meaning.fuel) for it in headings if it.meaning})
        known = max(0, known + sum(it.is_ignored for it in headings) - bool(self._values[last]))
        ends = not self._goes_on(last + 1)
        texts = len({it.text for it in headings if it.text}) * (not self._values[last])
        with_units = sum(bool(it.meaning and it.meaning.unit) for it in headings)
        joined = any(it.is_joined for it in headings)
        return bool(known) and ends, known, joined, with_units, ends * texts * (texts > 1)

    def _stacks(self, top: int, last: int) -> Iterator[tuple[list[str], bool]]:
        """Each column's texts from the top down, and whether it has the upper ones to itself.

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
            bare = parts[-1].strip("()[] ") if len(parts) > 1 else ""
            is_unit = bare and (self._words.is_unit(bare) or parts[-1].startswith(("(", "[")))
            names, below = (parts[:-1], bare.strip("-")) if is_unit else (parts, "")
            columns.append((" ".join(names) + (f" ({below})" if below else ""), names, below, alone))
        counts = Counter(spaced(text) for text, *_ in columns)
        headings, doubtful = [], self._not_measured(top, last)
        for index, (text, names, below, alone) in enumerate(columns):
            is_unique = 0 < len(text) <= LONGEST_HEADING and counts[spaced(text)] == 1
            heading = Heading(index, text, text if is_unique else self._sheet.column_name(index))
            written = self._as_written(heading, names, below, alone)
            if (
                (
                    (index in doubtful and not written.is_joined)
                    or any(map(NOT_MEASURED.search, written.below))
                )
                and written.meaning
                and written.meaning.key in self._words.numeric
            ):
                written = heading
            headings.append(self._as_mapped(heading, names, below, counts) or written)
        return headings

    def _not_measured(self, top: int, last: int) -> set[int]:
        """The columns under a group such as "Budget", even where the header would make sense without that row."""
        top -= bool(top and not self._values[top - 1] and self._goes_on(top))
        if not any(
            NOT_MEASURED.search(text[:LONGEST_HEADING]) for row in self._texts[top:last] for text in row
        ):
            return set()
        stacks = enumerate(self._stacks(top, last))
        return {index for index, (parts, _) in stacks if len(parts) > 1 and NOT_MEASURED.search(parts[0])}

    def _as_mapped(
        self, heading: Heading, names: Sequence[str], below: str, others: Mapping[str, int]
    ) -> Heading | None:
        if not self._mapping:
            return None
        splits = [it for name in names for it in self._words.splits(name[:LONGEST_HEADING]) if it[1]]
        own = below or (splits[0][1] if splits else "")
        exact = self._mapping.get(self._sheet.column_name(heading.index).casefold()) or self._mapping.get(
            spaced(heading.text)
        )
        # The setting may leave out a heading's unit.
        short = spaced(splits[0][0] if splits and len(names) == 1 else " ".join(names))
        if not (target := exact or (None if short in others else self._mapping.get(short))):
            return None
        if target.casefold() == IGNORE:
            return replace(heading, is_ignored=True)
        if not (meaning := self._words.meaning(target)):
            fault = f"The setting for this column, {quoted(target)}, is not a column of this kind of table."
            return replace(heading, meaning=Meaning(target), fault=fault)
        clash = not exact and own and meaning.unit and self._words.is_unit(own) and own != meaning.unit
        fault = f"The unit is {quoted(own)} here, but {quoted(meaning.unit)} in the setting." if clash else ""
        # Only a setting with a unit of its own can have allowed for a scale.
        scales = () if exact and meaning.unit else _scales(names, own)
        return replace(heading, meaning=replace(meaning, unit=meaning.unit or own), fault=fault, below=scales)

    def _as_written(self, heading: Heading, names: Sequence[str], below: str, alone: bool) -> Heading:
        words = self._words
        joined = words.meaning(*names[-2:]) if len(names) > 1 else None
        meaning = joined or (words.meaning(names[-1]) if names else None)
        over, under = names[: -2 if joined else -1], list[str]()
        if not meaning and len(names) > 1 and alone and (meaning := words.meaning(*names[:-1])):
            # What stands below a known heading describes it, or is a unit that we do not know.
            is_described = (
                meaning.unit or below or meaning.key not in words.numeric or NOT_MEASURED.search(names[-1])
            )
            over, under = [], [names[-1]] if is_described else []
            meaning = replace(meaning, unit=meaning.unit or below or names[-1])
        if not meaning:
            return heading
        fault = ""
        if below and meaning.key in words.numeric and meaning.unit and folded(below) != folded(meaning.unit):
            fault = f"The unit is {quoted(meaning.unit)} here, but {quoted(below)} below. Keep one."
        meaning = replace(meaning, unit=below or meaning.unit)
        under += [it for it in _scales(names, meaning.unit) if it not in under]
        return replace(
            heading,
            meaning=meaning,
            is_joined=bool(joined),
            fault=fault,
            above=tuple(over),
            below=tuple(under),
        )

    def _header(self, headings: list[Heading], top: int, height: int) -> Header:
        body = top + height
        groups: dict[str, dict[str, Column]] = {"": {}}
        fuels, unused, kept = {"": ""}, [], []
        free = {
            it.index: it.meaning for it in headings if it.meaning and it.meaning.key in self._words.numeric
        }
        for heading in headings:
            is_units = folded(heading.text) in ("unit", "units", "uom") and not heading.is_ignored
            if is_units and not heading.meaning and (owner := self._take_owner(heading.index, free, body)):
                heading = replace(heading, meaning=Meaning(f"{owner.key} unit", fuel=owner.fuel))
            if meaning := heading.meaning:
                columns = groups.setdefault(fuels.setdefault(folded(meaning.fuel), meaning.fuel), {})
                columns.setdefault(meaning.key, Column(heading.index, meaning.unit, heading.name))
            elif not (heading.text or heading.is_ignored):
                if not (cells := self._cells_of(heading.index, body)):
                    continue
                # Programs write row numbers into a first column that has no heading.
                unused += [heading.name] if heading.index and any(map(self._is_value, cells)) else []
            elif not heading.is_ignored and folded(heading.text) not in REMARKS and heading.text != "#":
                unused.append(heading.text)
            kept.append(heading)
        row = max(range(top, body), key=lambda each: len(self._filled[each]))
        return Header(row, body, groups.pop(""), tuple(unused), tuple(kept), groups, height)

    def _take_owner(self, index: int, free: dict[int, Meaning], body: int) -> Meaning | None:
        """The numbers to which a column "Unit" belongs. It may also count a plant's generating units."""
        if index - 1 in free and not free[index - 1].unit:
            return free.pop(index - 1)
        said = {
            it.dimension for cell in set(self._cells_of(index, body)) if (it := self._unit_in(shown(cell)))
        }
        for at in (index + 1, index - 1, *(free if len(free) == 1 else ())):
            if said and at in free:
                own = self._unit_in(free[at].unit)
                if not free[at].unit or (own and own.dimension in said):
                    return free.pop(at)
        return None

    def _unit_in(self, text: str) -> Unit | None:
        return named_unit(in_any_meaning(text[:LONGEST_HEADING]))

    def _cells_of(self, index: int, body: int) -> list[Cell]:
        return [
            row[index] for row in self._sheet.rows[body:] if index < len(row) and not is_blank(row[index])
        ]
