"""The pages that look at the data as they are now: coverage and reconciliation."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from calculations.common.formatting import MONTHS, listed
from calculations.common.periods import DAY, merged
from calculations.engine.survey import without_calculation
from calculations.inputs.hours import NO_HOURS
from calculations.model.subjects import as_fuel, fuel_subjects, label_of
from calculations.quality.coverage import STATES, Cell, Coverage
from calculations.quality.reconciliation import NOTABLE, reconcile
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.monitoring.services.grid_sheets import Sheet, useful_spans
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.quality.services.definitions import data_of, stored_series
from cdmportal.quality.services.due import falling_due
from cdmportal.quality.shortcuts import CurrentData, current_data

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


def _address(project: Project, subject: str, cell: Cell, may_change: bool) -> str:
    """Return the address of the page on which a month is viewed or corrected."""
    pages = {"no-baseline": "deviations", "estimate": "deviations", "stopped": "deviations", "late": "meters"}
    if cell.state in pages:
        return reverse(pages[cell.state], args=[project.pk])
    if any(stream.key == subject for stream in project.declaration.streams):
        query = urlencode({"start": f"{cell.month.start}T00:00", "stop": f"{cell.month.end + DAY}T00:00"})
        return f"{reverse('series', args=[project.pk, subject])}?{query}"
    if not may_change:
        return reverse("data", args=[project.pk])
    is_fuel = subject in fuel_subjects(project.declaration)
    sheet = Sheet((), *as_fuel(subject)).query if is_fuel else urlencode({"of": subject})
    return f"{reverse('data-grid', args=[project.pk])}?year={cell.month.start.year}&{sheet}"


@require_safe
def coverage(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.QUALITY)
    declaration = project.declaration
    # Averaging a long series is a worker's job, so the page waits for the next run to do it.
    unknown = [key for key, hours in stored_series(project).items() if hours is NO_HOURS]
    current = CurrentData(without_calculation(data_of(project))) if unknown else current_data(project)
    data, window = current.survey.project, current.survey.window
    ends = [window.end, *(row.span.end for row in data.readings), *(row.span.end for row in data.fuels)]
    ends += [hours.span.end for hours in data.series.values() if hours is not NO_HOURS]
    years = sorted(
        {year for span in useful_spans(project) for year in range(span.start.year, span.end.year + 1)}
    )
    years = [year for year in years if year <= max(max(ends).year, years[0])]
    calendar = Coverage(data, declaration, window, current.survey.gaps)
    by_year = {year: [row for row in calendar.rows(year) if row[0] not in unknown] for year in years}
    wanted = query_number(request, "year") or years[-1]
    year = min(years, key=lambda other: abs(other - wanted))

    def cells(subject: str, found: list[Cell]) -> list[dict[str, str]]:
        return [
            {
                "style": STYLES.get(cell.state, cell.state),
                "sign": SIGNS[cell.state],
                "words": f"{STATES[cell.state]}: {listed(cell.days)}",
                "url": ""
                if cell.state == "none"
                else _address(project, subject, cell, bool(context["may_change"])),
            }
            for cell in found
        ]

    def label(subject: str) -> str:
        return {"fuel": "Main fuel", **{stream.key: stream.label for stream in declaration.streams}}.get(
            subject
        ) or label_of(subject, declaration)

    context |= {
        "year": year,
        "obstacle": current.obstacle,
        "last_day": window.end if window.days > 0 else None,
        "is_checked": not (unknown or current.obstacle),
        "unknown": listed(unknown, separator=" and "),
        "years": [
            (other, sum(cell.state in ("gap", "jump") for _, found in rows for cell in found))
            for other, rows in by_year.items()
        ],
        "months": [name[:3] for name in MONTHS],
        "rows": [(label(subject), cells(subject, found)) for subject, found in by_year[year]],
        "gaps": [
            (label(subject), span, urlencode({**span.as_dict(), "subject": subject}), subject in data.series)
            for subject, found in by_year[year]
            for span in merged(day for cell in found if cell.state == "gap" for day in cell.days)
        ],
        "legend": [(STYLES.get(state, state), SIGNS[state], words) for state, words in STATES.items()],
        "due": falling_due(Project.objects.filter(pk=project.pk)),
    }
    return render(request, "quality/coverage.html", context)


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
