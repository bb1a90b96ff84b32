"""Freezes the names of the reviews that were signed off earlier, and keeps the notes of proposals that were sent back.

The audit trail has each renaming, so the names are put back as they were at the sign-off. The cautions need today's
models, so `cdmportal.verification.apps` freezes them once the last migration has run.
"""

from django.db import migrations
from django.db.models import Q


def _name_at(moment, renamings, today):
    """Return the name that the first renaming after this moment replaced, or else today's."""
    return next((entry.before["name"] for entry in renamings if entry.time > moment), today)


def freeze_names(apps, schema_editor):
    AuditEntry, User = apps.get_model("core", "AuditEntry"), apps.get_model("accounts", "User")
    memberships = apps.get_model("accounts", "Membership")._base_manager
    renamings = AuditEntry.objects.filter(summary__startswith="Changed the ", before__has_key="name")
    renamings = renamings.order_by("position")
    of_the_site = list(renamings.filter(project_id=None))

    def organisation_at(moment, organisation):
        own = (
            entry
            for entry in of_the_site
            if entry.organisation_id == organisation.pk and entry.summary.startswith("Changed the organisation ")
        )
        return _name_at(moment, own, organisation.name)

    def user_at(moment, user):
        own = (entry for entry in of_the_site if entry.summary == f"Changed the user {user.email}")
        return _name_at(moment, own, user.name) or user.email

    reviews = apps.get_model("verification", "Review").objects.filter(decided__isnull=False, frozen__isnull=True)
    for review in reviews.select_related("project__organisation", "verifier"):
        project, moment = review.project, review.decided
        actors = AuditEntry.objects.filter(project_id=project.pk).values("user")
        members = memberships.filter(organisation__in=[review.verifier_id, project.organisation_id])
        people = User._base_manager.filter(Q(pk__in=actors) | Q(pk__in=members.values("user")))
        own = renamings.filter(project_id=project.pk, summary__startswith="Changed the project's ")
        names = {
            "project": _name_at(moment, own, project.name),
            "participant": organisation_at(moment, project.organisation),
            "verifier": organisation_at(moment, review.verifier),
            "proposed_by": user_at(moment, review.proposed_by),
            "reviewed_by": user_at(moment, review.reviewed_by),
            "users": {str(user.pk): user_at(moment, user) for user in people},
        }
        # Saving the row would move the time of its last step.
        reviews.filter(pk=review.pk).update(frozen={"names": names})


def keep_send_back_notes(apps, schema_editor):
    entries = apps.get_model("core", "AuditEntry").objects.filter(summary__endswith=" back from technical review")
    reviews = apps.get_model("verification", "Review").objects.filter(decided=None).exclude(review_note="")
    for review in reviews:
        if entry := entries.filter(project_id=review.project_id, reason=review.review_note).order_by("position").last():
            review.send_backs.get_or_create(user_id=entry.user_id, note=entry.reason, created=entry.time)


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_clerks_and_viewers"),
        ("core", "0004_long_jobs"),
        ("verification", "0004_sign_off_and_signing_keys"),
    ]

    operations = [
        migrations.RunPython(freeze_names, migrations.RunPython.noop),
        migrations.RunPython(keep_send_back_notes, migrations.RunPython.noop),
    ]
