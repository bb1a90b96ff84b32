"""The ex ante estimate: expected figures stand in for monitoring data, and go through the same equations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from calculations.calculation import Calculation
from calculations.checks import Check, Mend, exceeds, warning
from calculations.formatting import listed, rounded
from calculations.ledger import EMISSIONS, TONNES
from calculations.methodology import Methodology
from calculations.parameters import Schedule
from calculations.periods import Span, cut, cut_into_years, years_later
from calculations.project import CreditingPeriod, FuelRow, Project, Reading
from calculations.project_checks import end_of_life
from calculations.quality.records import Quality
from calculations.quantity import Quantity, named, scope, total, variant
from calculations.result import PeriodResult
from calculations.units import GJ_PER_MWH, Measure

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
            for it in methodology.monitored:
                if measure := values.get(it.symbol):
                    yield Reading(
                        it.symbol, span, measure if it.is_level else _part(measure, span, year.days)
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
        rows = [row for it in periods if it.assessment.estimate for row in _rows(project, it, methodology)]
        # The historical years are facts, and the baseline needs them.
        kept: list[Reading | FuelRow] = [*project.readings, *project.fuels]
        rows += [it for it in kept if it.span.end < first_day]
        expected = replace(
            project,
            readings=tuple(it for it in rows if isinstance(it, Reading)),
            fuels=tuple(it for it in rows if isinstance(it, FuelRow)),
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
        if not all(it.assessment.estimate for it in self._periods if it.span.overlap(span)):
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
                    total(it.values[symbol] for it in years), f"{symbol}_total", label, TONNES, RULE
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
                {**span.as_dict(), **{it: year.values[it] for it in EMISSIONS}, "binding": year.binding}
                for span, year in zip(spans, years, strict=True)
            ],
            "totals": totals,
            "mean": mean,
        }


def excess_checks(rows: Sequence[PeriodResult]) -> Iterator[Check]:
    compared = [
        (it.span, float(it.values["ER"]), float(it.values["ER_estimate"]))
        for it in rows
        if "ER_estimate" in it.values
    ]
    above = [
        f"{span}: {rounded(actual, '')} t against {rounded(estimated, '')} t"
        for span, actual, estimated in reversed(compared)
        if exceeds(actual, estimated + 1e-6)
    ]
    if above:
        message = f"The reductions are above the ex ante estimate. {listed(above)}. Explain why."
        yield warning("above-estimate", message, Mend("assessment", name="history"))
