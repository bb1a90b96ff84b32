"""Read a file of monitoring data: readings, fuel burnt and analyses."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from calculations.common.problems import InputError, Problems, Question, quoted
from calculations.common.units import unit
from calculations.defaults import Fuel
from calculations.inputs.parameters import Monitored, Number
from calculations.inputs.project import FuelRow, Reading
from calculations.methodologies.declaration import Methodology
from calculations.readers.formats.cells import cell_text, half_width
from calculations.readers.formats.sheets import Sheet
from calculations.readers.monitoring.daily_sums import daily_readings
from calculations.readers.monitoring.fuel_tables import (
    LABORATORY_VALUES,
    analysis_rows,
    ask_about_dated_lots,
    fuel_kind,
    fuel_rows,
    has_analysed_values,
)
from calculations.readers.monitoring.fuels import (
    AMOUNTS,
    LABORATORY_FIELDS,
    OWN_MEASURES,
    fuel_fields,
    refuse_repeats,
)
from calculations.readers.monitoring.intervals import CLOCK_FIELDS, Intervals, find_intervals
from calculations.readers.monitoring.meter_rows import meter_views
from calculations.readers.monitoring.plants import check_selected_rows
from calculations.readers.settings.options import in_any_meaning
from calculations.readers.tables.columns import Heading
from calculations.readers.tables.headers import (
    MOST_HEADER_ROWS,
    MOST_QUESTIONS,
    ROWS_TO_SEARCH,
    Header,
    column_question,
    guess_header,
)
from calculations.readers.tables.log import ParseLog
from calculations.readers.tables.search import find_headers, find_tables, has_dated_rows
from calculations.readers.tables.table import Table
from calculations.readers.values import headings
from calculations.readers.values.headings import Field
from calculations.tools.fuel import MEASURES

# A bare "generation" is not among them: it may be gross.
NET_GENERATION = (
    "net generation", "net gen", "net electricity generation", "net power generation", "net electricity",
    "net electricity supplied", "net export", "net output", "energy sent out", "sent out",
)  # fmt: skip
TableKind = Literal["readings", "fuels", "analyses"]
TABLE_KINDS: tuple[TableKind, ...] = get_args(TableKind)
SAMPLE_DATE = Field("sample date", ("sampling date", "date of sampling", "date sampled"))
# A stock is read at one moment, so its rows add up to nothing.
IS_STOCK = re.compile(r"(?i)stock|yard|opening|closing|balance|inventory")
NOT_NET = re.compile(r"(?i)gross|aux|import")


def monitoring_fields(methodology: Methodology) -> list[Field]:
    readings = [
        Field(
            monitored.symbol,
            (monitored.label, *monitored.aliases, *(NET_GENERATION if monitored.symbol == "EG" else ())),
            monitored.kind,
            is_channel=monitored.is_channel,
            is_register=bool(monitored.register),
            may_be_nil=monitored.kind.zero and not monitored.register,
            is_amount=not (monitored.is_level or monitored.register),
        )
        for monitored in methodology.monitored
    ]
    use = [Field("use", per_fuel=True)] if methodology.has_site_fuel else []
    fuel = [*fuel_fields(OWN_MEASURES, per_fuel=True), *LABORATORY_FIELDS, *use]
    taken = {field.key for field in readings}
    others = (*fuel, *CLOCK_FIELDS, SAMPLE_DATE, Field(headings.METER_NAME), Field(headings.METER_VALUE))
    return [*readings, *(field for field in others if field.key not in taken)]


@dataclass(frozen=True)
class FileContext:
    """What the reader of one file needs to know about the rest of its project."""

    # The fuels whose rows may leave values to the project's analyses.
    analysed: Collection[Fuel] = ()
    # The zone that fixes the project's days.
    timezone: str = ""
    # The portal wrote the file, so it says exactly what was stored.
    is_exported: bool = False


def read_monitoring_sheets(
    sheets: Sequence[Sheet],
    name: str,
    methodology: Methodology,
    log: ParseLog,
    kinds: Collection[TableKind] = TABLE_KINDS,
    context: FileContext | None = None,
) -> tuple[list[Reading], list[FuelRow]]:
    """Return a file's readings, and its fuel rows with its analyses. `kinds` are the tables that it may hold."""
    context, before = context or FileContext(), log.problems.failures
    if "readings" not in kinds:
        # Channels are readings, so here a heading such as "density" is the fuel's.
        own = tuple(monitored for monitored in methodology.monitored if not monitored.is_channel)
        methodology = replace(methodology, monitored=own)
    symbols = [monitored.symbol for monitored in methodology.monitored]
    _refuse_fleet(sheets)
    wanted = [*symbols, *AMOUNTS, *LABORATORY_VALUES, "EF_CO2", "density", headings.METER_VALUE]
    tables = find_tables(sheets, monitoring_fields(methodology), wanted, log)
    check_selected_rows(tables)
    tables += [view for table in tables if table.has(headings.METER_VALUE) for view in meter_views(table)]
    by_kind = _tables_by_kind(tables, symbols, kinds)
    if not any(by_kind.values()) and log.problems.failures == before:
        raise _no_table_error(sheets, name, methodology, kinds)
    intervals: dict[Table, Intervals | None] = {}
    for table in tables:
        table.is_exported = context.is_exported
        if (has_readings := table in by_kind["readings"]) or table in by_kind["fuels"]:
            registers = {given.register for given in methodology.monitored if table.has(given.symbol)}
            intervals[table] = find_intervals(table, context.timezone, registers, has_readings=has_readings)
    readings: list[Reading] = []
    for table in by_kind["readings"]:
        readings += _readings(table, methodology.monitored, intervals[table])
    analyses = [row for table in by_kind["analyses"] for row in analysis_rows(table)]
    analysed = {*context.analysed, *(row.fuel for row in analyses)}
    fuels = [row for table in by_kind["fuels"] for row in fuel_rows(table, intervals[table], analysed)]
    for table in by_kind["fuels"]:
        ask_about_dated_lots(table, may_ask="analyses" in kinds)
    for table in tables:
        table.note_unused_columns()
    return readings, [*fuels, *analyses]


