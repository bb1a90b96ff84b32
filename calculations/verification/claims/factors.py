"""Parameters and factors for which a claim used another value. Its file cannot show these, so the user states them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from calculations.assessment.entries import value_in_words
from calculations.common.formatting import listed, mid_sentence, precise
from calculations.common.periods import Span, overlapping
from calculations.common.problems import BadValue, InputError, quoted, suggestion
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.derivation.analyses import PROPERTIES
from calculations.graph.quantity import Quantity
from calculations.inputs.parameters import (
    ByFuel,
    Dated,
    Number,
    Parameter,
    ParameterValue,
    Schedule,
    Several,
    fuel_values_of,
    measures_of,
)
from calculations.inputs.project import CreditingPeriod, FuelRow, Project
from calculations.inputs.registration import FLEET, RegisteredParameter
from calculations.model.methodology_inputs import MethodologyInputs
from calculations.model.subjects import SERIES_COLUMNS
from calculations.tools.fuel import MEASURES
from calculations.verification.claims.blocks import measure_of, missing_property, with_properties
from calculations.verification.claims.causes import Cause
from calculations.verification.claims.descriptions import measure_text, property_value
from calculations.verification.claims.values import Difference, Value

MOST_FACTORS = 10
STATED = Source("entry", "Stated for the claim")
# Each column of a series, with the unit of its hourly sums.
SERIES_MEANS = {
    "NCG": (Number(("g/Nm3", "mg/Nm3"), zero=False), "t/Nm3"),
    "VSG": (Number(("Nm3/h",), zero=False), "Nm3/h"),
}


@dataclass(frozen=True)
class StatableFactor:
    """One number of a parameter, one property of a fuel, or the mean of a series' column."""

    symbol: str
    label: str
    kind: Number
    parameter: Parameter | None = None
    fuel: Fuel | None = None
    # For a parameter that has several numbers, this is which of them, counted from 1.
    position: int = 0
    stream: str = ""

    @property
    def key(self) -> str:
        return f"{self.stream} {self.symbol} {self.fuel.name if self.fuel else self.position or ''}".strip()


def statable_factors(
    methodology: MethodologyInputs, given: Iterable[str], fuels: Sequence[Fuel]
) -> dict[str, StatableFactor]:
    """Return the factors by their keys. `given` has the symbols of the crediting period's parameters."""
    given = set(given)
    registered = (own for own in methodology.fixed_at_validation if given.issuperset(own.needs))
    parameters = (*methodology.parameters, *registered)
    factors = [
        factor
        for parameter in parameters
        if parameter.symbol not in methodology.only_for_validation
        for factor in _factors_of(parameter, fuels, is_given=parameter.symbol in given)
    ]
    for fuel in fuels:
        for symbol in ("NCV", "EF_CO2"):
            label, kind = MEASURES[symbol]
            factors.append(StatableFactor(symbol, f"{fuel.name}: {mid_sentence(label)}", kind, fuel=fuel))
    for stream in (stream for stream in methodology.streams if not stream.is_outlet):
        for column, (kind, _) in SERIES_MEANS.items():
            label = f"{stream.label}: mean {SERIES_COLUMNS[column]}"
            factors.append(StatableFactor(column, label, kind, stream=stream.key))
    return {factor.key: factor for factor in factors}


def _factors_of(parameter: Parameter, fuels: Sequence[Fuel], *, is_given: bool) -> Iterator[StatableFactor]:
    symbol, label, kind = parameter.symbol, parameter.label, parameter.kind
    if isinstance(kind, ByFuel):
        yield from (
            StatableFactor(symbol, f"{label}: {fuel.name}", kind.each, parameter, fuel) for fuel in fuels
        )
    elif isinstance(kind, Several):
        for position, name in enumerate(kind.labels if is_given else (), start=1):
            yield StatableFactor(
                symbol, f"{label}: {mid_sentence(name)}", kind.each, parameter, None, position
            )
    elif isinstance(number := kind.each if isinstance(kind, Dated) else kind, Number):
        yield StatableFactor(symbol, label, number, parameter)


def parse_factors(
    offered: Mapping[str, StatableFactor], stated: Mapping[str, str]
) -> list[tuple[StatableFactor, Measure]]:
    if len(stated) > MOST_FACTORS:
        raise InputError.at("factors", f"State at most {MOST_FACTORS} parameters or factors.")
    parsed = []
    for key, text in stated.items():
        if not (factor := offered.get(key)):
            hint = suggestion(key, offered) or f" Choose from: {', '.join(offered)}."
            raise InputError.at("factors", f"{quoted(key)} is no parameter or factor of this project.{hint}")
        try:
            parsed.append((factor, factor.kind.parse(text, STATED)))
        except BadValue as error:
            raise InputError.at("factors", f"{factor.label}: {error}") from None
    return parsed


