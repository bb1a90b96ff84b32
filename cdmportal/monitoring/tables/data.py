"""The tables of the monitoring data page."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.http import urlencode

from calculations.common.sources import Source
from calculations.rendering.tables import fuels_csv, readings_csv
from calculations.tools.fuel import MEASURES
from cdmportal.core.models import AuditEntry
from cdmportal.core.tables import Number, Table, Text
from cdmportal.monitoring.models import FuelRecord, Reading, Record
from cdmportal.monitoring.services.grid_sheets import correction_url
from cdmportal.monitoring.services.merging import (
    describe,
    measures_of,
    source_of,
    subject_of,
    with_source_kind,
)
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import source_url

ROWS_ON_A_PAGE = 24


def _origin(record: Record) -> str:
    """Name a row's source, and the values that were typed into it since."""
    row = record.value()
    source = source_of(row)
    typed = [
        symbol for symbol, measure in measures_of(row).items() if source.place and not measure.source.place
    ]
    return f"{source}; {', '.join(typed)} entered apart" if typed else str(source)


def _listing(
    name: str,
    caption: str,
    columns: dict[str, Any],
    rows: list[dict[str, Any]],
    project: Project,
    may_change: bool,
) -> Table:
    table = "readings" if name == "readings" else "fuels"
    for row in rows:
        source = Source.from_dict(row["record"].source)
        row |= {
            "span": row["record"].span,
            "source": _origin(row["record"]),
            "source_url": source_url(project.pk, source),
            "evidence": "Add",
            "evidence_url": f"{reverse('evidence-new', args=[project.pk])}?"
            + urlencode({"about": row["record"].value().subject, **row["record"].span.as_dict()}),
            "correct": "Correct",
            "correct_url": correction_url(row["record"]),
            "withdraw": "Withdraw",
            "withdraw_url": reverse("data-withdraw", args=[project.pk, table, row["record"].pk]),
        }
    columns = {"span": Text("Period"), **columns, "source": Text("Source", link="source_url")}
    if may_change:
        columns["evidence"] = Text("Evidence", link="evidence_url", orderable=False, exclude_from_export=True)
        columns["correct"] = Text("Change", link="correct_url", orderable=False, exclude_from_export=True)
        columns["withdraw"] = Text("Remove", link="withdraw_url", orderable=False, exclude_from_export=True)
    # The download is a table of the project file, so that it can be edited and uploaded again.
    write: Callable[[Any], bytes] = readings_csv if name == "readings" else fuels_csv
    return Table(
        name,
        caption,
        columns,
        rows[::-1],
        export=lambda: write([row["record"].value() for row in rows]),
        empty="Nothing yet.",
        per_page=ROWS_ON_A_PAGE,
    )


def readings_listing(project: Project, records: Sequence[Reading], may_change: bool) -> Table:
    labels = {monitored.symbol: monitored.label for monitored in project.monitoring_declaration.monitored}
    rows = [
        {
            "record": record,
            "label": labels.get(record.symbol, record.symbol),
            "number": record.number,
            "unit": record.unit,
        }
        for record in records
        if record.removed_in is None
    ]
    columns = {"label": Text("Parameter"), "number": Number("Value", style="precise"), "unit": Text("Unit")}
    return _listing("readings", "Meter readings", columns, rows, project, may_change)


def fuels_listing(project: Project, records: Sequence[FuelRecord], may_change: bool) -> Table:
    rows: list[dict[str, Any]] = []
    for record in (record for record in records if record.removed_in is None):
        measures = record.value().measures
        amount = (
            {"FC": measures["FC"].number, "unit": f"{measures['FC'].unit} {record.basis}"}
            if "FC" in measures
            else {}
        )
        others = {symbol: with_source_kind(measure) for symbol, measure in measures.items() if symbol != "FC"}
        rows.append(
            {
                "record": record,
                "fuel": subject_of(record.value()),
                "reference": record.reference,
                **others,
                **amount,
            }
        )
    columns: dict[str, Any] = {
        "fuel": Text("Fuel"),
        "FC": Number("Burnt", style="precise"),
        "unit": Text("Unit"),
    }
    optional = {**{symbol: label for symbol, (label, _) in MEASURES.items()}, "reference": "Reference"}
    columns |= {
        key: Text(label)
        for key, label in optional.items()
        if key != "FC" and any(row.get(key) for row in rows)
    }
    return _listing("fuels", "Fuel", columns, rows, project, may_change)


def analyses_listing(project: Project, records: Sequence[FuelRecord], may_change: bool) -> Table:
    current = [record for record in records if record.removed_in is None]
    rows = [
        {
            "record": record,
            "fuel": record.fuel,
            "reference": record.reference,
            **{symbol: measure.grouped for symbol, measure in record.value().measures.items()},
        }
        for record in current
    ]
    given = [
        symbol for symbol in dict.fromkeys(("lot_quantity", *MEASURES)) if any(symbol in row for row in rows)
    ]
    columns = {
        "fuel": Text("Fuel"),
        "reference": Text("Lot"),
        **{symbol: Text(MEASURES[symbol][0]) for symbol in given},
    }
    return _listing("analyses", "Laboratory analyses", columns, rows, project, may_change)


def corrections_listing(project: Project, records: Sequence[Record], entries: QuerySet[AuditEntry]) -> Table:
    channels = {
        monitored.symbol: monitored.label
        for monitored in project.monitoring_declaration.monitored
        if monitored.is_channel
    }
    old = sorted(
        (record for record in records if record.removed_in), key=lambda record: -(record.removed_in or 0)
    )
    by_revision = {
        entry.revision: entry
        for entry in entries.filter(revision__in={record.removed_in for record in old}).select_related("user")
    }
    rows = (
        {
            "span": record.span,
            "subject": channels.get(about := subject_of(record.value()), about),
            "old": describe(record.value()),
            "time": (entry := by_revision[record.removed_in]).time,
            "user": str(entry.user),
            "reason": entry.reason,
        }
        for record in old
    )
    columns = {
        "span": Text("Period"),
        "subject": Text("Of"),
        "old": Text("Old value", wide=True),
        "time": Text("Changed"),
        "user": Text("By"),
        "reason": Text("Reason", wide=True),
    }
    return Table("corrections", "Corrections", columns, rows, per_page=ROWS_ON_A_PAGE)