def _tables_by_kind(
    tables: Sequence[Table], symbols: Sequence[str], kinds: Collection[TableKind]
) -> dict[TableKind, list[Table]]:
    """Sort the tables into the kinds that the file may hold. One table may have readings and fuel."""
    by_kind: dict[TableKind, list[Table]] = {kind: [] for kind in TABLE_KINDS}
    for table in tables:
        by_kind["readings"] += [table] if any(map(table.has, symbols)) else []
        if kind := fuel_kind(table, kinds):
            by_kind[kind].append(table)
    if set(kinds) == {"analyses"} and not by_kind["analyses"]:
        # The file is said to hold analyses, so its amounts are the sizes of lots, whatever they are called.
        by_kind["analyses"], by_kind["fuels"] = list(filter(has_analysed_values, by_kind["fuels"])), []
    for other in (kind for kind in TABLE_KINDS if kind not in kinds):
        for table in by_kind[other]:
            advice = f'To use them, list the file under "{other}" too.'
            table.note(table.sheet.place, f"we did not read its {other}. {advice}")
        by_kind[other] = []
    return by_kind


def _no_table_error(
    sheets: Sequence[Sheet], name: str, methodology: Methodology, kinds: Collection[TableKind]
) -> InputError:
    """Return the error for a file with no column that we want. It asks what the unknown columns are."""
    wanted: dict[TableKind, list[tuple[str, str, Number]]] = {
        "readings": [(declared.symbol, declared.label, declared.kind) for declared in methodology.monitored],
        "fuels": [("FC", *MEASURES["FC"])],
        "analyses": [(symbol, *MEASURES[symbol]) for symbol in ("GCV", "NCV", "w_C")],
    }
    offered = [column for kind in TABLE_KINDS if kind in kinds for column in wanted[kind]]
    examples = " or ".join(quoted(f"{symbol} ({kind.units[0]})") for symbol, _, kind in offered)
    problems = Problems()
    problems.add(name, f"We found no header row with a column such as {examples}.")
    readable = [sheet for sheet in sheets if not (sheet.is_hidden or sheet.is_ignored)]
    for sheet, header in find_headers(readable, monitoring_fields(methodology)):
        for heading in header.unknown[:MOST_QUESTIONS] if has_dated_rows(sheet, header) else ():
            place = sheet.at(header.row + 1, heading.index + 1)
            problems.add(place, *_unknown_column(header, heading, offered))
    return InputError(*problems)


