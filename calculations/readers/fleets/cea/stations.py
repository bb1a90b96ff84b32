"""Turn CEA's rows of stations and units into plants, counting each GWh and each tonne once.

An edition with calorific values gives every unit's figures, and those count. The others give each station's total
as its unit 0, and the figures of only some units. There the total counts, and is shared among the units.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from calculations.common.periods import Span
from calculations.common.problems import Ambiguous, BadValue
from calculations.common.units import Measure
from calculations.inputs.project import Plant, folded_name
from calculations.readers.fleets.cea.columns import figure, has_calorific_values, is_empty
from calculations.readers.fleets.cea.fuels import Assumptions, burnt_fuels, named_fuel
from calculations.readers.formats.cells import ErrorCell, cell_text
from calculations.readers.tables.table import Row, Table
from calculations.tools.grid.units import MUST_RUN_TECHNOLOGIES

# The share of a station's total by which its units may miss it through rounding.
ROUNDING = 1e-6
# A total further above units that all have their own CO2 is a slip, which would raise the margins.
MOST_RAISED = 1.1


@dataclass
class Station:
    total: Row | None
    units: list[Row] = field(default_factory=list)


def plants_of(table: Table, year: Span, assumptions: Assumptions) -> Iterator[Plant]:
    for station in _stations(table):
        if has_calorific_values(table.header):
            yield from _from_units(station, year, assumptions)
        else:
            yield from _from_total(station, year)


def _stations(table: Table) -> list[Station]:
    """Group the units into stations by their serial numbers or, failing that, by their names."""
    # The totals and notes below the table have no unit number and no fuel.
    every_row = map(table.row, range(len(table.lines)))
    rows = [row for row in every_row if not all(row.is_blank(key) for key in ("unit", "fuel 1", "type"))]
    stations = {row.number: Station(row) for row in rows if cell_text(row.cell("unit")) == "0"}

    def keys(row: Row) -> list[tuple[str, str]]:
        return [(key, folded_name(row.text(key))) for key in ("station", "name") if not row.is_blank(key)]

    # Of two stations with one key, a unit belongs to the nearest above it, or else to the first.
    by_key = {key: stations[row.number] for row in rows[::-1] if row.number in stations for key in keys(row)}
    for row in rows:
        if row.number in stations:
            by_key |= dict.fromkeys(keys(row), stations[row.number])
        elif station := next((by_key[key] for key in keys(row) if key in by_key), None):
            station.units.append(row)
        else:
            stations[row.number] = Station(None, [row])
    return [stations[number] for number in sorted(stations)]


def _from_units(station: Station, year: Span, assumptions: Assumptions) -> Iterator[Plant]:
    if all(is_empty(row, "EG") for row in station.units) and (whole := _from_total(station, year)):
        yield from whole
        return
    for row in station.units:
        if not (is_empty(row, "EG") and row.is_blank("fuel 1")):
            plant = replace(
                _plant(row, year),
                capacity=figure(row, "capacity"),
                commissioned=None if is_empty(row, "commissioned") else row.time("commissioned"),
                CO2=figure(row, "CO2"),
            )
            if not plant.technology:
                plant = replace(plant, fuels=burnt_fuels(row, year, assumptions, plant.CO2 is not None))
            yield plant


def _from_total(station: Station, year: Span) -> list[Plant]:
    total = station.total
    # A unit's error, such as #DIV/0! in an idle year, loses nothing where its station has a total.
    listed = [row for row in station.units if not is_empty(row, "EG")]
    listed = [row for row in listed if not (total and isinstance(row.cell("EG"), ErrorCell))]
    units = [_plant(row, year, total) for row in listed]
    if not total or not (EG := figure(total, "EG")):
        return units
    CO2 = figure(total, "CO2")
    if not (units or EG.number or (CO2 and CO2.number)):
        return []
    generated = sum(_number(unit.EG) for unit in units)
    if not units or EG.number - generated > ROUNDING * abs(EG.number):
        units.insert(0, _other_units(station, listed, year, EG.number - generated))
    elif generated > 0 and not math.isclose(generated, EG.number, rel_tol=ROUNDING):
        share = EG.number / generated
        units = [
            replace(unit, EG=_scaled(unit.EG, share, EG), CO2=_scaled(unit.CO2, max(share, 0), EG))
            for unit in units
        ]
    return _with_co2_of_station(units, CO2, total.table) if CO2 else units


def _other_units(station: Station, listed: Sequence[Row], year: Span, GWh: float) -> Plant:
    """Return a plant for the rest of a station's generation, as old as the oldest unit that can have given it."""
    assert station.total
    whole, name = _plant(station.total, year), station.total.text("name")
    numbers = {row.number for row in listed}
    others = [row for row in station.units if row.number not in numbers and _ran_in(row, year)]
    days = [day for row in others or station.units if (day := _commissioned(row))]
    capacities = [_number(_capacity(row)) for row in others]
    EG, capacity = whole.EG, whole.capacity
    if listed and EG:
        EG = _derived(EG, GWh, "The station's total, less its units that have figures of their own.")
        capacity = capacity and _derived(capacity, sum(capacities), "The units without figures of their own.")
    return replace(
        whole,
        name=f"{name} (other units)" if listed else name,
        EG=EG,
        CO2=None,
        capacity=capacity,
        commissioned=min(days, default=whole.commissioned),
        cdm=whole.cdm or (bool(others) and all(map(_is_cdm, others))),
    )


