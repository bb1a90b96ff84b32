"""The ex ante estimate: expected figures stand in for monitoring data, and go through the same equations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calculations.assessment.estimate_rules import ExpectedDays
from calculations.assessment.summary import EstimatedYear, EstimateSummary
from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import listed, rounded
from calculations.common.periods import Span, cut, cut_into_years, years_later
from calculations.common.units import Measure
from calculations.engine.calculation import Calculation
from calculations.engine.ledger import EMISSIONS
from calculations.engine.result import PeriodResult
from calculations.graph.quantity import Quantity, named, scope, total, variant
from calculations.inputs.parameters import Schedule
from calculations.inputs.project import CreditingPeriod, Project, Reading
from calculations.inputs.quality_records import Quality
from calculations.methodologies.declaration import Methodology
from calculations.model.methodology_inputs import end_of_life
from calculations.model.period_model import TONNES

RULE = "The ex ante estimate"
ESTIMATED_REDUCTIONS = "Estimated reductions"


def _expected_days(project: Project, period: CreditingPeriod) -> Iterator[ExpectedDays]:
    inputs = period.assessment.estimate
    schedules = {symbol: value for symbol, value in inputs.items() if isinstance(value, Schedule)}
    changes = [day for schedule in schedules.values() for day, _ in schedule.steps]
    around = Span(years_later(period.span.start, -1), years_later(period.span.end, 1))
    for year in cut_into_years(around, *project.year_starts):
        inside = year.overlap(period.span)
        for span in cut(inside, changes) if inside and inputs else ():
            dated = {symbol: value for symbol in schedules if (value := schedules[symbol].on(span.start))}
            yield ExpectedDays(span, year.days, {**inputs, **dated}, period.parameters)


def _readings(days: ExpectedDays, methodology: Methodology) -> Iterator[Reading]:
    for monitored in methodology.monitored:
        if isinstance(value := days.values.get(monitored.symbol), Measure):
            measure = value if monitored.is_level else days.amount(monitored.symbol)
            yield Reading(monitored.symbol, days.span, measure)


def _length_in_years(span: Span) -> float:
    *whole, last = cut_into_years(span, span.start.month, span.start.day)
    return len(whole) + last.days / (years_later(last.start, 1) - last.start).days


class Estimate:
    """The ex ante estimate of all the crediting periods that have one."""

    def __init__(self, project: Project, methodology: Methodology) -> None:
        rules, periods = methodology.design.estimate, project.crediting_periods
        self._periods, first_day = periods, periods[0].span.start
        monitored = (*methodology.monitored, *rules.monitored)
        methodology = replace(methodology, monitored=monitored, model=rules.model or methodology.model)
        expected = [days for period in periods for days in _expected_days(project, period)]
        readings = [reading for days in expected for reading in _readings(days, methodology)]
        fuels = [row for row in map(rules.fuel_burnt, expected) if row and row.measures["FC"].number]
        # The historical years are facts, and the baseline needs them.
        readings += [reading for reading in project.readings if reading.span.end < first_day]
        fuels += [row for row in project.fuels if row.span.end < first_day]
        project = replace(project, series={}, opening=None, monitoring_periods=(), quality=Quality())
        project = replace(project, readings=tuple(readings), fuels=tuple(fuels))
        window = Span(first_day, min(periods[-1].span.end, end_of_life(project, methodology)))
        with variant("estimate"):
            self._ledger = Calculation(project, methodology, window).ledger

    def reductions(self, span: Span) -> Quantity | None:
        """Return the estimated reductions, or None if the span reaches into a crediting period that has no estimate."""
        if not all(period.assessment.estimate for period in self._periods if period.span.overlap(span)):
            return None
        with variant("estimate"):
            ER = self._ledger.between(span, "ER", EMISSIONS["ER"])
        with scope(span):
            return named(ER, "ER_estimate", ESTIMATED_REDUCTIONS, TONNES, RULE)

    def beside(self, rows: Sequence[PeriodResult]) -> list[PeriodResult]:
        """Return the rows with their estimated reductions added."""
        estimates = ((row, self.reductions(row.span)) for row in rows)
        return [row if ER is None else row.with_values(ER_estimate=ER) for row, ER in estimates]

    def summary(self, period: CreditingPeriod) -> EstimateSummary[Quantity] | None:
        spans = [year for year in self._ledger.years if year.overlap(period.span)]
        if not (period.assessment.estimate and spans):
            return None
        with variant("estimate"), scope(period.span):
            years = [self._ledger.whole(year) for year in spans]
            totals = {}
            for symbol, label in EMISSIONS.items():
                tonnes = total(year.values[symbol] for year in years)
                totals[symbol] = named(tonnes, f"{symbol}_total", label, TONNES, RULE)
            length = _length_in_years(Span(spans[0].start, spans[-1].end))
            mean = named(totals["ER"] / length, "ER_mean", "Mean yearly reductions", TONNES, RULE)
        rows = []
        for span, year in zip(spans, years, strict=True):
            BE, PE, LE, ER = (year.values[symbol] for symbol in EMISSIONS)
            rows.append(EstimatedYear(span.start, span.end, BE, PE, LE, ER, year.binding))
        return EstimateSummary(rows, totals, mean)


def excess_checks(rows: Sequence[PeriodResult]) -> Iterator[Check]:
    above = []
    for row in (row for row in reversed(rows) if "ER_estimate" in row.values):
        actual, estimated = float(row.values["ER"]), float(row.values["ER_estimate"])
        if exceeds(actual, estimated + 1e-6):
            above.append(f"{row.span}: {rounded(actual, '')} t against {rounded(estimated, '')} t")
    if above:
        message = f"The reductions are above the ex ante estimate. {listed(above)}. Explain why."
        yield warning("above-estimate", message, FixLocation("assessment", name="history"))
