"""The API's routes for a submission's values, its sample, their checks and the misstatement."""

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request

from calculations.common.problems import InputError, quoted
from calculations.verification.sample import Reason
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import AcceptedSerializer, list_operation, operation, route
from cdmportal.core.api.fields import StrictSerializer, TextField, text_list
from cdmportal.core.api.lists import Filters, contains_filter, exact_filter
from cdmportal.core.models import Job
from cdmportal.core.tables import Row
from cdmportal.runs.api.serializers import figure
from cdmportal.verification.api.reviews import SUBMISSION, SubmissionEndpoint
from cdmportal.verification.manifests import Verdict
from cdmportal.verification.services import checking
from cdmportal.verification.services.checking import CheckEntry
from cdmportal.verification.services.sample import Sample, sample_of

VERDICTS = [verdict.value for verdict in Verdict]


class RecordedCheckSerializer(serializers.Serializer):
    verdict = serializers.ChoiceField(VERDICTS)
    found = serializers.CharField(help_text="The value found, where it differs and was given.")
    note = serializers.CharField()
    by = serializers.CharField()
    review = serializers.IntegerField(source="review_id")
    version = serializers.IntegerField(help_text="The version of that review on which the check was made.")
    misstated = figure(help_text="The tonnes by which this value alone makes the claim too high.")


class ValueSerializer(serializers.Serializer):
    key = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    input = serializers.CharField()
    value = serializers.CharField()
    origin = serializers.CharField(source="source")
    evidence = text_list(help_text="The paths of the frozen files that cover it.")
    at_risk = figure(help_text="The tonnes that an error of 1 % in it would move.")
    can_be_tried = serializers.BooleanField()
    is_sampled = serializers.BooleanField()
    reason = serializers.CharField(
        allow_null=True, help_text=f"Why it is in the sample: {', '.join(Reason)}."
    )
    agrees = serializers.BooleanField(
        allow_null=True, help_text="With its evidence; null if nobody has checked."
    )
    check = RecordedCheckSerializer(allow_null=True)


class EarlierCheckSerializer(serializers.Serializer):
    label = serializers.CharField(source="value.label")  # type: ignore[assignment]
    value = serializers.CharField(source="value.value")
    check = RecordedCheckSerializer()
    since = serializers.CharField(help_text="What has become of the value.")


class KnownMisstatementSerializer(serializers.Serializer):
    overstated = figure()
    understated = figure()
    net = figure(help_text="With all the values found. It is positive if the claim is too high.")
    credits = serializers.IntegerField(
        allow_null=True, help_text="With all the values found, if there are any."
    )
    failed_checks = text_list(source="errors")


class ProjectionSerializer(serializers.Serializer):
    overstated = figure()
    understated = figure()
    checks = serializers.IntegerField(help_text="How many checks this estimate rests on.")


class MisstatementSerializer(serializers.Serializer):
    materiality = figure(help_text="The threshold as a share of the reductions.")
    threshold = figure(help_text="The same in tonnes.")
    known = KnownMisstatementSerializer(allow_null=True, help_text="Null until its job is done.")
    failure = serializers.CharField(help_text="Why that job failed, if it did.")
    projection = ProjectionSerializer(allow_null=True, help_text="An estimate for the unchecked values.")
    beyond_projection = figure(help_text="The share of the tonnes at risk that is in neither.")
    unquantified = serializers.IntegerField(help_text="How many values differ and have no value found.")
    is_material = serializers.BooleanField()
    may_be_material = serializers.BooleanField(help_text="With the projection.")


class SampleSerializer(serializers.Serializer):
    seed = serializers.CharField(source="results.seed")
    size = serializers.IntegerField()
    checked = serializers.IntegerField()
    differing = serializers.IntegerField()
    without_evidence = serializers.IntegerField()
    carried_over = serializers.IntegerField()
    at_risk = figure(help_text="The tonnes at risk of all values.")
    coverage = figure(help_text="The share of those that is in the sample.")
    checked_coverage = figure(help_text="The share of those that was held against evidence.")
    misstatement = MisstatementSerializer(allow_null=True, help_text="Null for a design.")
    earlier_checks = EarlierCheckSerializer(
        many=True, help_text="Checks of earlier versions that no longer stand."
    )


class AdditionSerializer(StrictSerializer):
    keys = serializers.ListField(child=TextField(500), default=list)
    inputs = serializers.ListField(child=TextField(500), default=list, help_text="Each is added whole.")
    all = serializers.BooleanField(default=False)


class EntrySerializer(StrictSerializer):
    verdict = serializers.ChoiceField(
        VERDICTS, allow_null=True, default=None, help_text="A value found needs none."
    )
    found = TextField(
        checking.LONGEST_FOUND, optional=True, help_text="Without a unit, the submitted one holds."
    )
    note = TextField(checking.LONGEST_NOTE, optional=True)


class EntriesSerializer(StrictSerializer):
    checks = serializers.DictField(
        child=EntrySerializer(), help_text="By any value's key. An empty object takes a check back."
    )


