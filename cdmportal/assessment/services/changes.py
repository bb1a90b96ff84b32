"""Changes to an assessment. Each is read as the project file would be, before anything is stored."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.urls import reverse

from calculations.assessment.report import said
from calculations.common.formatting import day_text
from calculations.common.problems import InputError, Problem, Problems
from calculations.inputs import assessment_records as records
from calculations.inputs import project as values
from calculations.readers.project.assessment import read_assessment
from calculations.readers.settings.section import Section
from cdmportal.accounts.models import User
from cdmportal.assessment.models import Assessment, assessment_of
from cdmportal.assessment.services.definitions import written
from cdmportal.core.models import Job
from cdmportal.projects.models import CreditingPeriod, Fleet, Project, Upload
from cdmportal.projects.services.changes import changing
from cdmportal.projects.services.fleets import get_or_create_fleet, start_reading_fleet

# What a renewal has to say afresh.
NOT_COPIED = ("declarations", "confirmations", "estimate")


def evidence_subject(requirement: str) -> str:
    return f"Requirement {requirement}"


def _read(project: Project, period: CreditingPeriod, assessment: Assessment) -> records.Assessment:
    problems, raw = Problems(), {**period.span.as_dict(), "assessment": written(assessment)}
    # No step of the baseline looks into the fleet.
    read, _ = read_assessment(
        Section(raw, "", problems, raw), project.declaration, lambda _: values.Fleet("", ())
    )
    if problems:
        # The last part of a place is the key, which is also the name of its field in a form.
        raise InputError(*(Problem(problem.place.rpartition(", ")[2], problem.cause) for problem in problems))
    return read


def _note_outcome(assessment: Assessment, read: records.Assessment) -> None:
    assessment.settles = {symbol: said(value) for symbol, value in read.settled.items()}
    assessment.next_step = read.selection.stuck.why if read.selection and read.selection.stuck else ""


def _save(
    user: User,
    project: Project,
    period: CreditingPeriod,
    assessment: Assessment,
    summary: str,
    *,
    since: date | None = None,
    **details: Any,
) -> None:
    """With `since`, the change belongs to monitoring from that day, and leaves the design as it is."""
    assessment.document = {key: it for key, it in assessment.document.items() if it}
    _note_outcome(assessment, _read(project, period, assessment))
    with changing(project, user) as change:
        assessment.save()
        change.record(
            f"{summary} for {period.span}", since=since or period.start, of_design=not since, **details
        )


def _difference(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    keys = [key for key in {**before, **after} if before.get(key) != after.get(key)]
    sides = {"before": before, "after": after}
    return {side: {key: it[key] for key in keys if key in it} for side, it in sides.items()}


def save_table(
    user: User, project: Project, period: CreditingPeriod, key: str, table: Mapping[str, Any]
) -> None:
    assessment = assessment_of(period)
    if (before := assessment.document.get(key, {})) != table:
        assessment.document[key] = dict(table)
        _save(
            user, project, period, assessment, f"Changed the assessment's {key}", **_difference(before, table)
        )


def save_alternative(
    user: User, project: Project, period: CreditingPeriod, index: int | None, table: Mapping[str, Any]
) -> None:
    """Without an index, add it."""
    assessment = assessment_of(period)
    alternatives = assessment.document.setdefault("alternatives", [])
    if index is None:
        index = len(alternatives)
        alternatives.append({})
    if (before := alternatives[index]) != table:
        alternatives[index] = dict(table)
        summary = f"{'Changed' if before else 'Added'} the alternative “{name_of(table)}”"
        _save(user, project, period, assessment, summary, **_difference(before, table))


def name_of(alternative: Mapping[str, Any]) -> str:
    name = alternative["name"]
    return str(name["value"] if isinstance(name, dict) else name)


def remove_alternative(user: User, project: Project, period: CreditingPeriod, name: str) -> None:
    assessment = assessment_of(period)
    alternatives = assessment.document.get("alternatives", [])
    if found := next((alternative for alternative in alternatives if name_of(alternative) == name), None):
        alternatives.remove(found)
        _save(user, project, period, assessment, f"Removed the alternative “{name}”", before=found, after={})


def renew_declaration(
    user: User,
    project: Project,
    period: CreditingPeriod,
    requirement: str,
    day: date,
    answer: Mapping[str, Any],
) -> None:
    """It replaces one from the same day."""
    assessment = assessment_of(period)
    if requirement not in assessment.document.get("declarations", {}):
        raise InputError.at(
            "", "This has not been declared for the design yet, so there is nothing to renew."
        )
    if not period.span.holds(day):
        raise InputError.at("date", f"{day_text(day)} is not in the crediting period, {period.span}.")
    key, earlier = (
        {"requirement": requirement, "date": day.isoformat()},
        assessment.document.get("confirmations", []),
    )
    same = [it for it in earlier if key.items() <= it.items()]
    assessment.document["confirmations"] = [*(it for it in earlier if it not in same), {**key, **answer}]
    summary = f"Renewed the declaration {requirement} from {day_text(day)}"
    _save(
        user, project, period, assessment, summary, since=day, **_difference(same[0] if same else {}, answer)
    )


def copy_assessment(user: User, project: Project, period: CreditingPeriod, earlier: CreditingPeriod) -> None:
    """Fill the parts that a renewal's assessment does not have yet."""
    assessment, last = assessment_of(period), assessment_of(earlier)
    known = (*NOT_COPIED, *assessment.document)
    facts = {
        key: it
        for key, it in last.document.get("facts", {}).items()
        if key not in project.declaration.stated_afresh
    }
    copied = {key: it for key, it in {**last.document, "facts": facts}.items() if it and key not in known}
    if not copied:
        raise InputError.at("", "The period before has nothing that this one lacks.")
    assessment.document |= copied
    if "practice" in copied:
        assessment.fleet = assessment.fleet or last.fleet
    _save(user, project, period, assessment, f"Copied the {', '.join(copied)} of {earlier.span}")


