"""Changes to an assessment. Each is checked by the project file's reader before anything is stored."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Unpack

from django.core.files.uploadedfile import UploadedFile
from django.urls import reverse

import calculations
from calculations.assessment.baseline import select_baseline
from calculations.assessment.entries import value_in_words
from calculations.assessment.participation import LISTS
from calculations.common.formatting import day_text
from calculations.common.problems import InputError, Problem, Problems
from calculations.inputs.assessment_records import Declaration
from calculations.readers.project.assessment import parse_assessment
from cdmportal.accounts.models import User
from cdmportal.assessment.models import Assessment, assessment_of
from cdmportal.assessment.services.definitions import parsed_assessment, project_file_table
from cdmportal.core.audit import ChangeDetails
from cdmportal.core.models import Job
from cdmportal.projects.models import CreditingPeriod, Fleet, Project, Upload
from cdmportal.projects.services.changes import changing
from cdmportal.projects.services.fleets import get_or_create_fleet, start_reading_fleet

# A renewal must state these afresh, or does not need them.
NOT_COPIED = ("declarations", "confirmations", "estimate", "prior_consideration")
EVIDENCE_KEYS = ("source", "barrier_evidence", "unlikely")
# This is a table as `project.toml` writes it.
RawTable = Mapping[str, object]


def evidence_subject(requirement: str) -> str:
    return f"Requirement {requirement}"


def _form_field(place: str) -> str:
    """Return the last part of a place. It is the key, which is also the name of its field in a form."""
    return place.rpartition(", ")[2]


def _check_and_settle(
    period: CreditingPeriod, assessment: Assessment, place_of: Callable[[str], str] = _form_field
) -> None:
    """Raise for a problem in the assessment. Otherwise note on it how far the baseline's selection gets."""
    design, problems = period.project.declaration.design, Problems()
    table = project_file_table(assessment)
    stated = parse_assessment(table, "", problems, design, period.span)
    if problems:
        raise InputError(*(Problem(place_of(problem.place), problem.cause) for problem in problems))
    selection = select_baseline(stated, design)
    settled = design.settle(stated, selection)
    assessment.settles = {symbol: value_in_words(value) for symbol, value in settled.items()}
    assessment.next_step = selection.obstacle.why if selection.obstacle and table else ""


def _save(
    user: User,
    period: CreditingPeriod,
    assessment: Assessment,
    summary: str,
    since: date | None = None,
    place_of: Callable[[str], str] = _form_field,
    **details: Unpack[ChangeDetails],
) -> None:
    """Store a change. With `since`, it belongs to monitoring from that day, and leaves the design as it is."""
    assessment.document = {key: table for key, table in assessment.document.items() if table}
    _check_and_settle(period, assessment, place_of)
    with changing(period.project, user) as change:
        assessment.save()
        text = f"{summary} for {period.span}"
        change.record(text, since=since or period.start, of_design=not since, **details)


def _difference(before: RawTable, after: RawTable) -> ChangeDetails:
    old = {key: value for key, value in before.items() if after.get(key) != value}
    new = {key: value for key, value in after.items() if before.get(key) != value}
    return {"before": old, "after": new}


def save_table(user: User, period: CreditingPeriod, key: str, table: RawTable) -> None:
    assessment = assessment_of(period)
    if (before := assessment.document.get(key, {})) != table:
        assessment.document[key] = dict(table)
        summary = f"Changed the assessment's {key.replace('_', ' ')}"
        _save(user, period, assessment, summary, **_difference(before, table))


def save_parts(user: User, period: CreditingPeriod, parts: RawTable, place_of: Callable[[str], str]) -> None:
    """Replace several tables or lists in one change. `place_of` names the place of a problem for the caller."""
    assessment = assessment_of(period)
    stored = assessment.document
    if changed := {key: part for key, part in parts.items() if (part or None) != stored.get(key)}:
        assessment.document = {**stored, **changed}
        summary = f"Changed the assessment's {', '.join(changed).replace('_', ' ')}"
        _save(user, period, assessment, summary, None, place_of, **_difference(stored, assessment.document))


def _save_in_list(
    user: User, period: CreditingPeriod, key: str, index: int | None, table: RawTable, what: str
) -> None:
    """Replace the table with this index or, without one, add a new table. `what` names it in the audit trail."""
    assessment = assessment_of(period)
    tables = assessment.document.setdefault(key, [])
    if index is None:
        index = len(tables)
        tables.append({})
    if (before := tables[index]) != table:
        tables[index] = dict(table)
        summary = f"{'Changed' if before else 'Added'} {what}"
        _save(user, period, assessment, summary, **_difference(before, table))


def save_alternative(user: User, period: CreditingPeriod, index: int | None, table: RawTable) -> None:
    _save_in_list(user, period, "alternatives", index, table, f"the alternative “{name_of(table)}”")


def save_record(user: User, period: CreditingPeriod, key: str, index: int | None, table: RawTable) -> None:
    """Save an approval or a contact."""
    _save_in_list(user, period, key, index, table, f"one of the {key}")


