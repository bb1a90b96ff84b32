"""The ex ante estimate: expected figures stand in for monitoring data, and go through the same equations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from calculations.common.checks import Check, FixLocation, exceeds, warning
from calculations.common.formatting import listed, rounded
from calculations.common.periods import Span, cut, cut_into_years, years_later
from calculations.common.units import GJ_PER_MWH, Measure
from calculations.engine.calculation import Calculation
from calculations.engine.ledger import EMISSIONS
from calculations.engine.result import PeriodResult
from calculations.graph.quantity import Quantity, named, scope, total, variant
from calculations.inputs.parameters import Schedule
from calculations.inputs.project import CreditingPeriod, FuelRow, Project, Reading
from calculations.inputs.quality_records import Quality
from calculations.methodologies.declaration import Methodology
from calculations.model.methodology_inputs import end_of_life
from calculations.model.period_model import TONNES

RULE = "The ex ante estimate"
LABEL = "Estimated reductions"


def _worked(measure: Measure, number: float, unit: str, working: str) -> Measure:
    note = f"Expected: {working}. {measure.source.note}".strip()
    return Measure(number, unit, replace(measure.source, note=note))


def _part(yearly: Measure, span: Span, days_in_year: int) -> Measure:
    working = f"{yearly} a year" + f", for {span.days} of its {days_in_year} days" * (
        span.days < days_in_year
    )
    return _worked(yearly, yearly.number * (span.days / days_in_year), yearly.unit, working)


def _rows(project: Project, period: CreditingPeriod, methodology: Methodology) -> Iterator[Reading | FuelRow]:
    inputs = period.assessment.estimate
    schedules = {symbol: it for symbol, it in inputs.items() if isinstance(it, Schedule)}
    changes = [day for schedule in schedules.values() for day, _ in schedule.steps]
    around = Span(years_later(period.span.start, -1), years_later(period.span.end, 1))
    for year in cut_into_years(around, *project.year_starts):
        inside = year.overlap(period.span)
        for span in cut(inside, changes) if inside else ():
            values = {**inputs, **{symbol: it.on(span.start) for symbol, it in schedules.items()}}
            for monitored in methodology.monitored:
                if measure := values.get(monitored.symbol):
                    yield Reading(
                        monitored.symbol,
                        span,
                        measure if monitored.is_level else _part(measure, span, year.days),
                    )
            if (burnt := _fuel_burnt(values, span, year.days)).number:
                measures = {"FC": burnt} | ({"EF_CO2": values["EF_CO2"]} if "EF_CO2" in values else {})
                fuel = methodology.design.estimating.fuel(values, period.parameters)
                yield FuelRow(span, fuel, measures, burnt.source, basis="net")


def _fuel_burnt(values: Mapping[str, Any], span: Span, days_in_year: int) -> Measure:
    if "FC" in values:
        return _part(values["FC"], span, days_in_year)
    EG, eta = _part(values["EG"], span, days_in_year), values["efficiency"]
    return _worked(eta, GJ_PER_MWH * EG.to("MWh") / eta.to("%"), "GJ", f"3.6 × {EG} / {eta}")


def _length_in_years(span: Span) -> float:
    *whole, last = cut_into_years(span, span.start.month, span.start.day)
    return len(whole) + last.days / (years_later(last.start, 1) - last.start).days


class Estimate:
    """Of all the crediting periods that have one."""

    def __init__(self, project: Project, methodology: Methodology) -> None:
        estimating, periods = methodology.design.estimating, project.crediting_periods
        self._periods, first_day = periods, periods[0].span.start
        methodology = replace(
            methodology,
            monitored=(*methodology.monitored, *estimating.monitored),
            model=estimating.model or methodology.model,
        )
        rows = [
            row
            for period in periods
            if period.assessment.estimate
            for row in _rows(project, period, methodology)
        ]
        # The historical years are facts, and the baseline needs them.
        kept: list[Reading | FuelRow] = [*project.readings, *project.fuels]
        rows += [it for it in kept if it.span.end < first_day]
        expected = replace(
            project,
            readings=tuple(row for row in rows if isinstance(row, Reading)),
            fuels=tuple(row for row in rows if isinstance(row, FuelRow)),
            series={},
            opening=None,
            monitoring_periods=(),
            quality=Quality(),
        )
        window = Span(first_day, min(periods[-1].span.end, end_of_life(project, methodology)))
        with variant("estimate"):
            self._ledger = Calculation(expected, methodology, window).ledger

    def reductions(self, span: Span) -> Quantity | None:
        """None if the span reaches into a crediting period that has no estimate."""
        if not all(period.assessment.estimate for period in self._periods if period.span.overlap(span)):
            return None
        with variant("estimate"):
            ER = self._ledger.between(span, "ER", EMISSIONS["ER"])
        with scope(span):
            return named(ER, "ER_estimate", LABEL, TONNES, RULE)

    def beside(self, rows: Sequence[PeriodResult]) -> list[PeriodResult]:
        return [
            row
            if (ER := self.reductions(row.span)) is None
            else replace(row, values={**row.values, "ER_estimate": ER})
            for row in rows
        ]

    def summary(self, period: CreditingPeriod) -> dict[str, Any] | None:
        spans = [year for year in self._ledger.years if year.overlap(period.span)]
        if not (period.assessment.estimate and spans):
            return None
        with variant("estimate"), scope(period.span):
            years = [self._ledger.whole(year) for year in spans]
            totals = {
                symbol: named(
                    total(year.values[symbol] for year in years), f"{symbol}_total", label, TONNES, RULE
                )
                for symbol, label in EMISSIONS.items()
            }
            mean = named(
                totals["ER"] / _length_in_years(Span(spans[0].start, spans[-1].end)),
                "ER_mean",
                "Mean yearly reductions",
                TONNES,
                RULE,
            )
        return {
            "years": [
                {
                    **span.as_dict(),
                    **{emission: year.values[emission] for emission in EMISSIONS},
                    "binding": year.binding,
                }
                for span, year in zip(spans, years, strict=True)
            ],
            "totals": totals,
            "mean": mean,
        }


def excess_checks(rows: Sequence[PeriodResult]) -> Iterator[Check]:
    compared = [
        (row.span, float(row.values["ER"]), float(row.values["ER_estimate"]))
        for row in rows
        if "ER_estimate" in row.values
    ]
    above = [
        f"{span}: {rounded(actual, '')} t against {rounded(estimated, '')} t"
        for span, actual, estimated in reversed(compared)
        if exceeds(actual, estimated + 1e-6)
    ]
    if above:
        message = f"The reductions are above the ex ante estimate. {listed(above)}. Explain why."
        yield warning("above-estimate", message, FixLocation("assessment", name="history"))
