from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from calculations.defaults import Difference, Factor, differences
from calculations.readers.formats.sheets import File
from calculations.readers.project.factors import LONGEST_SOURCE
from cdmportal.accounts.shortcuts import administrator
from cdmportal.core.api.endpoints import Endpoint, list_operation, operation, route
from cdmportal.core.api.fields import (
    DayField,
    NumberField,
    ReadSerializer,
    StrictSerializer,
    TextField,
    UploadField,
    WholeNumberField,
)
from cdmportal.core.api.lists import Filters, contains_filter, exact_filter
from cdmportal.factors import services
from cdmportal.factors.forms import FactorForm
from cdmportal.factors.models import FactorVersion


class FactorSerializer(serializers.Serializer):
    id = serializers.SerializerMethodField(help_text="It holds for as long as nobody changes the row.")
    key = serializers.CharField()
    value = serializers.FloatField(source="number")
    unit = serializers.CharField()
    country = serializers.CharField(help_text="Empty for all countries.")
    start = serializers.DateField(source="first_day", allow_null=True)
    end = serializers.DateField(source="last_day", allow_null=True)
    source = serializers.CharField()  # type: ignore[assignment]
    confirmed = serializers.BooleanField(help_text="Whether somebody has checked it against its source.")

    def get_id(self, factor: Factor) -> str:
        return services.row_id(factor)


class NewFactorSerializer(StrictSerializer):
    key = TextField(help_text="Such as `gwp/N2O`.")
    value = NumberField()
    unit = TextField(40, optional=True)
    country = TextField(optional=True, help_text="Its ISO code. Empty for all countries.")
    start = DayField(required=False, allow_null=True)
    end = DayField(required=False, allow_null=True)
    source = TextField(LONGEST_SOURCE, help_text="The publication and its table.")  # type: ignore[assignment]
    confirmed = serializers.BooleanField(default=False)

    def validate(self, attrs: Mapping[str, object]) -> dict[str, Factor]:
        if not (form := FactorForm(None, data=attrs)).is_valid():
            raise serializers.ValidationError(
                {key: list(map(str, errors)) for key, errors in form.errors.items()}
            )
        return {"factor": form.factor()}


class FactorTableSerializer(StrictSerializer):
    file = UploadField(2 * 2**20, help_text="In the form of the page's download.")
    is_whole = serializers.BooleanField(default=False, help_text="What it leaves out is reset or removed.")


class DifferenceSerializer(serializers.Serializer):
    what = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()


class DraftSerializer(serializers.Serializer):
    changes = DifferenceSerializer(many=True, help_text="Against the newest published version.")


class FactorVersionSerializer(ReadSerializer):
    class Meta:
        model = FactorVersion
        fields = ("name", "created", "reason", "sha256")


class FactorFilters(Filters):
    key = contains_filter("key")
    country = exact_filter(allow_blank=True)
    confirmed = serializers.BooleanField(required=False)
    since = DayField(
        source="last_day__gte", required=False, help_text="Values that hold on this day or later."
    )
    until = DayField(
        source="first_day__lte", required=False, help_text="Values that hold on this day or earlier."
    )


class PublishedFilters(FactorFilters):
    version = WholeNumberField(required=False, help_text="By default, the newest.")


class VersionFilters(Filters):
    reason = contains_filter("reason")


class FactorsEndpoint(Endpoint):
    topic = "Default factors"


class Factors(FactorsEndpoint):
    @list_operation("List the default factors", FactorSerializer, PublishedFilters)
    def get(self, request: Request) -> Iterable[Factor]:
        current, number = services.current_version(), self.query.pop("version", None)
        return (
            get_object_or_404(services.published_versions(), number=number) if number else current
        ).factors.entries


class FactorVersions(FactorsEndpoint):
    @list_operation("List the published versions, the newest first", FactorVersionSerializer, VersionFilters)
    def get(self, request: Request) -> QuerySet[FactorVersion]:
        services.current_version()
        return services.published_versions().defer("table")


class DraftChanges(TypedDict):
    changes: Sequence[Difference]


def _draft() -> DraftChanges:
    return {"changes": differences(services.current_version().factors, services.draft_or_current())}


class FactorDraft(FactorsEndpoint):
    @operation("What the draft changes (admins)", DraftSerializer)
    def get(self, request: Request) -> DraftChanges:
        administrator(request)
        return _draft()

    @operation("Import a table into the draft (admins)", DraftSerializer, takes=FactorTableSerializer)
    def post(self, request: Request) -> DraftChanges:
        admin, asked = administrator(request), self.validated_data()
        services.import_table(
            admin, File(asked["file"].name, asked["file"].read()), is_whole=asked["is_whole"]
        )
        return _draft()

    @operation("Discard the draft (admins)")
    def delete(self, request: Request) -> None:
        services.discard_draft(administrator(request))


class DraftFactors(FactorsEndpoint):
    @list_operation("List the draft's factors (admins)", FactorSerializer, FactorFilters)
    def get(self, request: Request) -> Iterable[Factor]:
        administrator(request)
        return services.draft_or_current().entries

    @operation("Set a factor in the draft (admins)", DraftSerializer, takes=NewFactorSerializer)
    def post(self, request: Request) -> DraftChanges:
        """It takes its days from any other value of that key and country."""
        services.set_factor(administrator(request), self.validated_data()["factor"])
        return _draft()


class DraftFactor(FactorsEndpoint):
    @operation("Remove a country's factor from the draft (admins)")
    def delete(self, request: Request, factor_id: str) -> None:
        admin = administrator(request)
        if not (old := services.find_in_draft(factor_id)):
            raise Http404
        services.remove_factor(admin, old)


urlpatterns = [
    route("factors/", Factors, "factors"),
    route("factor-versions/", FactorVersions, "factor-versions"),
    route("factor-draft/", FactorDraft, "factor-draft"),
    route("factor-draft/factors/", DraftFactors, "draft-factors"),
    route("factor-draft/factors/<str:factor_id>/", DraftFactor, "draft-factor"),
]
