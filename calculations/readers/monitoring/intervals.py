"""Find each row's day in a meter's export by the hour or a part of it, and check that the days are whole."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import filterfalse, pairwise
from zoneinfo import ZoneInfo

from calculations.common.bulk import map_distinct, positions_by, take
from calculations.common.formatting import counted, day_text, listed
from calculations.common.periods import DAY, Span
from calculations.common.problems import BadValue, quoted
from calculations.readers.formats.cells import Cell, cell_text
from calculations.readers.settings.options import STAMPS
from calculations.readers.tables.row_forms import read_forms
from calculations.readers.tables.table import Table
from calculations.readers.tables.table_times import RowSpans
from calculations.readers.values.dates import certain_day
from calculations.readers.values.headings import Field
from calculations.readers.values.times_of_day import (
    DAY_MINUTES,
    HOUR_MINUTES,
    OFFSET,
    Stamp,
    as_stamp,
    offset_of,
)

CLOCK_FIELDS = (
    Field(
        "time",
        ("timestamp", "date time", "date and time", "start time", "from time", "time from", "interval start"),
    ),
    Field("end time", ("to time", "time to", "time ending", "interval end", "interval ending", "period ending")),
    Field(
        "interval",
        (
            "hour", "hour no", "hour ending", "hour beginning", "HE", "block", "block no", "time block",
            "interval no", "slot", "settlement period",
        ),
    ),
)  # fmt: skip
# The first of these columns that has times of day counts.
CLOCK_KEYS = ("time", "start", "period", "end time", "interval")
SAYS_END = re.compile(r"(?i)(?<![a-z])(end(ing|ed|s)?|HE)(?![a-z])")
ZONE_IN_HEADING = re.compile(rf"(?<![A-Za-z])(?=UTC|GMT){OFFSET}")
INTERVAL_NUMBER = re.compile(r"(?i)(?:H[EB]? ?)?([0-9]{1,4})")
INTERVALS_IN_A_DAY = (24, 48, 96, 144, 288)
MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)
HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
MOST_DAYS_LISTED = 5


@dataclass(frozen=True)
class Intervals:
    table: Table
    length: timedelta
    # By each row's position: a moment inside its interval, on the clock that fixes the days.
    moments: Mapping[int, datetime]
    zone: tzinfo | None

    def spans(self) -> RowSpans:
        """Return each row's day."""
        days = [moment and moment.date() for moment in map(self.moments.get, range(len(self.table.lines)))]
        known = map_distinct(lambda day: Span(day, day) if day else None, days)
        return RowSpans(known, [day is None for day in days], known.__getitem__)

    def by_day(self, positions: Iterable[int], key: str, *, register: str = "") -> dict[date, list[int]]:
        """Return the positions of each day's rows in the order of their times, and report incomplete days."""
        in_order = sorted(positions, key=self.moments.__getitem__)
        dates = map(datetime.date, map(self.moments.__getitem__, in_order))
        days = {day: take(in_order, members) for day, members in positions_by(dates).items()}
        short = []
        for day, of_day in days.items():
            self._check_repeats(day, of_day, key)
            if register and self._lacks_edge(day, of_day, register):
                short.append(day_text(day))
            elif not register and len(of_day) < (expected := self._count_in(day)):
                short.append(f"{day_text(day)} ({len(of_day)} of {expected})")
        if short:
            edge = "first" if register == "opening" else "last"
            lack = f"the {edge} reading is missing" if register else "intervals are missing"
            used = "the nearest reading of that day" if register else "the rows that are there"
            nil = "" if register else ", with 0 where there was nothing to measure"
            hint = "" if self.zone else " If the clocks changed that day, give the project its time zone."
            self.table.note_column(
                key,
                f"{lack} on {counted(len(short), 'day')}: {listed(short, MOST_DAYS_LISTED)}. "
                f"We used {used}. Add the missing values{nil}.{hint}",
            )
        return days

    def _count_in(self, day: date) -> int:
        """Return how many intervals a day has. It has 23 or 25 hours when the clocks change."""
        start, end = (datetime.combine(edge, time(), self.zone or UTC) for edge in (day, day + DAY))
        return (end.astimezone(UTC) - start.astimezone(UTC)) // self.length

    def _lacks_edge(self, day: date, rows: Sequence[int], register: str) -> bool:
        if register == "opening":
            return self.moments[rows[0]] - datetime.combine(day, time()) >= self.length
        return datetime.combine(day + DAY, time()) - self.moments[rows[-1]] > self.length

    def _check_repeats(self, day: date, rows: Sequence[int], key: str) -> None:
        repeats = [(one, other) for one, other in pairwise(rows) if self.moments[one] == self.moments[other]]
        if not repeats:
            return
        # When the clocks go back, one hour of the night comes twice.
        twice = [self.moments[later] for _, later in repeats]
        is_one_hour = len(twice) == HOUR // self.length and twice[-1] - twice[0] < HOUR
        if is_one_hour and not 4 <= twice[0].hour < 22:
            if self.zone and self._count_in(day) > DAY // self.length:
                return
            if not self.zone and day.month in MONTHS_OF_CLOCK_CHANGES:
                self.table.note(
                    self.table.row(repeats[0][1]).place,
                    f"an hour of {day_text(day)} comes twice. We counted both, as if the clocks went back. If they "
                    "did, give the project its time zone. If not, remove the repeated rows.",
                )
                return
        first, again = map(self.table.row, repeats[0])
        again.fail(
            key,
            f"This interval of {day_text(day)} is already given in {first.place.within_file}. Remove the row if it "
            "is a copy. If it is another meter's, give each meter a column of its own.",
        )


