"""The jobs on a submission: ranking its inputs and drawing its sample, and trying another value."""

from calculations import Project, calculate
from calculations.common.problems import BadValue, InputError
from calculations.graph.trace import json_number
from calculations.verification.audit_values import (
    AuditValue,
    draw_sample,
    values_of,
    with_earlier_values,
    with_measures,
)
from calculations.verification.ranking import materiality, ranked_inputs
from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import project_of
from cdmportal.verification.models import Analysis, Submission, WhatIf
from cdmportal.verification.services.cautions import carried_tonnes, last_verified


def _as_json(key: str, value: AuditValue) -> dict[str, object]:
    """Return a value in the form that loads as `StoredValue`."""
    return {
        "key": key,
        "label": value.label,
        "subject": value.subject,
        "span": value.span and value.span.as_dict(),
        "value": value.measure.grouped,
        "source": value.measure.source.as_dict(),
        "can_be_tried": value.kind is not None,
    }


def _load(job: Job, report: jobs.ReportProgress) -> tuple[Submission, Project, dict[str, AuditValue]]:
    submission = Submission.objects.select_related("review", "run").get(pk=job.arguments["submission"])
    project, review, result = project_of(submission.run), submission.review, StoredResult(submission.run)
    report(0, "Listing the values")
    benchmarks = [period.benchmark for period in result.summary.crediting_periods]
    values = values_of(project, review.span, benchmarks, of_design=review.is_design)
    if not review.is_design and review.start > project.first_day and carried_tonnes(result):
        earlier = last_verified(review.project, review.span)
        verified = project_of(earlier.latest.run) if earlier else None
        values = with_earlier_values(values, project, review.span, verified)
    return submission, project, values


@jobs.handles("analysis", queue="runs")
def analyse(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    submission, project, values = _load(job, report)
    span = submission.review.span
    stored = [_as_json(key, value) for key, value in values.items()]
    results: dict[str, object] = {"values": stored, "inputs": []}
    if submission.reductions is not None:
        own = [value for value in values.values() if not value.is_earlier]
        effects = ranked_inputs(project, span, own, lambda share: report(share, "Moving each input by 1 %"))
        results["inputs"] = list(map(vars, effects))
        results["materiality"] = materiality(submission.reductions, span)
    sha256 = files.put_json({**results, "sample": draw_sample(values, submission.sha256)})

    def publish() -> None:
        Analysis.objects.filter(submission=submission).update(sha256=sha256)
        job.outcome, job.next_url = "The inputs are ranked, and the sample is drawn.", job.back_url

    return publish


@jobs.handles("trial", queue="runs")
def try_value(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    submission, project, values = _load(job, report)
    value = values[job.arguments["key"]]
    try:
        tried = value.typed(job.arguments["value"])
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
