"""Find the last month that has data, and the months with gaps or failed checks, for the dashboard's board."""

from collections.abc import Iterable, Iterator
from datetime import date

from calculations.common.checks import Check, FixLocation
from calculations.common.periods import DAY, Span, intersection
from calculations.engine.calculate import Workings
from calculations.engine.project_checks import last_output_day
from calculations.engine.survey import gaps_of, survey
from calculations.inputs.project import Project
from calculations.model.methodology_inputs import end_of_life
from calculations.quality.coverage import MAIN_FUEL, STATES, Cell, Coverage, DataMonths, FlaggedMonth

# A month in one of these states is explained by a record of quality control.
RECORDS = {"no-baseline": "deviations", "estimate": "deviations", "late": "meters"}
WRONG, REMARKED = ("gap", "jump"), ("thin", *RECORDS)


def data_months(given: Project, workings: Workings) -> DataMonths:
    """Sum up the coverage of a whole run, and of any data after its last monitoring period."""
    calculation = workings.calculation
    project, methodology, window = calculation.project, calculation.methodology, calculation.window
    life = Span(project.first_day, end_of_life(project, methodology))
    needed = intersection((period.span for period in project.crediting_periods), [life])
    given_up = (span.end for span in project.quality.without_baseline)
    through = min(max([last_output_day(project, methodology), *given_up]), life.end)
    gaps = gaps_of(calculation)
    if through > window.end:
        gaps += survey(given, Span(window.end + DAY, through)).gaps
    with_data = intersection(needed, [Span(date.min, through)])
    coverage = Coverage(project, methodology, Span(window.start, max(window.end, through)), gaps)
    streams = {stream.key for stream in methodology.streams}
    labels = {MAIN_FUEL: "Main fuel"} | {stream.key: stream.label for stream in methodology.streams}
    labels |= {monitored.symbol: monitored.label for monitored in methodology.monitored}

    flagged = list(_months_with_errors(workings.result.checks))
    for year in sorted({year for span in with_data for year in range(span.start.year, span.end.year + 1)}):
        for subject, cells in coverage.rows(year):
            for cell in cells:
                if cell.state in (*WRONG, *REMARKED) and intersection(cell.days, with_data):
                    fix_at = _fix_location(subject, cell, is_stream=subject in streams)
                    words = f"{labels.get(subject, subject)}: {STATES[cell.state].lower()}"
                    flagged.append(FlaggedMonth(cell.month.start, cell.state in WRONG, words, fix_at))
    worst: dict[date, FlaggedMonth] = {}
    for flag in sorted(flagged, key=lambda flag: not flag.is_wrong):
        worst.setdefault(flag.month, flag)
    return DataMonths(tuple(needed), through, tuple(worst[month] for month in sorted(worst)))


def _fix_location(subject: str, cell: Cell, *, is_stream: bool) -> FixLocation:
    if cell.state in RECORDS:
        return FixLocation("quality", name=RECORDS[cell.state])
    return FixLocation("series" if is_stream else "data", name=subject, day=cell.month.start)


def _months_with_errors(checks: Iterable[Check]) -> Iterator[FlaggedMonth]:
    for check in checks:
        fix_at = check.fix_at
        if check.level == "error" and check.code != "data-gap" and fix_at.section == "data" and fix_at.day:
            yield FlaggedMonth(fix_at.day.replace(day=1), True, check.message[:200], fix_at)
