"""A submission's sample with its checks and its misstatement, as the pages, the API and the report read it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from calculations.common.bulk import group_by
from calculations.common.formatting import rounded
from calculations.verification.misstatement import KnownMisstatement, Projection, projected
from calculations.verification.sample import Reason
from cdmportal.accounts.models import User
from cdmportal.verification.manifests import (
    AnalysisResults,
    EarlierCheck,
    RecordedCheck,
    StoredValue,
    Verdict,
)
from cdmportal.verification.models import Finding, Submission
from cdmportal.verification.models.sampling import found_text


@dataclass(frozen=True, slots=True)
class SampleLine:
    value: StoredValue
    # A value outside the sample has no reason.
    reason: Reason | None
    check: RecordedCheck | None

    @property
    def verdict(self) -> Verdict | None:
        return self.check.verdict if self.check else None

    @property
    def is_established(self) -> bool:
        """Whether its true value is known, because it agrees or another was found."""
        return bool(self.check and (self.check.verdict == Verdict.AGREES or self.check.found))


@dataclass(frozen=True)
class Misstatement:
    # These are the threshold as a share of the reductions, and in tonnes.
    materiality: float
    threshold: float
    # This is None while its job is running, and after that has failed.
    known: KnownMisstatement | None
    failure: str
    # This is None if no check can stand for any of the unchecked values.
    projection: Projection | None
    # This is the share of the tonnes at risk that is neither established nor reached by the projection.
    beyond_projection: float
    # These values differ, but no value found was given, so they are in no figure here.
    unquantified: int
    # These say whether any value of this version is checked, and whether a difference in an earlier one was put right.
    has_checks: bool
    was_corrected: bool

    @property
    def is_material(self) -> bool:
        known = self.known
        return bool(known and max(known.overstated, known.understated, abs(known.net)) > self.threshold)

    @property
    def likely_overstated(self) -> float:
        """The known tonnes and the projected ones together."""
        return sum(part.overstated for part in (self.known, self.projection) if part)

    @property
    def likely_understated(self) -> float:
        return sum(part.understated for part in (self.known, self.projection) if part)

    @property
    def may_be_material(self) -> bool:
        return self.is_material or max(self.likely_overstated, self.likely_understated) > self.threshold

    @property
    def conclusion(self) -> str:
        if not self.known:
            return (
                f"The misstatement could not be calculated. {self.failure}"
                if self.failure
                else "The misstatement is being calculated."
            )
        if self.is_material:
            return "The known misstatement is material."
        if self.may_be_material:
            return "The known misstatement is not material, but with the projection it would be."
        if self.unquantified:
            return "The misstatement is not known in full, because a value differs and no value found is recorded."
        if self.known.by_value:
            return "The known misstatement is not material."
        if not self.has_checks:
            return "No value has been held against its evidence."
        if self.was_corrected:
            return (
                "The values that differed earlier were changed, and no misstatement is known in this version."
            )
        return "No misstatement has been found."


def _at_risk(lines: Iterable[SampleLine]) -> float:
    return sum(line.value.at_risk or 0 for line in lines)


def _rates(checked: Iterable[SampleLine | EarlierCheck]) -> Iterator[float]:
    for item in checked:
        if item.value.at_risk and item.check:
            if item.check.verdict == Verdict.AGREES:
                yield 0
            elif item.check.misstated is not None:
                yield item.check.misstated / item.value.at_risk


@dataclass(frozen=True)
class Sample:
    submission: Submission
    results: AnalysisResults
    # There is a line for every value of the submission, in the sample or not.
    all_lines: Sequence[SampleLine]

    @cached_property
    def lines(self) -> list[SampleLine]:
        return [line for line in self.all_lines if line.reason]

    @property
    def earlier_checks(self) -> Sequence[EarlierCheck]:
        return self.results.earlier_checks

    @cached_property
    def _verdicts(self) -> Counter[Verdict | None]:
        return Counter(line.verdict for line in self.lines)

    @property
    def size(self) -> int:
        return len(self.lines)

    @property
    def checked(self) -> int:
        return self.size - self._verdicts[None]

    @property
    def agreeing(self) -> int:
        return self._verdicts[Verdict.AGREES]

    @property
    def differing(self) -> int:
        return self._verdicts[Verdict.DIFFERS]

    @property
    def without_evidence(self) -> int:
        return self._verdicts[Verdict.NO_EVIDENCE]

    @property
    def carried_over(self) -> int:
        return sum(self.is_carried_over(line.check) for line in self.lines if line.check)

    def is_carried_over(self, check: RecordedCheck) -> bool:
        return (check.review_id, check.version) != (self.submission.review_id, self.submission.version)

    def made_on(self, check: RecordedCheck) -> str:
        """Name the version on which a check was made."""
        is_own = check.review_id == self.submission.review_id
        return f"version {check.version}" + ("" if is_own else " of an earlier review")

    @cached_property
    def at_risk(self) -> float:
        """The tonnes at risk of all values. A design has none, and nor has an analysis of an earlier release."""
        return _at_risk(self.all_lines)

    def share_of(self, lines: Iterable[SampleLine]) -> float | None:
        return _at_risk(lines) / self.at_risk if self.at_risk else None

    @property
    def coverage(self) -> float | None:
        return self.share_of(self.lines)

    @property
    def checked_coverage(self) -> float | None:
        """The share of the tonnes at risk whose values were held against evidence."""
        return self.share_of(line for line in self.lines if line.verdict in (Verdict.AGREES, Verdict.DIFFERS))

    @cached_property
    def misstatement(self) -> Misstatement | None:
        """A design has none."""
        if self.submission.reductions is None:
            return None
        analysis, differing = (
            self.submission.analysis,
            [line for line in self.lines if line.verdict == Verdict.DIFFERS],
        )
        has_found = any(line.is_established for line in differing)
        known, job = (
            analysis.known_misstatement if has_found else KnownMisstatement(),
            analysis.misstatement_job,
        )
        projection = self._projection() if known else Projection()
        open_tonnes = (
            _at_risk(line for line in self.all_lines if not line.is_established) - projection.at_risk
        )
        return Misstatement(
            materiality=self.results.materiality,
            threshold=self.submission.material_tonnes,
            known=known,
            failure=(job.error or "") if job and not known else "",
            projection=projection if projection.checks else None,
            beyond_projection=round(open_tonnes / self.at_risk, 9) if self.at_risk else 0,
            unquantified=sum(not line.is_established for line in differing),
            has_checks=any(line.is_established for line in self.lines),
            was_corrected=any(earlier.check.verdict == Verdict.DIFFERS for earlier in self.earlier_checks),
        )

    def _projection(self) -> Projection:
        """Project within the values that could be material alone, and within the others.

        Of the others only the drawn ones give the rate, because the rest were not chosen by their tonnes.
        One that was corrected still counts, because correcting it has not corrected its like.
        """
        large = [line for line in self.all_lines if line.reason == Reason.MATERIAL]
        others = [line for line in self.all_lines if line.reason != Reason.MATERIAL]
        corrected = [earlier for earlier in self.earlier_checks if earlier.check.misstated]
        drawn: list[SampleLine | EarlierCheck] = [item for item in others if item.reason == Reason.DRAWN]
        drawn += (earlier for earlier in corrected if earlier.reason == Reason.DRAWN)
        of_large, of_others = (
            projected(list(_rates(checked)), _at_risk(line for line in lines if not line.is_established))
            for checked, lines in ((large, large), (drawn, others))
        )
        return of_large + of_others

    def findings_on(self, value: StoredValue) -> list[Finding]:
        """Return the findings that were raised on a value as it stood, in this review or one that it follows."""
        return self._findings.get(str(value)[:700], [])

    @cached_property
    def _findings(self) -> Mapping[str, list[Finding]]:
        review = self.submission.review
        reviews = review.project.reviews.filter(kind=review.kind, pk__lte=review.pk, end__gte=review.start)
        findings = Finding.objects.filter(review__in=reviews).select_related("review")
        return group_by(findings, lambda finding: finding.about)


def _recorded_checks(submission: Submission) -> dict[str, RecordedCheck]:
    known = submission.analysis.known_misstatement
    # A verifier may have checked thousands of values, and model instances take several times as long.
    fields = ("key", "agrees", "has_evidence", "found_number", "found_unit", "note", "user_id", "made_on_id")
    checks = list(submission.sample_checks.values_list(*fields, named=True))
    versions = Submission.objects.in_bulk({check.made_on_id for check in checks} - {None})
    users = User.objects.filter(pk__in={check.user_id for check in checks})
    names = {user.pk: submission.review.names.of(user) for user in users}
    return {
        check.key: RecordedCheck(
            verdict=Verdict.of(agrees=check.agrees, has_evidence=check.has_evidence),
            found=found_text(check.found_number, check.found_unit),
            note=check.note,
            by=names[check.user_id],
            review_id=(made_on := versions.get(check.made_on_id, submission)).review_id,
            version=made_on.version,
            misstated=known.by_value.get(check.key) if known else None,
        )
        for check in checks
    }


def overstated_tonnes(submission: Submission) -> float:
    """Return the tonnes that the values found refute. Errors the other way do not offset them."""
    known = submission.analysis.known_misstatement
    return max(known.overstated, known.net) if known else 0


def overstatement_note(submission: Submission) -> str:
    """Say what a version still claims in spite of the values found. This is empty if that is less than a tonne."""
    known, tonnes = submission.analysis.known_misstatement, overstated_tonnes(submission)
    if not known or tonnes < 1:
        return ""
    return (
        f"The verifier found values that overstate the reductions by {rounded(tonnes, '')} t CO2e, and this version "
        f"does not correct them. With all the values found, the period earns {rounded(known.credits, '')} credits."
    )


def sample_of(submission: Submission) -> Sample | None:
    """Return a submission's sample, or None until its job has drawn it."""
    analysis = submission.analysis
    if not (results := analysis.results):
        return None
    checks = _recorded_checks(submission)
    reasons = dict.fromkeys([*analysis.added, *checks], Reason.ADDED)
    reasons |= {key: results.reasons.get(key, Reason.DRAWN) for key in results.sample}
    lines = [SampleLine(value, reasons.get(value.key), checks.get(value.key)) for value in results.values]
    return Sample(submission, results, lines)
