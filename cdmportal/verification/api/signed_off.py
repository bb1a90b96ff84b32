"""The API's routes for the portal's public keys, and for what a verifier keeps when its appointment ends."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from cdmportal.core.api.endpoints import AcceptedSerializer, Endpoint, list_operation, operation, route
from cdmportal.core.api.fields import ReadSerializer, StrictSerializer
from cdmportal.core.api.lists import Filters
from cdmportal.core.models import Job
from cdmportal.reports.services.exports import formats_of
from cdmportal.reports.services.signed_off import KINDS, start_signed_off_export
from cdmportal.verification.api.serializers import ReviewFilters, ReviewSummarySerializer
from cdmportal.verification.models import Review, SigningKey
from cdmportal.verification.services.signing_keys import all_keys


class SigningKeySerializer(ReadSerializer):
    public_key = serializers.CharField(
        source="public_pem", help_text="In PEM form, for `verify --public-key`."
    )
    fingerprint = serializers.CharField(source="public_key.fingerprint")
    is_current = serializers.BooleanField()

    class Meta:
        model = SigningKey
        fields = ("number", "public_key", "fingerprint", "is_current", "created")


class KeyFilters(Filters):
    is_current = serializers.BooleanField(required=False)


class SigningKeys(Endpoint):
    topic = "Documents"

    @list_operation("List the public keys of the packages' signatures", SigningKeySerializer, KeyFilters)
    def get(self, request: Request) -> list[SigningKey]:
        return all_keys()


class SignedOffReviewSerializer(ReviewSummarySerializer):
    # Issuances come after the sign-off, and are the project's own business.
    issuances = None  # type: ignore[assignment]
    project_name = serializers.CharField(source="names.project")

    class Meta(ReviewSummarySerializer.Meta):
        fields = (
            *(name for name in ReviewSummarySerializer.Meta.fields if name != "issuances"),
            "project_name",
        )


class SignedOffDocumentSerializer(StrictSerializer):
    kind = serializers.ChoiceField([kind.value for kind in KINDS])
    format = serializers.CharField(required=False, help_text="A report is `pdf` by default, or `docx`.")


class SignedOffReviews(Endpoint):
    topic = "Reviews"

    @list_operation(
        "List what your organisation has signed off (verifier)", SignedOffReviewSerializer, ReviewFilters
    )
    def get(self, request: Request) -> QuerySet[Review]:
        """These stay when a project appoints another verifier."""
        reviews = Review.objects.signed_off_for(self.user).select_related("verifier").order_by("pk")
        return reviews.prefetch_related("submissions__run", "submissions__user")


class SignedOffDocuments(Endpoint):
    topic = "Reviews"

    @operation(
        "Make the report or package of one of those", AcceptedSerializer, takes=SignedOffDocumentSerializer
    )
    def post(self, request: Request, review_id: int) -> Job:
        """The finished job's `made` is the file."""
        review = get_object_or_404(Review.objects.signed_off_for(self.user), pk=review_id)
        body = self.validated_data()
        format = body.get("format", formats_of(body["kind"])[0])
        return start_signed_off_export(self.user, review, body["kind"], format).job


urlpatterns = [
    route("signing-keys/", SigningKeys, "signing-keys"),
    route("signed-off-reviews/", SignedOffReviews, "signed-off-reviews"),
    route("signed-off-reviews/<int:review_id>/documents/", SignedOffDocuments, "signed-off-documents"),
]
