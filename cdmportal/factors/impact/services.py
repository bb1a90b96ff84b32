from django.urls import reverse

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.accounts.services.administration import administering
from cdmportal.core import audit, jobs
from cdmportal.core.models import OPEN, Job
from cdmportal.factors.impact.models import Preview
from cdmportal.factors.models import Draft, FactorVersion
from cdmportal.factors.services import changes_of, current_version

# The job spans all organisations, so the members of none may open it.
NO_ORGANISATION = 0


def preview_of_draft() -> Preview | None:
    """Return the newest preview of the draft exactly as it is now."""
    if not (draft := Draft.objects.first()):
        return None
    return Preview.objects.select_related("job").filter(base=current_version(), table=draft.table).last()


def start_preview(user: User) -> Preview:
    with administering(user):
        draft, base = Draft.objects.first(), current_version()
        if not draft or draft.table == base.table:
            raise InputError.at("", "The draft changes nothing yet.")
        if (waiting := preview_of_draft()) and waiting.job.is_open:
            return waiting
        for outdated in Preview.objects.filter(job__status__in=OPEN):
            jobs.cancel(outdated.job, user)
        job = jobs.enqueue(
            "factor-preview",
            "Trying the draft of the default factors",
            user=user,
            is_long=True,
            organisation_id=NO_ORGANISATION,
            back_url=reverse("factor-draft"),
        )
        return Preview.objects.create(job=job, base=base, table=draft.table)


def publish(user: User, preview_id: int, reason: str) -> FactorVersion:
    """Publish the draft, if it is still the one whose effect the admin has seen."""
    with administering(user):
        preview = preview_of_draft()
        if not preview or preview.pk != preview_id or preview.job.status != Job.Status.DONE:
            raise InputError.at("", "The draft has changed since this preview. See what it would move now.")
        draft, number = Draft.objects.get(), (preview.base.number or 0) + 1
        version = FactorVersion.objects.create(
            name=str(number), number=number, table=draft.table, sha256=draft.sha256, reason=reason, user=user
        )
        draft.delete()
        summary = f"Published {version} of the default factors (SHA-256 {version.sha256})"
        details = changes_of(preview.base.factors, version.factors)
        details["reason"] = reason
        audit.record(user, summary, **details)
        return version
