"""The stored rows that bear on some days, so that the work of a page or a save does not grow with the project.

These are the rows of those days, and an even sample of all rows, from which each value's usual size is taken.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import reduce
from math import ceil
from operator import attrgetter, or_

from django.db.models import Count, Max, Min, Q, QuerySet

from calculations.common.periods import Span, hull, overlapping
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from cdmportal.monitoring.models import FuelRecord, Reading, Record, RecordQuerySet, Row, V
from cdmportal.monitoring.services.loading import StoredRows, decode_fuels, decode_readings
from cdmportal.monitoring.services.merging import fuels_analysed_in
from cdmportal.projects.models import Project

# The sample has about so many rows of each subject, and all rows of a subject that has up to twice as many.
SAMPLE_SIZE = 120
# It also has each subject's last rows, which tell how far the data reach.
LAST_ROWS = 3
# A formula's warnings compare a period with those around it.
FORMULA_MARGIN = timedelta(days=100)
# Fuel and output are compared over whole months, and with at least three other months.
FUEL_RATE_MARGIN = timedelta(days=125)
# The sample takes the rows that end on days this far apart. Primes keep out of step with the plant's own rhythm.
STEPS = (3, 5, 11, 13, 17, 23, 37, 47, 67, 97, 127, 181)


@dataclass(frozen=True)
class Selection:
    """Some of a project's current readings and fuel rows, which are not loaded yet."""

    project: Project
    readings: RecordQuerySet[Reading]
    fuels: RecordQuerySet[FuelRecord]

    @classmethod
    def of(cls, project: Project) -> "Selection":
        own = {"project_id": project.pk}
        readings, fuels = Reading.objects.filter(**own), FuelRecord.objects.filter(**own)
        return cls(project, readings.current().order_by(), fuels.current().order_by())

    def about(self, rows: Sequence[Row]) -> "Selection":
        """Leave out the subjects that a change of these rows cannot touch."""
        return self.of_subjects(*_subjects(rows))

    def of_subjects(self, symbols: Collection[str], has_fuel: bool) -> "Selection":
        # Formulas may join any subjects.
        if self.project.channels:
            return self
        fuels = self.fuels if has_fuel else self.fuels.none()
        return Selection(self.project, self.readings.filter(symbol__in=symbols), fuels)

    def days_touched(self, rows: Sequence[Row], margin: timedelta = timedelta()) -> Span:
        """Return the days of all the records that adding or removing these rows can touch."""
        days = hull([row.span for row in rows])
        days = Span(days.start - margin, days.end + margin)
        if fuels_analysed_in(rows):
            # A new analysis may replace a longer one, whose other days bear on further rows of fuel.
            days = _widened(days, self.fuels.filter(is_analysis=True).overlapping(days))
        return self.whole_periods(days, {row.subject for row in rows})

    def last_day(self) -> date:
        ends = (
            rows.order_by("-end").values_list("end", flat=True).first()
            for rows in (self.readings, self.fuels)
        )
        return max(end or date.min for end in ends)

    def whole_periods(self, days: Span, new_symbols: Collection[str] = ()) -> Span:
        """Widen some days until they hold every row that the values of those days are worked out from."""
        days = self._to_next_readings(days, new_symbols)
        # A level may hold for many years, and does not tie its days together as an amount does.
        amounts = self.readings.exclude(symbol__in=self.project.monitoring_declaration.levels)
        for rows in (amounts.overlapping(days), self.fuels.overlapping(days)):
            days = _widened(days, rows)
        return self._to_next_readings(days, new_symbols)

    def _to_next_readings(self, days: Span, new_symbols: Collection[str]) -> Span:
        """Widen some days to the readings of each register that stand before and after them."""
        if not self.project.channels:
            return days
        monitored = self.project.monitoring_declaration.monitored
        registers = self.readings.filter(
            symbol__in=[declared.symbol for declared in monitored if declared.register]
        )
        neighbours = registers.values_list("symbol").annotate(
            before=Max("start", filter=Q(end__lt=days.start)),
            after=Min("end", filter=Q(start__gt=days.end)),
            within=Count("pk", filter=Q(end__gte=days.start, start__lte=days.end)),
        )
        # A register that was retired earlier, or installed later, has no period on these days.
        spans = (
            Span(before or days.start, after or days.end)
            for symbol, before, after, within in neighbours
            if within or (before and after) or symbol in new_symbols
        )
        return hull([days, *spans])

    def sample(self, size: int) -> "Selection":
        fuels = _sample(self.fuels, size, "fuel", "use", "is_analysis")
        return Selection(self.project, _sample(self.readings, size, "symbol"), fuels)

    def rows_and_sample(self, days: Span) -> tuple[StoredRows, StoredRows]:
        """Return the rows that some days rest on, together with the sample; and the sample alone."""
        days, chosen = self.whole_periods(days), self.sample(SAMPLE_SIZE)
        sample = StoredRows(decode_readings(chosen.readings), decode_fuels(chosen.fuels))
        readings = decode_readings(self.readings.overlapping(days))
        fuels = decode_fuels(self.fuels.overlapping(days))
        readings += tuple(overlapping(sample.readings, [days], outside=True))
        fuels += tuple(overlapping(sample.fuels, [days], outside=True))
        return StoredRows(readings, fuels), sample


