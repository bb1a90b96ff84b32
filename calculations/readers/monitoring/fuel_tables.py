"""Decide whether a plant's table holds fuel burnt or analyses, and read its rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from calculations.common.bulk import map_distinct, positions_by, take
from calculations.common.periods import Span
from calculations.common.problems import quoted
from calculations.defaults import Fuel
from calculations.defaults.fuel_names import category_named, folded_fuel, grade_name
from calculations.inputs.project import FuelRow
from calculations.readers.formats.cells import cell_text
from calculations.readers.monitoring.daily_sums import daily_fuels
from calculations.readers.monitoring.fuel_columns import FuelView, fuel_views
from calculations.readers.monitoring.fuels import (
    AMOUNTS,
    OWN_MEASURES,
    analysis_row,
    fuel_row,
    read_fuel_rows,
)
from calculations.readers.monitoring.intervals import Intervals
from calculations.readers.settings.options import DATED_ROWS
from calculations.readers.tables.columns import Heading
from calculations.readers.tables.headers import column_question
from calculations.readers.tables.table import Row, Table
from calculations.readers.values.dates import range_ends
from calculations.readers.values.sample_bases import DEPEND_ON_BASIS
from calculations.tools.fuel import LABORATORY, ON_OTHER_BASIS

FuelKind = Literal["fuels", "analyses"]
LABORATORY_VALUES = (*DEPEND_ON_BASIS, *ON_OTHER_BASIS)
SAYS_BURNT = re.compile(r"(?i)consum|burn|fired|used|(?<![a-z])FC(?![a-z])")
SAYS_QUANTITY = re.compile(r"(?i)quantity|qty|weight|tonnage")


def _keys(table: Table) -> set[str]:
    return {key for key, _ in table.header.every_column() if not table.is_channel(key)}


def _has_laboratory_signs(table: Table) -> bool:
    return not _keys(table).isdisjoint((*LABORATORY, "sample_basis", "lot"))


def has_analysed_values(table: Table) -> bool:
    keys = _keys(table)
    names_fuel = "fuel" in keys or table.header.by_fuel
    return bool(keys & set(LABORATORY_VALUES) or (names_fuel and keys & {"EF_CO2", "density"}))


def fuel_kind(table: Table, kinds: Collection[str]) -> FuelKind | None:
    """Return whether a table holds fuel burnt or analyses. `kinds` is what its file may hold."""
    keys = _keys(table)
    if not has_analysed_values(table):
        return "fuels" if keys & set(AMOUNTS) else None
    if not keys & set(AMOUNTS) or ("lot_quantity" in keys and "FC" not in keys):
        return "analyses"
    if "analyses" not in kinds or not (amounts := _undecided_amounts(table)):
        return "fuels"
    if "fuels" not in kinds:
        return "analyses"
    for heading in amounts if _lists_lots(table) else ():
        _ask_whether_burnt(table, heading)
    return "fuels"


def _undecided_amounts(table: Table) -> list[Heading]:
    """Return the headings of amounts that may be the size of a lot, unless something says that they are not."""
    keys = _keys(table)
    key = "FC" if "FC" in keys else "purchased"
    amounts = table.header.headings_for(key) if key in keys else []
    is_decided = keys & {"lot_quantity", "opening_stock", "closing_stock"} or keys >= {"FC", "purchased"}
    if is_decided or any(amount.is_mapped or SAYS_BURNT.search(amount.text) for amount in amounts):
        return []
    return amounts


def _lists_lots(table: Table) -> bool:
    keys = _keys(table)
    if "lot" in keys:
        return True
    is_bare = any(SAYS_QUANTITY.search(heading.text) for heading in _undecided_amounts(table))
    may_be_analyses = _has_laboratory_signs(table) or "reference" not in keys
    return is_bare and _has_scattered_days(table) and may_be_analyses


def _has_scattered_days(table: Table) -> bool:
    """Return whether the rows are single days, with most days between them missing."""
    days = table.times.single_days
    return bool(days) and len(days) * 2 <= max(2, Span(min(days), max(days)).days)


def _ask_whether_burnt(table: Table, heading: Heading) -> None:
    assert heading.meaning
    as_read = "Fuel that was burnt" if heading.meaning.key == "FC" else "Fuel that was purchased"
    choices = {
        str(replace(heading.meaning, key="lot_quantity")): "The size of the lots that were analysed",
        str(heading.meaning): as_read,
    }
    table.log.problems.add(
        table.heading_place(heading.index),
        f"{quoted(heading.text)} may be {as_read.lower()}, or only the size of the lots that were analysed.",
        column_question(heading.name, f"What is {quoted(heading.text)}?", choices),
    )
    # If they are fuel, this would be the next question.
    if heading.meaning.key == "FC":
        ask_about_dated_lots(table)


def ask_about_dated_lots(table: Table, *, may_ask: bool = True) -> None:
    """Ask what lots that are dated by day count for, since they would leave other days without fuel."""
    is_settled = table.options.dated_rows or table.is_exported
    if is_settled or not (_has_laboratory_signs(table) and _has_scattered_days(table)):
        return
    cause = "The lots are dated by day, so as fuel burnt they would leave the days between them without fuel."
    if may_ask:
        table.log.problems.add(table.header_place(), cause, DATED_ROWS)
    else:
        table.note_column("", f'{cause} If they are their months\' consumption, set dated_rows = "month".')


def analysis_rows(table: Table) -> Iterator[FuelRow]:
    table.times.keeps_days = True
    named: list[tuple[str, FuelRow]] = []
    for view in fuel_views(table, is_laboratory=True):
        columns = dict(view.table.header.columns)
        amount = next((columns[key] for key in ("lot_quantity", "FC", "purchased") if key in columns), None)
        columns = {key: column for key, column in columns.items() if key not in AMOUNTS}
        for key in ("FC unit", "purchased unit"):
            if key in columns:
                columns.setdefault("lot_quantity unit", columns.pop(key))
        lots = view.table.with_columns(columns | ({"lot_quantity": amount} if amount else {}))
        blank = lots.blank_rows(OWN_MEASURES)
        found = read_fuel_rows(lots, lots.times.spans(), blank, analysis_row)
        names = map_distinct(cell_text, lots.column("fuel"))
        named += [(name, lot) for name, lot in zip(names, found, strict=True) if lot]
    # Domestic and imported coal may be one fuel to the IPCC, but each has its own analyses.
    graded = _fuels_with_several_names(named)
    for name, lot in named:
        has_grade = lot.fuel in graded or category_named(name)
        yield _with_prefix(lot, grade_name(name, lot.fuel.category)) if has_grade else lot


def _fuels_with_several_names(named: Iterable[tuple[str, FuelRow]]) -> set[Fuel]:
    pairs = {(row.fuel, name) for name, row in named}
    counts = Counter(fuel for fuel, _ in {(fuel, folded_fuel(name)) for fuel, name in pairs})
    return {fuel for fuel, count in counts.items() if count > 1}


def _with_prefix(row: FuelRow, prefix: str) -> FuelRow:
    return replace(row, reference=", ".join(filter(None, (prefix, row.reference)))[:200])


def fuel_rows(table: Table, intervals: Intervals | None, analysed: Collection[Fuel]) -> Iterator[FuelRow]:
    views = list(fuel_views(table, is_laboratory=_has_laboratory_signs(table)))
    counts = Counter(view.fuel for view in views)
    for view in views:
        for row in _rows(view, intervals, analysed):
            # Domestic and imported coal may be the same fuel to the IPCC, but they stay apart.
            prefix = view.part or (view.name if view.name and counts[row.fuel] > 1 else "")
            yield _with_prefix(row, prefix) if prefix else row


def _rows(view: FuelView, intervals: Intervals | None, analysed: Collection[Fuel]) -> list[FuelRow]:
    table = view.table
    blank = table.blank_rows(OWN_MEASURES if view.name or view.part else ("fuel", *OWN_MEASURES))
    spans = intervals.spans() if intervals else table.times.spans()
    fuels = read_fuel_rows(table, spans, blank, partial(fuel_row, analysed=analysed))
    found = {position: fuel for position, fuel in enumerate(fuels) if fuel}
    if analysed:
        names = map_distinct(cell_text, table.column("fuel"))
        named = ((names[position], row) for position, row in found.items() if row.fuel in analysed)
        graded = _fuels_with_several_names(named)
        found |= {at: _with_prefix(row, names[at]) for at, row in found.items() if row.fuel in graded}
    table.compare_totals("FC")
    table.compare_totals("purchased")
    if intervals:
        return list(daily_fuels(replace(intervals, table=table), found))
    if table.options.dated_rows == "month":
        found = {position: _with_own_day(table.row(position), fuel) for position, fuel in found.items()}
    rows, periods = list(found.values()), table.column("period")
    long_periods = {periods[position] for position, row in found.items() if row.span.start < row.span.end}
    if view.name or any(map(range_ends, long_periods)):
        for positions in positions_by(row.fuel for row in rows).values():
            _refuse_subtotals(take(rows, positions), table)
    return rows


def _with_own_day(row: Row, fuel: FuelRow) -> FuelRow:
    """Give a lot its day as a reference, which tells two like lots of one month apart."""
    is_dated = not fuel.reference and row.table.times.names_a_day(row.cell("period"))
    return replace(fuel, reference=str(day)) if is_dated and (day := row.time("period")) else fuel


def _refuse_subtotals(rows: Sequence[FuelRow], table: Table) -> None:
    """Report a row of one fuel that spans others, as a year does beside its own months."""
    longest = None
    burnt = (row for row in rows if "FC" in row.measures)
    for row in sorted(burnt, key=lambda row: (row.span.start, -row.span.days)):
        if not longest or row.span.end > longest.span.end:
            longest = row
        elif row.span != longest.span and not row.reference:
            cause = f'{longest.span} includes other rows, so it would count twice. If it is a sum, call it "Total".'
            table.log.problems.add(longest.source, cause)
