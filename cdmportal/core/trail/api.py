from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import list_operation, route
from cdmportal.core.api.fields import ReadSerializer, WholeNumberField
from cdmportal.core.api.lists import Filters, contains_filter, exact_filter
from cdmportal.core.models import AuditEntry
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint


class AuditEntrySerializer(ReadSerializer):
    # These may hold any JSON value, also null.
    before = serializers.JSONField()
    after = serializers.JSONField()

    class Meta:
        model = AuditEntry
        fields = ("position", "time", "email", "revision", "summary", "reason", "before", "after", "hash")


class TrailFilters(Filters):
    after = WholeNumberField(
        source="position__gt", min_value=0, required=False, help_text="Entries past this position."
    )
    revision = WholeNumberField(required=False)
    email = exact_filter()
    summary = contains_filter("summary")


class Trail(ProjectEndpoint):
    @list_operation("Who changed what, and why", AuditEntrySerializer, TrailFilters)
    def get(self, request: Request, project_id: int) -> QuerySet[AuditEntry]:
        entries = AuditEntry.objects.restrict(self.user, Action.VIEW).order_by("position")
        return entries.filter(project_id=self.project(Action.VIEW).pk)


urlpatterns = [route(f"{PROJECT}audit/", Trail, "trail")]
