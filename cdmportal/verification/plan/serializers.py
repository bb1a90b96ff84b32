"""The plan and the checklist in the API."""

from rest_framework import serializers

from cdmportal.core.api.fields import DayField, StrictSerializer, TextField, WholeNumberField, text_list
from cdmportal.verification.plan.forms import LONGEST_NOTE
from cdmportal.verification.plan.models import Conclusion, TeamRole
from cdmportal.verification.plan.services.checklist import ChecklistItem
from cdmportal.verification.plan.services.planning import MOST_ROWS

MOST_LINES = 1000


def _rows(row: StrictSerializer, help_text: str = "") -> serializers.ListField:
    return serializers.ListField(child=row, required=False, max_length=MOST_ROWS, help_text=help_text)


class IndependenceSerializer(serializers.Serializer):
    day = serializers.DateField()
    text = serializers.CharField()
    disclosure = serializers.CharField()
    recorded_by = serializers.CharField(help_text="Who recorded an outside expert's declaration on paper.")


class TeamMemberSerializer(serializers.Serializer):
    name = serializers.CharField()
    email = serializers.CharField(help_text="Empty for an outside expert.")
    role = serializers.ChoiceField(TeamRole.choices)
    competence = serializers.CharField()
    declaration = IndependenceSerializer(allow_null=True)


class NomineeSerializer(StrictSerializer):
    email = TextField(optional=True, help_text="The account of one of your organisation's verifiers.")
    name = TextField(optional=True, help_text="An outside expert, who has no account.")
    role = serializers.ChoiceField(TeamRole.choices)
    competence = TextField(optional=True)
    signed_on = DayField(required=False, help_text="The date of an outside expert's declaration.")


class VisitSerializer(StrictSerializer):
    start = DayField()
    end = DayField()
    place = TextField()
    auditors = TextField()
    activities = TextField(LONGEST_NOTE)
    is_remote = serializers.BooleanField(default=False)


class InterviewSerializer(StrictSerializer):
    day = DayField()
    name = TextField()
    affiliation = TextField()
    subject = TextField(LONGEST_NOTE)
    interviewer = TextField()


class OtherDocumentSerializer(StrictSerializer):
    title = TextField()
    author = TextField(optional=True)
    reference = TextField(optional=True)
    provider = TextField(optional=True)


class ReviewedFileSerializer(serializers.Serializer):
    title = serializers.CharField()
    path = serializers.CharField()
    sha256 = serializers.CharField()
    version = serializers.IntegerField()


class AuditPlanSerializer(serializers.Serializer):
    """Until sign-off, the last four are null for everybody but the verifiers."""

    team = TeamMemberSerializer(many=True)
    visits = VisitSerializer(many=True)
    why_no_visit = serializers.CharField()
    interviews = InterviewSerializer(many=True, allow_null=True)
    files = ReviewedFileSerializer(many=True, allow_null=True)
    documents = OtherDocumentSerializer(many=True, allow_null=True)
    incomplete = text_list(allow_null=True, help_text="What the audit of an open review still lacks.")


class PlanPartsSerializer(StrictSerializer):
    team = _rows(NomineeSerializer(), "Whoever stays on the team keeps their declaration.")
    visits = _rows(VisitSerializer())
    why_no_visit = TextField(LONGEST_NOTE, allow_blank=True, required=False)
    interviews = _rows(InterviewSerializer())
    files = text_list(required=False, help_text="The SHA-256 of each frozen file that was reviewed.")
    documents = _rows(OtherDocumentSerializer(), "Documents that the portal does not hold.")


class NewIndependenceSerializer(StrictSerializer):
    role = serializers.ChoiceField(
        TeamRole.choices, required=False, help_text="Needed unless you are on the team."
    )
    disclosure = TextField(optional=True)


class LineAnswerSerializer(serializers.Serializer):
    conclusion = serializers.CharField(help_text="Empty if there is none yet.")
    means = serializers.CharField()
    notes = serializers.CharField()
    version = serializers.IntegerField()
    checked_by = serializers.CharField()
    day = serializers.DateField()


class ChecklistLineSerializer(serializers.Serializer):
    key = serializers.CharField(source="line.key")
    number = serializers.CharField()
    section = serializers.CharField(source="line.section")
    text = serializers.CharField(source="line.text")
    reference = serializers.CharField(source="line.reference")
    stated = serializers.CharField(source="line.stated", help_text="What the submission states on the point.")
    suggested_means = serializers.CharField(source="line.suggested_means")
    answer = LineAnswerSerializer(allow_null=True, help_text="Until sign-off, only verifiers get it.")
    has_changed = serializers.BooleanField(help_text="A later version than the answer's bears on the line.")
    findings = serializers.SerializerMethodField(help_text="Their ids.")

    def get_findings(self, item: ChecklistItem) -> list[int]:
        return [finding.pk for finding in item.findings]


class LineResponseSerializer(StrictSerializer):
    key = TextField(300)
    conclusion = serializers.ChoiceField(Conclusion.choices, allow_blank=True)
    means = TextField(
        LONGEST_NOTE, allow_blank=True, required=False, help_text="Without it, the line keeps its own."
    )
    notes = TextField(
        LONGEST_NOTE, allow_blank=True, required=False, help_text="Without it, the line keeps its own."
    )


class LineResponsesSerializer(StrictSerializer):
    version = WholeNumberField(
        help_text="The submission that you have looked at. It must still be the latest."
    )
    answers = serializers.ListField(child=LineResponseSerializer(), max_length=MOST_LINES)
