"""One stream's N2O in one accounting year, from its hourly means."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.checks import Check, Mend, error, exceeds, warning
from calculations.formatting import day_text, listed, precise
from calculations.methodologies.am0021 import equations
from calculations.periods import Span, merged, uncovered
from calculations.quantity import (
    LATE_CALIBRATION,
    Quantity,
    given,
    named,
    scope,
    stated_column,
    statistic,
    total,
)
from calculations.rows import HourRows
from calculations.series.hours import (
    DAY_SECONDS,
    HOUR_RECORD,
    Hours,
    Stream,
    day_of,
    is_within,
    operating_time,
    seconds_of,
)
from calculations.sources import Source

GOOD_COVERAGE, LEAST_COVERAGE = 0.95, 0.5
MEAN = Source(
    "cell",
    "The series",
    note="The mean of the hour's valid rows, which start at this one, at normal conditions.",
)
SHARE = Source(
    "cell",
    "The inlet's series",
    note="The share of the hour's rows that are not off. At an outlet, the larger of its own and the inlet's.",
)
LATE = Source("cell", "The series", note="1 if the meter's error counts at this row's time, else 0.")
MOVED = "The reading is moved by the meter's error, in the direction that lowers the year's reductions."


class StreamYear:
    def __init__(self, stream: Stream, hours: Hours, inlet: Hours, year: Span) -> None:
        """`year` runs to the last day that is calculated. For the inlet itself, `hours` is `inlet`."""
        self.stream, self._year = stream, year
        records, operating = _with_inlet_hours(hours.within(year), inlet.within(year))
        logged = records["local"][records["rows"] > 0] // DAY_SECONDS
        self._days, self._hours_logged = np.unique(logged, return_counts=True)
        is_valid = records["counted"] > 0
        is_other = ~is_valid & (operating > 0)
        valid, others = records.compress(is_valid), records.compress(is_other)
        self._time_in_valid_rows = float(np.sum(valid["counted"] / valid["rows"]))
        self._valid = _rows(f"{stream.label}: hours with valid data", valid, hours)
        self._others = _rows(f"{stream.label}: operating hours without valid data", others, hours)

        self._corrections = hours.corrections
        errors = {name: self._late_error(name, hours) for name in ("NCG", "VSG")}

        def mean(name: str, scale: float, symbol: str, label: str, unit: str) -> Quantity:
            values = valid[name] / valid["counted"] * scale
            late = [it for column, it in errors.items() if it is not None and name in (column, "flow")]
            if not late:
                return stated_column(values, self._valid, symbol, label, unit, MEAN)
            moved = stated_column(values, self._valid, f"{symbol}_read", f"{label}, as read", unit, MEAN)
            for e_late in late:
                moved = moved * (1 + e_late)
            return named(moved, symbol, label, unit, LATE_CALIBRATION, MOVED)

        self._NCG = mean("NCG", equations.GRAMS, "NCG_h", "Hourly concentration", "g/Nm3")
        self._VSG = mean("VSG", 1, "VSG_h", "Hourly flow", "Nm3/h")
        self._h_valid = stated_column(
            operating[is_valid], self._valid, "h_valid", "Operating time", "h", SHARE
        )
        self._h_others = stated_column(
            operating[is_other], self._others, "h_other", "Operating time", "h", SHARE
        )
        self._flow = mean("flow", 1, "F_h", "Hourly flow of N2O", "t N2O/h")
        self._hourly = equations.hourly_n2o(self._flow, self._h_valid)

    def _late_error(self, column: str, hours: Hours) -> Quantity | None:
        """Each meter's error is one number with one source, where a source for each hour would swell the trace."""
        with scope(f"{self.stream.label}, {self._year}"):
            terms = [
                given(share, "e_meter", f"Error of the meter for {column}", "%")
                * stated_column(
                    is_late.astype(np.float64), self._valid, "k_late", "The meter was late", "", LATE
                )
                for share, is_late in hours.late_hours(column, self._valid.starts).items()
            ]
        label = f"Correction of {column} for late calibration"
        return named(total(terms), f"e_late_{column}", label, "%", LATE_CALIBRATION) if terms else None

    def _counts(self, last_day: date) -> tuple[int, int]:
        """How many valid hours, and how many others, there are up to a day."""
        stop = seconds_of(last_day) + DAY_SECONDS
        return int(np.count_nonzero(self._valid.starts < stop)), int(
            np.count_nonzero(self._others.starts < stop)
        )

    def amounts(self, span: Span) -> list[Quantity]:
        """The N2O up to a day: by the trimmed means and, at an outlet, also by the sum of its hours."""
        valid, others = self._counts(span.end)
        with scope(f"{self.stream.label}, {span}"):
            NCG, VSG = (equations.trimming(column, valid)[2] for column in (self._NCG, self._VSG))
            h_others = statistic("sum", self._h_others, others)
            h = equations.operating_hours(statistic("sum", self._h_valid, valid), h_others)
            if not self.stream.is_outlet:
                return [equations.measured_n2o(NCG, VSG, h)]
            summed = equations.summed_n2o(
                statistic("sum", self._hourly, valid), statistic("highest", self._flow, valid), h_others
            )
            return [equations.trimmed_n2o(NCG, VSG, h), summed]

    def kept_ranges(self) -> dict[str, Any]:
        """The hourly means that the year's trimming keeps, in g/Nm3 and Nm3/h, after any late calibration."""
        ranges: dict[str, Any] = self._year.as_dict()
        for name, column in (("NCG", self._NCG), ("VSG", self._VSG)):
            mean, s, _ = map(float, equations.trimming(column, self._valid.size))
            late = [
                {**span.as_dict(), "share": share.to("%")}
                for moved, span, share in self._corrections
                if moved == name and span.overlap(self._year)
            ]
            ranges[name] = {"mean": mean, "reach": equations.DEVIATIONS_KEPT * s, "late": late}
        return ranges

    def checks(self, producing: Sequence[Span], period_ends: Sequence[date]) -> Iterator[Check]:
        name, year = self.stream.label.lower(), self._year
        mend = Mend("series", name=self.stream.key, day=year.start)
        valid = float(np.sum(self._h_valid.value))
        operating = valid + float(np.sum(self._h_others.value))
        if exceeds(GOOD_COVERAGE * operating, valid):
            message = (
                f"In {year}, the {name} has valid data for {precise(valid / operating, '%', 4)} % of "
                "its operating time."
            )
            if exceeds(LEAST_COVERAGE * operating, valid):
                yield error("data-gap", f"{message} At least half is needed.", mend)
            yield warning("series-coverage", f"{message} Under 95 % needs an explanation.", mend)
        elif exceeds(GOOD_COVERAGE * operating, self._time_in_valid_rows):
            message = (
                f"In {year}, valid rows cover only {precise(self._time_in_valid_rows / operating, '%', 4)} % of "
                f"the {name}'s operating time. An hour's valid rows stand for all of it, so N2O that passed during "
                "the other rows is not seen. Under 95 % needs an explanation."
            )
            yield warning("series-coverage", message, mend)
        if self.stream.is_outlet:
            for day in filter(year.holds, period_ends):
                valid_hours, other_hours = self._counts(day)
                if other_hours and not valid_hours:
                    message = (
                        f"The {name} has no valid data in {year} up to {day_text(day)}. Its N2O for those days "
                        "falls to a later period, and a calculation that ends on that day fails."
                    )
                    yield warning("series-coverage", message, mend)
        else:
            logged = merged(
                Span(day, day) for day in (day_of(it * DAY_SECONDS) for it in self._days.tolist())
            )
            if silent := list(uncovered(producing, logged)):
                message = (
                    f"The plant produced on days that have no row at the inlet: {listed(silent)}. They "
                    "add no measured N2O."
                )
                yield warning(
                    "series-coverage", message, Mend("series", name=self.stream.key, day=silent[0].start)
                )
            yield from self._sparse_checks(producing)

    def _sparse_checks(self, producing: Sequence[Span]) -> Iterator[Check]:
        """An hour without a row has no operating time, so the share of valid hours cannot show it."""
        produced = np.zeros(len(self._days), bool)
        for span in producing:
            produced |= is_within(self._days * DAY_SECONDS, span)
        days, hours = self._days[produced], self._hours_logged[produced]
        if exceeds(GOOD_COVERAGE * 24 * len(days), int(hours.sum())):
            yield warning(
                "series-coverage",
                f"In {self._year}, only {hours.sum():,} of {24 * len(days):,} hours have a row at the inlet, on the "
                "days with production and rows. An hour without a row adds no N2O. Log at least once an hour, and "
                "mark idle hours as off.",
                Mend("series", name=self.stream.key, day=day_of(int(days[hours < 24][0]) * DAY_SECONDS)),
            )


