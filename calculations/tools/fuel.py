"""Energy and CO2 from fuel burnt, after the CDM's fuel combustion tool (TOOL03)."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from calculations.common.lazy import Mapped
from calculations.common.periods import Span
from calculations.common.units import ENERGY, MASS, VOLUMES, Measure
from calculations.defaults import IPCC_UNITS, Bound, Factors, Fuel, shipped_factors
from calculations.graph.input_units import GJ, Ratio, Tonnes, TonnesPerGJ
from calculations.graph.quantity import (
    Derived,
    Quantity,
    column_kind,
    equation,
    given,
    given_column,
    minimum,
    scope,
    total,
)
from calculations.graph.rows import Rows
from calculations.inputs.parameters import Number
from calculations.inputs.project import FuelRow
from calculations.inputs.timeline import Timeline

TOOL = "Fuel combustion tool (TOOL03)"
CALORIFIC_UNITS = ("GJ/t", "kcal/kg", "MJ/kg", "MJ/Nm3", "kcal/Nm3", "MJ/Sm3", "GJ/m3")
EMISSION_FACTOR = Number(("t/TJ", "t/GJ", "kg/TJ"), at_least=1, at_most=500, zero=False)
AMOUNT = Number(("t", "kt", "m3", "kL", "Nm3", "Sm3", "GJ", "TJ", "MMBtu"))
# These change no figure. The fuel burnt is reconciled with them.
STOCK = {"purchased": "Fuel purchased", "opening_stock": "Opening stock", "closing_stock": "Closing stock"}
# The columns that say what kind of source a value has, each with the values that it speaks for.
PROVENANCE_COLUMNS = {"NCV source": ("NCV", "GCV"), "EF_CO2 source": ("EF_CO2", "w_C")}
# What a row of fuel may give as it is weighed, by symbol.
AS_RECEIVED: dict[str, tuple[str, Number]] = {
    "FC": ("Fuel burnt", AMOUNT),
    "NCV": ("Net calorific value", Number(CALORIFIC_UNITS, zero=False)),
    "GCV": ("Gross calorific value", Number(CALORIFIC_UNITS, zero=False)),
    "EF_CO2": ("CO2 emission factor", EMISSION_FACTOR),
    "w_C": ("Carbon content", Number(("%",), at_least=0.05, at_most=1, zero=False)),
    "density": ("Density", Number(("t/m3", "kg/m3", "kg/Nm3", "kg/Sm3"), zero=False)),
    "GCV_per_NCV": ("Gross over net calorific value", Number(("",), at_least=1, at_most=2)),
    "CO2": ("Reported CO2", Number(("t", "kt"))),
    **{symbol: (label, AMOUNT) for symbol, label in STOCK.items()},
}
# A value on another basis has its symbol's suffix, such as GCV_ad. Each basis needs these moistures.
SAMPLE_BASES = {"ad": "air-dried", "dry": "dry"}
MOISTURES_NEEDED = {"ad": ("moisture", "moisture_ad"), "dry": ("moisture",)}
ON_OTHER_BASIS = {
    f"{symbol}_{basis}": (symbol, basis) for symbol in ("NCV", "GCV", "w_C") for basis in SAMPLE_BASES
}
MOISTURE = Number(("%",), at_most=0.9)
# What only a plant's own laboratory gives.
LABORATORY: dict[str, tuple[str, Number]] = {
    **{
        key: (f"{AS_RECEIVED[symbol][0]}, {SAMPLE_BASES[basis]}", AS_RECEIVED[symbol][1])
        for key, (symbol, basis) in ON_OTHER_BASIS.items()
    },
    "moisture": ("Total moisture", MOISTURE),
    "moisture_ad": ("Air-dried moisture", MOISTURE),
    "lot_quantity": ("Quantity analysed", AMOUNT),
}
MEASURES = AS_RECEIVED | LABORATORY
# Any other column of the graph is in the base unit of its dimension.
COLUMN_UNITS = {"EF_CO2": "t CO2/GJ", "CO2": "t CO2", "GCV_per_NCV": ""}
# The IPCC lists these with the oils, but they are burnt as solids or gases.
NOT_LIQUID = ("Bitumen", "Ethane", "Paraffin Waxes", "Petroleum Coke", "Refinery Gas")
_UNIT = attrgetter("unit")


@equation("E_i", "GJ", source=f"{TOOL}, paragraph 7 (b)")
def fuel_energy(net_energy: GJ) -> Quantity:
    """Net energy of the fuel."""
    return net_energy


@equation("m_i", "t", source=f"{TOOL}, paragraph 7 (a), equation 3")
def fuel_mass(mass: Tonnes) -> Quantity:
    """Mass of the fuel."""
    return mass


@equation("CO2_i", "t CO2", source=f"{TOOL}, paragraphs 6 and 7 (a), option A")
def co2_from_carbon(mass: Tonnes, w_C: Ratio) -> Quantity:
    """CO2 from the fuel's carbon content."""
    return mass * w_C * 44 / 12


