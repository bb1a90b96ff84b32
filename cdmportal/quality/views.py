"""The pages that look at the data as they are now: coverage and reconciliation."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from calculations.formatting import MONTHS, listed
from calculations.periods import DAY, Span, merged
from calculations.quality.coverage import STATES, Cell, Coverage
from calculations.quality.reconciliation import NOTABLE, reconcile
from calculations.quality.subjects import label_of
from calculations.series.hours import NO_HOURS
from cdmportal.core.access import Action
from cdmportal.core.tables import Listing, Number, Text, page
from cdmportal.core.web import query_number
from cdmportal.monitoring.sheets import useful_spans
from cdmportal.projects.models import Project
from cdmportal.projects.web import open_project
from cdmportal.quality.definitions import data_of
from cdmportal.quality.due import falling_due

SIGNS = {
    "gap": "✕",
    "jump": "!",
    "no-baseline": "0",
    "estimate": "≈",
    "late": "±",
    "complete": "✓",
    "none": "·",
}


def _address(project: Project, subject: str, cell: Cell, may_change: bool) -> str:
    """Where a month is looked at, or mended."""
    pages = {"no-baseline": "deviations", "estimate": "deviations", "late": "meters"}
    if cell.state in pages:
        return reverse(pages[cell.state], args=[project.pk])
    if any(stream.key == subject for stream in project.declaration.streams):
        query = urlencode({"start": f"{cell.month.start}T00:00", "stop": f"{cell.month.end + DAY}T00:00"})
        return f"{reverse('series', args=[project.pk, subject])}?{query}"
    if not may_change:
        return reverse("data", args=[project.pk])
    name, site, _ = subject.partition(" (site)")
    query = urlencode({"year": str(cell.month.start.year), "of": name, **({"use": "site"} if site else {})})
    return f"{reverse('data-grid', args=[project.pk])}?{query}"


@require_safe
def coverage(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    data, declaration = data_of(project), project.declaration
    # Months after the last data have not been entered yet. Like planned periods, they are no gap.
    ends = [it.span.end for it in data.readings if it.symbol == declaration.output]
    ends += [it.span.end for it in data.fuels] + [it.span.end for it in data.quality.deviations]
    last_day = min(max(ends, default=date.min), timezone.localdate())
    spans = useful_spans(project)
    years = sorted({year for it in spans for year in range(it.start.year, it.end.year + 1)})
    years = [year for year in years if year <= max(last_day.year, years[0])]
    calendar = Coverage(data, declaration, Span(project.opening_day or data.first_day, last_day))
    unknown = [key for key, hours in data.series.items() if hours is NO_HOURS]
    by_year = {year: [row for row in calendar.rows(year) if row[0] not in unknown] for year in years}
    wanted = query_number(request, "year") or years[-1]
    year = min(years, key=lambda each: abs(each - wanted))

    def cells(subject: str, found: list[Cell]) -> list[dict[str, Any]]:
        return [
            {
                "state": it.state,
                "sign": SIGNS[it.state],
                "words": f"{STATES[it.state]}: {listed(it.days)}",
                "url": "" if it.state == "none" else _address(project, subject, it, context["may_change"]),
            }
            for it in found
        ]

    def label(subject: str) -> str:
        return {"fuel": "Main fuel", **{it.key: it.label for it in declaration.streams}}.get(
            subject
        ) or label_of(subject, declaration)

    context |= {
        "year": year,
        "unknown": listed(unknown, separator=" and "),
        "years": [
            (each, sum(cell.state in ("gap", "jump") for _, found in rows for cell in found))
            for each, rows in by_year.items()
        ],
        "months": [name[:3] for name in MONTHS],
        "rows": [(label(subject), cells(subject, found)) for subject, found in by_year[year]],
        "gaps": [
            (label(subject), span, urlencode({**span.as_dict(), "subject": subject}))
            for subject, found in by_year[year]
            for span in merged(day for cell in found if cell.state == "gap" for day in cell.days)
        ],
        "legend": [(state, SIGNS[state], words) for state, words in STATES.items()],
        "due": falling_due(Project.objects.filter(pk=project.pk)),
    }
    return render(request, "quality/coverage.html", context)


@require_safe
def reconciliation(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW)
    rows = [
        {
            **vars(it),
            "subject": label_of(it.subject, project.declaration),
            "gap": None if it.other is None else it.metered - it.other,
            "difference": it.difference,
            "note": "Units differ" if it.other is None else "Explain" * it.is_notable,
            "style": "marked" if it.is_notable else None,
        }
        for it in reconcile(data_of(project), project.declaration)
    ]
    columns = {
        "span": Text("Period"),
        "subject": Text("Of"),
        "metered": Number("Metered", style="precise"),
        "other": Number("Compared with", style="precise"),
        "unit": Text("Unit"),
        "against": Text("From"),
        "gap": Number("Difference", style="signed"),
        "difference": Number("Difference", "%", style="signed"),
        "note": Text("Note"),
    }
    rows.sort(key=lambda row: row["span"], reverse=True)
    context |= {"notable": NOTABLE, "receipts": [it for it in project.declaration.monitored if it.reconciles]}
    listing = Listing(
        "comparisons", "Reconciliation", columns, rows, empty="There is nothing to compare with yet."
    )
    return page(request, "quality/reconciliation.html", context, listing)
