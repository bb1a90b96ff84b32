"""What a data clerk and a viewer can do. test_permissions.py tries every route as each of them."""

import pytest
from django.urls import reverse

from calculations.common.problems import InputError
from cdmportal.accounts.services import users
from cdmportal.core.models import AuditEntry
from cdmportal.dashboard.services.status import statuses, steps_for
from cdmportal.monitoring.services.raw_records import add_channels
from cdmportal.projects.models import Project
from tests.cdmportal.helpers import calculate, links, send, upload, url

READINGS = "start,end,EG (MWh)\n2023-01-01,2023-01-31,1000"


def test_a_clerk_enters_data_and_changes_nothing_else(project, client, member, signed_in):
    clerk = member("clerk@example.org", "clerk")
    as_clerk = signed_in(clerk)
    upload(as_clerk, url("data-upload", project), READINGS)
    assert project.readings.current().get(start="2023-01-01").number == 1000
    assert AuditEntry.objects.filter(user=clerk, revision__isnull=False).count() == 1
    calculate(as_clerk, project)

    own, others = (send(who, url("data-upload", project), READINGS) for who in (as_clerk, client))
    cancelled = [as_clerk.post(reverse("job-cancel", args=[job.pk])).status_code for job in (own, others)]
    assert cancelled == [302, 403]
    with pytest.raises(InputError):
        add_channels(clerk, project, {"sent": {"unit": "MWh"}})
    assert users.roles_to_give(clerk, project.organisation) == []
    assert project.organisation.get_absolute_url() not in links(as_clerk.get(reverse("people")))

    [status] = statuses(Project.objects.all())
    steps = {
        role: {step.url for step in steps_for(status, role)} for role in ("participant", "clerk", "viewer")
    }
    assert url("assessment", project, 1) in steps["participant"] - steps["clerk"]
    assert steps["clerk"] and not steps["viewer"]


def test_a_participant_who_becomes_a_viewer_lands_on_a_page_that_they_may_see(client, owner, member):
    member("second@example.org")
    response = client.post(reverse("member-role", args=[owner.memberships.get().pk, "viewer"]), follow=True)
    assert (response.status_code, owner.memberships.get().role) == (200, "viewer")


def test_an_admin_joins_a_new_organisation_only_by_choice(client, owner):
    users.make_admin(None, owner)
    client.post(reverse("people"), {"name": "A client", "joins": "on"})
    client.post(reverse("people"), {"name": "A verifier"})
    joined = owner.memberships.filter(organisation__name__startswith="A ")
    assert list(joined.values_list("organisation__name", "role")) == [("A client", "participant")]
