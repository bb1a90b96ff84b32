"""The helpers that write the demo's project files."""

import io
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import tomli_w

from calculations.common.periods import DAY, Span, cut, months_later, years_later
from calculations.rendering.tables import csv_bytes

Table = list[list[object]]


def regular_periods(first_day: date, months: int, **of_crediting_period: object) -> dict[str, object]:
    """Return seven years of crediting, in monitoring periods of some months."""
    span = Span(first_day, years_later(first_day, 7) - DAY)
    periods = cut(span, (months_later(first_day, later) for later in range(0, 84, months)))
    return {
        "crediting_periods": [{"start": span.start, "end": span.end, **of_crediting_period}],
        "monitoring_periods": [{"start": period.start, "end": period.end} for period in periods],
    }


def project_zip(document: Mapping[str, object], tables: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("project.toml", tomli_w.dumps({"format": 1, **document}))
        for name, rows in tables.items():
            archive.writestr(name, csv_bytes(rows))
    return output.getvalue()
