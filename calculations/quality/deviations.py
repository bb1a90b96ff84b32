"""Gaps that a recorded deviation closes: with backup data, or with no baseline and emissions at their maximum."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from calculations.common.checks import Check, FixLocation, error, warning
from calculations.common.formatting import listed, precise
from calculations.common.periods import DAY, Span, cut_into_months, uncovered, years_later
from calculations.common.sources import Source
from calculations.common.units import ENERGY, Measure
from calculations.defaults import ipcc_fuels
from calculations.graph.input_units import Tonnes, TonnesPerDay
from calculations.graph.quantity import UNDEFINED, Quantity, constant, equation, given, maximum, scope
from calculations.inputs.hours import Hours, is_within_any
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.inputs.quality_records import Deviation
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.model.period_model import TONNES, PeriodModel, YearToDate
from calculations.model.subjects import as_fuel
from calculations.tools.fuel import STOCK

DEVIATION = "The CDM's rule for gaps in monitoring (unconfirmed)"
# So many years' worth of a limit that it cannot bind.
OUT_OF_REACH = 1000
DAILY_EMISSIONS, PER_DAY = "E_day", f"{TONNES}/day"
LEFT_OUT = Source(
    "rule", DEVIATION, note="These days have no baseline, and their emissions are counted apart."
)
FIX_AT = FixLocation("quality", name="deviations")


@equation(DAILY_EMISSIONS, PER_DAY, source=DEVIATION)
def daily_emissions(PE: Tonnes, LE: Tonnes, days: int) -> Quantity:
    """Emissions of a day."""
    return (PE + LE) / days


@equation("E_max", PER_DAY, source=DEVIATION)
def highest_daily_emissions(candidates: Sequence[TonnesPerDay]) -> Quantity:
    """Emissions of a day at the maximum.

    The highest of: each of the twelve months before the gap, what was recorded during it, and the plant's stated
    maximum. It is undefined unless the plant ran in those months or its maximum is stated.
    """
    return maximum(*candidates) if len(candidates) > 1 else candidates[0] if candidates else UNDEFINED


def has_data(project: Project, deviation: Deviation) -> bool:
    """Return whether real data have come for a backup's days. A fuel row of 0 may itself be the gap."""
    burnt = (fuel for fuel in project.fuels if "FC" in fuel.measures and fuel.measures["FC"].number)
    rows: list[Reading | FuelRow] = [*project.readings, *burnt]
    return any(
        row.subject == deviation.subject and row.span.overlap(deviation.span) and not is_backup(row, project)
        for row in rows
    )


def is_backup(row: Reading | FuelRow, project: Project) -> bool:
    deviations = project.quality.deviations
    return bool(deviations) and any(deviation.source.text == row.source.text for deviation in deviations)


def with_backup_data(project: Project, methodology: MethodologyInputs) -> Project:
    readings, fuels = list(project.readings), list(project.fuels)
    symbols = {monitored.symbol for monitored in methodology.monitored}
    for deviation in project.quality.deviations:
        if not deviation.backup or has_data(project, deviation):
            continue
        if deviation.subject in symbols:
            readings.append(Reading(deviation.subject, deviation.span, deviation.backup[deviation.subject]))
        else:
            fuel, use = as_fuel(deviation.subject)
            basis = "net" if deviation.backup["FC"].dimension == ENERGY else ""
            row = FuelRow(deviation.span, fuel, deviation.backup, deviation.source, basis, "backup data", use)
            fuels.append(row)
    return replace(project, readings=tuple(readings), fuels=tuple(fuels))


def _part(measure: Measure, part: Span, whole: Span) -> Measure:
    if part == whole:
        return measure
    note = f"{part.days} of the {whole.days} days of {measure}. The others are under a deviation."
    number = measure.number * part.days / whole.days
    return replace(measure, number=number, source=replace(measure.source, note=note))


def _fuel_part(row: FuelRow, part: Span) -> FuelRow:
    if part == row.span:
        return row
    measures = {key: measure for key, measure in row.measures.items() if key not in STOCK}
    if "FC" in measures:
        measures["FC"] = _part(measures["FC"], part, row.span)
    return replace(row, span=part, measures=measures)


