"""The verifier's work on a sample: adding values, and recording what the evidence says of them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from django.urls import reverse

from calculations.common.formatting import counted
from calculations.common.problems import BadValue, InputError, Problem, quoted
from calculations.common.units import Measure
from calculations.readers.values.numbers import typed_number
from calculations.verification.audit_values import TRIED, other_measure
from cdmportal.accounts.models import User
from cdmportal.core import audit, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.verification.manifests import AnalysisResults, RecordedCheck, StoredValue, Verdict
from cdmportal.verification.models import Analysis, Review, SampleCheck, Submission
from cdmportal.verification.services.steps import SubmissionJob, review_step

MISSTATEMENT_JOB = "misstatement"
LONGEST_FOUND, LONGEST_NOTE = 100, 300


@dataclass(frozen=True)
class CheckEntry:
    """What a verifier enters for one value. A value found needs no verdict, and an empty entry takes a check back."""

    verdict: Verdict | None = None
    # Without a unit, this has the submitted one.
    found: str = ""
    note: str = ""
    # A page sends back the `fields_text` that it showed, so that no check is replaced unseen.
    seen: str | None = None
    # An entry that is made for many values at once gives way to a check that has been made since.
    gives_way: bool = False


class CheckedSince(InputError):
    """Other checks were saved after the page was opened. Each problem's place is a value's key."""


def fields_text(check: SampleCheck | RecordedCheck | None) -> str:
    return f"{check.verdict}|{check.found}|{check.note}" if check else "||"


def _results(submission: Submission, keys: Collection[str]) -> AnalysisResults:
    if not (results := submission.analysis.results):
        raise InputError.at("", "The sample has not been drawn yet.")
    if unknown := [key for key in keys if key not in results.by_key]:
        raise InputError(
            *(Problem("", f"{quoted(key)} is no value of this submission.") for key in unknown[:20])
        )
    return results


def _measure_found(text: str, value: StoredValue, results: AnalysisResults) -> Measure | None:
    """Parse a value found, and return None if it is the submitted one."""
    if not value.can_be_tried:
        raise BadValue(
            "No other value can be calculated with here. Choose “Differs”, and give it in the note."
        )
    number, unit = typed_number(text)
    if value.number is None:
        # An analysis of an earlier release has no units, so the misstatement's job checks them.
        return Measure(number, unit, TRIED)
    submitted = Measure(value.number, value.unit, value.source)
    found = other_measure(submitted, results.kinds[value.input], number, unit)
    return None if found.same_as(submitted) else found


def _as_check(entry: CheckEntry, value: StoredValue, results: AnalysisResults) -> SampleCheck | None:
    if len(entry.found) > LONGEST_FOUND or len(entry.note) > LONGEST_NOTE:
        raise BadValue(f"A value found may have {LONGEST_FOUND} characters, and a note {LONGEST_NOTE}.")
    if "\0" in entry.note:
        raise BadValue("The note has a null character.")
    verdict, found = entry.verdict, None
    if entry.found:
        found = _measure_found(entry.found, value, results)
        implied = Verdict.DIFFERS if found else Verdict.AGREES
        if verdict and verdict != implied:
            comparison = f"{quoted(entry.found)} {'is not' if found else 'is'} the submitted value"
            raise BadValue(f"{comparison}. Choose “{implied.label}”, or change the value found.")
        verdict = implied
    if not verdict:
        if entry.note:
            raise BadValue("Say whether it agrees, or clear the note.")
        return None
    return SampleCheck(
        key=value.key,
        agrees=verdict == Verdict.AGREES,
        has_evidence=verdict != Verdict.NO_EVIDENCE,
        found_number=found.number if found else None,
        found_unit=found.unit if found else "",
        note=entry.note,
    )


def _in_words(check: SampleCheck | None) -> str:
    if not check:
        return "not checked"
    return ", ".join(
        filter(None, (check.verdict.label.lower(), check.found and f"found {check.found}", check.note))
    )


def _without_overtaken(
    wanted: Mapping[str, SampleCheck | None],
    before: Mapping[str, SampleCheck],
    entries: Mapping[str, CheckEntry],
) -> dict[str, SampleCheck | None]:
    """Return the checks that change something, and refuse those that would replace one that the user has not seen."""
    changes = {
        key: check for key, check in wanted.items() if fields_text(check) != fields_text(before.get(key))
    }
    overtaken = {key for key in changes if entries[key].seen not in (None, fields_text(before.get(key)))}
    if refused := [key for key in changes if key in overtaken and not entries[key].gives_way]:
        text = "Since you opened the page, this was saved as “{}”. Save again to replace that."
        raise CheckedSince(*(Problem(key, text.format(_in_words(before.get(key)))) for key in refused))
    return {key: check for key, check in changes.items() if key not in overtaken}


def record_checks(user: User, submission: Submission, entries: Mapping[str, CheckEntry]) -> int:
    """Save all the entries or none, and return how many checks changed. An entry's problem has its key as its place."""
    results, problems = _results(submission, entries), []
    wanted: dict[str, SampleCheck | None] = {}
    for key, entry in entries.items():
        try:
            wanted[key] = _as_check(entry, results.by_key[key], results)
        except BadValue as error:
            problems.append(Problem(key, str(error)))
    if problems:
        raise InputError(*problems)
    with review_step(user, submission.review, Action.REVIEW, Review.OPEN, submission.version) as step:
        before = {check.key: check for check in submission.sample_checks.filter(key__in=wanted)}
        if not (after := _without_overtaken(wanted, before, entries)):
            return 0
        new = {key: check for key, check in after.items() if check}
        for check in new.values():
            check.submission, check.user = submission, user
        submission.sample_checks.filter(key__in=after).delete()
        SampleCheck.objects.bulk_create(new.values())
        _extend(submission, new.keys() - set(results.sample))
        if any(getattr(before.get(key), "found", "") != getattr(new.get(key), "found", "") for key in after):
            start_misstatement(user, submission)
        audit.record(
            user,
            f"Checked sampled values of {step.review}",
            before={results.by_key[key].label: _in_words(before.get(key)) for key in after},
            after={results.by_key[key].label: _in_words(check) for key, check in after.items()},
            **step.project.ids,
        )
    return len(after)


