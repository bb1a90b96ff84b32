"""A channel's value in each period, as a column of the graph. For a register that is the difference of readings."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

from calculations.common.checks import exceeds
from calculations.common.formatting import day_text, precise
from calculations.common.periods import DAY, Span, overlapping
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.graph.quantity import (
    Quantity,
    corrected,
    given,
    given_column,
    named,
    scope,
    sum_groups,
    take,
    where,
)
from calculations.graph.rows import Rows
from calculations.inputs.channels import Channel
from calculations.inputs.faults import Fault
from calculations.inputs.project import Reading

REGISTER = "The project's channels"
NO_MULTIPLIER = Measure(1, "", Source("rule", REGISTER, note="This meter has no multiplier."))
# A register that seems to roll over at so many times its highest other rate was more likely mistyped.
UNLIKELY_RATE = 3
# This gives the share by which a late calibration moves a channel's number in a span, if any.
Correction = Callable[[str, Span, float], Measure | None]


class ChannelValues:
    """A channel that holds each period's own value."""

    def __init__(self, channel: Channel, readings: Sequence[Reading]) -> None:
        self.channel = channel
        self.readings = sorted(readings, key=lambda reading: reading.span)
        self._by_span = {reading.span: reading.measure for reading in self.readings}

    @property
    def spans(self) -> list[Span]:
        """The periods for which the channel has data, whether or not they give a value."""
        return list(self._by_span)

    def behind(self, spans: Sequence[Span]) -> list[Reading]:
        """Return the readings from which the values in the spans are calculated."""
        return overlapping(self.readings, spans)

    def faults(self) -> Iterator[Fault]:
        for reading in self.readings:
            if reading.measure.number < 0:
                cause = f"{self.channel.label} is negative. Check that its formula expects that sign."
                yield Fault("channel-negative", "warning", self.channel.name, reading.span, cause)

    @property
    def edge(self) -> Span | None:
        """The period of a register's first closing reading or last opening one, which gives no amount by itself."""
        return None

    def source(self, span: Span) -> Source | None:
        """Return the source of a period's value, or None if it has no value."""
        measure = self._measure(span)
        return measure.source if measure else None

    def what_is_needed(self, span: Span) -> str:
        if self.channel.is_level:
            return f"one value of {self.channel.label} for the whole period"
        return f"a value of {self.channel.label} for the same period as its other channels"

    def column(self, rows: Rows, spans: Sequence[Span], correction: Correction) -> Quantity:
        """Return the values of the spans as a column. Each span must have a value."""
        channel = self.channel
        measures = [
            replace(measure, correction=correction(channel.name, span, measure.number))
            for span in spans
            if (measure := self._measure(span))
        ]
        return given_column(measures, rows, channel.name, channel.label, channel.unit)

    def _measure(self, span: Span) -> Measure | None:
        if span in self._by_span or not self.channel.is_level:
            return self._by_span.get(span)
        # A factor may be given for a longer period, or beside each reading of a register.
        first = bisect_left(self.readings, span.start, key=lambda reading: reading.span.end)
        last = bisect_right(self.readings, span.end, key=lambda reading: reading.span.start)
        measures = [reading.measure for reading in self.readings[first:last]]
        return measures[-1] if measures and all(map(measures[-1].same_as, measures)) else None


@dataclass(frozen=True)
class _Point:
    """A register's reading at one moment."""

    label: str
    measure: Measure


@dataclass(frozen=True)
class _Run:
    """What one meter counted between two of the points, known by their indices."""

    first: int
    last: int
    multiplier: Measure


