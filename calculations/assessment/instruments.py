"""Find the days on which a monitored value needs a meter, and those on which it lacks one."""

from collections import defaultdict
from collections.abc import Iterator

from calculations.assessment.case import Case
from calculations.common.periods import Span, intersection, merged, uncovered
from calculations.inputs.formulas import Formula
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import Project
from calculations.model.subjects import SERIES_COLUMNS
from calculations.quality.deviations import is_backup


def days_with_amounts(case: Case) -> dict[str, list[Span]]:
    """Return the calculated days on which each reading and each fuel has a value other than 0."""
    data, rows = case.model.data, defaultdict(list)
    for symbol, readings in data.readings.items():
        rows[symbol] = [
            row.span for row in readings if row.measure.number and not is_backup(row, case.project)
        ]
    for row in data.fuels:
        if "FC" in row.measures and row.measures["FC"].number and not is_backup(row, case.project):
            rows[row.subject].append(row.span)
    return {subject: days for subject, spans in rows.items() if (days := intersection(spans, case.years))}


def unmetered_days(case: Case) -> dict[str, list[Span]]:
    """Return the days whose data no meter in service accounts for, by value, fuel, channel or series."""
    project, declared = case.project, case.model.data.monitored
    needed = {
        subject: days
        for subject, days in days_with_amounts(case).items()
        if subject not in declared or _is_measured(declared[subject], project)
    }
    for stream, hours in project.series.items():
        if len(hours.records):
            logged = intersection([hours.span], case.years)
            needed |= {f"{stream} {column}": logged for column in SERIES_COLUMNS}
    lacking: dict[str, list[Span]] = defaultdict(list)
    for subject, days in needed.items():
        for measured, span in _unmetered(project, subject, days, is_fuel=subject not in declared):
            lacking[measured].append(span)
    return {subject: merged(spans) for subject, spans in lacking.items()}


def _is_measured(value: Monitored, project: Project) -> bool:
    """Return whether a meter gives the value. None gives emission factors, tests, operating hours or receipts."""
    if value.is_channel or value.reconciles or value.replaced_by in project.series or "h" in value.kind.units:
        return False
    return not value.is_level or (bool(value.weighted_by) and not value.symbol.startswith("EF_"))


def _unmetered(
    project: Project, subject: str, days: list[Span], *, is_fuel: bool
) -> Iterator[tuple[str, Span]]:
    """Yield the unmetered days. A formula's value needs a meter of its own, or else one for each channel."""
    unmetered = list(uncovered(days, _in_service(project, subject)))
    through_channels = []
    for formula in project.formulas:
        if formula.subject == subject and (channels := _metered_channels(project, formula, is_fuel=is_fuel)):
            through_channels.append(formula.span)
            for channel in channels:
                for span in uncovered(intersection(unmetered, [formula.span]), _in_service(project, channel)):
                    yield channel, span
    yield from ((subject, span) for span in uncovered(unmetered, through_channels))


def _metered_channels(project: Project, formula: Formula, *, is_fuel: bool) -> list[str]:
    """Return the channels that need a meter. A multiplier does not, and nor does a surveyed stock of fuel."""
    with_meter = {meter.subject for meter in project.quality.meters}
    return [
        name
        for name in formula.channels
        if name in with_meter
        or project.channels[name].register
        or not (is_fuel or project.channels[name].is_level)
    ]


def _in_service(project: Project, subject: str) -> list[Span]:
    return [meter.in_service for meter in project.quality.meters if meter.subject == subject]
