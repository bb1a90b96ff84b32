"""The coverage calendar: whether each subject has its data in each month, and how far they can be trusted.

The calendar has no rules of its own about what is needed. Its gaps are those that the calculation reports.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from calculations.common.checks import Check, FixLocation
from calculations.common.periods import DAY, Span, cut_into_months, intersection, merged, uncovered
from calculations.derivation.derived_values import has_amount
from calculations.inputs.hours import NO_HOURS, days_of
from calculations.inputs.project import Project
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.quality.deviations import hours_without, is_backup
from calculations.quality.jumps import jumps
from calculations.series.operation import Operation
from calculations.tools.fuel import batches

# The first that applies to a month is its state.
STATES = {
    "gap": "Gap",
    "jump": "Looks like a wrong unit",
    "thin": "Under 95 % valid data",
    "no-baseline": "No baseline, by deviation",
    "estimate": "Backup data, by deviation",
    "late": "Meter calibrated late",
    "partial": "Data for part of the month so far",
    "stopped": "Plant stopped, as recorded",
    "complete": "Complete",
    "none": "Not needed",
}
MAIN_FUEL = "fuel"


@dataclass(frozen=True)
class Cell:
    month: Span
    state: str
    # The days that the state is about.
    days: Sequence[Span]


@dataclass(frozen=True)
class FlaggedMonth:
    """The worst that can be said of one month's data. `month` is its first day."""

    month: date
    is_wrong: bool
    words: str
    fix_at: FixLocation


@dataclass(frozen=True)
class DataMonths:
    """The calendar in short: the days that need data, the last day that has them, and the months with a flaw."""

    needed: tuple[Span, ...]
    through: date
    flagged: tuple[FlaggedMonth, ...]


def _cell(month: Span, days_by_state: Mapping[str, Sequence[Span]]) -> Cell:
    """Return a month in the first state that has any of its days. The days of each state are already merged."""
    state, days = next((state, days) for state, days in days_by_state.items() if any(map(month.meets, days)))
    return Cell(month, state, [part for part in map(month.overlap, days) if part])


class Coverage:
    def __init__(
        self,
        project: Project,
        methodology: MethodologyInputs,
        window: Span,
        gaps: Iterable[Check],
        sample: Project | None = None,
    ) -> None:
        """`project` has its formulas' results and its backup data. `gaps` are the calculation's, up to `window`.

        If `project` has only the rows that one year needs, a `sample` of all its rows gives their usual sizes.
        """
        self._project, self._methodology = project, methodology
        self._crediting = [period.span for period in project.crediting_periods]
        later = Span(window.end + DAY, self._crediting[-1].end)
        self._not_calculated = intersection(self._crediting, [later])
        self._days_with_data: dict[str, list[Span]] = defaultdict(list)
        self._marks: dict[tuple[str, str], list[Span]] = defaultdict(list)
        rows = list(filter(has_amount, project.rows))
        for row in rows:
            self._days_with_data[row.subject].append(row.span)
        for row in rows if project.quality.deviations else ():
            if is_backup(row, project):
                self._marks[row.subject, "estimate"].append(row.span)
        self._days_with_data = {subject: merged(spans) for subject, spans in self._days_with_data.items()}
        for jump in jumps(project, methodology, sample):
            self._marks[jump.subject, "jump"].append(jump.span)
        for meter in project.quality.meters:
            stream = meter.subject.rpartition(" ")[0]
            late = (lapse.span for lapse in meter.lapses())
            lapses = intersection(late, project.quality.days_in_use(meter))
            self._marks[stream if stream in project.series else meter.subject, "late"] += lapses
        self._declared = [
            *(declared.symbol for declared in methodology.monitored),
            MAIN_FUEL,
            *(stream.key for stream in methodology.streams),
        ]
        self._gaps: dict[str, list[Span]] = defaultdict(list)
        for check in gaps:
            subject = check.fix_at.name if check.fix_at.name in self._declared else MAIN_FUEL
            self._gaps[subject] += check.missing_days
        self._series = {
            key: hours_without(hours, project.quality.without_baseline)
            for key, hours in project.series.items()
        }
        self._main_fuels = self._find_main_fuels()

    def _find_main_fuels(self) -> list[str]:
        """Return the fuels that share the row of the main fuel. Start-up diesel has a row of its own."""
        rows = [row for row in self._project.fuels if "FC" in row.measures and not row.use]
        if "fuels" in self._methodology.may_be_absent or len({row.fuel.category for row in rows}) == 1:
            return sorted({row.subject for row in rows})
        main = set()
        for is_historical in (True, False):
            energy: dict[str, float] = defaultdict(float)
            own = [row for row in rows if (row.span.end < self._crediting[0].start) == is_historical]
            for batch in batches(own, self._project.factors, lambda _: ""):
                energy[batch.rows[0].fuel.category] += float(np.sum(batch.energy("default").value))
            largest = max(energy, key=energy.__getitem__, default=None)
            main |= {row.subject for row in own if largest in (None, row.fuel.category)}
        return sorted(main)

    def _days_by_state(self, subject: str, year: Span) -> dict[str, list[Span]]:
        quality = self._project.quality
        parts = self._main_fuels if subject == MAIN_FUEL else [subject]
        with_data = [span for part in parts for span in self._days_with_data.get(part, ())]
        is_in_use, thin, stopped = bool(with_data), [], []
        if hours := self._series.get(subject):
            operation = Operation(hours, self._series.get("inlet", NO_HOURS), year, quality.stopped)
            with_data, is_in_use = days_of(operation.hours_by_day()[0]), True
            thin, stopped = operation.thin_months(), quality.stopped
        marked = {
            state: intersection((span for part in parts for span in self._marks[part, state]), with_data)
            for state in ("jump", "estimate", "late")
        }
        awaited = uncovered(self._not_calculated, [*with_data, *stopped, *quality.without_baseline])
        is_occasional = any(
            declared.symbol == subject and (declared.frequency == "yearly" or declared.reconciles)
            for declared in self._methodology.monitored
        )
        unfinished = [] if is_occasional else list(awaited)
        months = (month for month in cut_into_months(year) if any(map(month.overlap, unfinished)))
        return marked | {
            "gap": self._gaps[subject],
            "thin": thin,
            "no-baseline": quality.without_baseline if is_in_use else [],
            "partial": intersection(with_data, months),
            "stopped": stopped,
            "complete": with_data,
            "none": [year],
        }

    def rows(self, year: int) -> Iterator[tuple[str, list[Cell]]]:
        whole = Span.year(year)
        others = sorted({row.subject for row in self._project.fuels} - set(self._main_fuels))
        for subject in (*self._declared, *others):
            by_state = self._days_by_state(subject, whole)
            in_year = {state: intersection(days, [whole]) for state in STATES if (days := by_state[state])}
            cells = [_cell(month, in_year) for month in cut_into_months(whole)]
            if any(cell.state != "none" for cell in cells):
                yield subject, cells
