"""From a check to the page where it is mended."""

from typing import Any

from django.urls import reverse
from django.utils.http import urlencode

from cdmportal.projects.models import Project


def with_mending_links(
    checks: list[dict[str, Any]], project: Project, run_number: int
) -> list[dict[str, Any]]:
    return [{**check, **_link(check["mend"], project.pk, run_number)} for check in checks]


def _link(fix_at: dict[str, Any], project_id: int, run_number: int) -> dict[str, str]:
    section, name, period = fix_at["section"], fix_at["name"], fix_at["crediting_period"] + 1
    if section == "plant":
        query = urlencode({"run": run_number, "period": period, "name": name})
        return {"url": f"{reverse('plant', args=[project_id])}?{query}", "action": "Look at the plant"}
    if section == "assessment" and name == "history":
        return {"url": f"{reverse('history', args=[project_id])}?run={run_number}", "action": "Compare them"}
    if section == "assessment":
        page = "assessment-estimate" if name else "assessment"
        return {"url": reverse(page, args=[project_id, period]), "action": "See the assessment"}
    if section == "series":
        return {"url": reverse("series", args=[project_id, name]), "action": "See the series"}
    if section == "quality":
        return {"url": reverse(name, args=[project_id]), "action": f"See the {name}"}
    if section == "data" and fix_at["day"]:
        query = urlencode({"year": fix_at["day"][:4], "of": name or "fuel"})
        return {"url": f"{reverse('data-grid', args=[project_id])}?{query}", "action": "Mend the data"}
    url, action = {
        "data": (reverse("data", args=[project_id]), "See the data"),
        "project": (reverse("project-edit", args=[project_id]), "Edit the project"),
        "periods": (reverse("monitoring-periods", args=[project_id]), "Edit the periods"),
        "parameters": (
            f"{reverse('crediting-period', args=[project_id, period])}#{name}",
            "Edit the parameter",
        ),
        "fleet": (reverse("fleet", args=[project_id, period]), "See the fleet"),
    }[section]
    return {"url": url, "action": action}