def use_fleet(user: User, project: Project, period: CreditingPeriod, fleet: Fleet | None) -> None:
    assessment = assessment_of(period)
    if assessment.fleet != fleet:
        before, after = (it and it.upload.sha256 for it in (assessment.fleet, fleet))
        assessment.fleet = fleet
        summary = f"Chose the fleet {fleet.upload.name}" if fleet else "Removed the fleet"
        _save(
            user,
            project,
            period,
            assessment,
            f"{summary} that shows common practice",
            before=before,
            after=after,
        )


def upload_fleet(
    user: User, project: Project, period: CreditingPeriod, number: int, file: UploadedFile
) -> Job:
    return start_reading_fleet(
        "practice-fleet",
        user,
        period,
        file,
        back_url=reverse("practice-fleet", args=[project.pk, number]),
        next_url=reverse("assessment-additionality", args=[project.pk, number]),
    )


def import_assessments(
    user: User,
    project: Project,
    read: values.Project,
    tables: Sequence[Mapping[str, Any]],
    uploads: Mapping[str, Upload],
) -> None:
    """`tables` are the project file's crediting periods, and `read` is what they were read as."""
    for period, own, table in zip(
        project.crediting_periods.all(), read.crediting_periods, tables, strict=True
    ):
        if own.assessment.is_given:
            assessment = Assessment(
                period=period, document=json.loads(json.dumps(table["assessment"], default=str))
            )
            if fleet := own.assessment.practice_fleet:
                del assessment.document["practice"]["fleet"]
                assessment.fleet = get_or_create_fleet(uploads[fleet.name], fleet)
            _note_outcome(assessment, own.assessment)
            with changing(project, user, as_seen=False) as change:
                assessment.save()
                change.record(
                    f"Imported the assessment for {period.span}", since=period.start, of_design=True
                )