@equation("CO2_i", "t CO2", source=f"{TOOL}, paragraphs 6 and 7 (b), option B")
def co2_from_energy(energy: GJ, EF_CO2: TonnesPerGJ) -> Quantity:
    """CO2 from the fuel's energy."""
    return energy * EF_CO2


@equation("CO2_lower", "t CO2", source="Our interpretation of reported CO2")
def lower_co2(reported: Tonnes, calculated: Tonnes) -> Quantity:
    """The lower of reported and calculated CO2."""
    return minimum(reported, calculated)


def is_liquid(fuel: Fuel) -> bool:
    return fuel.category == "oil" and fuel.name not in NOT_LIQUID


def provenance_in(row: FuelRow, column: str) -> str:
    measures = filter(None, map(row.measures.get, PROVENANCE_COLUMNS[column]))
    return next(filter(None, (measure.source.provenance for measure in measures)), "")


def with_provenance(measures: Mapping[str, Measure], column: str, provenance: str) -> dict[str, Measure]:
    return {
        symbol: replace(measure, source=replace(measure.source, provenance=provenance))
        if symbol in PROVENANCE_COLUMNS[column]
        else measure
        for symbol, measure in measures.items()
    }


def moisture_problem(measures: Mapping[str, Measure]) -> str | None:
    """Say why a row's values cannot be converted to the basis as received, or return None if they can."""
    for key, (symbol, basis) in ON_OTHER_BASIS.items():
        if key not in measures or symbol in measures:
            continue
        if missing := [name for name in MOISTURES_NEEDED[basis] if name not in measures]:
            columns = " and ".join(f'the {MEASURES[name][0].lower()} ("{name}")' for name in missing)
            return f"{symbol} is {SAMPLE_BASES[basis]}, but fuel is weighed as received. Give {columns} too."
        if basis == "ad" and measures["moisture_ad"].to("%") > measures["moisture"].to("%"):
            return (
                f"The air-dried moisture of {measures['moisture_ad']} is above the total moisture of "
                f"{measures['moisture']}. Are the two the wrong way round?"
            )
    return None


def _on_any_basis(row: FuelRow) -> FuelRow:
    """Return the row with each value under its plain symbol, unconverted. Use it only to see which it has."""
    if row.measures.keys().isdisjoint(ON_OTHER_BASIS):
        return row
    others = {symbol: row.measures[key] for key, (symbol, _) in ON_OTHER_BASIS.items() if key in row.measures}
    return replace(row, measures={**others, **row.measures})


def _calorific_symbol(row: FuelRow) -> str | None:
    return next((symbol for symbol in ("NCV", "GCV") if symbol in row.measures), None)


def _calorific_basis(row: FuelRow) -> str:
    """Return what the row's calorific value is per: a tonne, or a kind of cubic metre."""
    symbol = _calorific_symbol(row)
    return row.measures[symbol].dimension.split("/")[1] if symbol else MASS


