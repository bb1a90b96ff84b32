"""The jobs on a submission: its ranking and sample, its known misstatement, and trying another value."""

import math
from collections.abc import Iterator, Mapping

import msgspec

from calculations import calculate
from calculations.common.problems import BadValue, InputError
from calculations.engine.one_period import OnePeriod
from calculations.graph.trace import json_number
from calculations.verification.audit_values import (
    AuditValue,
    other_measure,
    values_of,
    with_default_factors,
    with_earlier_values,
)
from calculations.verification.misstatement import known_misstatement
from calculations.verification.ranking import Effect, materiality, ranked_inputs
from calculations.verification.risk import tonnes_at_risk
from calculations.verification.sample import draw_sample
from calculations.verification.variants import Change, with_measures
from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import project_of
from cdmportal.verification.manifests import StoredValue
from cdmportal.verification.models import Analysis, Submission, WhatIf
from cdmportal.verification.services.carried_checks import CarriedChecks
from cdmportal.verification.services.cautions import carried_tonnes, last_verified
from cdmportal.verification.services.checking import MISSTATEMENT_JOB
from cdmportal.verification.services.steps import SubmissionJob, WhatIfJob


class _Submitted:
    """The project and the values of a job's submission. Every job gives a value the same key."""

    def __init__(self, job: Job, report: jobs.ReportProgress) -> None:
        self.submission = Submission.objects.select_related("review", "run").get(
            pk=job.arguments_as(SubmissionJob).submission
        )
        review, result = self.submission.review, StoredResult(self.submission.run)
        self.project = project_of(self.submission.run)
        report(0, "Listing the values")
        benchmarks = [period.benchmark for period in result.summary.crediting_periods]
        self.values = values_of(self.project, review.span, benchmarks, of_design=review.is_design)
        self.period = None if review.is_design else OnePeriod(self.project, review.span)
        self.carried = carried_tonnes(result) if self.period and review.start > self.project.first_day else 0
        if self.carried:
            earlier = last_verified(review.project, review.span)
            verified = project_of(earlier.latest.run) if earlier else None
            self.values = with_earlier_values(self.values, self.project, review.span, verified)
        if self.period:
            self.values = with_default_factors(self.values, self.project, self.period.as_given)

    def ranked(self, report: jobs.ReportProgress) -> list[Effect]:
        """Rank the inputs, and drop the default factors that move nothing, such as those of an option not taken."""
        if not self.period:
            return []
        own = [value for value in self.values.values() if not value.is_earlier]
        effects = ranked_inputs(self.period, own, lambda share: report(share, "Moving each input by 1 %"))
        idle = {value.input for value in own if value.default_factor}
        idle -= {effect.label for effect in effects if effect.tonnes}
        self.values = {key: value for key, value in self.values.items() if value.input not in idle}
        return [effect for effect in effects if effect.label not in idle]

    def at_risk(self, effects: list[Effect], threshold: float) -> dict[str, float] | None:
        """Return the tonnes by key. Earlier values have none unless the credits carried from them are material."""
        if not self.period:
            return None
        is_material = abs(self.carried) > threshold
        counted = {key: value for key, value in self.values.items() if is_material or not value.is_earlier}
        tonnes = tonnes_at_risk(self.project, self.submission.review.span, counted, effects)
        return dict.fromkeys(self.values, 0.0) | tonnes


def _stored(key: str, value: AuditValue, at_risk: float | None) -> StoredValue:
    measure, can_be_tried = value.measure, value.kind is not None
    return StoredValue(
        key=key,
        label=value.label,
        subject=value.subject,
        span=value.span,
        value=measure.grouped,
        source=measure.source,
        can_be_tried=can_be_tried,
        input=value.input,
        number=float(measure.number),
        unit=measure.unit,
        at_risk=at_risk,
    )