def _subjects(rows: Sequence[Row]) -> tuple[list[str], bool]:
    """Return the symbols of the readings among some rows, and whether there is fuel among them."""
    symbols = {row.symbol for row in rows if isinstance(row, ReadingRow)}
    return sorted(symbols), any(isinstance(row, FuelRow) for row in rows)


def _widened(days: Span, records: QuerySet[Reading] | QuerySet[FuelRecord]) -> Span:
    ends = records.aggregate(first=Min("start", default=days.start), last=Max("end", default=days.end))
    return hull([days, Span(ends["first"], ends["last"])])


def _sample(records: RecordQuerySet[V], size: int, *subject: str) -> RecordQuerySet[V]:
    # Subjects that are read on the same days are sampled on the same days, so that their formulas give results.
    alike: dict[tuple[int, date, date], list[Q]] = defaultdict(list)
    extents = records.values_list(*subject).annotate(Count("pk"), Min("end"), Max("end"))
    for *values, count, first, last in extents:
        alike[count, first, last].append(Q(**dict(zip(subject, values, strict=True))))
    if all(count <= 2 * size for count, *_ in alike):
        return records
    conditions = []
    for (count, first, last), subjects in alike.items():
        condition = reduce(or_, subjects)
        if count > 2 * size:
            step = min(STEPS, key=lambda days: abs(days - count / size))
            days = map(date.fromordinal, range(first.toordinal() // step * step, last.toordinal(), step))
            latest = last - timedelta(ceil(LAST_ROWS * (last - first).days / (count - 1)))
            condition &= Q(end__in=list(days)) | Q(end__gte=latest)
        conditions.append(condition)
    return records.filter(reduce(or_, conditions))


def records_near(project: Project, rows: Sequence[Row], *, with_fuel_rates: bool = False) -> list[Record]:
    """Return the current records that adding or removing these rows can touch, with a sample of the others.

    With `with_fuel_rates`, the output and the fuel of the months around are among them, whichever the rows are.
    """
    if not rows:
        return []
    selection, margin = Selection.of(project).about(rows), FORMULA_MARGIN if project.formulas else timedelta()
    if with_fuel_rates:
        symbols = {*_subjects(rows)[0], project.declaration.output}
        selection, margin = Selection.of(project).of_subjects(symbols, has_fuel=True), FUEL_RATE_MARGIN
    days = selection.days_touched(rows, margin)
    # New rows must not outnumber the sample, or their size would become the usual one.
    sample = selection.sample(max(SAMPLE_SIZE, 3 * len(rows)))
    readings = {*selection.readings.overlapping(days), *sample.readings}
    fuels = {*selection.fuels.overlapping(days), *sample.fuels}
    by_start = attrgetter("start", "pk")
    return [*sorted(readings, key=by_start), *sorted(fuels, key=by_start)]


@dataclass(frozen=True)
class Reach:
    """The subjects and the days that some rows bear on. A save outside them changes nothing that the rows do."""

    symbols: Sequence[str]
    has_fuel: bool
    days: Span

    @classmethod
    def of(cls, project: Project, rows: Sequence[Row]) -> "Reach":
        return cls(*_subjects(rows), Selection.of(project).about(rows).days_touched(rows))


def digest_of(project: Project, reach: Reach | None) -> str:
    """Return a digest of the keys of the current records in reach, or of all. Records never change."""
    current = Selection.of(project)
    if reach:
        current = current.of_subjects(reach.symbols, reach.has_fuel)
        current = Selection(
            project, current.readings.overlapping(reach.days), current.fuels.overlapping(reach.days)
        )
    keys = [("FuelRecord", key) for key in sorted(current.fuels.values_list("pk", flat=True))]
    keys += (("Reading", key) for key in sorted(current.readings.values_list("pk", flat=True)))
    return hashlib.sha256(repr(keys).encode()).hexdigest()