def find_intervals(
    table: Table, project_zone: str, registers: Collection[str], *, has_readings: bool
) -> Intervals | None:
    """Return None unless the table has several rows a day, at fixed intervals.

    `registers` says when the table's registers are read: "closing", "opening" or both.
    """
    for key in (key for key in CLOCK_KEYS if table.has(key) and not table.is_channel(key)):
        cells = table.column(key)
        if key in ("period", "start") and not any(map(as_stamp, filterfalse(certain_day, set(cells)))):
            continue
        stamps = _numbered(table, key) or _written(table, key)
        times_by_day = Counter(day for day, _ in {stamp[:2] for stamp in stamps.values()})
        if max(times_by_day.values(), default=0) > 1:
            return _IntervalFinder(table, key, stamps, project_zone).intervals(has_readings, registers)
    return None


def _written(table: Table, key: str) -> dict[int, Stamp]:
    """Return each row's time with its day, which may stand in another column."""

    def stamp_of(cell: Cell) -> Stamp | None:
        # A spreadsheet leaves out a time of 00:00.
        if stamp := as_stamp(cell):
            return stamp
        return Stamp(cell, 0) if isinstance(cell, date) or table.times.names_a_day(cell) else None

    day_key = "period" if table.has("period") else "start"
    days = table.column(day_key if key != day_key else "")
    return {
        position: stamp if stamp.day else Stamp(days[position], *stamp[1:])
        for position, stamp in enumerate(map_distinct(stamp_of, table.column(key)))
        if stamp and (stamp.day or days[position])
    }