def _kinds(values: Mapping[str, AuditValue]) -> dict[str, object]:
    """Return each input's units and limits. JSON has no infinity, so that limit is left to its default."""
    kinds = {value.input: value.kind for value in values.values() if value.kind}
    return {
        name: {key: setting for key, setting in vars(kind).items() if setting != math.inf}
        for name, kind in kinds.items()
    }


@jobs.handles("analysis", queue="runs")
def analyse(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    submitted = _Submitted(job, report)
    submission, effects = submitted.submission, submitted.ranked(report)
    reductions = submission.reductions
    share = 0 if reductions is None else materiality(reductions, submission.review.span)
    threshold = share * abs(reductions or 0)
    at_risk = submitted.at_risk(effects, threshold)
    values = [
        _stored(key, value, at_risk[key] if at_risk else None) for key, value in submitted.values.items()
    ]
    carried = CarriedChecks(submission, values)
    reasons = carried.reasons | draw_sample(
        submitted.values, at_risk, threshold, carried.seed, carried.changed
    )
    results = {
        "values": values,
        "sample": sorted(reasons, key=int),
        "inputs": effects,
        "materiality": share,
        "reasons": reasons,
        "seed": carried.seed,
        "kinds": _kinds(submitted.values),
        "earlier_checks": carried.earlier_checks,
    }
    sha256 = files.put_json(msgspec.to_builtins(results))

    def publish() -> None:
        Analysis.objects.filter(submission=submission).update(sha256=sha256)
        carried.save()
        job.outcome, job.next_url = "The inputs are ranked, and the sample is drawn.", job.back_url

    return publish


def _values_found(submitted: _Submitted) -> Iterator[tuple[str, Change]]:
    results = submitted.submission.analysis.results
    assert results
    for check in submitted.submission.sample_checks.exclude(found_number=None):
        value, label = submitted.values.get(check.key), results.by_key[check.key].label
        if not (value and value.kind and value.label == label):
            raise InputError.at(
                label, "This version of the portal cannot calculate with another value for it."
            )
        assert check.found_number is not None
        try:
            found = other_measure(value.measure, value.kind, check.found_number, check.found_unit)
        except BadValue as error:
            raise InputError.at(label, str(error)) from None
        yield check.key, (value, found)


@jobs.handles(MISSTATEMENT_JOB, queue="runs")
def calculate_misstatement(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    # If a verifier has saved other values since, a later job has taken this one's place.
    waiting, known = Analysis.objects.filter(misstatement_job=job), None
    if waiting.exists():
        submitted = _Submitted(job, report)
        known = known_misstatement(
            submitted.project,
            submitted.submission.review.span,
            dict(_values_found(submitted)),
            lambda share: report(share, "Calculating with the values found"),
        )

    def publish() -> None:
        waiting.update(misstatement=msgspec.to_builtins(known))
        job.outcome, job.next_url = "The misstatement is calculated.", job.back_url

    return publish


@jobs.handles("trial", queue="runs")
def try_value(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    submitted, what_if = _Submitted(job, report), job.arguments_as(WhatIfJob)
    submission, project, value = submitted.submission, submitted.project, submitted.values[what_if.key]
    try:
        tried = value.typed(what_if.value)
    except BadValue as error:
        raise InputError.at(value.label, str(error)) from None
    result = calculate(with_measures(project, [(value, tried)]), submission.review.end, report)
    figures = result.monitoring_periods[-1].values
    reductions, credits = (json_number(float(figures[symbol])) for symbol in ("ER", "credits"))

    def publish() -> None:
        WhatIf.objects.create(
            submission=submission,
            user=job.user,
            what=value.label[:500],
            submitted=value.measure.grouped,
            tried=tried.grouped,
            reductions=reductions,
            credits=credits,
            errors="\n".join(check.message for check in result.checks if check.level == "error"),
        )
        job.outcome, job.next_url = "Tried. The project and the submission are unchanged.", job.back_url

    return publish
