"""A review's checklist: the lines of one version, with the answers and the findings of all versions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from string import ascii_uppercase

import msgspec
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import counted
from calculations.common.problems import InputError, quoted
from calculations.engine.summary import HistoricalYear
from cdmportal.accounts.models import User
from cdmportal.core import audit
from cdmportal.core.access import Action
from cdmportal.projects.models import Upload
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.manifests import StoredValue
from cdmportal.verification.models import Finding, Review, Submission
from cdmportal.verification.plan.models import Answer, ChecklistLine, Conclusion, FindingLine, StoredLines
from cdmportal.verification.plan.services.common_points import SECTIONS
from cdmportal.verification.plan.services.lines import make_lines
from cdmportal.verification.services.reviewing import Subject, raise_finding
from cdmportal.verification.services.steps import review_step

# This line lists the forward action requests that earlier reviews left.
INHERITED = "earlier-findings"
CONFORMING = (Conclusion.CONFORMS, Conclusion.CORRECTED)
TONES = {Conclusion.FAILS.value: "error", Conclusion.NOT_APPLICABLE.value: ""}


@dataclass(frozen=True)
class ChecklistItem:
    """A line with the work that has been done on it."""

    # This is such as D2. The letter keeps it apart from the numbers of the report's sections.
    number: str
    line: ChecklistLine
    answer: Answer | None
    findings: tuple[Finding, ...]
    # So many of its sampled values differ from their evidence, or have none.
    exceptions: int = 0

    @property
    def conclusion(self) -> str:
        return self.answer.conclusion if self.answer else ""

    @property
    def means(self) -> str:
        return self.answer.means if self.answer else self.line.suggested_means

    @property
    def notes(self) -> str:
        return self.answer.notes if self.answer else ""

    @property
    def has_changed(self) -> bool:
        """Whether the conclusion was reached on a version that differs in something that bears on the line."""
        return bool(self.answer and self.answer.conclusion and self.answer.basis != self.line.basis)

    @property
    def doubt(self) -> str:
        """Why the line needs a look of its own."""
        sampled = f"Not borne out by evidence: {counted(self.exceptions, 'sampled value')}."
        return f"{self.line.doubt} {sampled * bool(self.exceptions)}".strip()

    @property
    def is_contradicted(self) -> bool:
        """Whether it is said to conform in spite of the sample, with no word of why."""
        return bool(self.exceptions and self.conclusion in CONFORMING and not self.notes)

    @property
    def is_done(self) -> bool:
        return bool(self.conclusion) and not self.has_changed

    @property
    def tone(self) -> str:
        return TONES.get(self.conclusion, "good")

    @property
    def usual_conclusion(self) -> str:
        """The conclusion that can be given to many lines at once. It is empty if this one needs a look of its own."""
        requests = [
            finding
            for finding in self.findings
            if finding.kind != Finding.Kind.FAR or self.line.key == INHERITED
        ]
        if self.conclusion or self.doubt or not all(finding.closed for finding in requests):
            return ""
        was_corrected = any(finding.kind == Finding.Kind.CAR for finding in requests)
        return Conclusion.CORRECTED if was_corrected else Conclusion.CONFORMS


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    items: tuple[ChecklistItem, ...]

    @property
    def done(self) -> int:
        return sum(item.is_done for item in self.items)

    @property
    def changed(self) -> int:
        return sum(item.has_changed for item in self.items)


@dataclass(frozen=True)
class Checklist:
    sections: tuple[Section, ...]

    @property
    def items(self) -> list[ChecklistItem]:
        return [item for section in self.sections for item in section.items]

    @property
    def done(self) -> int:
        return sum(section.done for section in self.sections)

    @property
    def changed(self) -> int:
        return sum(section.changed for section in self.sections)

    @property
    def next_section(self) -> Section:
        """The first section with work left in it, or else the first of all."""
        return next(
            (section for section in self.sections if section.done < len(section.items)), self.sections[0]
        )


@dataclass(frozen=True)
class LineResponse:
    """What a verifier says about one line."""

    key: str
    # Where one of these is None, what the line has now is kept.
    conclusion: str | None
    means: str | None = None
    notes: str | None = None


def lines_of(submission: Submission) -> list[ChecklistLine]:
    stored = StoredLines.objects.filter(submission=submission).first()
    return msgspec.convert(stored.content, list[ChecklistLine]) if stored else make_lines(submission)


def line_url(review: Review, line: ChecklistLine) -> str:
    return reverse(
        "review-checklist", args=[review.project_id, review.pk], query={"line": line.key}, fragment="line"
    )


def filed_under(value: StoredValue, historical_years: Iterable[HistoricalYear]) -> list[str]:
    """Return the names under which a value's line may be found, the most likely first."""
    if value.source.kind == "default":
        return ["defaults"]
    is_historical = value.span and any(year.span.overlap(value.span) for year in historical_years)
    return ["history", value.subject] if is_historical else [value.subject]


