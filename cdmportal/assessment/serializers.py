"""An assessment in the API. Its inputs are written as in `project.toml`, whose reader checks them."""

import re
from collections.abc import Mapping

from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from calculations.assessment.kinds import LONGEST_PROSE
from calculations.assessment.participation import LISTS
from calculations.common.problems import quoted, suggestion
from calculations.readers.project.assessment import KEYS
from cdmportal.core.api.fields import (
    DayField,
    StrictSerializer,
    TextField,
    UploadField,
    parse_or_reject,
    refuse_nulls,
    text_list,
)
from cdmportal.projects.api.serializers import FleetSerializer
from cdmportal.runs.api.serializers import RowsField, figure

# These parts are lists of tables. The reader names an entry by its noun and its number.
NOUNS = {"alternatives": "alternative", **{key: kind.noun for key, kind in LISTS.items()}}
TABLES = [key for key in KEYS if key not in (*NOUNS, "confirmations")]


def field_of(place: str) -> str:
    """Return the request's field for a place of the reader, such as `alternatives[1].fuel`."""
    for key, noun in NOUNS.items():
        if entry := re.match(rf", {noun} (\d+)", place):
            place = f"{key}[{int(entry[1]) - 1}]{place[entry.end() :]}"
    return place.removeprefix(", ").replace(", ", ".")


class AssessmentSerializer(serializers.Serializer):
    fleet = FleetSerializer(allow_null=True, help_text="It shows common practice, in place of the period's.")
    settles = serializers.DictField(
        child=serializers.CharField(), help_text="The parameters that the selected baseline gives."
    )
    next_step = serializers.CharField(help_text="What keeps a baseline from being selected; or empty.")

    def get_fields(self) -> dict[str, serializers.Field]:
        parts: dict[str, serializers.Field] = {
            key: serializers.DictField(source=f"document.{key}", default=dict)
            if key in TABLES
            else RowsField(source=f"document.{key}", default=list)
            for key in KEYS
        }
        return parts | super().get_fields()


class AssessmentChangeSerializer(StrictSerializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        by_key = "Keys that you do not name stay. A null removes one, or the whole table."
        whole = "All of them. They replace the stored ones."
        return {
            **{key: serializers.DictField(allow_null=True, help_text=by_key) for key in TABLES},
            **{key: RowsField(allow_null=True, help_text=whole) for key in NOUNS},
        }

    def validate_practice(self, table: Mapping[str, object] | None) -> object:
        if table and "fleet" in table:
            raise ValidationError({"fleet": ["Choose the fleet at `assessment/fleet/`."]})
        return table

    def validate(self, attrs: Mapping[str, object]) -> object:
        for key, part in attrs.items():
            values = [raw for raw in part.values() if raw is not None] if isinstance(part, dict) else part
            parse_or_reject(refuse_nulls, values or [], field=key)
        return attrs


class RequirementChoiceSerializer(StrictSerializer):
    requirement = TextField(help_text="Its `id` in the checklist.")

    def validate_requirement(self, id: str) -> str:
        known = [requirement.id for requirement in self.context["design"].requirements]
        if id not in known:
            raise ValidationError(f"The methodology has no requirement {quoted(id)}.{suggestion(id, known)}")
        return id


class RenewedDeclarationSerializer(RequirementChoiceSerializer):
    date = DayField(help_text="It counts for monitoring from this day on.")
    holds = serializers.BooleanField()
    justification = TextField(LONGEST_PROSE)


class RequirementEvidenceSerializer(RequirementChoiceSerializer):
    file = UploadField()
    title = TextField(optional=True, help_text="By default, the file's name.")


class CheckedBySerializer(serializers.Serializer):
    run = serializers.IntegerField(
        allow_null=True, help_text="It is null until a run has checked the period."
    )
    out_of_date = serializers.CharField(help_text="Why a new run could differ; or empty.")


class RequirementStatusSerializer(CheckedBySerializer):
    id = serializers.CharField()
    kinds = text_list(help_text="Some of `computed`, `declared`, `choice` and `output`.")
    text = serializers.CharField()
    where = serializers.CharField(help_text="Its place in the methodology.")
    state = serializers.ChoiceField(["met", "not met", "open"])
    why = serializers.CharField()
    blocks = serializers.BooleanField(help_text="If it is not met, nothing can be submitted.")
    answerable = serializers.BooleanField(help_text="It is open, and needs no monitoring data to be closed.")
    choice = serializers.CharField()
    justification = serializers.CharField()
    is_asked = serializers.BooleanField(
        help_text="It needs an entry in `declarations`, with a `justification`."
    )
    needs_confirmation = serializers.BooleanField(help_text="That entry needs `holds`.")
    options = serializers.DictField(
        child=serializers.CharField(), help_text="If there are any, that entry needs one as its `choice`."
    )


class AssessmentResultsSerializer(CheckedBySerializer):
    has_errors = serializers.BooleanField(help_text="The run has errors other than gaps in the data.")
    assessment = serializers.DictField(
        allow_null=True, help_text="As `cdmportal calculate --json` prints it for the crediting period."
    )


class SimilarPlantSerializer(serializers.Serializer):
    name = serializers.CharField()
    fuel = serializers.CharField()
    capacity = figure(help_text="In MW.")
    commissioned = serializers.CharField()
    efficiency = figure(help_text="From 0 to 1.")
    group = serializers.ChoiceField(
        ["alike", "different", "other_measure"], help_text="The last do not count."
    )
    why = serializers.CharField(help_text="Why it is not alike.")