def what_is_missing(row: FuelRow, *, needs_co2: bool = True) -> str | None:
    """Say why a row's energy or CO2 cannot be calculated, or return None if they can."""
    if cause := moisture_problem(row.measures):
        return cause
    row = _on_any_basis(row)
    given_, factors = row.measures, shipped_factors()
    amount, per = given_["FC"].dimension, _calorific_basis(row)
    by_density = {MASS, given_["density"].dimension.split("/")[1]} if "density" in given_ else set()
    if row.fuel.category == "oil" and "m3" in by_density and not 0.4 < given_["density"].to("t/m3") < 1.5:
        return f"No liquid fuel has a density of {given_['density']}. Is the unit right?"
    if amount == ENERGY:
        if not row.basis:
            return 'The fuel is given as energy. Say in a column "basis" whether that is net or gross.'
        if "w_C" in given_ and not (_calorific_symbol(row) and (per == MASS or per in by_density)):
            return "A carbon content needs the fuel's mass. Give FC as a mass, or add an NCV per tonne."
    elif amount != per and {amount, per} != by_density:
        burnt = f"The fuel burnt is in {row.measures['FC'].unit}"
        if amount in VOLUMES and per in VOLUMES:
            return f"{burnt}, but its calorific value is per {per}. These are not interchangeable."
        volume = amount if amount in VOLUMES else per
        return f"{burnt}. Give a calorific value per {amount}, or a density per {volume}."
    elif "w_C" in given_ and amount != MASS and amount not in by_density:
        return f"A carbon content needs the fuel's mass. Give a density per {amount}."
    elif not _calorific_symbol(row) and not factors.ipcc(row.fuel, "NCV", "default"):
        return f'There is no default calorific value for "{row.fuel.name}". Give NCV, or name an IPCC fuel.'
    gross = _calorific_symbol(row) == "GCV" or (amount == ENERGY and row.basis == "gross")
    if gross and not (_gives_ratio(row) or "GCV_per_NCV" in given_ or factors.gross_to_net(row.fuel)):
        return f"There is no default ratio of net to gross for {row.fuel.name}. Give net values."
    if needs_co2 and not (_can_calculate_co2(row, factors) or "CO2" in given_):
        return f'There is no default CO2 factor for "{row.fuel.name}". Give EF_CO2 or CO2, or an IPCC fuel.'
    return None


def _shape(row: FuelRow) -> tuple[str, ...]:
    """Return a key that rows share if they have the same fuel, and the same values in the same units."""
    return row.fuel.name, row.basis, *row.measures, *map(_UNIT, row.measures.values())


def incomplete_rows(rows: Iterable[FuelRow]) -> Iterator[tuple[FuelRow, str]]:
    """Yield each row that has fuel burnt, but not all that its energy or CO2 need, with the reason."""
    complete = set()
    for row in rows:
        if (shape := _shape(row)) in complete or "FC" not in row.measures or row.measures["FC"].number <= 0:
            continue
        if cause := what_is_missing(row):
            yield row, cause
        # A density or a moisture can be at fault by its size, so each row that has one is looked at.
        elif row.measures.keys().isdisjoint(("density", "moisture")):
            complete.add(shape)


def _gives_ratio(row: FuelRow) -> bool:
    net, gross = row.measures.get("NCV"), row.measures.get("GCV")
    return bool(net and gross and net.dimension == gross.dimension)


def _can_calculate_co2(row: FuelRow, factors: Factors) -> bool:
    return bool(row.measures.keys() & {"w_C", "EF_CO2"} or factors.ipcc(row.fuel, "EF_CO2", "default"))


def defaults_needed(row: FuelRow) -> list[str]:
    """Return the symbols for which the row falls back on the IPCC's values."""
    row = _on_any_basis(row)
    needs = {
        "NCV": row.measures["FC"].dimension != ENERGY and not _calorific_symbol(row),
        "EF_CO2": not row.measures.keys() & {"w_C", "EF_CO2"},
    }
    return [symbol for symbol, needed in needs.items() if needed]


