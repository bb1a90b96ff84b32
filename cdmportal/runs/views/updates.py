"""The endpoint that an open page polls, from `static/live.js`, to learn whether it should update itself."""

from datetime import datetime

from django.db.models import Max
from django.http import JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from cdmportal.core.access import Action
from cdmportal.core.models import OPEN, AuditEntry, Job
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.overview.services.outlooks import FORECAST_JOB
from cdmportal.projects.models import Project
from cdmportal.runs.models import Run
from cdmportal.runs.services.following import unexamined

# Runs end nearly in the order in which they start, so only the newest need a look.
NEWEST_RUNS = 50


@never_cache
@require_safe
def updates(request: SignedInRequest, project_id: int | None = None) -> JsonResponse:
    """Answer with the time of the last change, of one project or of all, and with whether another is coming."""
    projects = Project.objects.restrict(request.user, Action.VIEW)
    times: list[datetime] = []
    if project_id is not None:
        projects = Project.objects.filter(
            pk=Project.objects.get_for(request.user, Action.VIEW, pk=project_id).pk
        )
        entries = AuditEntry.objects.filter(chain=project_id).order_by("-position")
        times += entries.values_list("time", flat=True)[:1]
    runs = Run.objects.filter(project__in=projects).order_by("-pk")
    jobs = list(runs.values_list("job__status", "job__created", "job__finished")[:NEWEST_RUNS])
    if project_id is not None:
        forecasts = Job.objects.filter(project_id=project_id, kind=FORECAST_JOB).order_by("-pk")
        jobs += forecasts.values_list("status", "created", "finished")[:1]
    times += [finished or created for _, created, finished in jobs]
    times += filter(None, projects.aggregate(last=Max("examination__time")).values())
    is_busy = any(status in OPEN for status, _, _ in jobs) or unexamined(projects).exists()
    return JsonResponse({"changed": max(times).timestamp() if times else 0, "busy": is_busy})
