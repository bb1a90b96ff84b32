"""Lists the steps from a calculated project to its credits, for its overview."""

from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils import timezone

from cdmportal.dashboard.models import Need
from cdmportal.dashboard.services.status import Status
from cdmportal.verification.models import Appointment
from cdmportal.verification.services.readiness import Target, after_sign_off


def next_steps(status: Status) -> Iterator[Need]:
    """Yield the steps that are open to a participant, though nothing is wrong without them."""
    project = status.project
    if (
        not project.reviews.exists()
        and not project.monitoring_periods.exclude(verified_credits=None).exists()
    ):
        text = "Assess the design and have it validated, unless that was done elsewhere"
        yield Need("", text, reverse("assessment", args=[project.pk, 1]))
    yield from (Need("", *step) for step in after_sign_off(project))
    if not (status.headline and status.is_counted):
        return
    target, through = Target.next_period(project), status.headline.through
    last_day = min(through, timezone.localdate()) if through else date.min
    if not target:
        text = "Set the next monitoring period, for which credits are claimed"
        yield Need("", text, reverse("monitoring-periods", args=[project.pk]))
    elif target.span.end <= last_day and not target.review:
        if Appointment.objects.filter(project=project).exists():
            yield Need("", f"Submit {target.span} for verification", target.get_absolute_url())
        else:
            text = f"Appoint a verifier, and submit {target.span}"
            yield Need("", text, reverse("verification", args=[project.pk]))
    yield Need("", "Add the next month's monitoring data", reverse("data", args=[project.pk]))
