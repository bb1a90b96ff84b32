"""Work out from the header of a series file the role of each column, and what its times mean."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import time, timedelta
from functools import cached_property
from itertools import islice, zip_longest

from calculations.common.problems import BadValue, Problems, quoted
from calculations.inputs.hours import HOUR
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import Cell, cell_text, is_blank
from calculations.readers.formats.sheets import Sheet
from calculations.readers.series.roles import Role, Roles, Signal
from calculations.readers.series.times import TimeColumns
from calculations.readers.series.units import looks_like_a_unit
from calculations.readers.settings.options import Options, zone_name
from calculations.readers.settings.remembered import FileColumn
from calculations.readers.tables.headers import Header, Heading, guess_header
from calculations.readers.values.headings import BRACKETED, Meaning, Vocabulary

UTC = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([+−-]) ?(\d[\d:.,]*))?")
ZONE = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc)(?:/[\w+-]+)+")
ENDING = re.compile(
    r"(?i)(?<![a-z])(?:(?:hour|interval|period)[ _-]?)?(?:end(?:ing|ed)?(?: of (?:the )?(?:hour|interval|period))?)"
    r"(?![a-z])|^HE$"
)
STARTING = re.compile(
    r"(?i)(?<![a-z])(?:(?:hour|interval|period)[ _-]?)?(?:start(?:ing)?|beginning)(?![a-z])"
)
# A TOA5 file has four rows of header: the station, the names, the units, and how each value was taken.
TOA5_HEADER_ROWS = 4
TOA5_SUFFIX = re.compile(r"_(?:Avg|Smp)\b")
SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class TagColumns:
    """The columns of a long file, which has a row for each tag and time."""

    tag: int
    value: int
    unit: int | None


@dataclass(frozen=True)
class Layout:
    # The file's first rows, or all those of a workbook.
    sheet: Sheet
    # The same, with a TOA5 header written as one row.
    plain_sheet: Sheet
    header: Header
    roles: Roles
    columns: tuple[Signal, ...]
    # The TOA5 columns that hold a mean or the like, and so do not say whether their time starts the interval.
    processed: frozenset[int]

    def with_role(self, key: str) -> list[Signal]:
        return [column for column in self.columns if column.role == Role(key)]

    def _index(self, key: str) -> int | None:
        return next((column.index for column in self.with_role(key)), None)

    @property
    def width(self) -> int:
        return len(self.sheet.rows[self.header.row])

    @property
    def has_measured_columns(self) -> bool:
        return any(column.role and column.role.key in ("NCG", "VSG") for column in self.columns)

    @cached_property
    def tags(self) -> TagColumns | None:
        tag, value = self._index("tag"), self._index("value")
        if self.has_measured_columns or tag is None or value is None:
            return None
        return TagColumns(tag, value, self._index("value unit"))

    @cached_property
    def times(self) -> TimeColumns | None:
        clock, day, hour = map(self._index, ("time", "date", "hour"))
        if clock is not None and (day is not None or hour is None or self._has_clock(clock)):
            return TimeColumns(clock, day)
        day = clock if day is None else day
        if day is None:
            # A column headed "Hour ending" may hold the dates too.
            return TimeColumns(hour) if hour is not None and self._has_clock(hour) else None
        if hour is None or self._has_clock(day):
            return TimeColumns(day)
        if self._has_clock(hour):
            return TimeColumns(hour, day)
        return TimeColumns(None, day, hour, self._index("minute"))

    def _has_clock(self, column: int) -> bool:
        """Return whether a column holds times of day. Spreadsheets write 00:00 after a bare date."""
        return any(
            isinstance(cell, time | timedelta) or re.search(r"[1-9]\d?:\d\d|\d:0?[1-9]", cell_text(cell))
            for cell in self.first_cells(column)
        )

    @property
    def file_columns(self) -> list[FileColumn]:
        """Return the headings, by which the answers about a file are remembered."""
        name = self.sheet.column_name
        return [FileColumn("", name(heading.index), heading.text) for heading in self.header.headings]

    def first_cells(self, column: int) -> list[Cell]:
        return _first_cells(self.sheet, self.header.body, column)

    @property
    def time_columns(self) -> list[Signal]:
        used = (self.times.time, *self.times.others) if self.times else ()
        return [column for column in self.columns if column.index in used]

    def _time_headings(self) -> Iterable[tuple[Signal, str]]:
        texts = {heading.index: heading.text for heading in self.header.headings}
        return ((column, text) for column in self.time_columns for text in (column.unit, texts[column.index]))

    def time_headings_say(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(text) for _, text in self._time_headings())

    def zone(self, problems: Problems) -> int | str:
        """Return the file's own zone: seconds ahead of UTC, a zone's name, or nothing."""
        for column, text in self._time_headings():
            with problems.at(column.place):
                if named := ZONE.search(text):
                    return zone_name(named[0])
                if utc := UTC.search(text):
                    return _utc_offset(utc)
        return self.sheet.options.timezone

    @cached_property
    def only(self) -> dict[int, set[str]]:
        """Return the values that mark the project's rows, by column. The setting may name other files' columns."""
        only = {folded_name(name): values for name, values in self.sheet.options.only.items()}
        named = (column for column in self.columns if folded_name(column.name) in only)
        return {column.index: set(map(folded_name, only[folded_name(column.name)])) for column in named}

    def check(self, problems: Problems) -> None:
        for heading in self.header.headings:
            if heading.fault:
                problems.add(self.sheet.at(self.header.row + 1, heading.index + 1), heading.fault)
        keys = [column.role.key for column in self.time_columns if column.role]
        for key in (*keys, *(("tag", "value", "value unit") if self.tags else ())):
            if columns := self.with_role(key):
                self.roles.only_one(columns, problems)


def _utc_offset(written: re.Match[str]) -> int:
    if not written[1]:
        return 0
    if not (parts := re.fullmatch(r"(0?\d|1[0-4])(?::?([0-5]\d))?", written[2].rstrip(",."))):
        raise BadValue(f'{quoted(written[0])} is not clear. Write "time (UTC)" or "time (UTC+05:30)".')
    return (1 if written[1] == "+" else -1) * (int(parts[1]) * HOUR + int(parts[2] or 0) * 60)


def _first_cells(sheet: Sheet, body: int, column: int) -> list[Cell]:
    rows = islice(sheet.rows, body, body + SAMPLE_ROWS)
    return [row[column] for row in rows if column < len(row) and not is_blank(row[column])]


def vocabulary_of(roles: Roles, options: Options) -> Vocabulary:
    return Vocabulary(roles.fields, options, looks_like_a_unit)


def unit_in(name: str) -> str:
    """Return the unit that ends a heading or a tag, in brackets or as its last word."""
    if bracketed := BRACKETED.fullmatch(name):
        return bracketed[2].strip()
    _, space, last = name.rpartition(" ")
    return last if space and len(last) > 1 and looks_like_a_unit(last) else ""


def read_layout(sheet: Sheet, roles: Roles) -> Layout | None:
    """Return a sheet's layout, or None if it has no header at all."""
    is_toa5 = len(sheet.rows) >= TOA5_HEADER_ROWS and list(sheet.rows[0][:1]) == ["TOA5"]
    # Somebody may have deleted the last row of the header, which has no time.
    is_toa5 = is_toa5 and not any(map(cell_text, sheet.rows[TOA5_HEADER_ROWS - 1][:1]))
    plain_sheet = _without_toa5_rows(sheet) if is_toa5 else sheet
    if not (header := guess_header(plain_sheet, roles.fields, looks_like_a_unit)):
        return None
    processed: list[int] = []
    if is_toa5:
        header = replace(header, body=TOA5_HEADER_ROWS, height=TOA5_HEADER_ROWS - header.row)
        processed = [index for index, cell in enumerate(sheet.rows[3]) if cell_text(cell) not in ("", "Smp")]
    meanings = _meanings(sheet, header, roles)
    columns = tuple(
        _column(sheet, header, heading, meanings.get(heading.index))
        for heading in header.headings
        if not (is_toa5 and heading.text == "RECORD" and not heading.meaning)
    )
    return Layout(sheet, plain_sheet, header, roles, columns, frozenset(processed))


