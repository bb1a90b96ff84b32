from django.http import Http404
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.accounts.shortcuts import administrator
from cdmportal.core.api.endpoints import operation, route
from cdmportal.core.api.fields import ReasonField, StrictSerializer, WholeNumberField
from cdmportal.core.models import Job
from cdmportal.factors.api import FactorsEndpoint, FactorVersionSerializer
from cdmportal.factors.impact import services
from cdmportal.factors.impact.models import Preview
from cdmportal.factors.models import FactorVersion


class EffectSerializer(serializers.Serializer):
    project = serializers.CharField()
    organisation = serializers.CharField()
    now = serializers.FloatField(allow_null=True, help_text="Its reductions, in t CO2e.")
    open = serializers.FloatField(allow_null=True, help_text="The change in open periods.")
    frozen = serializers.FloatField(allow_null=True, help_text="The difference in frozen periods.")
    note = serializers.CharField()


class ImpactSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(Job.Status.choices, source="job.status")
    progress = serializers.FloatField(source="job.progress")
    error = serializers.CharField(source="job.error", allow_null=True)
    projects = EffectSerializer(source="effects", many=True)


class PublicationSerializer(StrictSerializer):
    impact = WholeNumberField(help_text="The id of the impact that you have looked at.")
    reason = ReasonField(help_text="Everybody can read this beside the version.")


class DraftImpact(FactorsEndpoint):
    @operation("What the draft would move (admins)", ImpactSerializer)
    def get(self, request: Request) -> Preview:
        """404 until it has been asked for, and again once the draft changes."""
        administrator(request)
        if not (preview := services.preview_of_draft()):
            raise Http404
        return preview

    @operation("Try the draft on every project (admins)", ImpactSerializer, status=201)
    def post(self, request: Request) -> Preview:
        """Then poll this address until the status is done."""
        return services.start_preview(administrator(request))


class DraftPublication(FactorsEndpoint):
    @operation("Publish the draft (admins)", FactorVersionSerializer, takes=PublicationSerializer, status=201)
    def post(self, request: Request) -> FactorVersion:
        admin, asked = administrator(request), self.validated_data()
        return services.publish(admin, asked["impact"], asked["reason"])


urlpatterns = [
    route("factor-draft/impact/", DraftImpact, "factor-impact"),
    route("factor-draft/publish/", DraftPublication, "factor-publish"),
]