def without_days(project: Project, methodology: MethodologyInputs) -> Project:
    """Return the project as if the plant had stood still, and used nothing, on the days with no baseline."""
    if not (spans := project.quality.without_baseline):
        return project
    amounts = {
        value.symbol: value for value in methodology.monitored if not (value.is_level or value.reconciles)
    }
    readings: list[Reading] = []
    for reading in project.readings:
        # A negative amount lowers the baseline, so it stays.
        if reading.symbol in amounts and reading.measure.number >= 0:
            for part in uncovered([reading.span], spans):
                readings.append(Reading(reading.symbol, part, _part(reading.measure, part, reading.span)))
        else:
            readings.append(reading)
    for symbol, declared in amounts.items():
        if declared.is_optional:
            continue
        kept = [reading.span for reading in readings if reading.symbol == symbol]
        nothing = Measure(0, declared.kind.units[0], LEFT_OUT)
        readings += [Reading(symbol, span, nothing) for span in uncovered(spans, kept)]
    fuels = [_fuel_part(row, part) for row in project.fuels for part in uncovered([row.span], spans)]
    if "fuels" in methodology.may_be_absent:
        # Such a methodology wants a fuel row even for a day on which the plant stands still.
        gas = ipcc_fuels()["Natural Gas"]
        fuels += [FuelRow(span, gas, {"FC": Measure(0, "t", LEFT_OUT)}, LEFT_OUT) for span in spans]
    series = {key: hours_without(hours, spans) for key, hours in project.series.items()}
    return replace(project, readings=tuple(readings), fuels=tuple(fuels), series=series)


def hours_without(hours: Hours, spans: Sequence[Span]) -> Hours:
    return replace(hours, records=hours.records.compress(~is_within_any(hours.records["local"], spans)))


def daily_maximum(deviation: Deviation, years: Sequence[tuple[Span, PeriodModel]]) -> Quantity:
    """Return the emissions charged for each day of a deviation. The models must see all recorded data."""
    first = years_later(deviation.span.start, -1).replace(day=1)
    months = cut_into_months(Span(first, deviation.span.start - DAY))
    candidates, has_run = [], False
    for span in (*months, deviation.span):
        for year, model in years:
            if not (part := span.overlap(year)):
                continue
            with scope(part):
                values = model.year_to_date(YearToDate(part, part.end, constant(OUT_OF_REACH))).values
                rate = daily_emissions(values["PE"], values["LE"], part.days)
            if math.isfinite(float(rate)):
                candidates.append(rate)
                output = float(values[model.methodology.output])
                has_run |= span != deviation.span and output > 0 and float(rate) > 0
    with scope(deviation.span):
        if deviation.daily_maximum:
            label = "Stated emissions of a day at full capacity"
            candidates.append(given(deviation.daily_maximum, "E_stated", label, TONNES))
        return highest_daily_emissions(candidates if has_run or deviation.daily_maximum else [])


def days_outside(span: Span, project: Project) -> list[Span]:
    return list(uncovered([span], (period.span for period in project.crediting_periods)))


def deviation_checks(project: Project, charges: Mapping[Span, Quantity], window: Span) -> Iterator[Check]:
    for deviation in project.quality.deviations:
        if not deviation.backup and (outside := days_outside(deviation.span, project)):
            message = (
                f"The deviation for {deviation.span} takes the baseline from {listed(outside)}, which is in no "
                "crediting period. Withdraw it, and record it again for any days that are."
            )
            yield error("deviation-outside", message, FIX_AT)
        elif deviation.span.start > window.end:
            continue
        elif deviation.backup and has_data(project, deviation):
            message = (
                f"There are data for {deviation.subject} in {deviation.span}, so the backup data for those days "
                "are not used."
            )
            yield warning("deviation-unused", message, FIX_AT)
        elif deviation.backup:
            message = f"{deviation.subject} for {deviation.span} is backup data: {deviation.reason}"
            yield warning("deviation", message, FIX_AT)
        elif deviation.span in charges and math.isnan(rate := float(charges[deviation.span])):
            message = (
                f"The deviation for {deviation.span} needs the plant's emissions of a day at full capacity, "
                "because the twelve months before it do not show them."
            )
            yield error("data-gap", message, FIX_AT)
        elif deviation.span in charges:
            message = (
                f"{deviation.span} has no baseline, and each day counts as {precise(rate, digits=5)} t: "
                f"{deviation.reason}"
            )
            yield warning("deviation", message, FIX_AT)
