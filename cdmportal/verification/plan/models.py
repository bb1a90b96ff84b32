"""The audit plan and the checklist. Names are stored as text, so that renaming a user changes no record."""

from datetime import date

import msgspec
from django.db import models

from calculations.common.periods import Span
from calculations.verification.package import MANIFEST
from cdmportal.verification.models import Finding, Review, Submission

DECLARATION = (
    "I have no financial or personal interest in this project or its participants. I have not helped to develop, "
    "finance or run it, and have not advised on it. I will tell the verifier at once if that changes."
)


class TeamRole(models.TextChoices):
    LEADER = "leader", "Team leader"
    AUDITOR = "auditor", "Auditor"
    TECHNICAL_EXPERT = "technical-expert", "Technical expert"
    FINANCIAL_EXPERT = "financial-expert", "Financial expert"
    LOCAL_EXPERT = "local-expert", "Local expert"
    TRAINEE = "trainee", "Trainee"
    REVIEWER = "reviewer", "Technical reviewer"


class Conclusion(models.TextChoices):
    CONFORMS = "conforms", "Conforms"
    CORRECTED = "corrected", "Conforms after correction"
    FAILS = "fails", "Does not conform"
    NOT_APPLICABLE = "not-applicable", "Not applicable"


class Declaration(msgspec.Struct, frozen=True):
    """A member's declaration of independence, in the words that it had then."""

    day: date
    text: str
    disclosure: str = ""
    # A member without an account signs on paper, and this verifier has recorded that.
    recorded_by: str = ""


class Member(msgspec.Struct, frozen=True):
    name: str
    role: str
    competence: str = ""
    # An outside expert has neither of these.
    account: int | None = None
    email: str = ""
    declaration: Declaration | None = None

    @property
    def role_label(self) -> str:
        return TeamRole(self.role).label

    @property
    def signed_on(self) -> date | None:
        """The date of a declaration on paper."""
        return self.declaration.day if self.declaration and not self.account else None


class Visit(msgspec.Struct, frozen=True):
    start: date
    end: date
    place: str
    auditors: str
    activities: str
    is_remote: bool = False

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


class Interview(msgspec.Struct, frozen=True):
    day: date
    name: str
    affiliation: str
    subject: str
    interviewer: str


class ReviewedFile(msgspec.Struct, frozen=True):
    """A frozen file that the team has reviewed, with the version in which it did so."""

    title: str
    path: str
    sha256: str
    version: int

    @property
    def is_report(self) -> bool:
        """The manifest stands for the participant's report, which is made from it."""
        return self.path == MANIFEST


class OtherDocument(msgspec.Struct, frozen=True):
    """A document that the team has reviewed, and that the portal does not hold."""

    title: str
    author: str = ""
    reference: str = ""
    provider: str = ""


class AuditPlan(msgspec.Struct, frozen=True):
    team: tuple[Member, ...] = ()
    visits: tuple[Visit, ...] = ()
    why_no_visit: str = ""
    interviews: tuple[Interview, ...] = ()
    files: tuple[ReviewedFile, ...] = ()
    documents: tuple[OtherDocument, ...] = ()

    def member(self, account: int | None) -> Member | None:
        return next((member for member in self.team if account and member.account == account), None)


class StoredPlan(models.Model):
    review = models.OneToOneField(Review, models.PROTECT, related_name="+")
    # This loads as an `AuditPlan`.
    content = models.JSONField()

    def __str__(self) -> str:
        return f"The plan of {self.review}"


class ChecklistLine(msgspec.Struct, frozen=True):
    """One thing to check. Its key is the same in every version of a submission."""

    key: str
    section: str
    text: str
    # This is its place in the methodology.
    reference: str
    suggested_means: str
    # This is what the version states on the point.
    stated: str
    # This is a digest of all in the version that bears on the line.
    basis: str
    # Evidence and sampled values are filed under these subjects.
    subjects: tuple[str, ...]
    # Each piece of evidence has its title and its path.
    evidence: tuple[tuple[str, str], ...]
    url: str
    # This says why the line needs a close look, if it does. It is for the page, and not for the report.
    doubt: str


class StoredLines(models.Model):
    """A version's lines, kept once work on them begins, so that a later release cannot reword what was checked."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="+")
    content = models.JSONField()

    class Meta:
        verbose_name_plural = "stored lines"

    def __str__(self) -> str:
        return f"The checklist of {self.submission}"


class Answer(models.Model):
    """How a line was checked, and with what conclusion. It belongs to the review, and so outlasts a version."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="+")
    key = models.CharField(max_length=300)
    means = models.TextField()
    notes = models.TextField(blank=True)
    conclusion = models.CharField(max_length=20, choices=Conclusion, blank=True)
    # These say what the verifier was looking at.
    version = models.PositiveIntegerField()
    basis = models.CharField(max_length=64)
    checked_by = models.TextField()
    day = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["review", "key"], name="one_answer_for_a_line")]

    def __str__(self) -> str:
        return self.key


class FindingLine(models.Model):
    """The line of the checklist under which a finding is listed."""

    finding = models.OneToOneField(Finding, models.PROTECT, related_name="+")
    key = models.CharField(max_length=300)

    def __str__(self) -> str:
        return self.key
