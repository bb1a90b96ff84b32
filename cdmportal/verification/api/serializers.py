"""Reviews, their submissions and their findings in the API."""

from django.urls import reverse
from drf_spectacular.utils import extend_schema_field, extend_schema_serializer
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations.inputs.mechanisms import MECHANISMS
from cdmportal.accounts.api import OrganisationSerializer
from cdmportal.core.api.endpoints import LinkField
from cdmportal.core.api.fields import (
    DayField,
    ReadSerializer,
    StrictSerializer,
    TextField,
    UploadField,
    WholeNumberField,
    text_list,
)
from cdmportal.core.api.lists import SpanFilters
from cdmportal.runs.api.serializers import CheckSerializer, figure
from cdmportal.verification.forms import LONGEST_TEXT
from cdmportal.verification.models import Comment, Finding, Issuance, Review, Submission, WhatIf
from cdmportal.verification.services.cautions import cautions_of
from cdmportal.verification.services.readiness import Target
from cdmportal.verification.services.reviewing import Subject, find_subject
from cdmportal.verification.services.submitting import STATEMENT

OUTCOMES = [Review.State.VERIFIED.value, Review.State.REJECTED.value]


class AppointmentSerializer(serializers.Serializer):
    organisation = OrganisationSerializer(allow_null=True)
    warning = serializers.CharField(help_text="Why it could not sign off. It is empty if it could.")


class NewAppointmentSerializer(StrictSerializer):
    organisation = WholeNumberField(allow_null=True, help_text="The id of a verifier (DOE); null to end it.")


class WarningSerializer(CheckSerializer):
    needs_explanation = serializers.BooleanField()


class CautionSerializer(serializers.Serializer):
    """A caution bears on a claim from outside the claim's own period."""

    text = serializers.CharField()
    details = text_list()


class ReadinessSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(Review.Kind.choices)
    start = serializers.DateField(source="span.start")
    end = serializers.DateField(source="span.end")
    calculate = serializers.SerializerMethodField(
        help_text="The body to post to `runs/` for a run of just this."
    )
    run = serializers.IntegerField(
        source="result.run.number", allow_null=True, help_text="If one is up to date."
    )
    obstacles = serializers.SerializerMethodField(help_text="It can be submitted once there are none.")
    warnings = serializers.SerializerMethodField()
    cautions = CautionSerializer(many=True, read_only=True)
    statement = serializers.CharField(default=STATEMENT, help_text="What `signs_statement` signs.")

    @extend_schema_field(WarningSerializer(many=True))
    def get_warnings(self, target: Target) -> list[dict[str, object]]:
        needed = target.messages_to_explain()
        return [
            {**check.as_dict(), "needs_explanation": check.message in needed} for check in target.warnings
        ]

    @extend_schema_field(serializers.DictField())
    def get_calculate(self, target: Target) -> dict[str, object]:
        return {key: value for key, value in target.run_request.extent.items() if value}

    def get_obstacles(self, target: Target) -> list[str]:
        return [obstacle.text for obstacle in target.obstacles()]


class NewSubmissionSerializer(StrictSerializer):
    design = WholeNumberField(
        required=False, help_text="A crediting period's number, for its design. Else the next period."
    )
    run = WholeNumberField(help_text="The number of the run that you have looked at.")
    explanations = serializers.DictField(
        child=TextField(LONGEST_TEXT),
        default=dict,
        help_text="By the message of each warning that needs one.",
    )
    note = TextField(LONGEST_TEXT, optional=True, help_text="To the verifier.")
    signs_statement = serializers.BooleanField(
        default=False,
        help_text="True signs the readiness route's `statement` in your name. Otherwise the submission, its "
        "reports and its package say that none was signed.",
    )


class SignedStatementSerializer(serializers.Serializer):
    text = serializers.CharField()
    name = serializers.CharField()
    email = serializers.CharField()
    organisation = serializers.CharField()
    day = serializers.DateField()


class SubmissionSummarySerializer(ReadSerializer):
    run = serializers.IntegerField(source="run.number")
    user = serializers.CharField(source="author")
    sha256 = serializers.CharField(help_text="Of its manifest, which names every file by its own.")

    class Meta:
        model = Submission
        fields = ["review", "version", "run", "sha256", "reductions", "credits", "user", "created"]


