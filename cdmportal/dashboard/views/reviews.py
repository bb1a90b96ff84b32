"""The list of reviews. For a verifier it is the home page, and starts with what waits for them."""

from datetime import timedelta

from django.http import HttpResponse
from django.utils import timezone
from django.views.decorators.http import require_safe

from cdmportal.core.access import Action, Role
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.core.tables import Columns, Number, Table, Text, render_page
from cdmportal.dashboard.models import ProjectSummary
from cdmportal.dashboard.services.summaries import refresh
from cdmportal.dashboard.services.totals import DueItem, due_items
from cdmportal.projects.models import MonitoringPeriod, Project
from cdmportal.verification import tables
from cdmportal.verification.models import Review
from cdmportal.verification.services.queue import VerifierQueue, Waiting, load_open_findings

MOST_LISTED = 8
AHEAD = timedelta(days=90)


def _waiting_table(waiting: list[Waiting]) -> Table:
    columns: Columns = {
        "project": Text("Project", link="url", wide=True),
        "name": Text("Review", wide=True),
        "step": Text("Your step", wide=True),
        "credits": Number("Credits"),
        "days": Number("Waiting", "days", style="precise"),
    }
    rows = (
        {
            "project": item.review.project.name,
            "url": item.review.get_absolute_url(),
            "name": str(item.review),
            "step": item.step,
            "credits": item.review.latest.credits,
            "days": (timezone.now() - item.since).days,
        }
        for item in waiting
    )
    return Table("waiting", "Waiting for you", columns, rows, empty="Nothing waits for your review.")


def _deadlines(request: SignedInRequest, queue: VerifierQueue) -> list[DueItem]:
    """Return what a verifier's projects have let lapse, and the days that bring or end work. The earliest lead."""
    appointed = Project.objects.restrict(request.user, Action.REVIEW)
    refresh(appointed)
    designs = (
        DueItem(review.start, review.project.name, f"{review}: crediting starts", review.get_absolute_url())
        for review in queue.reviews
        if review.is_design
    )
    today = timezone.localdate()
    periods = MonitoringPeriod.objects.filter(project__in=appointed, end__range=(today, today + AHEAD))
    ending = (
        DueItem(
            period.end,
            period.project.name,
            f"Monitoring period {period} ends",
            period.project.get_absolute_url(),
        )
        for period in periods.select_related("project").order_by("end")[:MOST_LISTED]
    )
    due = due_items(ProjectSummary.objects.filter(project__in=appointed), MOST_LISTED)
    lapsed = (item for item in due if item.is_overdue)
    return sorted([*designs, *ending, *lapsed], key=lambda item: item.day)[:MOST_LISTED]


@require_safe
def reviews(request: SignedInRequest) -> HttpResponse:
    user = request.user
    visible = Review.objects.restrict(user, Action.VIEW).select_related(
        "project__organisation", "proposed_by"
    )
    visible = visible.prefetch_related("submissions")
    queue = VerifierQueue(user, load_open_findings(visible.open().order_by("changed")))
    own = {item.review.pk for item in queue.waiting}
    others = (review for review in queue.open if review.pk not in own)
    ended = load_open_findings(visible.exclude(state__in=Review.OPEN).order_by("-changed"))
    nothing = "None. A participant submits under a project's Verification."
    listed = [
        _waiting_table(queue.waiting),
        tables.queue_table("open", "Open reviews", others, nothing),
        tables.queue_table("ended", "Ended reviews", ended, "None yet."),
    ]
    context: dict[str, object] = {}
    if Role.VERIFIER in user.roles.values():
        former = Review.objects.signed_off_for(user).exclude(pk__in=visible.values("pk"))
        listed.append(
            tables.former_clients_table(former.prefetch_related("submissions").order_by("-decided"))
        )
        context = {
            "queue": queue,
            "answered": queue.answered_findings(),
            "deadlines": _deadlines(request, queue),
        }
    return render_page(request, "dashboard/reviews.html", context, *listed)
