"""Claims in the API: a participant's below the project, and a verifier's below the review."""

from collections.abc import Mapping

import msgspec
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.fields import empty
from rest_framework.request import Request

from calculations.verification.claims.values import EMISSIONS, Statement
from cdmportal.claims.forms import MOST_TONNES
from cdmportal.claims.models import Claim
from cdmportal.claims.services import claims
from cdmportal.claims.services.claims import Side
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.fields import (
    DayField,
    ReadOptionsField,
    ReadSerializer,
    StrictSerializer,
    UploadField,
    parse_or_reject,
    read_json,
    text_list,
)
from cdmportal.core.api.job_serializers import ProblemSerializer
from cdmportal.core.api.lists import SpanFilters
from cdmportal.core.models import Job
from cdmportal.monitoring.forms.uploads import check_upload_size
from cdmportal.projects.api.projects import PROJECT, ProjectEndpoint


class TonnesField(serializers.FloatField):
    def to_internal_value(self, data: float | str) -> float:
        if isinstance(data, bool) or not abs(tonnes := super().to_internal_value(data)) <= MOST_TONNES:
            raise serializers.ValidationError("Give a number of tonnes.")
        return tonnes


class TableField(serializers.DictField):
    """An object, as JSON or, beside a file in a form, as the text of JSON."""

    def get_value(self, dictionary: Mapping[str, object]) -> object:
        return dictionary.get(str(self.field_name), empty)

    def to_internal_value(self, data: object) -> dict[str, object]:
        table = parse_or_reject(read_json, data) if isinstance(data, str) else data
        if not isinstance(table, dict):
            raise serializers.ValidationError("Give a JSON object.")
        return super().to_internal_value(table)


class ClaimChangeSerializer(StrictSerializer):
    tonnes = TonnesField(help_text="The tonnes claimed, in t CO2e.")
    BE = TonnesField(required=False, allow_null=True, help_text="The claim's own baseline emissions.")
    PE = TonnesField(required=False, allow_null=True, help_text="The claim's own project emissions.")
    LE = TonnesField(required=False, allow_null=True, help_text="The claim's own leakage.")
    factors = TableField(
        child=serializers.CharField(max_length=200),
        required=False,
        help_text='The values that the claim used, such as {"GWP_N2O": "310", "NCV Lignite": "11.9 GJ/t"}.',
    )
    answers = TableField(
        child=serializers.BooleanField(),
        required=False,
        help_text="By the `key` of the bridge's `questions`.",
    )
    read = ReadOptionsField(required=False)


class NewClaimSerializer(ClaimChangeSerializer):
    file = serializers.ListField(
        child=UploadField(),
        validators=[check_upload_size],
        min_length=1,
        help_text="The claim's own figures.",
    )
    start = DayField(required=False, help_text="The period's first day, if there are several periods.")


class ClaimDaysSerializer(serializers.Serializer):
    start = serializers.DateField()
    end = serializers.DateField()


class ClaimValueSerializer(serializers.Serializer):
    text = serializers.CharField()
    origin = serializers.CharField(source="source", allow_null=True, help_text="The first cell that differs.")
    rows = serializers.IntegerField()


class ClaimDifferenceSerializer(serializers.Serializer):
    what = serializers.CharField(source="label")
    start = serializers.DateField(source="span.start")
    end = serializers.DateField(source="span.end")
    claim = ClaimValueSerializer()
    portal = ClaimValueSerializer()


class BridgeStepSerializer(serializers.Serializer):
    kind = serializers.CharField()
    name = serializers.CharField(source="label")
    cause = serializers.CharField()
    basis = serializers.CharField(help_text="file, stated, assumed or rule")
    tonnes = serializers.FloatField()
    emissions = serializers.DictField(child=serializers.FloatField(), help_text="How it moves BE, PE and LE.")
    differences = ClaimDifferenceSerializer(many=True)


class ClaimQuestionSerializer(serializers.Serializer):
    key = serializers.CharField()
    text = serializers.CharField()
    answer = serializers.BooleanField()
    is_stated = serializers.BooleanField(help_text="If not, the answer is the portal's assumption.")
    would_explain = serializers.BooleanField(
        help_text="Whether the other answer would leave nothing unexplained."
    )


class BorrowedSerializer(serializers.Serializer):
    what = serializers.CharField(source="label")
    days = ClaimDaysSerializer(many=True)


class ClaimTotalsSerializer(serializers.Serializer):
    BE = serializers.FloatField()
    PE = serializers.FloatField()
    LE = serializers.FloatField()
    ER = serializers.FloatField()


