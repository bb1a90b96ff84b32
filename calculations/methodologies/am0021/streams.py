"""One stream's N2O in one accounting year, from its hourly means."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from calculations.common.periods import DAY, Span
from calculations.common.sources import Source
from calculations.graph.quantity import (
    LATE_CALIBRATION,
    Quantity,
    constant,
    given,
    named,
    scope,
    stated_column,
    statistic,
    take,
    total,
)
from calculations.graph.rows import HourRows
from calculations.inputs.hours import DAY_SECONDS, Hours, Stream, is_among, seconds_of
from calculations.methodologies.am0021 import equations
from calculations.series.operation import Operation

_of_series, _of_inlet = partial(Source, "cell", "The series"), partial(Source, "cell", "The inlet's series")
MEAN = _of_series(note="The mean of the hour's valid rows, which start at this one, at normal conditions.")
SHARE = _of_inlet(
    note="The share of the hour's rows that are not off. At an outlet, the larger of its own and the inlet's."
)
PARTIAL_MEAN = _of_series(
    note="A mean over all the hour's rows with a flow. Those with a concentration and those without count apart."
)
UNKNOWN_INLET = _of_inlet(note="1 unless the inlet was measured or off in this hour.")
LATE = _of_series(note="1 if the meter's error counts at this row's time, else 0.")
MOVED = "The reading is moved by the meter's error, in the direction that lowers the year's reductions."


class HourTable:
    """Some of a stream's hours, as the rows of a table in the graph."""

    def __init__(self, title: str, operation: Operation, hours: Hours, chosen: NDArray[np.bool_]) -> None:
        self._records, self._chosen = operation.records, np.flatnonzero(chosen)
        self.keys, self.operating = operation.keys[chosen], operation.operating[chosen]
        file, row = (operation.records[name][self._chosen] for name in ("file", "row"))
        self.rows = HourRows(title, operation.local[chosen], hours.files, file, row)
        self._hours, self._span = hours, operation.span
        self._late_errors: dict[str, Quantity | None] = {}

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """Return one of the sums of these hours. A copy of the whole records would double their memory."""
        return self._records[name][self._chosen]

    def count(self, last_day: date) -> int:
        """Return how many of the hours lie on or before a day."""
        return int(np.count_nonzero(self.rows.starts < seconds_of(last_day) + DAY_SECONDS))

    def flags(self, values: NDArray[np.bool_], symbol: str, label: str, source: Source) -> Quantity:
        return stated_column(values.astype(np.float64), self.rows, symbol, label, "", source)

    def time(self, symbol: str) -> Quantity:
        return stated_column(self.operating, self.rows, symbol, "Operating time", "h", SHARE)

    def readings(
        self, values: NDArray[np.float64], meters: Sequence[str], name: tuple[str, str, str], source: Source
    ) -> Quantity:
        """Return a column with a symbol, a label and a unit, moved by the errors of its late meters."""
        symbol, label, unit = name
        late = [error for error in map(self._late_error, meters) if error is not None]
        if not late:
            return stated_column(values, self.rows, symbol, label, unit, source)
        moved = stated_column(values, self.rows, f"{symbol}_read", f"{label}, as read", unit, source)
        for e_late in late:
            moved = moved * (1 + e_late)
        return named(moved, symbol, label, unit, LATE_CALIBRATION, MOVED)

    def _late_error(self, column: str) -> Quantity | None:
        """Return each hour's correction. A meter's error is one node, since one an hour would swell the trace."""
        if column not in self._late_errors:
            with scope(self.rows.title, self._span):
                terms = [
                    given(share, "e_meter", f"Error of the meter for {column}", "%")
                    * self.flags(is_late, "k_late", "The meter was late", LATE)
                    for share, is_late in self._hours.late_hours(column, self.rows.starts).items()
                ]
            label = f"Correction of {column} for late calibration"
            self._late_errors[column] = (
                named(total(terms), f"e_late_{column}", label, "%", LATE_CALIBRATION) if terms else None
            )
        return self._late_errors[column]

    def align(self, column: Quantity, table: "HourTable", symbol: str, label: str) -> Quantity:
        """Return another table's column in these hours. It is 0 in an hour that the other table lacks."""
        is_there = is_among(self.keys, table.keys)
        if not is_there.any():
            return constant(0)
        assert column.name
        rows = np.where(is_there, np.searchsorted(table.keys, self.keys), 0)
        shares = zip(rows.tolist(), (is_there * 1.0).tolist(), strict=True)
        return named(take(column, self.rows, shares), symbol, label, column.name.unit, equations.OUTLETS)