def remove_record(user: User, period: CreditingPeriod, key: str, name: str) -> None:
    assessment = assessment_of(period)
    records = parsed_assessment(assessment, period.project.declaration.design).lists[key]
    if name in (names := [record.name for record in records]):
        removed = assessment.document[key].pop(names.index(name))
        _save(user, period, assessment, f"Removed the {LISTS[key].noun} “{name}”", before=removed, after={})


def name_of(alternative: RawTable) -> str:
    name = alternative["name"]
    return str(name["value"] if isinstance(name, dict) else name)


def remove_alternative(user: User, period: CreditingPeriod, name: str) -> None:
    assessment = assessment_of(period)
    alternatives = assessment.document.get("alternatives", [])
    if removed := next((alternative for alternative in alternatives if name_of(alternative) == name), None):
        alternatives.remove(removed)
        _save(user, period, assessment, f"Removed the alternative “{name}”", before=removed, after={})


def renew_declaration(user: User, period: CreditingPeriod, requirement: str, renewal: Declaration) -> None:
    """Add a renewed declaration. It replaces any that stands from the same day."""
    assessment, day = assessment_of(period), renewal.day
    if requirement not in assessment.document.get("declarations", {}):
        text = "This has not been declared for the design yet, so there is nothing to renew."
        raise InputError.at("", text)
    if not period.span.holds(day):
        raise InputError.at("date", f"{day_text(day)} is not in the crediting period, {period.span}.")
    key = {"requirement": requirement, "date": day.isoformat()}
    answer = {"holds": renewal.holds, "justification": renewal.justification}
    earlier = assessment.document.get("confirmations", [])
    replaced: RawTable = next((table for table in earlier if key.items() <= table.items()), {})
    others = [table for table in earlier if table != replaced]
    assessment.document["confirmations"] = [*others, {**key, **answer}]
    summary = f"Renewed the declaration {requirement} from {day_text(day)}"
    _save(user, period, assessment, summary, since=day, **_difference(replaced, answer))


def _without_evidence(stated: object) -> object:
    """Return values without the sources and the evidence that they had, which a renewal must give afresh."""
    if isinstance(stated, list):
        return list(map(_without_evidence, stated))
    if not isinstance(stated, dict):
        return stated
    kept = {key: _without_evidence(value) for key, value in stated.items() if key not in EVIDENCE_KEYS}
    return kept["value"] if kept.keys() == {"value"} else kept


def copy_assessment(user: User, period: CreditingPeriod, earlier: CreditingPeriod) -> None:
    """Fill the parts that a renewal's assessment does not have yet from the period before."""
    assessment, last = assessment_of(period), assessment_of(earlier)
    skipped, afresh = (*NOT_COPIED, *assessment.document), period.project.declaration.stated_afresh
    facts = {key: value for key, value in last.document.get("facts", {}).items() if key not in afresh}
    tables = {**last.document, "facts": facts}
    tables |= {key: _without_evidence(tables.get(key)) for key in ("alternatives", "analysis")}
    copied = {key: table for key, table in tables.items() if table and key not in skipped}
    if not copied:
        raise InputError.at("", "The period before has nothing that this one lacks.")
    assessment.document |= copied
    if "practice" in copied:
        assessment.fleet = assessment.fleet or last.fleet
    _save(user, period, assessment, f"Copied the {', '.join(copied)} of {earlier.span}")


def use_fleet(user: User, period: CreditingPeriod, fleet: Fleet | None) -> None:
    assessment = assessment_of(period)
    if assessment.fleet != fleet:
        before, after = (side.upload.sha256 if side else None for side in (assessment.fleet, fleet))
        assessment.fleet = fleet
        summary = f"Chose the fleet {fleet.upload.name}" if fleet else "Removed the fleet"
        summary += " that shows common practice"
        _save(user, period, assessment, summary, before=before, after=after)


def upload_fleet(user: User, period: CreditingPeriod, number: int, file: UploadedFile) -> Job:
    back_url = reverse("practice-fleet", args=[period.project_id, number])
    next_url = reverse("assessment-additionality", args=[period.project_id, number])
    return start_reading_fleet("practice-fleet", user, period, file, back_url, next_url)


def import_assessments(
    user: User,
    project: Project,
    imported: calculations.Project,
    tables: Sequence[RawTable],
    uploads: Mapping[str, Upload],
) -> None:
    """Store a project file's assessments. `tables` are its crediting periods, which were parsed into `imported`."""
    periods = project.crediting_periods.all()
    for period, parsed, table in zip(periods, imported.crediting_periods, tables, strict=True):
        if parsed.assessment.is_given:
            document = json.loads(json.dumps(table["assessment"], default=str))
            assessment = Assessment(period=period, document=document)
            if fleet := parsed.practice_fleet:
                del assessment.document["practice"]["fleet"]
                assessment.fleet = get_or_create_fleet(uploads[fleet.name], fleet)
            _check_and_settle(period, assessment)
            with changing(project, user, as_seen=False) as change:
                assessment.save()
                text = f"Imported the assessment for {period.span}"
                change.record(text, since=period.start, of_design=True)