def _rows(title: str, records: NDArray[np.void], hours: Hours) -> HourRows:
    return HourRows(
        title, records["local"].copy(), hours.files, records["file"].copy(), records["row"].copy()
    )


def _with_inlet_hours(
    own: NDArray[np.void], inlet: NDArray[np.void]
) -> tuple[NDArray[np.void], NDArray[np.float64]]:
    """A stream's hours, with empty ones where only the inlet has rows, and each hour's operating time."""
    # Matched by the clock, because one logger may write its offset from UTC and another not.
    own_keys, inlet_keys = _clock_keys(own), _clock_keys(inlet)
    if np.array_equal(own_keys, inlet_keys):
        return own, np.maximum(operating_time(own), operating_time(inlet))
    keys = np.union1d(own_keys, inlet_keys)
    records, operating = np.zeros(len(keys), HOUR_RECORD), np.zeros(len(keys))
    records["local"] = keys // 2
    at_own, at_inlet = np.searchsorted(keys, own_keys), np.searchsorted(keys, inlet_keys)
    records[at_own] = own
    operating[at_inlet] = operating_time(inlet)
    operating[at_own] = np.maximum(operating[at_own], operating_time(own))
    return records, operating


def _clock_keys(records: NDArray[np.void]) -> NDArray[np.int64]:
    """A key for each clock hour. The hour that comes twice in autumn has two."""
    local = records["local"]
    return 2 * local + (np.diff(local, prepend=local[:1] - 1) == 0)
