"""Work out whether a file's times start or end their intervals, and in which zone they are."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from calculations.common.problems import Problems
from calculations.inputs.hours import DAY_SECONDS, HOUR, NO_OFFSET, Block
from calculations.readers.series.layout import ENDING, STARTING, Layout
from calculations.readers.series.table import DataRows
from calculations.readers.series.times import interval_lengths
from calculations.readers.settings.options import STAMPS
from calculations.series.clock import Clock


class Timing:
    """Settle what one file's times mean, and apply that to each of its blocks in turn."""

    def __init__(self, layout: Layout, used: Collection[int], problems: Problems) -> None:
        # `used` are the columns whose values count.
        self._layout, self._problems, self._stated = layout, problems, layout.sheet.options.stamps
        self._zone = layout.zone(problems)
        zone_name = self._zone if isinstance(self._zone, str) else ""
        self._clock = Clock(zone_name, layout.sheet.place) if zone_name else None
        self._by_hour = bool(layout.times and layout.times.hour is not None and layout.times.minute is None)
        self._usual_length, self._has_begun = HOUR, False
        self.ends = self._stated == "end" or layout.time_headings_say(ENDING)
        self._is_settled = self.ends or bool(self._stated) or layout.time_headings_say(STARTING)
        if not self._is_settled and (means := sorted(layout.processed & set(used))):
            cause = "The logger worked this column out over an interval, and usually stamps such values at its end."
            ending_first = replace(STAMPS, choices=STAMPS.choices[::-1])
            problems.add(layout.sheet.at(4, means[0] + 1), cause, ending_first)

    def inspect(self, data: DataRows) -> None:
        """Settle from the first block whether the stamps end their intervals, as a time of 24:00 proves."""
        if self._is_settled or not data.is_included.any():
            return
        is_first, self._has_begun = not self._has_begun, True
        stamps, place = data.stamps, self._layout.sheet.place
        ends_day = data.is_included & (False if stamps.ends_day is None else stamps.ends_day)
        if ends_day.any() and not is_first:
            cause = "This row ends its day at 24:00, but the days before it had no such row."
            self._problems.add(place.at(int(data.rows.numbers[ends_day][0])), cause, STAMPS)
        elif self._by_hour and is_first:
            has_zero = np.any(data.is_included & ~ends_day & (stamps.time % DAY_SECONDS == 0))
            has_a_time = not stamps.faults.keys() >= set(np.flatnonzero(data.is_included))
            if has_a_time and has_zero == ends_day.any():
                cause = "The hours run neither from 0 to 23 nor from 1 to 24, so they may be starts or ends."
                self._problems.add(self._layout.time_columns[-1].place, cause, STAMPS)
        if ends_day.any():
            self.ends = self._is_settled = True

    def to_interval_starts(self, block: Block) -> Block:
        """Return a block whose times start their intervals, with the offsets of the file's own zone."""
        if self.ends and self._by_hour:
            # Hour 3 is the third of its day, whatever the clocks do.
            block = replace(block, time=block.time - HOUR)
        elif self.ends:
            length, self._usual_length = interval_lengths(block.time, self._usual_length)
            block = replace(block, time=block.time - length, length=length)
        if self._clock:
            return replace(block, offset=(block.time - self._clock.times(block)[0]).astype(np.int32))
        if isinstance(self._zone, int):
            written = np.full(len(block.time), NO_OFFSET, np.int32) if block.offset is None else block.offset
            return replace(block, offset=np.where(written == NO_OFFSET, np.int32(self._zone), written))
        return block
