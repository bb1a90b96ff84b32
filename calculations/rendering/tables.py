"""Monitoring data are written as the CSV tables of a project file. Parsing these gives the same values."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from calculations.common.formatting import exact, kept_as_text
from calculations.common.periods import Span
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.project import FuelRow, Reading
from calculations.tools.fuel import MEASURES, PROVENANCE_COLUMNS, provenance_in

# A line has its days, its texts and its measures by heading, and its origin.
Line = tuple[Span, Mapping[str, str], Mapping[str, Measure], str]


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Return CSV that Excel opens as UTF-8, and in which text stays text."""
    output = io.StringIO()
    csv.writer(output).writerows([_csv_cell(cell) for cell in row] for row in rows)
    return output.getvalue().encode("utf-8-sig")


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        return kept_as_text(cell)
    return exact(cell) if isinstance(cell, float) else cell


def readings_csv(readings: Iterable[Reading]) -> bytes:
    rows: dict[tuple[Span, str], dict[str, Measure]] = {}
    for reading in readings:
        rows.setdefault((reading.span, _origin(reading.measure.source)), {})[reading.symbol] = reading.measure
    symbols = list(dict.fromkeys(symbol for measures in rows.values() for symbol in measures))
    return _table([(span, {}, measures, origin) for (span, origin), measures in rows.items()], symbols)


def fuels_csv(rows: Sequence[FuelRow]) -> bytes:
    any_use = any(row.use for row in rows)
    provenances = [column for column in PROVENANCE_COLUMNS if any(provenance_in(row, column) for row in rows)]
    lines: list[Line] = []
    for row in rows:
        texts = {"fuel": row.fuel.name, "basis": row.basis, "reference": row.reference}
        texts |= {"use": row.use} if any_use else {}
        texts |= {column: provenance_in(row, column) for column in provenances}
        lines.append((row.span, texts, row.measures, _origin(row.source)))
    given = {symbol for row in rows for symbol in row.measures}
    # The column of amounts tells a table of fuel from one of analyses, even where it is blank.
    given.add("lot_quantity" if rows and all(row.is_analysis for row in rows) else "FC")
    return _table(lines, [symbol for symbol in MEASURES if symbol in given])


def _origin(source: Source) -> str:
    """Return where a row first came from. A row that was exported before already has that as its note."""
    if source.place:
        return source.note or str(replace(source.place, column=0))
    return source.text


def _table(lines: Sequence[Line], symbols: Sequence[str]) -> bytes:
    texts = list(lines[0][1]) if lines else []
    headings = (text for symbol in symbols for text in (symbol, f"{symbol} unit"))
    rows: list[list[object]] = [["start", "end", *texts, *headings, "source"]]
    for span, words, measures, origin in sorted(lines, key=lambda line: line[0]):
        numbers: list[object] = []
        for measure in map(measures.get, symbols):
            # A blank unit would be a missing one; "-" says that there is none.
            numbers += [float(measure.number), measure.unit or "-"] if measure else ["", ""]
        rows.append([span.start, span.end, *words.values(), *numbers, origin])
    return csv_bytes(rows)
