"""Finds what a project can submit next, what prevents that, and what it should still add."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

from django.urls import reverse
from django.utils import timezone

from calculations.assessment.summary import RequirementStatus
from calculations.common.checks import Check
from calculations.common.formatting import counted, day_text, listed
from calculations.common.periods import DAY, Span, uncovered
from calculations.engine.credit_checks import VERIFIED_CREDITS
from calculations.graph.figures import Period
from calculations.methodologies.declaration import Methodology
from cdmportal.monitoring.models import Reading
from cdmportal.projects.models import Project
from cdmportal.quality.services.definitions import quality_definition
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import RunRequest, setup_problems
from cdmportal.verification.models import ActionItem, Appointment, Review, Submission
from cdmportal.verification.services.cautions import cautions, double_claims, same_reference_claims
from cdmportal.verification.sign_off_record import Caution

# These warnings say what the portal did about something, or already carry the participant's reason.
SELF_EXPLANATORY = {
    "deviation", "deviation-unused", "late-calibration", "ipcc-upper-bound", "shared-by-days", "file-note",
    "lifetime-ended", "negative-reductions", "registered-value", "data-in-earlier-periods",
}  # fmt: skip


def self_explanatory(methodology: Methodology) -> set[str]:
    """Return the codes of the warnings that a submission need not explain."""
    return {*SELF_EXPLANATORY, *methodology.self_explanatory_checks}


@dataclass(frozen=True)
class Target:
    """What is to be submitted: the next monitoring period or, with `design`, the crediting period of that number."""

    project: Project
    span: Span
    design: int | None = None

    @classmethod
    def next_period(cls, project: Project) -> "Target | None":
        """Periods go in order, because each one's credits depend on those verified before it."""
        waiting = (period for period in project.monitoring_periods.all() if period.verified_credits is None)
        return next((cls(project, period.span) for period in waiting), None)

    @classmethod
    def all_of(cls, project: Project) -> list["Target"]:
        periods = enumerate(project.crediting_periods.all(), start=1)
        designs = [
            cls(project, period.span, number)
            for number, period in periods
            if not project.is_validated_elsewhere(period)
        ]
        return [*designs, following] if (following := cls.next_period(project)) else designs

    @property
    def kind(self) -> Review.Kind:
        if self.design is None:
            return Review.Kind.MONITORING
        return Review.Kind.DESIGN if self.design == 1 else Review.Kind.RENEWAL

    def __str__(self) -> str:
        return f"{self.kind.label}, {self.span}"

    def url(self, page: str, *arguments: int | str) -> str:
        return reverse(page, args=[self.project.pk, *arguments])

    def get_absolute_url(self) -> str:
        return self.url("submit-design", self.design) if self.design else self.url("submit")

    @property
    def run_request(self) -> RunRequest:
        return RunRequest(None if self.design else self.span.end, self.design)

    @property
    def awaits_data(self) -> bool:
        """Whether the period's last day has no output yet, nor a deviation that stands in for it."""
        if self.design:
            return False
        project, declared = self.project, self.project.monitoring_declaration
        # A formula may work out the output from the plant's own channels.
        channels = [value.symbol for value in declared.monitored if value.is_channel]
        readings = Reading.objects.filter(project=project, symbol__in=[declared.output, *channels]).current()
        reaching = (rows.filter(end__gte=self.span.end) for rows in (readings, project.deviations))
        return not any(rows.exists() for rows in reaching)

    @cached_property
    def review(self) -> Review | None:
        """The review that a submission would continue, or that has settled this already."""
        reviews = Review.objects.filter(project=self.project, kind=self.kind)
        reviews = reviews.exclude(state__in=[Review.State.REJECTED, Review.State.WITHDRAWN])
        if not self.design:
            return reviews.open().first()
        review = reviews.filter(start__lte=self.span.end, end__gte=self.span.start).order_by("pk").last()
        return None if review and not review.is_open and review.design_changes() else review

    @cached_property
    def result(self) -> StoredResult | None:
        """The result of the newest run for exactly these days, if it is still up to date."""
        runs = Run.objects.filter(project=self.project, **self.run_request.extent).exclude(summary_sha256="")
        run = runs.select_related("job").order_by("-number").first()
        if not run or run.out_of_date(self.project):
            return None
        # A calibration in time moves no figure, but the verifier and the reports see only those that the run has.
        same_meters = run.project_definition.meters == quality_definition(self.project).get("meters", [])
        return StoredResult(run) if same_meters else None

    @property
    def period(self) -> Period | None:
        """The monitoring period's figures, if the result reaches its end."""
        periods = self.result.summary.monitoring_periods if self.result and not self.design else ()
        return next((period for period in periods if period.span == self.span and not period.partial), None)

    @property
    def warnings(self) -> list[Check]:
        return self.result.summary.warnings if self.result else []

    def messages_to_explain(self) -> list[str]:
        """Return the messages of the warnings that the participant must explain."""
        differences = {check.message for check in self.warnings if check.code == VERIFIED_CREDITS}
        # A difference from verified credits is explained once, and that covers the deficit that it leaves.
        exempt = self_explanatory(self.project.declaration) | ({"deficit"} if differences else set())
        verified = self.project.reviews.verified_periods() if differences else ()
        settled = differences & {text for review in verified for text in review.latest.manifest.explanations}
        messages = (check.message for check in self.warnings if check.code not in exempt)
        return [message for message in messages if message not in settled]

    def earlier_explanations(self) -> Mapping[str, str]:
        latest = Submission.objects.filter(review__project=self.project).order_by("-pk").first()
        return latest.manifest.explanations if latest else {}

    def cautions(self) -> list[Caution]:
        if not (self.result and self.period) or self.result.summary.errors:
            return []
        return cautions(self.project, self.span, self.result)

    def checklists(self) -> list[tuple[int, Sequence[RequirementStatus]]]:
        """Return the number and the requirements of each crediting period that has any of these days."""
        periods = self.result.crediting_periods(self.span) if self.result else []
        return [(number, period.requirements) for number, period in periods]

    def obstacles(self) -> Iterator[ActionItem]:
        """Yield each reason why this cannot be submitted now."""
        review = self.review
        if not Appointment.objects.filter(project=self.project).exists():
            yield ActionItem("No verifier (DOE) is appointed yet.", self.url("verification"))
        if review and review.state != Review.State.CORRECTING:
            yield ActionItem(f"{review} is already “{review.state_text}”.", review.get_absolute_url())
        elif review and not review.span.overlap(self.span):
            text = f"{review} is still open, and is about other days. Withdraw it first."
            yield ActionItem(text, review.get_absolute_url())
        periods = self.project.crediting_periods.all()
        if (
            self.design
            and self.project.is_registered
            and self.project.is_validated_elsewhere(periods[self.design - 1])
        ):
            text = (
                "This design is stated as registered. To have it validated here, assess its baseline first."
            )
            yield ActionItem(text, self.url("assessment-baseline", self.design))
        if not self.design and self.span.end >= timezone.localdate():
            yield ActionItem("The period is not over yet.", self.url("monitoring-periods"))
        if not self.result:
            rest = "all but the design" if self.design else f"any data after {day_text(self.span.end)}"
            yield from (
                ActionItem(problem.cause, self.url("setup")) for problem in setup_problems(self.project)
            )
            text = f"A submission needs a fresh run of its own, which leaves out {rest}."
            yield ActionItem(f"{text} The page for submitting starts that run, and then updates itself.")
        elif errors := self.result.run.key_figures.errors:
            checks = f"{self.url('checks')}?run={self.result.run.number}"
            yield ActionItem(f"{self.result.run} has {counted(errors, 'error')}.", checks)
        elif not self.design and not self.period:
            yield ActionItem("The calculation does not reach the end of the period.", self.url("coverage"))
        yield from self._unmet_requirements()
        yield from () if self.design else self._days_not_to_be_claimed()

    def _days_not_to_be_claimed(self) -> Iterator[ActionItem]:
        reviews = list(self.project.reviews.periods())
        rejected = {review.span for review in reviews if review.state == Review.State.REJECTED}
        verified = [review.span for review in reviews if review.state == Review.State.VERIFIED]
        for days in uncovered(sorted(rejected), [*verified, Span(self.span.start, date.max - DAY)]):
            yield ActionItem(
                f"{days} was rejected, and this period would take over its reductions. Clear any credits that "
                "were typed for those days, and submit them first.",
                self.url("monitoring-periods"),
            )
        for claim in double_claims(self.project, self.span):
            if claim.project.organisation_id == self.project.organisation_id:
                text = f"“{claim.project}” has claimed {claim.span} with the very same output."
                yield ActionItem(f"{text} No day is credited twice.", claim.get_absolute_url())
        for same in same_reference_claims(self.project, self.span):
            # Another organisation's bare word must not be able to stop a project, so that is only a caution.
            is_own = same.project.organisation_id == self.project.organisation_id
            if is_own or same.is_verified:
                name = f"“{same.project}”" if is_own else "Another project in this portal"
                text = f"{name} has the same reference number, and has already accounted for {same.days}."
                yield ActionItem(f"{text} No day is credited twice.", self.url("registration"))
                break

    def _unmet_requirements(self) -> Iterator[ActionItem]:
        """A failed condition blocks any submission. A design must also answer all that can be answered by now."""
        for number, requirements in self.checklists():
            for requirement in requirements:
                if requirement.is_blocking:
                    url = self.url("requirement", number, requirement.id)
                    yield ActionItem(f"The requirement {requirement.id} is not met. {requirement.why}", url)
            waiting = [requirement.id for requirement in requirements if requirement.answerable]
            if self.design and waiting:
                text = f"{counted(len(waiting), 'requirement')} still open: {listed(waiting, 6, ', ')}."
                yield ActionItem(text, self.url("assessment", number))