def _with_co2_of_station(units: Sequence[Plant], CO2: Measure, table: Table) -> list[Plant]:
    """Return the units, with tonnes that add up to their station's."""
    if len(units) == 1 and not _number(units[0].CO2):
        return [replace(units[0], CO2=CO2)]
    reported = sum(_number(unit.CO2) for unit in units)
    # A steam turbine on waste heat has a true 0, so a unit with 0 takes a share only where no other can.
    lacking = [0 if unit.CO2 else max(0, _number(unit.EG)) for unit in units]
    if not any(lacking):
        lacking = [0 if _number(unit.CO2) else max(0, _number(unit.EG)) for unit in units]
    rest = max(0, CO2.number - reported)
    if reported and not any(lacking) and CO2.number > reported * MOST_RAISED:
        table.note(CO2.source, "the station's CO2 is far above the sum of its units. We used the units.")
        return list(units)
    if reported and not (rest and any(lacking)) and not math.isclose(reported, CO2.number, rel_tol=ROUNDING):
        units = [replace(unit, CO2=_scaled(unit.CO2, CO2.number / reported, CO2)) for unit in units]
    if not reported and not any(lacking):
        # The station burnt fuel and sent nothing out.
        lacking = [1] * len(units)
    note = "The station's total, less its units that have CO2 of their own, shared by generation."
    return [
        replace(unit, CO2=_derived(CO2, rest * share / sum(lacking), note)) if share else unit
        for unit, share in zip(units, lacking, strict=True)
    ]


def _plant(row: Row, year: Span, station: Row | None = None) -> Plant:
    """Return a row's plant with all that a grid factor needs. Its fuel and grid may stand in its station's row."""
    described = station if station and is_empty(row, "fuel 1") and is_empty(row, "type") else row
    words = (described.text(key).lower() for key in ("type", "fuel 1"))
    technology = next((word for word in words if word in MUST_RUN_TECHNOLOGIES), "")
    return Plant(
        name=f"{row.text('name', required=not station) or (station or row).text('name')} "
        f"{row.text('unit', required=True)}",
        year=year,
        country="IN",
        grid=row.text("grid") or (station or row).text("grid"),
        source=row.source(),
        capacity=_capacity(row),
        commissioned=_commissioned(row),
        EG=figure(row, "EG"),
        fuels=() if technology else named_fuel(described, year),
        cdm=_is_cdm(row),
        CO2=None if station and isinstance(row.cell("CO2"), ErrorCell) else figure(row, "CO2"),
        technology=technology,
    )


def _is_cdm(row: Row) -> bool:
    return cell_text(row.cell("build margin")).upper().startswith("CDM")


def _ran_in(row: Row, year: Span) -> bool:
    day = _commissioned(row)
    return not day or day.start <= year.end


def _capacity(row: Row) -> Measure | None:
    """Return a unit's capacity. No margin depends on it, so text such as "2*30" is passed over."""
    return row.measure("capacity") if isinstance(row.cell("capacity"), int | float) else None


def _commissioned(row: Row) -> Span | None:
    """Return a unit's date, or None for other text, which the checks report. Ask about an ambiguous date."""
    if is_empty(row, "commissioned"):
        return None
    try:
        return row.table.times.of_cell("commissioned", row.cell("commissioned"))
    except Ambiguous:
        return row.time("commissioned")
    except BadValue:
        return None


def _number(measure: Measure | None) -> float:
    return measure.number if measure else 0


def _derived(cell: Measure, number: float, note: str) -> Measure:
    return replace(cell, number=number, source=replace(cell.source, note=note))


def _scaled(part: Measure | None, share: float, total: Measure) -> Measure | None:
    note = f"Scaled so that the units add up to their station's total in {total.source}."
    return part and _derived(part, part.number * share, note)
