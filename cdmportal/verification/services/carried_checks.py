"""Carry a verifier's checks over to a new version of a submission, where the value and its evidence are unchanged."""

from collections import Counter
from collections.abc import Iterable, Sequence

from django.db.models import Q

from calculations.common.bulk import group_by
from calculations.common.formatting import counted
from calculations.common.units import Measure
from calculations.verification.audit_values import TRIED
from calculations.verification.sample import Reason
from cdmportal.verification.manifests import EarlierCheck, StoredValue, Verdict
from cdmportal.verification.models import Analysis, Review, SampleCheck, Submission
from cdmportal.verification.services.checking import start_misstatement
from cdmportal.verification.services.sample import Sample, SampleLine, sample_of


def previous_sample(submission: Submission) -> Sample | None:
    """Return the last sample that the same verifier had of these days, in this review or in one that has ended."""
    review = submission.review
    ended = Q(review__state__in=(Review.State.WITHDRAWN, Review.State.REJECTED))
    earlier = Submission.objects.filter(
        Q(review=review) | ended,
        review__project=review.project_id,
        review__kind=review.kind,
        review__verifier=review.verifier_id,
        review__start__lte=review.end,
        review__end__gte=review.start,
        pk__lt=submission.pk,
    )
    previous = earlier.exclude(analysis__sha256="").order_by("pk").last()
    return sample_of(previous) if previous else None


def _by_identity(values: Iterable[StoredValue]) -> dict[tuple[str, int], StoredValue]:
    """Return the values by their label and figure, which a key is not tied to. Equal ones are counted apart."""
    found, seen = {}, Counter[str]()
    for value in values:
        seen[str(value)] += 1
        found[str(value), seen[str(value)]] = value
    return found


def _evidence(submission: Submission, value: StoredValue) -> set[str]:
    manifest = submission.manifest
    return {manifest.files[entry.file] for entry in manifest.evidence_for(value)}


def _still_differs(check: SampleCheck, value: StoredValue) -> bool:
    """Return whether a value was found that can stand in a new one's place, and is not the same."""
    if check.found_number is None or value.number is None or (not check.found_unit and value.unit):
        return False
    found, new = (
        Measure(check.found_number, check.found_unit, TRIED),
        Measure(value.number, value.unit, value.source),
    )
    return found.dimension == new.dimension and not found.same_as(new)


class CarriedChecks:
    """What a new submission takes over from the one before it. All keys are those of the new one."""

    def __init__(self, submission: Submission, values: Sequence[StoredValue]) -> None:
        self._submission = submission
        # A new version keeps the seed, so that nobody can draw another sample by submitting again.
        self.seed = submission.sha256
        # These values need a new check.
        self.changed: set[str] = set()
        # These were chosen by the portal and checked, so they stay in the sample.
        self.reasons: dict[str, Reason] = {}
        self.earlier_checks: list[EarlierCheck] = []
        self._added: list[str] = []
        self._checks: list[SampleCheck] = []
        if previous := previous_sample(submission):
            self._take_over(previous, values)

    def _take_over(self, previous: Sample, values: Sequence[StoredValue]) -> None:
        self.seed = previous.results.seed or previous.submission.sha256
        self.earlier_checks += previous.earlier_checks
        old, new = _by_identity(previous.results.values), _by_identity(values)
        same = {value.key: new[identity] for identity, value in old.items() if identity in new}
        fresh = [value for identity, value in new.items() if identity not in old]
        self._fresh_by_label = group_by(fresh, lambda value: value.label)
        self._fresh_by_subject = group_by(fresh, lambda value: value.subject)
        checks = {check.key: check for check in previous.submission.sample_checks.all()}
        for line in previous.lines:
            if value := same.get(line.value.key):
                self._unchanged(line, value, checks.get(line.value.key), previous.submission)
            else:
                self._replaced(line, checks.get(line.value.key), previous.submission)

    def _unchanged(
        self, line: SampleLine, value: StoredValue, check: SampleCheck | None, previous: Submission
    ) -> None:
        assert line.reason
        if line.reason == Reason.ADDED:
            self._added.append(value.key)
        elif line.reason == Reason.CHANGED:
            self.changed.add(value.key)
        if not check:
            return
        before, now = _evidence(previous, line.value), _evidence(self._submission, value)
        # A difference stands whatever becomes of the evidence, or withdrawing a file would wipe it out.
        if check.verdict == Verdict.AGREES and before - now:
            self._lapse(line, [value], "Its evidence was withdrawn or replaced")
        elif check.verdict == Verdict.NO_EVIDENCE and now - before:
            self._lapse(line, [value], "Evidence was added")
        else:
            self._carry(check, value, previous)
            if line.reason != Reason.ADDED:
                self.reasons[value.key] = line.reason

    def _carry(self, check: SampleCheck, value: StoredValue, previous: Submission) -> None:
        check.pk, check.key, check.submission = None, value.key, self._submission
        check.made_on_id = check.made_on_id or previous.pk
        self._checks.append(check)

    def _replaced(self, line: SampleLine, check: SampleCheck | None, previous: Submission) -> None:
        old = line.value
        if successors := self._fresh_by_label[old.label]:
            since = f"Changed to {' and '.join(value.value for value in successors)}"
            # Otherwise changing a wrong value by a hair would wipe out its misstatement.
            if check and len(successors) == 1 and _still_differs(check, successors[0]):
                self._carry(check, successors[0], previous)
        else:
            # A row may have been replaced by rows of other lengths, such as a half-year by its months.
            successors = [
                value
                for value in self._fresh_by_subject[old.subject]
                if old.span
                and value.span
                and value.span.overlap(old.span)
                and old.label.startswith(f"{value.input}, ")
            ]
            since = f"Replaced by {counted(len(successors), 'other value')}" if successors else "Removed"
        if line.check:
            self._lapse(line, successors, since)
        elif line.reason == Reason.ADDED:
            self._added += (value.key for value in successors)
        else:
            # Otherwise a sampled value could be changed, just to leave the sample.
            self.changed.update(value.key for value in successors)

    def _lapse(self, line: SampleLine, successors: Iterable[StoredValue], since: str) -> None:
        assert line.reason and line.check
        self.earlier_checks.append(EarlierCheck(line.value, line.reason, line.check, since))
        self.changed.update(value.key for value in successors)

    def save(self) -> None:
        """Store the checks and the added values with the new submission. Call this in a transaction."""
        if added := sorted(set(self._added) - self.changed, key=int):
            Analysis.objects.filter(submission=self._submission).update(added=added)
        SampleCheck.objects.bulk_create(self._checks, ignore_conflicts=True)
        if found := [check for check in self._checks if check.found]:
            start_misstatement(found[0].user, self._submission)