def submission_warnings(target: Target) -> Iterator[ActionItem]:
    """Yield the requirements that a period's submission may leave open, though its verifier would ask about them."""
    project = target.project
    if not target.period:
        return
    periods = project.crediting_periods.all()
    for number, requirements in target.checklists():
        checklist = target.url("assessment", number)
        is_validated_elsewhere = project.is_registered and project.is_validated_elsewhere(periods[number - 1])
        for requirement in requirements:
            if requirement.state == "not met":
                url = target.url("requirement", number, requirement.id)
                yield ActionItem(f"Not met: {requirement.text} {requirement.why}", url)
        if waiting := sum(requirement.answerable for requirement in requirements):
            text = f"The assessment has {counted(waiting, 'open requirement')} that you can answer now."
            if is_validated_elsewhere:
                text = f"{counted(waiting, 'condition')} of monitoring can still be confirmed."
            yield ActionItem(
                text, target.url("monitoring-conditions", number) if is_validated_elsewhere else checklist
            )


def after_sign_off(project: Project) -> Iterator[ActionItem]:
    """Yield what is left to do for the last verified period."""
    if (last := project.reviews.verified_periods().order_by("pk").last()) and not last.issuances.exists():
        url = partial(reverse, args=[project.pk, last.pk])
        text = f"Download the signed-off reports and package for {last.span}"
        yield ActionItem(text, url("review-documents"))
        yield ActionItem(f"Once the credits for {last.span} are issued, record that", url("issuance-new"))
