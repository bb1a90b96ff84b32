"""From yearly figures to periods and whole credits.

Caps and minima are yearly, while a monitoring period may be a month long. So a period is worth the
year-to-date result at its end, less that on the day before its start, and periods always add up to their year.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from calculations.methodology import PeriodModel, YearFigures
from calculations.periods import DAY, Span
from calculations.project import MonitoringPeriod, Opening
from calculations.quantity import (
    Quantity,
    constant,
    equation,
    floor,
    given,
    maximum,
    named,
    round_to,
    scope,
    stated,
    total,
)
from calculations.units import Measure

EMISSIONS = {
    "BE": "Baseline emissions",
    "PE": "Project emissions",
    "LE": "Leakage",
    "ER": "Emission reductions",
}
TONNES = "t CO2"
ACCOUNTING = "The portal's accounting rule for periods"
PERIOD_NOTE = (
    "Limits and minima hold for a whole year. So a period is worth the year-to-date figure at its end, less "
    "that on the day before its start, in each year that it touches."
)


@equation("ER_cumulative", TONNES, source=ACCOUNTING)
def cumulative_reductions(years: Iterable[Quantity]) -> Quantity:
    """Emission reductions from the start."""
    return total(years)


@equation("credits", "credits", source=ACCOUNTING)
def whole_credits(ER_cumulative: Quantity, credits_before: Quantity) -> Quantity:
    """Whole credits.

    We round down once, on the running total. Fractions and deficits are carried into the next period.
    """
    return maximum(0, floor(round_to(ER_cumulative, 6)) - credits_before)


@equation("credits_before", "credits", source=ACCOUNTING)
def credits_so_far(earlier: Iterable[Quantity]) -> Quantity:
    """Credits of all earlier periods."""
    return total(earlier)


class Ledger:
    def __init__(self, years: Sequence[tuple[Span, PeriodModel]], opening: Opening | None) -> None:
        self._models = dict(years)
        self._known: dict[Span, YearFigures] = {}
        self._opening_ER: list[Quantity] = []
        self._opening_credits: list[Quantity] = []
        if opening:
            self._opening_ER = [given(opening.ER, "ER_opening", "Reductions brought forward", TONNES)]
            self._opening_credits = [_credits(opening.credits, "credits_opening", "Credits brought forward")]

    @property
    def years(self) -> list[Span]:
        return list(self._models)

    def year_to_date(self, year: Span, day: date) -> YearFigures:
        span = Span(year.start, min(day, year.end))
        if span not in self._known:
            with scope(span):
                self._known[span] = self._models[year].year_to_date(span)
        return self._known[span]

    def whole(self, year: Span) -> YearFigures:
        return self.year_to_date(year, year.end)

    def between(self, span: Span, symbol: str, label: str) -> Quantity:
        """The part of a yearly amount that falls to a span."""
        terms = []
        for year in filter(span.overlap, self.years):
            term = self.year_to_date(year, span.end).values[symbol]
            if span.start > year.start:
                term = term - self.year_to_date(year, span.start - DAY).values[symbol]
            terms.append(term)
        if len(terms) == 1 and terms[0].name:
            return terms[0]
        with scope(span):
            return named(total(terms), symbol, label, TONNES, ACCOUNTING, PERIOD_NOTE)

    def accounts(self, periods: Iterable[MonitoringPeriod]) -> list[Mapping[str, Quantity]]:
        """BE, PE, LE, ER and credits for each of a row of consecutive periods."""
        accounts: list[Mapping[str, Quantity]] = []
        earlier = self._opening_credits
        for period in periods:
            span = period.span
            values = {symbol: self.between(span, symbol, label) for symbol, label in EMISSIONS.items()}
            begun = [year for year in self.years if year.start <= span.end]
            reductions = [self.year_to_date(year, span.end).values["ER"] for year in begun]
            with scope(span):
                before = credits_so_far(earlier) if earlier else constant(0)
                values["credits"] = whole_credits(
                    cumulative_reductions(self._opening_ER + reductions), before
                )
                if period.verified_credits:
                    verified = _credits(period.verified_credits, "credits_verified", "Verified credits")
                    values["verified_credits"] = verified
            earlier = [*([before] if earlier else []), values.get("verified_credits", values["credits"])]
            accounts.append(values)
        return accounts


def _credits(measure: Measure, symbol: str, label: str) -> Quantity:
    return stated(measure.number, symbol, label, "credits", measure.cited())
