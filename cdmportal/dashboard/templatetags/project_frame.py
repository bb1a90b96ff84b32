"""What surrounds every page of a project: its tabs, and the state of the result on show."""

from typing import Any

from django import template
from django.urls import reverse

from cdmportal.core.access import Action
from cdmportal.runs.models import Run

register = template.Library()

FORMULA_PAGES = (
    "formulas", "formula-new", "formula-edit", "formula-remove", "channel-new", "channel-edit", "channel-remove",
)  # fmt: skip
# Each tab's page, its label, and the other pages that belong under it.
TABS = (
    ("project", "Overview", ()),
    (
        "setup",
        "Set-up",
        ("project-edit", "project-delete", "crediting-period", "renewal", "monitoring-periods", "fleet"),
    ),
    ("assessment", "Assessment", ()),
    (
        "data",
        "Monitoring data",
        ("data-upload", "data-mapping", "data-preview", "data-grid", "data-withdraw", *FORMULA_PAGES),
    ),
    ("series", "Series", ("series-upload", "series-preview", "series-withdraw")),
    ("coverage", "Quality", ()),
    ("benchmark", "Benchmark", ("plants", "plant", "plant-exclude")),
    ("history", "ER history", ()),
    ("checks", "Checks and readings", ()),
    ("runs", "Runs", ("compare",)),
    ("verification", "Verification", ("review-documents",)),
    ("documents", "Documents", ("narrative",)),
)
# All the pages of these apps belong under one tab.
APP_TABS = {"assessment": "assessment", "quality": "coverage", "verification": "verification"}
RESULT_TABS = ("benchmark", "history", "checks", "documents")


@register.simple_tag(takes_context=True)
def project_frame(context: template.Context) -> dict[str, Any]:
    request, project, result = context["request"], context["project"], context.get("result")
    runs = Run.objects.restrict(request.user, Action.VIEW).filter(project=project)
    runs = runs.select_related("job").defer("definition")
    newest, latest = runs.first(), runs.finished().first()
    shown = result.run if result else latest
    # Whoever looks at an earlier run stays with it from tab to tab.
    query = f"?run={shown.number}" if shown and shown != latest else ""
    streams = [stream.key for stream in project.declaration.streams[:1]]
    match = request.resolver_match
    # The assessment's results are shown by the app of runs.
    app = "assessment" if "/assessment/" in match.route else match.func.__module__.split(".")[1]
    arguments = {"series": streams, "assessment": [1]}
    return {
        "tabs": [
            {
                "label": label,
                "url": reverse(page, args=[project.pk, *arguments.get(page, ())])
                + query * (page in RESULT_TABS),
                "is_current": match.url_name in (page, *others) or APP_TABS.get(app) == page,
                "count": shown.headline["errors"] + shown.headline["warnings"]
                if shown and page == "checks"
                else 0,
            }
            for page, label, others in TABS
            if {"benchmark": project.declaration.uses_fleet, "series": streams}.get(page, True)
        ],
        "shown": shown,
        "latest": latest,
        "is_earlier": bool(query),
        "query": query,
        "out_of_date": shown.out_of_date(project) if shown else "",
        "unfinished": newest if newest and not newest.summary_sha256 else None,
    }
