from typing import Any

from django import template

from cdmportal.core.access import Action
from cdmportal.runs.models import Run

register = template.Library()


@register.simple_tag(takes_context=True)
def run_state(context: template.Context) -> dict[str, Any]:
    """For the frame of a project's pages: the run on show, whether it is current, and any run under way."""
    project, result = context["project"], context.get("result")
    runs = Run.objects.restrict(context["request"].user, Action.VIEW).filter(project=project)
    runs = runs.select_related("job").defer("definition")
    newest, latest = runs.first(), runs.finished().first()
    shown = result.run if result else latest
    is_earlier = bool(shown and latest and shown.number != latest.number)
    return {
        "shown": shown,
        "latest": latest,
        "is_earlier": is_earlier,
        "query": f"?run={shown.number}" if shown and is_earlier else "",
        "out_of_date": shown.out_of_date(project) if shown else "",
        "unfinished": newest if newest and newest != latest else None,
    }
