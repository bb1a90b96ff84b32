from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.html import format_html, format_html_join
from django.views.decorators.http import require_safe

from calculations.rendering.tables import csv_bytes
from cdmportal.accounts.shortcuts import administrator
from cdmportal.core import audit
from cdmportal.core.access import Action
from cdmportal.core.audit_text import from_and_to
from cdmportal.core.models import SITE, AuditEntry
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.core.tables import Number, Row, Table, Text, render_page
from cdmportal.core.trail.forms import NO_USER, TrailFilter
from cdmportal.projects.shortcuts import Tab, open_project

# The page shows only the newest entries. The download has them all.
MOST_SHOWN = 2000


class EntriesTable(Table):
    # The page's own filter searches the whole chain.
    is_worth_filtering = False


class What(Text):
    """An entry's summary. Its values and its reason stand below it, because they are often long and often blank."""

    def render(self, value: object, row: Row) -> str:
        details = (("", row["values"]), ("Why: ", row["reason"]))
        below = format_html_join("", ' <div class="small">{}{}</div>', (line for line in details if line[1]))
        return format_html("{}{}", value, below)


@require_safe
def project_trail(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.TRAIL)
    return _trail(request, project.pk, "core/trail/project.html", context)


@require_safe
def site_trail(request: SignedInRequest) -> HttpResponse:
    administrator(request)
    return _trail(request, SITE, "core/trail/site.html", {})


def _trail(request: SignedInRequest, chain: int, template: str, context: dict[str, object]) -> HttpResponse:
    entries = AuditEntry.objects.filter(chain=chain).order_by("-position")
    form = TrailFilter(entries, data=request.GET)
    found = form.matches()
    columns = {
        "position": Number("Entry"),
        "summary": What("What", wide=True),
        "time": Text("When"),
        "who": Text("Who"),
    }
    listing = EntriesTable(
        "audit-trail",
        "Audit trail",
        columns,
        (
            {**vars(entry), "who": entry.email or NO_USER, "values": from_and_to(entry)}
            for entry in found[:MOST_SHOWN]
        ),
        empty="No entry matches.",
        export=lambda: _as_csv(found),
    )
    context |= {
        "form": form,
        "listing": listing,
        "last": entries.first(),
        "most_shown": MOST_SHOWN if found.count() > MOST_SHOWN else None,
        "verdict": audit.check(chain) if "check" in request.GET else None,
    }
    return render_page(request, template, context, listing)


def _as_csv(entries: QuerySet[AuditEntry]) -> bytes:
    headings = ["Entry", "When", "Who", "What", "From and to", "Why", "SHA-256", "Hashed text"]
    rows = (
        [
            entry.position,
            entry.time.isoformat(),
            entry.email,
            entry.summary,
            from_and_to(entry),
            entry.reason,
            entry.hash,
            entry.content(),
        ]
        for entry in entries.order_by("position").iterator()
    )
    return csv_bytes([headings, *rows])
