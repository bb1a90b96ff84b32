"""Read what a unit burnt, with CEA's assumptions about its fuels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calculations.common.periods import Span
from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Fuel
from calculations.inputs.project import FuelRow
from calculations.readers.fleets.cea.columns import figure, is_empty
from calculations.readers.formats.cells import Cell, Percentage, as_text, cell_text
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.table import Row
from calculations.readers.values.headings import folded_heading


@dataclass(frozen=True)
class CeaFuel:
    """One of CEA's fuels. Its ratio and density are version 19's, which serve for a file without assumptions."""

    # Its column on CEA's sheet of assumptions.
    heading: str
    category: str
    unit: str
    gross_per_net: float
    density: float | None = None

    @property
    def fuel(self) -> Fuel:
        # Not an IPCC name: CEA's CO2 stands as reported.
        return Fuel(self.heading.lower(), self.category)


OIL = CeaFuel("Oil", "oil", "kL", 1.05, 0.95)
IMPORTED_COAL = CeaFuel("Imported Coal", "coal", "kt", 1.05)
FUELS = {
    "COAL": CeaFuel("Coal", "coal", "kt", 1.036),
    **dict.fromkeys(("LIGN", "LIGNITE"), CeaFuel("Lignite", "coal", "kt", 1.036)),
    "GAS": CeaFuel("Gas", "gas", "million Nm3", 1.10),
    **dict.fromkeys(("DISL", "DIESEL"), CeaFuel("Diesel", "oil", "kL", 1.05, 0.83)),
    "OIL": OIL,
    **dict.fromkeys(("NAPT", "NAPTHA", "NAPHTHA"), CeaFuel("Naphtha", "oil", "kt", 1.05)),
}


class Assumptions:
    """Collect CEA's ratios of gross to net and its densities, each with the cell that states it."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._cells: dict[tuple[str, str], tuple[float, Source]] = {}
        for sheet in sheets:
            headings: list[str] = []
            for number, cells in enumerate(sheet.rows[:100], start=1):
                texts = [folded_heading(cell_text(cell)) for cell in cells]
                if "unit" in texts[:2]:
                    headings = [text.removesuffix("eng") for text in texts]
                elif texts and texts[0] in ("deltagcvncv", "density"):
                    for column, (heading, cell) in enumerate(zip(headings, cells, strict=False), start=1):
                        if (value := _fraction(cell)) and value < (1.5 if texts[0] == "density" else 0.2):
                            source = Source("cell", place=sheet.place.at(number, column))
                            self._cells[texts[0], heading] = value, source

    def measures(self, fuel: CeaFuel) -> dict[str, Measure]:
        name, edition = folded_heading(fuel.heading), "CEA's CO2 Baseline Database, version 19"
        fallback = Source("default", f"{edition}, assumptions for {fuel.heading}")
        excess, source = self._cells.get(("deltagcvncv", name), (fuel.gross_per_net - 1, fallback))
        source = replace(source, note="1 plus the excess of gross over net.")
        measures = {"GCV_per_NCV": Measure(round(1 + excess, 12), "", source)}
        if fuel.density:
            density, source = self._cells.get(("density", name), (fuel.density, fallback))
            measures["density"] = Measure(density, "t/kL", source)
        return measures


def _fraction(cell: Cell) -> float | None:
    if isinstance(cell, Percentage):
        return cell.number / 100
    return cell if isinstance(cell, float) and cell > 0 else None


def _fuel(cell: Cell) -> CeaFuel:
    code = as_text(cell).upper()
    if code not in FUELS:
        raise BadValue(f"{quoted(code)} is not one of CEA's fuels: {', '.join(FUELS)}.")
    return FUELS[code]


def named_fuel(row: Row, year: Span) -> tuple[FuelRow, ...]:
    """Return the main fuel with no quantity. A grid factor only shows its name, so an unknown one does no harm."""
    main = FUELS.get(row.text("fuel 1").upper())
    return (FuelRow(year, main.fuel, {}, row.source()),) if main else ()


def burnt_fuels(row: Row, year: Span, assumptions: Assumptions, has_co2: bool) -> tuple[FuelRow, ...]:
    def burnt(column: str, fuel: CeaFuel) -> list[FuelRow]:
        FC, GCV = figure(row, f"FC {column}"), figure(row, f"GCV {column}")
        if not (FC and FC.number):
            return []
        measures = {}
        if GCV and GCV.number:
            per = "kcal/Nm3" if fuel.category == "gas" else "kcal/kg"
            measures = {"FC": replace(FC, unit=fuel.unit), "GCV": replace(GCV, unit=per)}
            measures |= assumptions.measures(fuel)
        return [FuelRow(year, fuel.fuel, measures, row.source())]

    if not (main := row.read("fuel 1", _fuel, required=True)):
        return ()
    first = burnt("1", main) + burnt("imported", IMPORTED_COAL)
    if not has_co2 or not any(part.measures for part in first):
        return named_fuel(row, year)
    if main.category == "coal":
        return (*first, *burnt("2", OIL))
    # Where fuel 2 has a quantity but no name, CEA's own CO2 figure treats it as fuel 1.
    second = None if is_empty(row, "fuel 2") else row.read("fuel 2", _fuel)
    return (*first, *burnt("2", second or main))