class BridgeSerializer(serializers.Serializer):
    recalculated = ClaimTotalsSerializer(help_text="What the claim's own figures give.")
    portal = ClaimTotalsSerializer(source="target.totals")
    credits = serializers.FloatField(source="target.credits")
    steps = BridgeStepSerializer(many=True, help_text="They add up to the credits less the tonnes claimed.")
    questions = ClaimQuestionSerializer(many=True, help_text="What the files cannot show.")
    borrowed = BorrowedSerializer(
        many=True, help_text="What the files lack, and the portal's values stand in for."
    )
    notes = text_list()


class ClaimSummarySerializer(ReadSerializer):
    run = serializers.IntegerField(source="run.number")
    tonnes = serializers.FloatField(source="statement.tonnes")
    status = serializers.ChoiceField(Claim.Status.choices)

    class Meta:
        model = Claim
        fields: tuple[str, ...] = (
            "id",
            "name",
            "start",
            "end",
            "run",
            "tonnes",
            "status",
            "unexplained",
            "created",
        )


class ClaimSerializer(ClaimSummarySerializer):
    emissions = serializers.DictField(source="statement.emissions", child=serializers.FloatField())
    factors = serializers.DictField(source="statement.factors", child=serializers.CharField())
    read = serializers.DictField(source="request.options", allow_null=True, help_text="How it was read.")
    notes = serializers.SerializerMethodField(help_text="On how the files were read.")
    problems = ProblemSerializer(many=True, help_text="With any, there is no bridge.")
    bridge = BridgeSerializer(allow_null=True)

    class Meta(ClaimSummarySerializer.Meta):
        fields = (
            *ClaimSummarySerializer.Meta.fields,
            "emissions",
            "factors",
            "read",
            "notes",
            "problems",
            "bridge",
        )

    def get_notes(self, claim: Claim) -> list[str]:
        return list(claim.preview.notes) if claim.preview else []


class ClaimEndpoint(ProjectEndpoint):
    topic = "Claims"

    def side(self) -> Side:
        review_id = self.kwargs.get("review_id")
        return Side.of(self.user, self.project(claims.action_for(review_id)), review_id)


def _changed(before: Statement, body: Mapping[str, object]) -> Statement:
    """Return a statement with the changes that a request's body gives."""
    emissions = {symbol: body.get(symbol, before.emissions.get(symbol)) for symbol in EMISSIONS}
    fields = {
        **vars(before),
        **{key: body[key] for key in ("tonnes", "factors", "answers") if key in body},
        "emissions": {symbol: tonnes for symbol, tonnes in emissions.items() if tonnes is not None},
    }
    return msgspec.convert(fields, Statement)


class Claims(ClaimEndpoint):
    @list_operation("List your side's claims", ClaimSummarySerializer, SpanFilters)
    def get(self, request: Request, **keys: int) -> QuerySet[Claim]:
        return self.side().claims

    @operation("Compare with a claim", AcceptedSerializer, takes=NewClaimSerializer)
    def post(self, request: Request, **keys: int) -> Job:
        """The finished job's `made` is the claim. Nothing of it reaches the project's data or results."""
        side = self.side()
        body = self.validated_data()
        files = side.store_files(body["file"])
        files = files.with_settings([body.get("read")] * len(files.files))
        return claims.start_claim(side, body.get("start"), files, _changed(Statement(0), body), "compare")


class ClaimDetail(ClaimEndpoint):
    def claim(self, side: Side) -> Claim:
        return get_object_or_404(side.claims, pk=self.kwargs["claim_id"])

    @operation("Read a claim and its bridge", ClaimSerializer)
    def get(self, request: Request, **keys: int) -> Claim:
        return self.claim(self.side())

    @operation("Change a claim, and compare it again", AcceptedSerializer, takes=ClaimChangeSerializer)
    def patch(self, request: Request, **keys: int) -> Job:
        """It keeps its run. `factors`, `answers` and `read` replace the earlier ones whole."""
        side = self.side()
        claim = self.claim(side)
        body = self.validated_data()
        before = claim.request
        files = before.with_settings([body.get("read", file.options) for file in before.files])
        return claims.revise_claim(side, claim, files, _changed(claim.statement, body))

    @operation("Delete a claim")
    def delete(self, request: Request, **keys: int) -> None:
        self.claim(self.side()).delete()


class ReviewClaims(Claims):
    """The same routes for a verifier. Their operations need names of their own."""


class ReviewClaimDetail(ClaimDetail):
    """The same routes for a verifier. Their operations need names of their own."""


REVIEW = f"{PROJECT}reviews/<int:review_id>/"
urlpatterns = [
    route(f"{PROJECT}claims/", Claims, "claims"),
    route(f"{PROJECT}claims/<int:claim_id>/", ClaimDetail, "claim"),
    route(f"{REVIEW}claims/", ReviewClaims, "review-claims"),
    route(f"{REVIEW}claims/<int:claim_id>/", ReviewClaimDetail, "review-claim"),
]