@extend_schema_serializer(component_name="Ticks")
class TicksSerializer(StrictSerializer):
    agrees = serializers.DictField(
        child=serializers.BooleanField(allow_null=True),
        help_text="By a sampled value's key. Null takes it back.",
    )


class ValueFilters(Filters):
    label = contains_filter("label")  # type: ignore[assignment]
    input = exact_filter()
    is_sampled = serializers.BooleanField(required=False)
    verdict = serializers.ChoiceField(VERDICTS, required=False)


class SubmissionValues(SubmissionEndpoint):
    @list_operation("List a submission's values", ValueSerializer, ValueFilters)
    def get(self, request: Request, **_: int) -> list[Row]:
        """The list is empty until the submission's analysis is done."""
        submission = self.submission(Action.VIEW)
        sample = sample_of(submission)
        return [
            {
                **vars(line.value),
                "input": line.value.group,
                "evidence": (entry.file for entry in submission.manifest.evidence_for(line.value)),
                "is_sampled": bool(line.reason),
                "reason": line.reason,
                "verdict": line.verdict,
                "agrees": line.verdict and line.verdict == Verdict.AGREES,
                "check": line.check,
            }
            for line in (sample.all_lines if sample else ())
        ]


class SampleEndpoint(SubmissionEndpoint):
    def sample(self, action: Action) -> Sample:
        if not (sample := sample_of(self.submission(action))):
            raise NotFound("The sample has not been drawn yet. The submission's `analysis` is its job.")
        return sample


class SubmissionSample(SampleEndpoint):
    @operation("Show the sample's coverage and the misstatement", SampleSerializer)
    def get(self, request: Request, **_: int) -> Sample:
        return self.sample(Action.VIEW)

    @operation("Add values to the sample (verifier)", SampleSerializer, takes=AdditionSerializer)
    def post(self, request: Request, **_: int) -> Sample:
        sample, data = self.sample(Action.REVIEW), self.validated_data()
        values, inputs = sample.results.values, set(data["inputs"])
        if unknown := inputs - {value.group for value in values}:
            raise ValidationError(
                {"inputs": [f"{quoted(name)} is no input here." for name in sorted(unknown)]}
            )
        keys = [value.key for value in values if data["all"] or value.group in inputs]
        checking.add_values(self.user, sample.submission, [*data["keys"], *keys])
        return self.sample(Action.REVIEW)

    @operation("Take out the added values that are not checked (verifier)")
    def delete(self, request: Request, **_: int) -> None:
        checking.remove_unchecked(self.user, self.submission(Action.REVIEW))


class ValueChecks(SampleEndpoint):
    @operation(
        "Record what the evidence says of values (verifier)", SampleSerializer, takes=EntriesSerializer
    )
    def post(self, request: Request, **_: int) -> Sample:
        """A value found starts a job. Poll `sample/` until `misstatement.known` or `misstatement.failure` is set."""
        submission = self.submission(Action.REVIEW)
        entries = {
            key: CheckEntry(given["verdict"] and Verdict(given["verdict"]), given["found"], given["note"])
            for key, given in self.validated_data()["checks"].items()
        }
        try:
            checking.record_checks(self.user, submission, entries)
        except InputError as error:
            if not all(problem.place for problem in error.problems):
                raise
            raise ValidationError(
                {"checks": {problem.place: [problem.cause] for problem in error.problems}}
            ) from None
        return self.sample(Action.REVIEW)


class SubmissionTicks(SubmissionEndpoint):
    @operation("Say whether sampled values agree with their evidence (verifier)", takes=TicksSerializer)
    def post(self, request: Request, **_: int) -> None:
        submission, ticks = self.submission(Action.REVIEW), self.validated_data()["agrees"]
        sample = sample_of(submission)
        verdicts = {line.value.key: line.verdict for line in sample.lines} if sample else {}
        if unknown := ticks.keys() - verdicts.keys():
            raise ValidationError(
                {"agrees": [f"{quoted(key)} is not in the sample." for key in sorted(unknown)]}
            )
        meanings = {True: Verdict.AGREES, False: Verdict.DIFFERS, None: None}
        # A tick that says nothing new must not wipe out a value found or a note.
        entries = {
            key: CheckEntry(meanings[tick]) for key, tick in ticks.items() if meanings[tick] != verdicts[key]
        }
        if sample:
            checking.record_checks(self.user, submission, entries)


class MisstatementJob(SubmissionEndpoint):
    @operation("Calculate the misstatement again (verifier)", AcceptedSerializer)
    def post(self, request: Request, **_: int) -> Job:
        return checking.recalculate_misstatement(self.user, self.submission(Action.REVIEW))


urlpatterns = [
    route(f"{SUBMISSION}values/", SubmissionValues, "values"),
    route(f"{SUBMISSION}sample/", SubmissionSample, "sample"),
    route(f"{SUBMISSION}checks/", ValueChecks, "value-checks"),
    route(f"{SUBMISSION}ticks/", SubmissionTicks, "ticks"),
    route(f"{SUBMISSION}misstatement/", MisstatementJob, "misstatement"),
]
