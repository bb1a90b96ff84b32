"""The steps of an explanation in the API."""

from rest_framework import serializers

from cdmportal.core.api.fields import text_list
from cdmportal.runs.api.serializers import figure


class FigureSerializer(serializers.Serializer):
    path = serializers.CharField(help_text="Its place in the result, such as `years[0].values.ER`.")
    value = figure()
    unit = serializers.CharField()
    explanation = serializers.URLField()


class StepSourceSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(
        ["cell", "entry", "default", "rule"], help_text="A `rule` is a place in a methodology or a tool."
    )
    text = serializers.CharField()
    file = serializers.CharField(help_text="This, `sheet` and `cell` are empty where they do not apply.")
    sheet = serializers.CharField()
    row = serializers.IntegerField(allow_null=True, help_text="Of the file, counted from 1.")
    cell = serializers.CharField(help_text="Such as `D17`.")
    written = serializers.CharField(help_text="The value and its unit before any conversion.")
    note = serializers.CharField()
    provenance = serializers.CharField()
    confirmed = serializers.BooleanField()
    download = serializers.URLField(allow_null=True, help_text="The file, as it was uploaded.")
    explanation = serializers.URLField(
        allow_null=True, help_text="For a margin: its step in the grid factor."
    )


class StepSerializer(serializers.Serializer):
    node = serializers.IntegerField()
    row = serializers.IntegerField(allow_null=True, help_text="If the node is a column.")
    symbol = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    scope = serializers.CharField(help_text="Its period, or its table and row.")
    value = figure(help_text="Unrounded. A value in `%` is a fraction of 1.")
    unit = serializers.CharField()
    is_input = serializers.BooleanField(help_text="No equation gives it.")
    source = StepSourceSerializer()  # type: ignore[assignment]
    explanation = serializers.URLField()


class StepSumSerializer(serializers.Serializer):
    operation = serializers.CharField(help_text="`sum`, or a statistic such as `mean` or `npv`.")
    symbol = serializers.CharField()
    value = figure()
    rows = serializers.URLField()


class ExplanationSerializer(StepSerializer):
    mathml = text_list(help_text="The equation in symbols and then, if that says more, with its values.")
    terms = StepSerializer(many=True, help_text="The single values in the equation.")
    sums = StepSumSerializer(many=True, help_text="The sums and statistics over rows in the equation.")


class SummedRowSerializer(serializers.Serializer):
    share = serializers.FloatField(help_text="The part of the row that counts, from 0 to 1.")
    step = StepSerializer()