class StreamYear:
    """One stream in one accounting year: its valid hours and their trimmed means."""

    def __init__(self, stream: Stream, hours: Hours, operation: Operation) -> None:
        # The operation's span is the accounting year, up to the last day that is calculated.
        self.stream, self.operation, self._hours = stream, operation, hours
        self.valid = valid = self._table("hours with valid data", operation.is_valid)
        NCG, VSG = valid["NCG"] / valid["counted"] * equations.GRAMS, valid["VSG"] / valid["counted"]
        self.NCG = valid.readings(NCG, ["NCG"], ("NCG_h", "Hourly concentration", "g/Nm3"), MEAN)
        self.VSG = valid.readings(VSG, ["VSG"], ("VSG_h", "Hourly flow", "Nm3/h"), MEAN)
        self._h_valid = valid.time("h_valid")

    def _table(self, title: str, chosen: NDArray[np.bool_]) -> HourTable:
        return HourTable(f"{self.stream.label}: {title}", self.operation, self._hours, chosen)

    @cached_property
    def flow(self) -> Quantity:
        valid, name = self.valid, ("F_h", "Hourly flow of N2O", "t N2O/h")
        flows = valid["flow"] / (valid["counted"] + valid["blank"])
        return valid.readings(flows, ["NCG", "VSG"], name, PARTIAL_MEAN if valid["blank"].any() else MEAN)

    def highest(self, column: Quantity, last_day: date) -> Quantity:
        return statistic("highest", column, self.valid.count(last_day))

    def _trimmed_means(self, last_day: date) -> tuple[Quantity, Quantity]:
        hours = self.valid.count(last_day)
        return equations.trimming(self.NCG, hours)[2], equations.trimming(self.VSG, hours)[2]

    def trimmed_flow(self) -> float:
        """Return the N2O that equation 8 counts for each hour of the year, in t. It is 0 with no valid hour."""
        if not self.valid.rows.size:
            return 0
        NCG, VSG = map(float, self._trimmed_means(self.operation.span.end))
        return NCG * VSG / equations.GRAMS

    def kept_ranges(self) -> dict[str, object]:
        """Return the range of hourly means that trimming keeps, in g/Nm3 and Nm3/h, after any late calibration."""
        year = self.operation.span
        ranges: dict[str, object] = {**year.as_dict()}
        for name, column in (("NCG", self.NCG), ("VSG", self.VSG)):
            mean, s, _ = map(float, equations.trimming(column, self.valid.rows.size))
            late = [
                {**span.as_dict(), "share": share.to("%")}
                for moved, span, share in self._hours.corrections
                if moved == name and span.overlap(year)
            ]
            ranges[name] = {"mean": mean, "reach": equations.DEVIATIONS_KEPT * s, "late": late}
        return ranges


class InletYear(StreamYear):
    def __init__(self, stream: Stream, hours: Hours, operation: Operation) -> None:
        super().__init__(stream, hours, operation)
        # A day with no valid hour adds no time, because a stop may have been flagged as a fault.
        is_other = ~operation.is_valid & (operation.operating > 0) & operation.is_on_a_valid_day()
        self._others = self._table("operating hours without valid data", is_other)
        self._h_others = self._others.time("h_other")
        self._logged_times: dict[date, Quantity] = {}

    def _logged_time(self, last_day: date) -> Quantity:
        """Return the operating time from the start of the year to a day."""
        first_day = self.operation.span.start
        if last_day < first_day:
            return constant(0)
        if last_day not in self._logged_times:
            with scope(self.stream.label, Span(first_day, last_day)):
                self._logged_times[last_day] = equations.operating_hours(
                    statistic("sum", self._h_valid, self.valid.count(last_day)),
                    statistic("sum", self._h_others, self._others.count(last_day)),
                )
        return self._logged_times[last_day]

    def excess_time(self, month: Span, h_y: Quantity) -> Quantity:
        with scope(self.stream.label, month):
            before = self._logged_time(month.start - DAY)
            return equations.excess_hours(self._logged_time(month.end), before, h_y)

    def amount(self, span: Span, excess_times: Sequence[Quantity]) -> Quantity:
        """Return the N2O from the start of the year to the end of a span."""
        with scope(self.stream.label, span):
            h = self._logged_time(span.end)
            h = equations.credited_hours(h, excess_times) if excess_times else h
            return equations.measured_n2o(*self._trimmed_means(span.end), h)