class InputEffectSerializer(serializers.Serializer):
    label = serializers.CharField()  # type: ignore[assignment]
    direction = serializers.CharField()
    tonnes = figure(help_text="How far the reductions would move.")


class SubmissionSerializer(SubmissionSummarySerializer):
    note = serializers.CharField(source="manifest.note")
    statement = SignedStatementSerializer(
        source="manifest.statement", allow_null=True, help_text="Null if the participant signed none."
    )
    explanations = serializers.DictField(child=serializers.CharField(), source="manifest.explanations")
    files = serializers.DictField(
        child=serializers.CharField(), source="manifest.files", help_text="Path: SHA-256."
    )
    analysis = LinkField(
        "job", "analysis.job_id", help_text="The job that ranks the inputs and draws the sample."
    )
    inputs = serializers.ListField(
        source="analysis.results.inputs", child=InputEffectSerializer(), default=list
    )

    class Meta(SubmissionSummarySerializer.Meta):
        further = ("note", "statement", "explanations", "files", "analysis", "inputs")
        fields = [*SubmissionSummarySerializer.Meta.fields, *further]


class IssuanceSerializer(ReadSerializer):
    gross = serializers.IntegerField(source="credits", help_text="The same as `credits`.")
    deductions = serializers.IntegerField(
        allow_null=True, help_text="Null in a record of release 0.1.0, as is `net`."
    )
    net = serializers.IntegerField(allow_null=True)

    class Meta:
        model = Issuance
        fields = (
            *("id", "credits", "day", "reference", "mechanism"),
            *("gross", "adaptation", "cancelled", "deductions", "net", "uses_default_shares"),
        )


class NewIssuanceSerializer(StrictSerializer):
    credits = WholeNumberField(help_text="The gross units, before any deduction.")
    adaptation = WholeNumberField(
        min_value=0, required=False, help_text="Without it, the mechanism's default share."
    )
    cancelled = WholeNumberField(
        min_value=0, required=False, help_text="Without it, the mechanism's default share."
    )
    mechanism = serializers.ChoiceField(
        list(MECHANISMS), required=False, help_text="Without it, that of the period's last day."
    )
    day = DayField()
    reference = TextField(help_text="The registry's.")


class ReviewFilters(SpanFilters):
    project = WholeNumberField(required=False)
    kind = serializers.ChoiceField(Review.Kind.choices, required=False)
    state = serializers.ChoiceField(Review.State.choices, required=False)


class ReviewSummarySerializer(ReadSerializer):
    verifier = serializers.SerializerMethodField(help_text="Sign-off freezes its name, and those of people.")
    latest = SubmissionSummarySerializer()
    proposed_by = serializers.SerializerMethodField()
    reviewed_by = serializers.SerializerMethodField()
    review_note = serializers.SerializerMethodField(
        help_text="The sign-off's note. Until then it is the send-back note, for its own verifiers only."
    )
    issuances = IssuanceSerializer(many=True)

    class Meta:
        model = Review
        fields: tuple[str, ...] = (
            *("id", "project", "kind", "start", "end", "state", "verifier", "changed", "latest", "proposal"),
            *("statement", "proposed_by", "reviewed_by", "review_note", "decided", "issuances"),
        )

    @extend_schema_field(OrganisationSerializer)
    def get_verifier(self, review: Review) -> object:
        return {**OrganisationSerializer(review.verifier).data, "name": review.names.verifier}

    def get_proposed_by(self, review: Review) -> str | None:
        return review.names.proposed_by or None

    def get_reviewed_by(self, review: Review) -> str | None:
        return review.names.reviewed_by or None

    def get_review_note(self, review: Review) -> str:
        may_read = review.decided or review.shows_internal_notes_to(self.context["request"].user)
        return review.review_note if may_read else ""


