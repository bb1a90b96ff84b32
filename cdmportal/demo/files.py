"""The helpers that write the demo's project files."""

import io
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime

import tomli_w

from calculations.common.periods import DAY, Span, cut, cut_into_months, months_later, years_later
from calculations.rendering.tables import csv_bytes

INVENTED = "Invented for the demo"
Table = list[list[object]]


def _today() -> date:
    return datetime.now(UTC).date()


def last_month() -> Span:
    """Return the month with which the demo's data end. Most of its dates are counted back from this one."""
    day = _today().replace(day=1) - DAY
    return Span.month(day.year, day.month)


def years_moved() -> int:
    """Return by how many years the two projects with issued credits are moved, so that their crediting never ends.

    Up to 2026 they stay where their issued credits are the CDM's, which issued nothing for days after 2020.
    """
    return max(0, last_month().start.year - 2026)


def moved(day: date) -> date:
    return years_later(day, years_moved())


def registration(reference: str, day: date) -> dict[str, object]:
    return {
        "reference": reference,
        "date": day,
        "pdd_version": "04",
        "sectoral_scope": "1, Energy industries",
        "participants": ["Demo Power (invented)"],
        "parties": ["India (host)"],
    }


def years_from(year: int, count: int) -> Span:
    return Span(date(year, 1, 1), date(year + count - 1, 12, 31))


def months_so_far(crediting: Span) -> list[Span]:
    days = crediting.overlap(Span(date.min, last_month().end))
    return cut_into_months(days) if days else []


def every(months: int, span: Span) -> list[date]:
    days = (months_later(span.start, later) for later in range(0, span.days // 28, months))
    return list(filter(span.holds, days))


def periods(crediting: Span, starts: Iterable[date], **of_crediting_period: object) -> dict[str, object]:
    """Return one crediting period, and monitoring periods that start on these days."""
    dates = {"start": crediting.start, "end": crediting.end, "mechanism": "article-6.4"}
    return {
        "crediting_periods": [dates | of_crediting_period],
        "monitoring_periods": [{"start": span.start, "end": span.end} for span in cut(crediting, starts)],
    }


def sourced(**values: object) -> dict[str, object]:
    return {key: {"value": value, "source": INVENTED} for key, value in values.items()}


def meter(name: str, subject: str, max_error: str, crediting: Span) -> dict[str, object]:
    """Return a meter that has been calibrated each year, on time."""
    days = (years_later(day, -1).replace(month=12, day=15) for day in every(12, crediting))
    tests = [{"date": day, "certificate": f"DEMO-{day.year}"} for day in days if day <= _today()]
    return {
        "name": name,
        "measures": subject,
        "serial": "DEMO",
        "max_error": max_error,
        "interval_months": 12,
        "calibrations": tests,
    }


def project_zip(document: Mapping[str, object], tables: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("project.toml", tomli_w.dumps({"format": 1, **document}))
        for name, rows in tables.items():
            archive.writestr(name, csv_bytes(rows))
    return output.getvalue()
