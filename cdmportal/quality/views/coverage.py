"""The pages that look at the data as they are now: coverage and reconciliation."""

from django.db.models import prefetch_related_objects
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from calculations.common.formatting import MONTHS, listed
from calculations.common.periods import DAY, merged
from calculations.model.subjects import as_fuel, fuel_subjects, label_of
from calculations.quality.coverage import STATES, Cell
from calculations.quality.reconciliation import NOTABLE, reconcile
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.monitoring.services.grid_sheets import Sheet
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.quality.services.definitions import data_of
from cdmportal.quality.services.due import falling_due
from cdmportal.quality.shortcuts import CoverageCalendar

SIGNS = {
    "gap": "✕",
    "jump": "!",
    "thin": "%",
    "no-baseline": "0",
    "estimate": "≈",
    "late": "±",
    "partial": "…",
    "stopped": "■",
    "complete": "✓",
    "none": "·",
}
# These states have the colours of another.
STYLES = {"thin": "late", "partial": "none", "stopped": "complete"}


def _address(project: Project, subject: str, cell: Cell, may_enter: bool) -> str:
    """Return the address of the page on which a month is viewed or corrected."""
    pages = {"no-baseline": "deviations", "estimate": "deviations", "stopped": "deviations", "late": "meters"}
    if cell.state in pages:
        return reverse(pages[cell.state], args=[project.pk])
    if any(stream.key == subject for stream in project.declaration.streams):
        query = urlencode({"start": f"{cell.month.start}T00:00", "stop": f"{cell.month.end + DAY}T00:00"})
        return f"{reverse('series', args=[project.pk, subject])}?{query}"
    if not may_enter:
        return reverse("data", args=[project.pk])
    is_fuel = subject in fuel_subjects(project.declaration)
    sheet = Sheet((), *as_fuel(subject)).query if is_fuel else urlencode({"of": subject})
    return f"{reverse('data-grid', args=[project.pk])}?year={cell.month.start.year}&{sheet}"


def _requested_year(request: SignedInRequest, calendar: CoverageCalendar) -> int:
    wanted = query_number(request, "year") or calendar.years[-1]
    return min(calendar.years, key=lambda year: abs(year - wanted))


@require_safe
def coverage(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.QUALITY)
    prefetch_related_objects([project], "crediting_periods")
    declaration, calendar = project.declaration, CoverageCalendar(project)
    year = _requested_year(request, calendar)
    survey, rows = calendar.of_year(year)
    series = survey.project.series
    is_flagged = any(cell.state in ("gap", "jump") for _, found in rows for cell in found)

    labels = {"fuel": "Main fuel", **{stream.key: stream.label for stream in declaration.streams}}

    def shown(subject: str, cell: Cell) -> dict[str, str]:
        url = "" if cell.state == "none" else _address(project, subject, cell, bool(context["may_enter"]))
        style, words = STYLES.get(cell.state, cell.state), f"{STATES[cell.state]}: {listed(cell.days)}"
        return {"style": style, "sign": SIGNS[cell.state], "words": words, "url": url}

    def label(subject: str) -> str:
        return labels.get(subject) or label_of(subject, declaration)

    context |= {
        "year": year,
        "obstacle": calendar.obstacle,
        "last_day": survey.window.end if survey.window.days > 0 else None,
        "is_checked": calendar.is_checked,
        "unknown": listed(calendar.unaveraged, separator=" and "),
        "years": calendar.years,
        "flagged": [year] if is_flagged else [],
        "months": [name[:3] for name in MONTHS],
        "rows": [(label(subject), [shown(subject, cell) for cell in found]) for subject, found in rows],
        "gaps": [
            (label(subject), span, urlencode({**span.as_dict(), "subject": subject}), subject in series)
            for subject, found in rows
            for span in merged(day for cell in found if cell.state == "gap" for day in cell.days)
        ],
        "legend": [(STYLES.get(state, state), SIGNS[state], words) for state, words in STATES.items()],
        "due": falling_due([project]),
    }
    return render(request, "quality/coverage.html", context)


@require_safe
@cache_control(private=True, max_age=3600)
def coverage_years(request: SignedInRequest, project_id: int) -> HttpResponse:
    """Send the marks of the years that have gaps or jumps, which the calendar fetches once it is on show.

    The calendar puts the project's revision into the address, so a browser asks once for each state of the data.
    """
    project, _ = open_project(request, project_id, Action.VIEW)
    calendar = CoverageCalendar(project)
    context = {"years": calendar.years, "flagged": calendar.flagged_years()}
    return render(request, "quality/coverage_years.html", context)


@require_safe
def reconciliation(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.QUALITY)
    rows = [
        {
            **vars(comparison),
            "subject": label_of(comparison.subject, project.declaration),
            "gap": None if comparison.other is None else comparison.metered - comparison.other,
            "difference": comparison.difference,
            "note": "Units differ" if comparison.other is None else "Explain" * comparison.is_notable,
            "style": "marked" if comparison.is_notable else None,
        }
        for comparison in reconcile(data_of(project), project.declaration)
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
    context |= {
        "notable": NOTABLE,
        "receipts": [monitored for monitored in project.declaration.monitored if monitored.reconciles],
    }
    table = Table(
        "comparisons", "Reconciliation", columns, rows, empty="There is nothing to compare with yet."
    )
    return render_page(request, "quality/reconciliation.html", context, table)