class OutletYear(StreamYear):
    def __init__(self, stream: Stream, hours: Hours, operation: Operation, inlet: InletYear) -> None:
        super().__init__(stream, hours, operation)
        self.inlet = inlet
        has_blanks = operation.records["blank"] > 0
        self._hourly = equations.hourly_n2o(self.flow, self._h_valid)
        self._blanks = self._table("hours with a flow and no concentration", has_blanks)
        is_other = ~operation.is_valid & ~has_blanks & (operation.operating > 0)
        self._others = self._table("operating hours without valid data", is_other)
        self._h_blanks, self._h_others = self._blanks.time("h_blank"), self._others.time("h_other")

    def amounts(self, span: Span) -> list[Quantity]:
        """Return the N2O up to the end of a span, by the trimmed means and by the sum of its hours."""
        valid, blanks, others = (table.count(span.end) for table in (self.valid, self._blanks, self._others))
        with scope(self.stream.label, span):
            terms, peaks = [statistic("sum", self._hourly, valid)], [self.highest(self.flow, span.end)]
            h_others = h_invalid = statistic("sum", self._h_others, others)
            if blanks:
                added = equations.filled_flow(self._stand_in_concentration(span.end), self._blank_flow)
                terms.append(statistic("sum", equations.hourly_n2o(added, self._h_blanks), blanks))
                peaks.append(statistic("highest", equations.whole_flow(self._measured_part, added), blanks))
                h_invalid = h_others + statistic("sum", self._h_blank_only, blanks)
            if others:
                known, h_unknown = (statistic("sum", column, others) for column in self._at_inlet)
                highest = self.inlet.highest(self.inlet.flow, span.end)
                at_inlet = equations.n2o_at_the_inlets_flow(known, h_unknown, highest)
                terms.append(equations.unmeasured_n2o(equations.highest_flow(peaks), h_others, at_inlet))
            h = equations.operating_hours(statistic("sum", self._h_valid, valid), h_invalid)
            return [equations.trimmed_n2o(*self._trimmed_means(span.end), h), equations.summed_n2o(terms)]

    def _stand_in_concentration(self, last_day: date) -> Quantity:
        highest = self.inlet.highest(self.inlet.NCG, last_day)
        at_inlet = equations.inlet_concentration(self._inlet_NCG, highest)
        if self.stream.carries_inlet_gas:
            return at_inlet
        return equations.exhaust_concentration(self.highest(self.NCG, last_day), at_inlet)

    @cached_property
    def _inlet_NCG(self) -> Quantity:
        return self._blanks.align(self.inlet.NCG, self.inlet.valid, "NCG_inlet", "The inlet's concentration")

    @cached_property
    def _blank_flow(self) -> Quantity:
        records = self._blanks
        values = records["blank_VSG"] / (records["counted"] + records["blank"])
        name = ("VSG_blank", "Flow without a concentration", "Nm3/h")
        return self._blanks.readings(values, ["VSG"], name, PARTIAL_MEAN)

    @cached_property
    def _measured_part(self) -> Quantity:
        return self._blanks.align(self.flow, self.valid, "F_valid", "Flow of N2O in the valid rows")

    @cached_property
    def _h_blank_only(self) -> Quantity:
        values = self._blanks.operating * (self._blanks["counted"] == 0)
        label = "Operating time, if the hour has no valid row"
        return stated_column(values, self._blanks.rows, "h_other", label, "h", SHARE)

    def _is_unknown_at_inlet(self, keys: NDArray[np.int64]) -> NDArray[np.bool_]:
        inlet = self.inlet.operation
        return ~is_among(keys, inlet.keys[inlet.is_valid | (inlet.operating == 0)])

    @cached_property
    def _at_inlet(self) -> tuple[Quantity, Quantity]:
        """Return, for each hour without valid data, its N2O at the inlet's flow and its time if that is unknown."""
        others = self._others
        flow = others.align(self.inlet.flow, self.inlet.valid, "F_inlet", "The inlet's flow of N2O")
        is_unknown = self._is_unknown_at_inlet(others.keys)
        k_unknown = others.flags(is_unknown, "k_unknown", "The inlet is not known", UNKNOWN_INLET)
        return equations.hourly_n2o(flow, self._h_others), equations.unknown_time(k_unknown, self._h_others)

    def inlet_flows(self) -> NDArray[np.float64]:
        """Return the inlet's flow of N2O in each of this stream's hours, or its highest where it is not known."""
        keys, inlet = self.operation.keys, self.inlet
        measured = np.asarray(inlet.flow.value)
        flows = np.where(self._is_unknown_at_inlet(keys), measured.max(initial=0), 0.0)
        flows[np.searchsorted(keys, inlet.valid.keys)] = measured
        return flows