def _unknown_column(
    header: Header, heading: Heading, offered: Sequence[tuple[str, str, Number]]
) -> tuple[str, Question | None]:
    cause = f"We do not know the column {quoted(heading.text)}."
    if NOT_NET.search(heading.text):
        return f"{cause} If a monitored value is worked out from it, make it a channel, with a formula.", None
    bracketed = headings.BRACKETED.fullmatch(heading.text)
    own = headings.named_unit(in_any_meaning(bracketed[2])) if bracketed else None
    choices = {
        symbol: label
        for symbol, label, kind in offered
        if not own or any(unit(name).dimension == own.dimension for name in kind.units)
    }
    if not header.columns.keys() & {"period", "year", "start"} and not own:
        choices = {"period": "The row's period", **choices}
    return cause, column_question(heading.name, f"What is {quoted(heading.text)}?", choices)


def refuse_duplicates(readings: Iterable[Reading], fuels: Iterable[FuelRow], problems: Problems) -> None:
    """Refuse repeated data, as the last step, and raise all the problems that have been found."""
    _refuse_overlaps(readings, problems)
    refuse_repeats(fuels, problems)
    problems.raise_any()


def _refuse_fleet(sheets: Sequence[Sheet]) -> None:
    """Refuse a fleet, which has the columns of monitoring data too and would pass for this plant's own."""
    fields = [Field("plant"), Field("commissioned", ("DT_COMM",)), Field("UNIT_NO")]
    for sheet in sheets:
        top = (cell_text(cell) for row in sheet.rows[: ROWS_TO_SEARCH + MOST_HEADER_ROWS] for cell in row)
        says_commissioned = any("comm" in headings.folded_heading(half_width(text)) for text in top)
        may_be_fleet = sheet.options.columns or says_commissioned
        header = guess_header(sheet, fields) if may_be_fleet and not sheet.is_ignored else None
        if header and "commissioned" in header.columns and header.columns.keys() & {"plant", "UNIT_NO"}:
            raise InputError.at(sheet.place, "This is a fleet of plants, not one plant's monitoring data.")


def _readings(table: Table, monitored: Sequence[Monitored], intervals: Intervals | None) -> Iterator[Reading]:
    given = [parameter for parameter in monitored if table.has(parameter.symbol)]
    spans = None if intervals else table.times.spans()
    measures = table.measures([parameter.symbol for parameter in given], spans)
    if intervals:
        for parameter in given:
            yield from daily_readings(intervals, parameter, measures)
    for position, span in enumerate(spans.known if spans else ()):
        for symbol, column in measures.items():
            if span and (measure := column[position]):
                yield Reading(symbol, span, measure)
    for parameter in given:
        if parameter.register and not intervals:
            table.times.note_register_dates(parameter.symbol, parameter.register)
        is_stock = parameter.is_channel and IS_STOCK.search(parameter.label)
        if not (parameter.is_level or parameter.register or is_stock):
            table.compare_totals(parameter.symbol)


def _refuse_overlaps(readings: Iterable[Reading], problems: Problems) -> None:
    """Report each parameter that has two values for one day."""
    latest: dict[str, Reading] = {}
    for reading in sorted(readings, key=lambda reading: reading.span.start):
        earlier = latest.get(reading.symbol)
        if earlier and (shared := earlier.span.overlap(reading.span)):
            cause = (
                f"{reading.symbol} for {shared} is already given in {earlier.measure.source}. Keep one if both say "
                "the same thing. If they are of different units or meters, make each a channel with its own column, "
                f"or map the column that names them as {quoted(headings.METER_NAME)}."
            )
            problems.add(reading.measure.source, cause)
        if not earlier or reading.span.end > earlier.span.end:
            latest[reading.symbol] = reading
