"""What a project can submit next, and what stands in the way."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import counted, day_text, listed
from calculations.common.periods import DAY, Span, uncovered
from calculations.engine.credit_checks import VERIFIED_CREDITS
from cdmportal.monitoring.models import Reading
from cdmportal.projects.models import Project
from cdmportal.quality.services.definitions import quality_definition
from cdmportal.runs.models import Run
from cdmportal.runs.services.stored import StoredResult
from cdmportal.verification.models import Appointment, Review
from cdmportal.verification.services.cautions import twins

# These say what the portal did about something, or carry the participant's reason already. All others need a word.
SELF_EXPLANATORY = {
    "deviation", "late-calibration", "ipcc-upper-bound", "shared-by-days", "file-note", "superseded-leakage",
    "upstream-default", "lifetime-ended", "unused-parameter", "deviation-unused", "negative-reductions",
}  # fmt: skip


@dataclass(frozen=True)
class Target:
    """The next monitoring period or, with `design`, the crediting period with that number."""

    project: Project
    span: Span
    design: int | None = None

    @classmethod
    def next_period(cls, project: Project) -> "Target | None":
        """Periods go in order, because each one's credits depend on those verified before it."""
        period = project.monitoring_periods.filter(verified_credits=None).first()
        return cls(project, period.span) if period else None

    @property
    def kind(self) -> Review.Kind:
        if self.design is None:
            return Review.Kind.MONITORING
        return Review.Kind.DESIGN if self.design == 1 else Review.Kind.RENEWAL

    def __str__(self) -> str:
        return f"{self.kind.label}, {self.span}"

    def get_absolute_url(self) -> str:
        if self.design:
            return reverse("submit-design", args=[self.project.pk, self.design])
        return reverse("submit", args=[self.project.pk])

    @property
    def run_options(self) -> dict[str, Any]:
        return {"through": None if self.design else self.span.end, "design": self.design}

    @property
    def awaits_data(self) -> bool:
        """Whether the period's last day has no output yet, nor a deviation that stands in for it."""
        if self.design:
            return False
        project, declared = self.project, self.project.monitoring_declaration
        # A formula may work out the output from the plant's own channels.
        symbols = [
            monitored.symbol
            for monitored in declared.monitored
            if monitored.is_channel or monitored.symbol == declared.output
        ]
        readings = Reading.objects.filter(project=project, symbol__in=symbols).current()
        return not any(
            rows.filter(end__gte=self.span.end).exists() for rows in (readings, project.deviations)
        )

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
        """The newest run for exactly this, if it is still up to date."""
        runs = Run.objects.filter(project=self.project, **self.run_options).exclude(summary_sha256="")
        run = runs.select_related("job").order_by("-number").first()
        if not run or run.out_of_date(self.project):
            return None
        # A calibration in time moves no figure, but the verifier and the reports see only those that the run has.
        same_meters = run.project_definition.meters == quality_definition(self.project).get("meters", [])
        return StoredResult(run) if same_meters else None

    @property
    def figures(self) -> dict[str, Any] | None:
        periods = self.result.summary["monitoring_periods"] if self.result and not self.design else []
        return next(
            (period for period in periods if Span.from_dict(period) == self.span and not period["partial"]),
            None,
        )

    def warnings(self) -> list[dict[str, Any]]:
        checks = self.result.summary["checks"] if self.result else []
        warnings = [check for check in checks if check["level"] == "warning"]
        differences = {check["message"] for check in warnings if check["code"] == VERIFIED_CREDITS}
        # A difference from verified credits is explained once, and that covers the deficit that it leaves.
        exempt = SELF_EXPLANATORY | ({"deficit"} if differences else set())
        verified = self.project.reviews.verified_periods() if differences else ()
        settled = differences & {
            text for review in verified for text in review.latest.manifest["explanations"]
        }
        return [
            {**check, "needs_explanation": check["code"] not in exempt and check["message"] not in settled}
            for check in warnings
        ]

    def checklists(self) -> Iterator[tuple[str, list[dict[str, Any]]]]:
        """For each crediting period with days in this: its checklist's page, and its requirements with theirs."""
        periods = self.result.summary["crediting_periods"] if self.result else ()
        for number, period in enumerate(periods, start=1):
            if Span.from_dict(period).overlap(self.span):
                ids = [self.project.pk, number]
                linked = [
                    {**it, "url": reverse("requirement", args=[*ids, it["id"]])}
                    for it in period["requirements"]
                ]
                yield reverse("assessment", args=ids), linked

    def obstacles(self) -> Iterator[tuple[str, str]]:
        """Each reason why this cannot be submitted now, with the page where it is mended."""
        project, review = self.project, self.review
        if not Appointment.objects.filter(project=project).exists():
            yield "No verifying organisation is appointed yet.", reverse("verification", args=[project.pk])
        if review and review.state != Review.State.CORRECTING:
            yield f"{review} is already “{review.state_text}”.", review.get_absolute_url()
        elif review and not review.span.overlap(self.span):
            yield (
                f"{review} is still open, and is about other days. Withdraw it first.",
                review.get_absolute_url(),
            )
        if not self.design and self.span.end >= timezone.localdate():
            yield "The period is not over yet.", reverse("monitoring-periods", args=[project.pk])
        if not self.result:
            rest = "all but the design" if self.design else f"any data after {day_text(self.span.end)}"
            yield f"A submission needs a fresh run of its own, which leaves out {rest}.", ""
        elif errors := self.result.run.headline["errors"]:
            checks = f"{reverse('checks', args=[project.pk])}?run={self.result.run.number}"
            yield f"{self.result.run} has {counted(errors, 'error')}.", checks
        elif not self.design and not self.figures:
            yield (
                "The calculation does not reach the end of the period.",
                reverse("coverage", args=[project.pk]),
            )
        yield from self._unmet_requirements()
        yield from () if self.design else self._days_not_to_be_claimed()

    def _days_not_to_be_claimed(self) -> Iterator[tuple[str, str]]:
        reviews = list(self.project.reviews.filter(kind=Review.Kind.MONITORING))
        rejected = {review.span for review in reviews if review.state == Review.State.REJECTED}
        settled = [review.span for review in reviews if review.state == Review.State.VERIFIED]
        for days in uncovered(sorted(rejected), [*settled, Span(self.span.start, date.max - DAY)]):
            yield (
                f"{days} was rejected, and this period would take over its reductions. Clear any credits that "
                "were typed for those days, and submit them first.",
                reverse("monitoring-periods", args=[self.project.pk]),
            )
        for twin in twins(self.project, self.span):
            if twin.project.organisation_id == self.project.organisation_id:
                yield (
                    f"“{twin.project}” has claimed {twin.span} with the very same output. No day is credited twice.",
                    twin.get_absolute_url(),
                )

    def _unmet_requirements(self) -> Iterator[tuple[str, str]]:
        """A failed condition blocks any submission. A design must also answer all that can be answered by now."""
        for checklist, requirements in self.checklists():
            for requirement in requirements:
                if requirement["state"] == "not met" and requirement["blocks"]:
                    yield (
                        f"The requirement {requirement['id']} is not met. {requirement['why']}",
                        requirement["url"],
                    )
            if self.design and (
                waiting := [requirement["id"] for requirement in requirements if requirement["answerable"]]
            ):
                yield (
                    f"{counted(len(waiting), 'requirement')} still open: {listed(waiting, 6, ', ')}.",
                    checklist,
                )


def after_sign_off(project: Project) -> Iterator[tuple[str, str]]:
    """What is left to do for the last verified period, with its page."""
    if (last := project.reviews.verified_periods().order_by("pk").last()) and not last.issuances.exists():
        ids = [project.pk, last.pk]
        yield (
            f"Download the signed-off reports and package for {last.span}",
            reverse("review-documents", args=ids),
        )
        yield f"Once the credits for {last.span} are issued, record that", reverse("issuance-new", args=ids)