class ReviewSerializer(ReviewSummarySerializer):
    cautions = serializers.SerializerMethodField(help_text="About its latest version. Read them.")
    open_findings = serializers.SerializerMethodField(
        help_text="Their ids, also of those carried over to it."
    )

    class Meta(ReviewSummarySerializer.Meta):
        fields = (*ReviewSummarySerializer.Meta.fields, "cautions", "open_findings")

    def get_open_findings(self, review: Review) -> list[int]:
        return [finding.pk for finding in review.open_findings]

    @extend_schema_field(CautionSerializer(many=True))
    def get_cautions(self, review: Review) -> object:
        return CautionSerializer(cautions_of(review.latest), many=True).data


class VersionSerializer(StrictSerializer):
    version = WholeNumberField(
        help_text="The submission that you have looked at. It must still be the latest."
    )


class ProposalSerializer(VersionSerializer):
    outcome = serializers.ChoiceField(OUTCOMES)
    statement = TextField(LONGEST_TEXT, help_text="Your opinion, and what it rests on.")


class SendingBackSerializer(VersionSerializer):
    note = TextField(LONGEST_TEXT, help_text="What is to be looked at again. The participant cannot read it.")


class SignOffSerializer(VersionSerializer):
    proposal = serializers.ChoiceField(OUTCOMES, help_text="The proposal that you agree with.")
    note = TextField(LONGEST_TEXT, optional=True)


@extend_schema_serializer(component_name="NewTrial")
class NewWhatIfSerializer(StrictSerializer):
    key = TextField(500)
    value = TextField(100, help_text="Without a unit, the submitted one holds.")

    def validate_key(self, key: str) -> str:
        if not any(value.key == key for value in self.context["values"]):
            raise ValidationError("This is no value that can be tried.")
        return key


@extend_schema_serializer(component_name="Trial")
class WhatIfSerializer(ReadSerializer):
    failed_checks = serializers.CharField(source="errors")

    class Meta:
        model = WhatIf
        fields = ("id", "what", "submitted", "tried", "reductions", "credits", "failed_checks")


class NewCommentSerializer(StrictSerializer):
    text = TextField(LONGEST_TEXT)
    attachments = serializers.ListField(child=UploadField(), required=False)


class NewFindingSerializer(NewCommentSerializer):
    kind = serializers.ChoiceField(Finding.Kind.choices)
    title = TextField()
    about = TextField(
        700,
        optional=True,
        help_text="A value's key, `line KEY`, `figure NODE`, `figure NODE ROW`, `plant NAME` or `file PATH`. "
        "Empty for the whole.",
    )

    def validate_about(self, key: str) -> Subject:
        if not (subject := find_subject(self.context["subjects"], key)):
            raise ValidationError("The submission has no such value, line, figure, plant or file.")
        return subject


class LowerCaseChoiceField(serializers.ChoiceField):
    def to_representation(self, value: object) -> str:
        return str(value).lower()


class FindingSerializer(ReadSerializer):
    name = serializers.CharField(source="__str__", help_text="Such as CAR 2.")
    state = LowerCaseChoiceField(["open", "answered", "closed"])

    class Meta:
        model = Finding
        fields = ("id", "review", "kind", "name", "title", "about", "state", "closed")


class AttachmentSerializer(serializers.Serializer):
    name = serializers.CharField()
    sha256 = serializers.CharField()
    file = serializers.URLField()


class CommentSerializer(ReadSerializer):
    user = serializers.CharField(source="author")
    act = serializers.CharField(help_text="`raised`, `closed`, `reopened`, or empty for a reply.")
    attachments = serializers.SerializerMethodField()

    class Meta:
        model = Comment
        fields = ("id", "user", "by_verifier", "act", "text", "attachments", "created")

    @extend_schema_field(AttachmentSerializer(many=True))
    def get_attachments(self, comment: Comment) -> list[dict[str, str]]:
        request, ids = self.context["request"], (comment.finding.review.project_id, comment.pk)
        urls = {file: reverse("api-attachment", args=[*ids, file.pk]) for file in comment.attachments.all()}
        return [
            {"name": file.name, "sha256": file.sha256, "file": request.build_absolute_uri(url)}
            for file, url in urls.items()
        ]


class RestatementSerializer(serializers.Serializer):
    is_open = serializers.BooleanField(help_text="While it is, what has been signed off can be corrected.")
    reason = serializers.CharField()
