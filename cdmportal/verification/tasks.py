from typing import Any

from calculations import Project, calculate
from calculations.common.problems import BadValue, InputError
from calculations.verification.audit_values import (
    Value,
    draw_sample,
    values_of,
    with_earlier_values,
    with_measures,
)
from calculations.verification.ranking import materiality, ranked_inputs
from cdmportal.core import files, jobs
from cdmportal.core.models import Job
from cdmportal.runs.services.runs import project_of
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.models import Analysis, Submission, Trial
from cdmportal.verification.services.cautions import carried, last_verified


def _stored(key: str, value: Value) -> dict[str, Any]:
    return {
        "key": key,
        "label": value.label,
        "subject": value.subject,
        "span": value.span and value.span.as_dict(),
        "value": value.measure.grouped,
        "source": value.measure.source.as_dict(),
        "can_be_tried": value.kind is not None,
    }


def _opened(job: Job) -> tuple[Submission, Project, dict[str, Value]]:
    submission = Submission.objects.select_related("review", "run").get(pk=job.arguments["submission"])
    project, review = project_of(submission.run), submission.review
    result = StoredResult(submission.run)
    benchmarks = [it.get("benchmark") for it in result.summary["crediting_periods"]]
    values = values_of(project, review.span, benchmarks, of_design=review.is_design)
    if not review.is_design and review.start > project.first_day and abs(carried(result)) >= 1:
        earlier = last_verified(review.project, review.span)
        values = with_earlier_values(
            values, project, review.span, project_of(earlier.latest.run) if earlier else None
        )
    return submission, project, values


@jobs.handles("analysis", queue="runs")
def analyse(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    submission, project, values = _opened(job)
    review = submission.review
    found: dict[str, Any] = {"values": [_stored(*it) for it in values.items()], "inputs": []}
    if submission.reductions is not None:
        inputs = ranked_inputs(
            project,
            review.span,
            [value for value in values.values() if not value.is_earlier],
            lambda share: report(share, "Moving each input by 1 %"),
        )
        found |= {
            "inputs": [vars(it) for it in inputs],
            "materiality": materiality(submission.reductions, review.span),
        }
    found["sample"] = draw_sample(values, submission.sha256)
    sha256 = files.put_json(found)

    def publish() -> None:
        Analysis.objects.filter(submission=submission).update(sha256=sha256)
        job.outcome, job.next_url = "The inputs are ranked, and the sample is drawn.", job.back_url

    return publish


@jobs.handles("trial", queue="runs")
def try_value(job: Job, report: jobs.ReportProgress) -> jobs.Publish:
    submission, project, values = _opened(job)
    review, value = submission.review, values[job.arguments["key"]]
    try:
        tried = value.typed(job.arguments["value"])
    except BadValue as error:
        raise InputError.at(value.label, str(error)) from None
    result = calculate(with_measures(project, {id(value.measure): tried}), review.end, report).as_dict()
    period = result["monitoring_periods"][-1]
    errors = "\n".join(it["message"] for it in result["checks"] if it["level"] == "error")

    def publish() -> None:
        Trial.objects.create(
            submission=submission,
            user=job.user,
            what=value.label[:500],
            submitted=value.measure.grouped,
            tried=tried.grouped,
            reductions=period["ER"],
            credits=period["credits"],
            errors=errors,
        )
        job.outcome = "Tried. The project and the submission are unchanged."
        job.next_url = job.back_url

    return publish
