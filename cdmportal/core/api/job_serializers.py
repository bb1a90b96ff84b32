"""The serializers of jobs, and of the problems that they report."""

from collections.abc import Mapping

from rest_framework import serializers

from calculations.common.problems import Question
from cdmportal.core.api.fields import ReadSerializer, text_list
from cdmportal.core.models import Job


class QuestionSerializer(serializers.Serializer):
    setting = serializers.CharField(help_text="The key of `read` that answers it.")
    key = serializers.CharField(help_text="The entry, if that setting is a table.")
    text = serializers.CharField()
    choices = serializers.SerializerMethodField(
        help_text="If there are none, write an answer like `example`."
    )
    example = serializers.CharField()

    def get_choices(self, question: Question | Mapping[str, list[tuple[str, str]]]) -> list[str]:
        choices = question.choices if isinstance(question, Question) else question["choices"]
        return [value for value, _ in choices]


class ProblemSerializer(serializers.Serializer):
    place = serializers.CharField(help_text="Such as a file's cell; may be empty.")
    cause = serializers.CharField()
    question = QuestionSerializer(allow_null=True, help_text="What would settle it.")


class JobSummarySerializer(ReadSerializer):
    progress = serializers.FloatField(help_text="From 0 to 1.")
    project = serializers.IntegerField(source="project_id", allow_null=True)
    error = serializers.CharField(allow_null=True, help_text="A line for each problem: its place and cause.")
    notes = text_list(help_text="Warnings about an imported file.")
    problems = ProblemSerializer(many=True)

    class Meta:
        model = Job
        fields: tuple[str, ...] = (
            *("id", "kind", "title", "status", "progress", "step", "project", "created", "finished"),
            *("outcome", "notes", "error", "problems"),
        )