def key_of_line(lines: Sequence[ChecklistLine], names: Iterable[str]) -> str | None:
    return next((line.key for name in names for line in lines if name in line.subjects), None)


def _exceptions_by_line(submission: Submission, lines: Sequence[ChecklistLine]) -> Counter[str | None]:
    keys = submission.sample_checks.filter(agrees=False).values_list("key", flat=True)
    if not (keys and (results := submission.analysis.results)):
        return Counter()
    years = StoredResult(submission.run).summary.historical_years
    return Counter(key_of_line(lines, filed_under(results.by_key[key], years)) for key in keys)


def findings_of(review: Review) -> list[Finding]:
    """Return the review's findings. Once it is signed off, these are the ones that it had then."""
    findings = review.findings_in_view()
    if review.decided:
        carries = Q(kind=Finding.Kind.FAR) | Q(review__kind=review.kind)
        earlier = Finding.objects.filter(carries, review__project=review.project_id, review_id__lt=review.pk)
        findings |= earlier.filter(closed__gt=review.decided)
        findings = findings.filter(comments__act="raised", comments__created__lte=review.decided)
    return list(findings.select_related("review").prefetch_related("comments"))


def checklist_of(submission: Submission, *, with_answers: bool = True) -> Checklist:
    review, lines, findings = submission.review, lines_of(submission), findings_of(submission.review)
    answers = {answer.key: answer for answer in Answer.objects.filter(review=review)} if with_answers else {}
    keys = dict(FindingLine.objects.filter(finding__in=findings).values_list("finding", "key"))
    by_line: dict[str | None, list[Finding]] = defaultdict(list)
    for finding in findings:
        is_inherited = finding.kind == Finding.Kind.FAR and finding.review_id != review.pk
        by_line[INHERITED if is_inherited else keys.get(finding.pk)].append(finding)
    sections, exceptions = [], _exceptions_by_line(submission, lines)
    for letter, key in zip(ascii_uppercase, dict.fromkeys(line.section for line in lines), strict=False):
        own = enumerate((line for line in lines if line.section == key), start=1)
        items = (
            ChecklistItem(
                f"{letter}{count}",
                line,
                answers.get(line.key),
                tuple(by_line[line.key]),
                exceptions[line.key],
            )
            for count, line in own
        )
        sections.append(Section(key, SECTIONS[key], tuple(items)))
    return Checklist(tuple(sections))


def answer_lines(user: User, submission: Submission, responses: Sequence[LineResponse]) -> None:
    """Record responses to the latest version's lines. Giving a conclusion again confirms it for this version."""
    review, lines = submission.review, lines_of(submission)
    by_key = {line.key: line for line in lines}
    if unknown := [response.key for response in responses if response.key not in by_key]:
        raise InputError.at("", f"The checklist has no line {quoted(unknown[0])}.")
    with review_step(user, review, Action.REVIEW, Review.OPEN, submission.version) as step:
        if not responses:
            return
        StoredLines.objects.get_or_create(
            submission=submission, defaults={"content": msgspec.to_builtins(lines)}
        )
        stored = Answer.objects.filter(review=review, key__in=[response.key for response in responses])
        answers = {answer.key: answer for answer in stored}
        for response in responses:
            line = by_key[response.key]
            answer = answers.setdefault(
                line.key, Answer(review=review, key=line.key, means=line.suggested_means)
            )
            answer.means = answer.means if response.means is None else response.means
            answer.notes = answer.notes if response.notes is None else response.notes
            # A note alone must not confirm a conclusion for a new version, nor put it in another's name.
            if response.conclusion is not None or not answer.conclusion:
                answer.conclusion = response.conclusion or ""
                answer.version, answer.basis = submission.version, line.basis
                answer.checked_by, answer.day = str(user), timezone.localdate()
            if answer.conclusion not in ("", Conclusion.NOT_APPLICABLE) and not answer.means:
                raise InputError.at("", f"A conclusion needs its means of verification: {quoted(line.text)}")
        stored.delete()
        Answer.objects.bulk_create(answers.values())
        # The participant reads the audit trail, so the entry holds no working notes.
        text = f"Worked on {counted(len(answers), 'line')} of the checklist of {review}"
        audit.record(user, text, **step.project.ids)


@transaction.atomic
def raise_on_line(
    user: User,
    review: Review,
    key: str | None,
    kind: str,
    title: str,
    text: str,
    about: Subject,
    files: Sequence[Upload] = (),
) -> Finding:
    """Raise a finding, and list it under the line with this key if there is one. A CAR opens that line again."""
    finding = raise_finding(user, review, kind, title, text, about, files)
    if key:
        FindingLine.objects.create(finding=finding, key=key)
        if kind == Finding.Kind.CAR:
            Answer.objects.filter(review=review, key=key, conclusion__in=CONFORMING).update(conclusion="")
    return finding