def draft_finding(submission: Submission, key: str) -> dict[str, str]:
    """Return a title and a text that say what the check of a value has found."""
    results, check = submission.analysis.results, submission.sample_checks.filter(key=key).first()
    if not (results and check) or check.agrees:
        return {}
    value, evidence = results.by_key[key], f"The evidence gives {check.found or 'another value'}."
    found = evidence if check.has_evidence else "No evidence supports it."
    text = f"The submitted value is {value.value}. {found} {check.note}"
    return {"title": value.label[:200], "text": text.strip()}


def _extend(submission: Submission, keys: set[str]) -> int:
    """Add keys to the sample under the project's lock, and return how many of them are new."""
    analysis = Analysis.objects.get(submission=submission)
    if new := keys - set(analysis.added):
        analysis.added += sorted(new, key=int)
        analysis.save(update_fields=["added"])
    return len(new)


def add_values(user: User, submission: Submission, keys: Collection[str]) -> int:
    """Add values to the sample, and return how many were not in it."""
    outside = set(keys) - set(_results(submission, keys).sample)
    with review_step(user, submission.review, Action.REVIEW, Review.OPEN, submission.version) as step:
        if count := _extend(submission, outside):
            audit.record(
                user, f"Added {counted(count, 'value')} to the sample of {step.review}", **step.project.ids
            )
    return count


def remove_unchecked(user: User, submission: Submission) -> int:
    """Take out the values that were added and not checked, and return their number. The portal's choice stays."""
    with review_step(user, submission.review, Action.REVIEW, Review.OPEN, submission.version) as step:
        analysis = Analysis.objects.get(submission=submission)
        checked = set(submission.sample_checks.values_list("key", flat=True))
        kept = [key for key in analysis.added if key in checked]
        if count := len(analysis.added) - len(kept):
            analysis.added = kept
            analysis.save(update_fields=["added"])
            text = f"Took {counted(count, 'added value')} out of the sample of {step.review}"
            audit.record(user, text, **step.project.ids)
    return count


def start_misstatement(user: User, submission: Submission) -> Job | None:
    """Drop the stored misstatement, and queue its job if any value was found. Call this in a transaction."""
    review, job = submission.review, None
    if not review.is_design and submission.sample_checks.exclude(found_number=None).exists():
        page = reverse("review-sample", args=[review.project_id, review.pk])
        job = jobs.enqueue(
            MISSTATEMENT_JOB,
            f"Calculating the misstatement of {review}",
            # The participant must not be able to cancel it.
            is_private=True,
            user=user,
            is_long=review.project.has_many_rows,
            **review.project.ids,
            arguments=SubmissionJob(submission.pk),
            back_url=f"{page}?version={submission.version}",
        )
    Analysis.objects.filter(submission=submission).update(misstatement_job=job, misstatement=None)
    return job


def recalculate_misstatement(user: User, submission: Submission) -> Job:
    with review_step(user, submission.review, Action.REVIEW, Review.OPEN, submission.version):
        if not (job := start_misstatement(user, submission)):
            raise InputError.at("", "No value found is recorded, so there is nothing to calculate.")
    return job