class Batch:
    """Rows of one fuel that give the same things, so that one formula serves them all as columns.

    `bound` says which IPCC value stands in for a missing one.
    """

    def __init__(self, rows: Sequence[FuelRow], labels: Sequence[str], factors: Factors) -> None:
        self.rows, self._like, self._factors = rows, rows[0], factors
        self.fuel, self.defaults = self._like.fuel, defaults_needed(self._like)
        self._table = Rows(self._like.fuel.name, labels)
        self._columns: dict[str, Quantity] = {}
        self._energy: dict[Bound | None, Quantity] = {}
        self._co2: dict[Bound | None, Quantity] = {}
        self._lower_co2: dict[Bound, Quantity] = {}

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline([row.span for row in self.rows])

    @cached_property
    def is_burning(self) -> NDArray[np.bool_]:
        """Tell for each row whether its amount is above 0."""
        return np.array([row.measures["FC"].number for row in self.rows]) != 0

    @property
    def amount(self) -> Quantity:
        """The fuel burnt as the rows give it: a mass, a volume or an energy."""
        return self._column("FC")

    def energy(self, bound: Bound) -> Quantity:
        key = bound if "NCV" in self.defaults else None
        if key not in self._energy:
            if self._amount_is == ENERGY:
                energy = self._net(self._column("FC")) if self._like.basis == "gross" else self._column("FC")
            else:
                energy = self._amount_in(_calorific_basis(self._like)) * self._net_calorific_value(bound)
            self._energy[key] = fuel_energy(energy)
        return self._energy[key]

    def co2(self, bound: Bound) -> Quantity:
        key = bound if self.defaults else None
        if key not in self._co2:
            self._co2[key] = self._calculated_co2(bound)
        return self._co2[key]

    def co2_or_reported(self, bound: Bound) -> Quantity:
        """Return the CO2 as calculated or, where the rows do not allow that, as reported."""
        return self.co2(bound) if _can_calculate_co2(self._like, self._factors) else self._column("CO2")

    def reported_co2(self, bound: Bound) -> Quantity:
        """Return the CO2 as reported or as calculated, and the lower where both are known."""
        if "CO2" not in self._like.measures or not _can_calculate_co2(self._like, self._factors):
            return self.co2_or_reported(bound)
        if bound not in self._lower_co2:
            self._lower_co2[bound] = lower_co2(self._column("CO2"), self.co2(bound))
        return self._lower_co2[bound]

    @cached_property
    def mass(self) -> Quantity:
        """The fuel's mass. Where the rows cannot give it, it comes from the energy and the IPCC's NCV."""
        if self._amount_is == MASS:
            return self._column("FC")
        per = _calorific_basis(self._like)
        known = "density" in self._like.measures or (self._amount_is == ENERGY and per == MASS)
        return fuel_mass(self._mass("upper") if known else self.energy("upper") / self._ipcc("NCV", "upper"))

    @property
    def _amount_is(self) -> str:
        return self._like.measures["FC"].dimension

    def _calculated_co2(self, bound: Bound) -> Quantity:
        if "w_C" in self._like.measures:
            return co2_from_carbon(self._mass(bound), self._column("w_C"))
        has_factor = "EF_CO2" in self._like.measures
        factor = self._column("EF_CO2") if has_factor else self._ipcc("EF_CO2", bound)
        return co2_from_energy(self.energy(bound), factor)

    def _mass(self, bound: Bound) -> Quantity:
        if self._amount_is != ENERGY:
            return self._amount_in(MASS)
        amount = self.energy(bound) / self._net_calorific_value(bound)
        return amount if _calorific_basis(self._like) == MASS else amount * self._column("density")

    def _amount_in(self, dimension: str) -> Quantity:
        amount = self._column("FC")
        if dimension == self._amount_is:
            return amount
        return amount * self._column("density") if dimension == MASS else amount / self._column("density")

    def _net_calorific_value(self, bound: Bound) -> Quantity:
        symbol = _calorific_symbol(self._like)
        if symbol is None:
            return self._ipcc("NCV", bound)
        return self._column("NCV") if symbol == "NCV" else self._net(self._column("GCV"))

    def _net(self, gross: Quantity) -> Quantity:
        if "GCV_per_NCV" in self._like.measures:
            return gross / self._column("GCV_per_NCV")
        if _gives_ratio(self._like):
            return gross * self._column("NCV") / self._column("GCV")
        return gross * self._default("gross_to_net", "k_net", "Net over gross calorific value", "")

    def _column(self, symbol: str) -> Quantity:
        if symbol not in self._columns:
            measures = [row.measures[symbol] for row in self.rows]
            unit = COLUMN_UNITS.get(symbol, measures[0].dimension)
            shown = {"CO2": "CO2_reported", "GCV_per_NCV": "k_gross"}.get(symbol, symbol)
            self._columns[symbol] = given_column(measures, self._table, shown, MEASURES[symbol][0], unit)
        return self._columns[symbol]

    def _ipcc(self, symbol: str, bound: Bound) -> Quantity:
        unit = "t CO2/GJ" if symbol == "EF_CO2" else IPCC_UNITS[symbol]
        return self._default(f"{symbol}/{bound}", symbol, f"{MEASURES[symbol][0]} (IPCC {bound})", unit)

    def _default(self, key: str, symbol: str, label: str, unit: str) -> Quantity:
        if key not in self._columns:
            fuel = self._like.fuel
            measure = self._factors.values[f"{fuel.category if key == 'gross_to_net' else fuel.name}/{key}"]
            with scope(fuel.name):
                self._columns[key] = given(measure, symbol, label, unit)
        return self._columns[key]