def factor_causes(
    project: Project,
    methodology: MethodologyInputs,
    span: Span,
    stated: Mapping[str, str],
    claimed_fuels: Sequence[FuelRow],
    graph: Sequence[Quantity],
) -> Iterator[Cause]:
    """Yield a cause for each stated factor. `graph` has the quantities behind the portal's result."""
    period = overlapping(project.crediting_periods, [span])[0]
    fuels = list(dict.fromkeys(row.fuel for row in (*project.fuels, *claimed_fuels)))
    for factor, measure in parse_factors(statable_factors(methodology, period.parameters, fuels), stated):
        if factor.parameter:
            ours, change = _parameter_value(factor, period, graph), _parameter_change(factor, measure)
        elif factor.stream:
            ours, change = _series_value(factor, project, span), _series_change(factor, measure)
        else:
            aspect = next(aspect for aspect in PROPERTIES if factor.symbol in aspect)
            if given := [row for row in claimed_fuels if row.fuel == factor.fuel and measure_of(row, aspect)]:
                cause = f"{factor.label} is stated, but the claim's file gives it too ({given[0].source})."
                raise InputError.at("factors", f"{cause} Leave one of the two out.")
            rows = [row for row in project.fuels if row.fuel == factor.fuel]
            ours = property_value(overlapping(rows, [span]) or rows, aspect)
            change = _fuel_change(factor, aspect, measure)
        yield Cause(
            "factor",
            factor.label,
            factor.label,
            "The claim is stated to have used another value.",
            [Difference(factor.label, span, Value(measure.grouped), ours)],
            changes=[change],
            basis="stated",
        )


def _parameter_value(factor: StatableFactor, period: CreditingPeriod, graph: Sequence[Quantity]) -> Value:
    value: ParameterValue | None = period.parameters.get(factor.symbol)
    if factor.fuel:
        value = fuel_values_of(period.parameters, factor.symbol).get(factor.fuel)
    elif factor.position:
        value = measures_of(period.parameters, factor.symbol)[factor.position - 1]
    if value is not None:
        return Value(value_in_words(value))
    # A parameter that the project does not give has a default, or is calculated.
    used = (
        f"{precise(float(node), node.name.unit, 6)} {node.name.unit}".strip()
        for node in (() if factor.fuel else graph)
        if node.name and node.name.symbol == factor.symbol and not node.rows
    )
    return Value(listed(dict.fromkeys(used)) or "Not given")


def _parameter_change(factor: StatableFactor, measure: Measure) -> Callable[[Project], Project]:
    parameter, symbol = factor.parameter, factor.symbol
    # Beside a fleet, a stated benchmark would count only if it were the lower.
    replaces_fleet = isinstance(parameter, RegisteredParameter) and parameter.replaces == FLEET

    def changed(period: CreditingPeriod) -> CreditingPeriod:
        value: ParameterValue = measure
        if factor.fuel:
            value = {**fuel_values_of(period.parameters, symbol), factor.fuel: measure}
        elif factor.position:
            numbers = enumerate(measures_of(period.parameters, symbol), start=1)
            value = tuple(measure if position == factor.position else own for position, own in numbers)
        elif parameter and isinstance(parameter.kind, Dated):
            value = Schedule(((date.min, measure),))
        fleet = None if replaces_fleet else period.fleet
        return replace(period, parameters={**period.parameters, symbol: value}, fleet=fleet)

    def change(project: Project) -> Project:
        periods = (
            period if period.has_only_dates else changed(period) for period in project.crediting_periods
        )
        return replace(project, crediting_periods=tuple(periods))

    return change


def _fuel_change(
    factor: StatableFactor, aspect: tuple[str, ...], measure: Measure
) -> Callable[[Project], Project]:
    def changed(row: FuelRow) -> FuelRow:
        row = with_properties(row, aspect, {factor.symbol: measure})
        if cause := missing_property(row):
            raise InputError.at("factors", f"{factor.label}: {measure} does not fit {row.source}. {cause}")
        return row

    def change(project: Project) -> Project:
        rows = (changed(row) if row.fuel == factor.fuel else row for row in project.fuels)
        return replace(project, fuels=tuple(rows))

    return change


def _series_value(factor: StatableFactor, project: Project, span: Span) -> Value:
    hours = project.series.get(factor.stream)
    if not hours or not (counted := (records := hours.within(span))["counted"].sum()):
        raise InputError.at("factors", f"{factor.label}: the portal's series has no valid rows in {span}.")
    source, shown = Source("cell", place=hours.files[0]), factor.kind.units[0]
    mean = Measure(float(records[factor.symbol].sum() / counted), SERIES_MEANS[factor.symbol][1], source)
    return Value(
        f"{measure_text(Measure(round(mean.to(shown), 2), shown, source))} before trimming", source, 1
    )


def _series_change(factor: StatableFactor, measure: Measure) -> Callable[[Project], Project]:
    """Give every valid hour the stated mean. Trimming then has nothing to remove, and the hours stay the portal's."""

    def change(project: Project) -> Project:
        hours, mean = project.series[factor.stream], measure.to(SERIES_MEANS[factor.symbol][1])
        records = hours.records.copy()
        [other] = SERIES_MEANS.keys() - {factor.symbol}
        records[factor.symbol], records["flow"] = mean * records["counted"], mean * records[other]
        return replace(project, series={**project.series, factor.stream: replace(hours, records=records)})

    return change