def _numbered(table: Table, key: str) -> dict[int, Stamp]:
    """Return the times of rows that are numbered within their day: 0 to 23, 1 to 24, 1 to 96, or 0100 to 2400."""
    if key in ("period", "start") or not table.has("period"):
        return {}
    days, undated = table.column("period"), table.blank_rows(["period"])
    matches = map_distinct(lambda cell: INTERVAL_NUMBER.fullmatch(cell_text(cell)), table.column(key))
    numbers = [(row, int(match[1])) for row, match in enumerate(matches) if match and row not in undated]
    if len(numbers) * 2 <= len(days):
        return {}
    lowest, highest = min(number for _, number in numbers), max(number for _, number in numbers)
    count = next((count for count in INTERVALS_IN_A_DAY if highest <= count + count // 24), 0)
    if not count:
        clocks = ((row, as_stamp(f"{number // 100}:{number % 100:02}")) for row, number in numbers)
        return {row: Stamp(days[row], clock.minutes) for row, clock in clocks if clock}
    if highest < 20 and not re.search(r"(?i)hour|\bHE\b|time", table.header.columns[key].name):
        return {}  # These may be the blocks of a power station.
    length = DAY_MINUTES // count
    if lowest == 0 and highest >= count:
        # Both 0 and 24 occur, so the numbers are times of day.
        return {row: Stamp(days[row], number * length) for row, number in numbers}
    # A number names an interval of its own day. A day of 25 hours has its last hour twice.
    starts = ((row, (number - bool(lowest)) * length) for row, number in numbers)
    return {
        row: Stamp(days[row], start - HOUR_MINUTES * (start >= DAY_MINUTES), is_range=True)
        for row, start in starts
    }


class _IntervalFinder:
    def __init__(self, table: Table, key: str, stamps: Mapping[int, Stamp], project_zone: str) -> None:
        self._table, self._key, self._stamps = table, key, stamps
        self._problems = table.log.problems
        index = table.header.columns[key].index
        self._heading = next(heading for heading in table.header.headings if heading.index == index)
        self._project_zone = ZoneInfo(project_zone) if project_zone else None

    def intervals(self, has_readings: bool, registers: Collection[str]) -> Intervals | None:
        table = self._table
        if not any(map(table.times.names_a_day, {stamp.day for stamp in self._stamps.values()})):
            return None
        length = self._length()
        if not has_readings and not (length and length <= HOUR and self._is_no_list_of_deliveries()):
            return None
        if not length:
            cause = (
                "The rows have several times a day, but not at fixed intervals, so we cannot tell whether a day is "
                "whole. Export the meter's values by the hour, by a part of it, or by the day."
            )
            self._problems.add(table.header_place(self._key), cause)
            return Intervals(table, HOUR, {}, None)
        written = self._written_times()
        ends = self._stamps_end_intervals(written, length, registers)
        file_zone = self._file_zone()
        moments = {}
        for number, moment in written.items():
            offset = self._stamps[number].offset
            zone = file_zone if offset is None else timezone(offset)
            if zone and self._project_zone and zone != self._project_zone:
                moment = moment.replace(tzinfo=zone).astimezone(self._project_zone).replace(tzinfo=None)
            moments[number] = moment - MINUTE if ends else moment
        return Intervals(table, length, moments, self._project_zone or file_zone)

    def _length(self) -> timedelta | None:
        """Return the usual gap between a day's rows, if all rows keep to it."""
        times: dict[object, set[int]] = {}
        for stamp in self._stamps.values():
            times.setdefault(stamp.day, set()).add(stamp.minutes)
        gaps = Counter(later - earlier for day in times.values() for earlier, later in pairwise(sorted(day)))
        usual = min(gaps, key=lambda gap: (-gaps[gap], gap))
        is_regular = not DAY_MINUTES % usual and usual < DAY_MINUTES and not any(gap % usual for gap in gaps)
        return usual * MINUTE if is_regular else None

    def _is_no_list_of_deliveries(self) -> bool:
        rows = self._table.lines
        references = set(zip(self._table.column("reference"), self._table.column("lot"), strict=True))
        days = {stamp.day for stamp in self._stamps.values()}
        return len(references) * 2 <= len(rows) and len(rows) >= 8 * len(days)

    def _written_times(self) -> dict[int, datetime]:
        table, stamps = self._table, self._stamps
        days = [stamp and stamp.day for stamp in map(stamps.get, range(len(table.lines)))]
        times = {minutes: minutes * MINUTE for minutes in {stamp.minutes for stamp in stamps.values()}}
        written = {
            position: midnight + times[stamps[position].minutes]
            for midnight, positions in read_forms(table, [days], self._midnight)
            if midnight
            for position in positions
        }
        return {position: written[position] for position in sorted(written)}

    def _midnight(self, position: int) -> datetime | None:
        """Return the start of a row's day."""
        table, row = self._table, self._table.row(position)
        day_key, problems = "period" if table.has("period") else "start", table.log.problems
        if stamp := self._stamps.get(position):
            with problems.at(row.place_of(day_key)):
                span = table.times.of_day(stamp.day)
                if span.days > 1:
                    advice = "If it is a sum, call it Total."
                    raise BadValue(f"{span} is not one day, as the other rows are. {advice}")
                return datetime.combine(span.start, time())
        elif row.is_blank(day_key) or row.is_blank(self._key):
            row.read(day_key if row.is_blank(day_key) else self._key, cell_text, required=True)
        else:
            text = quoted(cell_text(row.cell(self._key)))
            row.fail(self._key, f"{text} is not a time of day such as 08:30, or the number of an interval.")
        return None

    def _stamps_end_intervals(
        self, written: dict[int, datetime], length: timedelta, registers: Collection[str]
    ) -> bool:
        stamps, stated = self._stamps.values(), self._table.options.stamps
        if self._key == "start" or not written or any(stamp.is_range for stamp in stamps):
            return False
        place, meaning = self._table.header_place(self._key), self._heading.meaning
        if any(stamp.minutes == DAY_MINUTES for stamp in stamps):
            if stated == "start":
                cause = "The times are said to start their intervals, but 24:00 ends one."
                self._problems.add(place, cause, STAMPS)
            return True
        says_end = SAYS_END.search(self._heading.text) or (meaning and meaning.key == "end time")
        if stated == "end" or (says_end and not stated):
            self._move_midnights(written)
            return True
        first, last = min(written.values()), max(written.values())
        if stated or re.search(r"(?i)start|begin|from", self._heading.text):
            return False
        if first.time() == last.time() == time() and "closing" in registers and "opening" not in registers:
            # A register that runs from midnight to midnight was read at the times written.
            return True
        if (first - length).time() == time() and last.time() == time():
            cause = f"The times in {quoted(self._heading.name)} run from {first:%H:%M} to 00:00"
            self._problems.add(place, f"{cause}, so each may be the end of its interval.", STAMPS)
        return False

    def _move_midnights(self, written: dict[int, datetime]) -> None:
        """Move 00:00 to the next day where a meter writes a day's end under that same day's date."""
        for earlier, later in pairwise(list(written)):
            before, midnight = written[earlier], written[later]
            if midnight.time() == time() and before.date() == midnight.date() and before.hour > 12:
                written[later] += DAY

    def _file_zone(self) -> tzinfo | None:
        if self._table.options.timezone:
            return ZoneInfo(self._table.options.timezone)
        stated = ZONE_IN_HEADING.search(self._heading.text)
        return timezone(offset_of(stated)) if stated and abs(offset_of(stated)) < DAY else None