def row_label(row: FuelRow) -> str:
    return f"{row.span} {row.reference}".strip()


def batches(rows: Iterable[FuelRow], factors: Factors, label: Callable[[FuelRow], str]) -> Iterator[Batch]:
    """Group the rows that take part in the sums. A row of 0 is left out if it lacks what the formulas need."""
    alike: dict[object, list[FuelRow]] = defaultdict(list)
    by_shape: dict[tuple[str, ...], list[FuelRow]] = {}
    for row in rows:
        amount = row.measures.get("FC")
        if not amount or (amount.number <= 0 and what_is_missing(row)):
            continue
        is_derived = Derived in map(type, row.measures.values())
        if is_derived or not (group := by_shape.get(shape := _shape(row))):
            kinds = ((key, column_kind(measure)) for key, measure in row.measures.items() if key not in STOCK)
            group = alike[row.fuel, row.basis, frozenset(kinds)]
            if not is_derived:
                by_shape[shape] = group
        group.append(row)
    for group in alike.values():
        yield Batch(group, Mapped(label, group), factors)


class FuelBurnt:
    """A plant's fuel over time. Each sum is over all fuels, or over one."""

    def __init__(self, rows: Iterable[FuelRow], factors: Factors) -> None:
        self.rows = list(rows)
        self.batches = list(batches(self.rows, factors, row_label))

    def fuels(self, span: Span) -> list[Fuel]:
        """Return the fuels of which some was burnt in a span."""
        burnt = (
            batch for batch in self.batches if batch.is_burning[batch.timeline.shares(span).indices].any()
        )
        return sorted({batch.fuel for batch in burnt}, key=attrgetter("name"))

    def energies(self, spans: Timeline, bound: Bound) -> NDArray[np.float64]:
        """Return the energy in each of many spans, as plain numbers for checks."""
        sums = (batch.timeline.sums(batch.energy(bound), spans) for batch in self.batches)
        return sum(sums, np.zeros(len(spans.spans)))

    def _sum(self, column: Callable[[Batch], Quantity], span: Span, fuel: Fuel | None) -> Quantity:
        chosen = (batch for batch in self.batches if fuel in (None, batch.fuel))
        return total(term for batch in chosen for term in batch.timeline.sum(column(batch), span))

    def energy(self, span: Span, bound: Bound, fuel: Fuel | None = None) -> Quantity:
        return self._sum(lambda batch: batch.energy(bound), span, fuel)

    def co2(self, span: Span, bound: Bound, fuel: Fuel | None = None) -> Quantity:
        return self._sum(lambda batch: batch.co2(bound), span, fuel)

    def mass(self, span: Span, fuel: Fuel) -> Quantity:
        return self._sum(lambda batch: batch.mass, span, fuel)