class RegisterValues(ChannelValues):
    def __init__(self, channel: Channel, readings: Sequence[Reading]) -> None:
        super().__init__(channel, readings)
        self._points: list[_Point] = []
        self._runs: dict[Span, list[_Run]] = {}
        for earlier, later in pairwise([None, *self.readings]):
            assert later
            span = Span(self._day_after(earlier), self._day_after(later) - DAY) if earlier else None
            runs = list(self._replaced_in(span)) if span else []
            words = f"End of {later.span}" if channel.register == "closing" else f"Start of {later.span}"
            self._points.append(_Point(words, later.measure))
            if span and span.days > 0:
                last = len(self._points) - 1
                self._runs[span] = [*runs, _Run(last - 1, last, self._multiplier_on(span.end))]
        self._refusals = {fault.span: fault for fault in self._contradictions()}

    def _day_after(self, reading: Reading) -> date:
        """Return the first day that the reading does not include."""
        return reading.span.end + DAY if self.channel.register == "closing" else reading.span.start

    def _replaced_in(self, span: Span) -> Iterator[_Run]:
        """Add the points of each replacement, and return what the old meters counted."""
        for replacement in self.channel.replacements:
            if span.holds(replacement.day):
                day, last = day_text(replacement.day), len(self._points)
                self._points.append(_Point(f"Old meter, {day}", replacement.old))
                self._points.append(_Point(f"New meter, {day}", replacement.new))
                yield _Run(last - 1, last, self._multiplier_on(replacement.day - DAY))

    def _multiplier_on(self, day: date) -> Measure:
        changes = (change.multiplier for change in reversed(self.channel.replacements) if change.day <= day)
        return next(filter(None, changes), self.channel.multiplier or NO_MULTIPLIER)

    @property
    def spans(self) -> list[Span]:
        return [*self._runs, *filter(None, [self.edge])]

    @property
    def edge(self) -> Span | None:
        return self.readings[0 if self.channel.register == "closing" else -1].span if self.readings else None

    def behind(self, spans: Sequence[Span]) -> list[Reading]:
        runs = (run for span, runs in self._runs.items() if any(map(span.overlap, spans)) for run in runs)
        used = {id(measure) for run in runs for measure in self._ends(run)}
        return [reading for reading in self.readings if id(reading.measure) in used]

    def _ends(self, run: _Run) -> tuple[Measure, Measure]:
        return self._points[run.first].measure, self._points[run.last].measure

    def _advance(self, run: _Run) -> float:
        """Return the difference of a run's two readings, which is negative where the register falls."""
        first, last = self._ends(run)
        return last.to(self.channel.unit) - first.to(self.channel.unit)

    def _is_beyond_rollover(self, reading: Measure) -> bool:
        rollover = self.channel.rollover
        return bool(rollover and exceeds(reading.to(rollover.unit), rollover.number))

    def _contradictions(self) -> Iterator[Fault]:
        channel, rollover = self.channel, self.channel.rollover
        for span, runs in self._runs.items():
            for run in runs:
                first, last = self._ends(run)
                if beyond := [end for end in (last, first) if self._is_beyond_rollover(end)]:
                    cause = f"{channel.label} reads {beyond[0]}, but it rolls over at {rollover}. Correct one of them."
                    yield Fault("register", "error", channel.name, span, cause, beyond[0].source)
                elif self._advance(run) < 0 and not rollover:
                    cause = (
                        f"{channel.label} falls from {first} ({first.source}) to {last}. Correct the reading. If the "
                        "register started again from 0, or the meter was replaced, give the channel its rollover or "
                        "that replacement."
                    )
                    yield Fault("register", "error", channel.name, span, cause, last.source)

    def faults(self) -> Iterator[Fault]:
        yield from self._refusals.values()
        if not (rollover := self.channel.rollover):
            return
        advances = [(span, run, self._advance(run)) for span, runs in self._runs.items() for run in runs]
        fastest = max((advance / span.days for span, _, advance in advances), default=0)
        whole = rollover.to(self.channel.unit)
        for span, run, advance in advances:
            limit = UNLIKELY_RATE * fastest * span.days if fastest > 0 else whole / 2
            if advance < 0 and advance + whole > min(limit, 0.9 * whole):
                first, last = self._ends(run)
                cause = (
                    f"{self.channel.label} falls from {first} to {last} ({last.source}). We read that as a rollover, "
                    f"which makes an unusual {precise(advance + whole)} {self.channel.unit}. Is a reading mistyped, "
                    "or was the meter replaced?"
                )
                yield Fault("register-rollover", "warning", self.channel.name, span, cause)

    def source(self, span: Span) -> Source | None:
        if span not in self._runs or span in self._refusals:
            return None
        runs = self._runs[span]
        point = runs[-1].last if self.channel.register == "closing" else runs[0].first
        return self._points[point].measure.source

    def what_is_needed(self, span: Span) -> str:
        """Say which readings the period lacks, unless a fault of the register already does."""
        if span in self._refusals:
            return ""
        row = "before" if self.channel.register == "closing" else "after"
        label = self.channel.label
        return f"the readings of {label} at both ends of the period, so a row for the period {row} it too"

    @cached_property
    def _readings_column(self) -> Quantity:
        name, label = self.channel.name, self.channel.label
        rows = Rows(label, tuple(point.label for point in self._points))
        measures = [point.measure for point in self._points]
        return given_column(measures, rows, f"{name}_reading", f"{label}, reading", self.channel.unit)

    def column(self, rows: Rows, spans: Sequence[Span], correction: Correction) -> Quantity:
        channel = self.channel
        runs = [run for span in spans for run in self._runs[span]]
        corrections = [correction(channel.name, span, 1) for span in spans]
        note = "A period's amount is the difference of the register's readings at its ends."
        if len(runs) == len(spans):
            amount = self._counted(rows, runs)
        else:
            labels = (f"{self._points[run.first].label} to {self._points[run.last].label}" for run in runs)
            by_meter = Rows(f"{channel.label}, by meter", tuple(labels))
            parts = self._named(self._counted(by_meter, runs), "meter", "counted by one meter", note)
            index = iter(range(len(runs)))
            amount = sum_groups(parts, rows, ([next(index) for _ in self._runs[span]] for span in spans))
            note = "Where the meter was replaced, a period has what the old and the new meter counted."
        if not any(corrections):
            return named(amount, channel.name, channel.label, channel.unit, REGISTER, note)
        return corrected(
            self._named(amount, "read", "as read", note), corrections, channel.name, channel.label
        )

    def _named(self, body: Quantity, suffix: str, words: str, note: str = "") -> Quantity:
        name, label = self.channel.name, self.channel.label
        return named(body, f"{name}_{suffix}", f"{label}, {words}", self.channel.unit, REGISTER, note)

    def _counted(self, rows: Rows, runs: Sequence[_Run]) -> Quantity:
        channel, points = self.channel, self._readings_column
        start = self._named(take(points, rows, ((run.first, 1.0) for run in runs)), "start", "at the start")
        end = self._named(take(points, rows, ((run.last, 1.0) for run in runs)), "end", "at the end")
        advance = end - start
        with scope(channel.label):
            if channel.rollover:
                rollover = given(channel.rollover, f"{channel.name}_rollover", "Rollover", channel.unit)
                advance = where(start > end, advance + rollover, advance)
            multipliers, symbol = [run.multiplier for run in runs], f"{channel.name}_multiplier"
            if len(set(multipliers)) > 1:
                return advance * given_column(multipliers, rows, symbol, "Multiplier", "")
            if multipliers[0] is not NO_MULTIPLIER:
                return advance * given(multipliers[0], symbol, "Multiplier", "")
        return advance


def channel_values(channel: Channel, readings: Sequence[Reading]) -> ChannelValues:
    return (RegisterValues if channel.register else ChannelValues)(channel, readings)