def _without_toa5_rows(sheet: Sheet) -> Sheet:
    names, units = ([cell_text(cell) for cell in row] for row in sheet.rows[1:3])
    headings: Sequence[str] = [
        f"{name} ({unit})" if unit not in ("", "TS", "RN") else name
        for name, unit in zip_longest(names, units[: len(names)], fillvalue="")
    ]
    return replace(sheet, rows=[[], headings, [], [], *sheet.rows[TOA5_HEADER_ROWS:]])


def _meanings(sheet: Sheet, header: Header, roles: Roles) -> dict[int, Meaning]:
    """Return what each column means. Beside a column "time", one headed "End time" is just a further column."""
    found = {heading.index: heading.meaning for heading in header.headings if heading.meaning}
    if header.unused:
        words = vocabulary_of(roles, sheet.options)
        for heading in header.headings:
            meaning = None if heading.meaning else _meaning(heading, words)
            if meaning and all(meaning.key != other.key for other in found.values()):
                found[heading.index] = meaning
    return found


def _meaning(heading: Heading, words: Vocabulary) -> Meaning | None:
    """Recognise a heading that also says how its values were taken, such as "Timestamp UTC" or "NCG_Avg"."""
    if heading.is_ignored:
        return None
    if TOA5_SUFFIX.search(heading.text):
        return words.meaning(TOA5_SUFFIX.sub("", heading.text))
    rest = heading.text
    for pattern in (UTC, ZONE, ENDING, STARTING):
        rest = pattern.sub("", rest)
    if rest == heading.text:
        return None
    if not re.search(r"[^\W_]", rest):
        return Meaning("hour" if re.match(r"(?i)hour|HE$", heading.text) else "time")
    meaning = words.meaning(" ".join(re.findall(r"[^\W_]+", rest)))
    return meaning if meaning and meaning.key in ("time", "date", "hour") else None


def _column(sheet: Sheet, header: Header, heading: Heading, meaning: Meaning | None) -> Signal:
    role = Role.named(meaning.key) if meaning else None
    samples = [] if role else _first_cells(sheet, header.body, heading.index)
    if list(map(cell_text, samples)) == ["0", "1"] and re.search(r"(?i)^$|record|index", heading.text):
        # These number the two rows of a short file, and are no flag.
        samples = []
    place, own_unit = sheet.at(header.row + 1, heading.index + 1), unit_in(heading.text)
    signal = Signal("columns", heading.name, heading.index, place, role, own_unit=own_unit)
    unit, texts = meaning.unit if meaning else own_unit, tuple(dict.fromkeys(map(cell_text, samples)))
    return replace(signal, unit=unit, is_ignored=heading.is_ignored, samples=texts)
