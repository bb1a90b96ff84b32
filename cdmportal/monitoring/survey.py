"""What an uploaded file holds, for the page on which its columns are mapped."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any

from calculations.methodology import Methodology
from calculations.readers.cells import is_blank, shown
from calculations.readers.finding import find_headers, has_dated_rows
from calculations.readers.headers import Header, Heading
from calculations.readers.monitoring import monitoring_fields
from calculations.readers.remembered import FileColumn
from calculations.readers.sheets import Sheet

SAMPLES = 2
Survey = list[dict[str, Any]]


def survey(sheets: Sequence[Sheet], methodology: Methodology) -> Survey:
    """Each sheet that seems to have a table, with its columns as we read them now."""
    visible = [sheet for sheet in sheets if not sheet.is_hidden]
    return [
        {"name": sheet.place.sheet, "columns": [_column(sheet, header, it) for it in header.headings]}
        for sheet, header in find_headers(visible, monitoring_fields(methodology))
        if len(visible) == 1 or has_dated_rows(sheet, header) or len(list(header.every_column())) > 1
    ]


def _column(sheet: Sheet, header: Header, heading: Heading) -> dict[str, Any]:
    cells = (row[heading.index] for row in islice(sheet.rows, header.body, None) if heading.index < len(row))
    return {
        "name": heading.name,
        "text": heading.text[:200],
        "position": sheet.column_name(heading.index),
        "samples": [shown(cell)[:40] for cell in islice((it for it in cells if not is_blank(it)), SAMPLES)],
        "meaning": asdict(heading.meaning) if heading.meaning else None,
        "is_unknown": (heading.text or heading.name) in header.unused,
    }


def columns_of(found: Survey) -> tuple[FileColumn, ...]:
    return tuple(
        FileColumn(sheet["name"], column["position"], column["text"])
        for sheet in found
        for column in sheet["columns"]
    )
