"""For each subject and month: whether its data are there, and how far they can be trusted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calculations.methodology import Methodology, data_spans
from calculations.periods import Span, cut, merged, months_later, uncovered
from calculations.project import FuelRow, Project, Reading
from calculations.quality.deviations import is_backup, with_backup_data
from calculations.quality.jumps import jumps
from calculations.series.hours import DAY_SECONDS, Hours, day_of
from calculations.tools.fuel import batches
from calculations.units import Measure

# The first that applies to a month is its state.
STATES = {
    "gap": "Gap",
    "jump": "Looks like a wrong unit",
    "no-baseline": "No baseline, by deviation",
    "estimate": "Backup data, by deviation",
    "late": "Meter calibrated late",
    "complete": "Complete",
    "none": "Not needed",
}


@dataclass(frozen=True)
class Cell:
    month: Span
    state: str
    # The days that the state is about.
    days: Sequence[Span]


def _overlaps(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    return [part for span in merged(spans) for part in map(span.overlap, merged(others)) if part]


def _logged_days(hours: Hours) -> list[Span]:
    """Days with a valid hour, or on which the plant was off throughout."""
    records = hours.records
    fine = (records["counted"] > 0) | (records["off"] == records["rows"])
    days = (day_of(it * DAY_SECONDS) for it in np.unique(records["local"][fine] // DAY_SECONDS).tolist())
    return merged(Span(day, day) for day in days)


class Coverage:
    def __init__(self, project: Project, methodology: Methodology, window: Span) -> None:
        """Only the days of `window`, and historical years, can be gaps."""
        self._project = project = with_backup_data(project, methodology)
        self._methodology = methodology
        periods = project.crediting_periods
        useful = data_spans(methodology, ((it.span, it.parameters) for it in periods))
        self._crediting = _overlaps([it.span for it in periods], [window])
        self._history = list(uncovered(useful, (it.span for it in periods)))
        self._has: dict[str, list[Span]] = defaultdict(list)
        self._above_zero: dict[str, list[Span]] = defaultdict(list)
        self._marks: dict[tuple[str, str], list[Span]] = defaultdict(list)
        rows: list[tuple[Reading | FuelRow, Measure]] = [(it, it.measure) for it in project.readings]
        rows += [(it, it.measures["FC"]) for it in project.fuels if "FC" in it.measures]
        for row, amount in rows:
            self._has[row.subject].append(row.span)
            self._above_zero[row.subject] += [row.span] * (amount.number > 0)
            self._marks[row.subject, "estimate"] += [row.span] * is_backup(row, project)
        self._has |= {key: _logged_days(hours) for key, hours in project.series.items()}
        for jump in jumps(project, methodology):
            self._marks[jump.subject, "jump"].append(jump.span)
        for meter in project.quality.meters:
            stream = meter.subject.rpartition(" ")[0]
            subject = stream if stream in project.series else meter.subject
            self._marks[subject, "late"] += [lapse.span for lapse in meter.lapses()]

    def _needed(self) -> Mapping[str, Sequence[Span]]:
        """Each subject, with the days on which it must have data."""
        methodology, project, everyday = self._methodology, self._project, self._crediting
        needed: dict[str, Sequence[Span]] = {}
        for it in methodology.monitored:
            optional = (
                it.is_optional
                or it.reconciles
                or it.symbol in project.absent
                or it.replaced_by in project.series
            )
            days = _overlaps(self._above_zero[it.weighted_by], everyday) if it.weighted_by else everyday
            needed[it.symbol] = (
                [] if optional else [*days, *self._history * (it.symbol == methodology.output)]
            )
        # Any fuel row may be the main one of its days, so a gap in the fuel is shown apart from the fuels.
        running = _overlaps(self._above_zero[methodology.output], [*self._history, *everyday])
        always = "fuels" in methodology.may_be_absent
        needed["fuel"] = [] if "fuels" in project.absent else everyday if always else running
        for stream in methodology.streams:
            needed[stream.key] = running if stream.key in project.series or not stream.is_outlet else []
        return needed

    def _main_fuel(self) -> list[str]:
        """The subjects that count as the plant's fuel: a row of start-up diesel must not hide missing coal."""
        rows = [it for it in self._project.fuels if "FC" in it.measures and not it.use]
        if "fuels" in self._methodology.may_be_absent:
            return sorted({it.subject for it in rows})
        main = set()
        for spans in (self._history, self._crediting):
            energy: dict[str, float] = defaultdict(float)
            own = [it for it in rows if any(map(it.span.overlap, spans))]
            for batch in batches(own, self._project.factors, lambda _: ""):
                energy[batch.rows[0].fuel.category] += float(np.sum(batch.energy("default").value))
            largest = max(energy, key=energy.__getitem__, default=None)
            main |= {it.subject for it in own if largest in (None, it.fuel.category)}
        return sorted(main)

    def rows(self, year: int) -> Iterator[tuple[str, list[Cell]]]:
        whole, main = Span.year(year), self._main_fuel()
        months = cut(whole, (months_later(whole.start, later) for later in range(12)))
        needed = self._needed()
        others = sorted({it.subject for it in self._project.fuels} - set(main))
        for subject in (*needed, *others):
            parts = main if subject == "fuel" else [subject]
            has = [span for it in parts for span in self._has.get(it, ())]
            excused = _overlaps(self._project.quality.without_baseline, [*needed.get(subject, ()), *has])
            by_state = {
                state: _overlaps([span for it in parts for span in self._marks[it, state]], has)
                for state in STATES
            }
            by_state |= {
                "gap": list(uncovered(needed.get(subject, ()), [*has, *excused])),
                "no-baseline": excused,
                "complete": has,
                "none": [whole],
            }
            cells = [
                next(
                    Cell(month, state, days)
                    for state in STATES
                    if (days := _overlaps(by_state[state], [month]))
                )
                for month in months
            ]
            if any(cell.state != "none" for cell in cells):
                yield subject, cells
