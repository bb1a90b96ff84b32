"""The tables of monitoring data: readings and fuels."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from calculations.methodology import Methodology
from calculations.parameters import Monitored
from calculations.problems import InputError, Problems, quoted
from calculations.project import FuelRow, Reading
from calculations.readers.finding import find_tables
from calculations.readers.fuels import AMOUNTS, OWN_MEASURES, fuel_fields, fuel_rows, refuse_repeats
from calculations.readers.headers import HeaderFinder
from calculations.readers.headings import Field
from calculations.readers.sheets import File, Sheet, read_sheets
from calculations.readers.table import Findings, Table

# A bare "generation" is not among them: it may be gross.
NET_GENERATION = (
    "net generation", "net gen", "net electricity generation", "net power generation", "net electricity",
    "net electricity supplied", "net export", "net output", "energy sent out", "sent out",
)  # fmt: skip
Only = Literal["readings", "fuels", None]


def monitoring_fields(methodology: Methodology) -> list[Field]:
    readings = [
        Field(it.symbol, (it.label, *it.aliases, *(NET_GENERATION if it.symbol == "EG" else ())), it.kind)
        for it in methodology.monitored
    ]
    use = [Field("use", per_fuel=True)] if methodology.has_site_fuel else []
    return [*readings, *fuel_fields(OWN_MEASURES, per_fuel=True), *use]


def read_monitoring_file(
    file: File, methodology: Methodology, findings: Findings, only: Only = None
) -> tuple[list[Reading], list[FuelRow]]:
    """The readings and the fuel rows of a file, which may hold either table or both."""
    return read_monitoring_sheets(read_sheets(file), file.name, methodology, findings, only)


def read_monitoring_sheets(
    sheets: Sequence[Sheet], name: str, methodology: Methodology, findings: Findings, only: Only = None
) -> tuple[list[Reading], list[FuelRow]]:
    monitored, before = methodology.monitored, findings.problems.failures
    keys = {"readings": [each.symbol for each in monitored], "fuels": list(AMOUNTS)}
    _refuse_fleet(sheets)
    tables = find_tables(sheets, monitoring_fields(methodology), [*keys["readings"], *AMOUNTS], findings)
    having = {
        kind: [it for it in tables if any(key in wanted for key, _ in it.header.every_column())]
        for kind, wanted in keys.items()
    }
    if not (having[only] if only else tables) and findings.problems.failures == before:
        headings = [f"{each.symbol} ({each.kind.units[0]})" for each in monitored] * (only != "fuels")
        headings += ["FC (t)"] * (only != "readings")
        cause = f"We found no header row with a column such as {' or '.join(map(quoted, headings))}."
        raise InputError.at(name, cause)
    for other in having.keys() - {only} if only else ():
        for table in having[other]:
            table.note(
                table.sheet.place,
                f'we did not read its {other}. To use them, list the file under "{other}" too.',
            )
        having[other] = []
    readings = [each for table in having["readings"] for each in _readings(table, monitored)]
    fuels = [each for table in having["fuels"] for each in fuel_rows(table)]
    for table in tables:
        table.note_unused_columns()
    return readings, fuels


def refuse_duplicates(readings: Iterable[Reading], fuels: Iterable[FuelRow], problems: Problems) -> None:
    """The last step of reading monitoring data. It raises whatever problems have been found."""
    _refuse_overlaps(readings, problems)
    refuse_repeats(fuels, problems)
    problems.raise_any()


def _refuse_fleet(sheets: Sequence[Sheet]) -> None:
    """A fleet has the columns of monitoring data too, and would be read as this plant's own."""
    finder = HeaderFinder([Field("plant"), Field("commissioned", ("DT_COMM",)), Field("UNIT_NO")])
    for sheet in sheets:
        header = None if sheet.options.ignores(sheet.place.sheet) else finder.guess(sheet)
        if header and "commissioned" in header.columns and header.columns.keys() & {"plant", "UNIT_NO"}:
            raise InputError.at(sheet.place, "This is a fleet of plants, not one plant's monitoring data.")


def _readings(table: Table, monitored: Sequence[Monitored]) -> Iterator[Reading]:
    given = [each for each in monitored if table.has(each.symbol)]
    for row in table.rows:
        span = row.span()
        for each in given:
            if (measure := row.measure(each.symbol)) and span:
                yield Reading(each.symbol, span, measure)
    for each in given:
        if not each.is_level:
            table.compare_totals(each.symbol)


def _refuse_overlaps(readings: Iterable[Reading], problems: Problems) -> None:
    """No parameter may have two values for one day."""
    latest: dict[str, Reading] = {}
    for reading in sorted(readings, key=lambda each: each.span.start):
        earlier = latest.get(reading.symbol)
        if earlier and (shared := earlier.span.overlap(reading.span)):
            cause = f"{reading.symbol} for {shared} is already given in {earlier.measure.source}. Keep one."
            problems.add(reading.measure.source, cause)
        if not earlier or reading.span.end > earlier.span.end:
            latest[reading.symbol] = reading
