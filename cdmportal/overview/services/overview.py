"""A project's headline figures and prospects, from stored results. The page, the PDF and the API all show these."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from django.urls import reverse

from calculations import __version__
from calculations.assessment.summary import EstimateSummary
from calculations.common.formatting import counted, day_text, month_text, precise
from calculations.common.periods import DAY, Span, cut_into_years
from calculations.engine.creditability import CARRIED
from calculations.engine.summary import CreditingSummary, Summary
from calculations.graph.figures import Figure, Period
from calculations.outlook.comparisons import Comparison
from calculations.outlook.forecast import Forecast
from cdmportal.accounts.models import User
from cdmportal.core.models import OPEN, Job
from cdmportal.overview.models import ForecastSettings, Outlook
from cdmportal.overview.services.figures import Gap, Prospect, Steps
from cdmportal.overview.services.outlooks import FORECAST_JOB, settings_of
from cdmportal.projects.models import Project
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.services.stages import CreditStages, credit_stages

Reference = Literal["estimate", "last-year"]
REACHES = {"period": "This period", "year": "This year", "all": "All days"}
REFERENCES: dict[Reference, str] = {"estimate": "the estimate", "last-year": "last year"}


@dataclass(frozen=True)
class Explanation:
    """The waterfall that is on show: for some days, against one reference."""

    comparison: Comparison[Figure]
    against: Reference
    steps: Steps

    @property
    def reference_name(self) -> str:
        return REFERENCES[self.against]

    @property
    def query(self) -> str:
        """This chooses the same waterfall in the address of its chart."""
        return f"&days={self.comparison.reach}&against={self.against}"

    @property
    def notes(self) -> list[str]:
        """What could not be split. That includes the estimate, if last year is shown in its place."""
        estimate = self.comparison.against_estimate
        unsplit = estimate.notes[:1] if estimate and not estimate.is_split else ()
        return list(dict.fromkeys((*unsplit, *self.steps.waterfall.notes)))


def waterfalls_of(comparison: Comparison[Figure]) -> dict[Reference, Steps]:
    both = zip(REFERENCES, (comparison.against_estimate, comparison.against_last_year), strict=True)
    return {against: Steps.of(waterfall) for against, waterfall in both if waterfall}


@dataclass(frozen=True)
class Overview:
    project: Project
    result: StoredResult | None
    user: User

    @property
    def summary(self) -> Summary | None:
        return self.result.summary if self.result else None

    @cached_property
    def outlook(self) -> Outlook | None:
        """A run of an earlier release has none, and neither has one of only part of the project."""
        if self.result and (outlook := Outlook.objects.filter(pk=self.result.run.pk).first()):
            outlook.run = self.result.run
            return outlook
        return None

    @property
    def period(self) -> Period | None:
        """The last period for which credits are claimed, as far as it has been calculated."""
        return self.summary.claimed_periods[-1] if self.summary and self.summary.years else None

    @property
    def period_name(self) -> str:
        if not (self.summary and (period := self.period)):
            return ""
        if self.summary.monitoring_periods:
            return f"Period {period.number}{' so far' if period.partial else ''}"
        month, day = map(int, (self.project.year_starts or "01-01").split("-"))
        has_ended = len(cut_into_years(Span(period.end, period.end + DAY), month, day)) > 1
        return "The last year" if has_ended else "This year so far"

    @property
    def comparisons(self) -> tuple[Comparison[Figure], ...]:
        return self.outlook.comparisons.spans if self.outlook else ()

    @cached_property
    def against_estimate(self) -> Steps | None:
        return waterfalls_of(self.comparisons[0]).get("estimate") if self.comparisons else None

    @property
    def gap(self) -> Gap | None:
        """This period against its estimate."""
        if self.against_estimate:
            return self.against_estimate.gap
        estimate = self.period.ER_estimate if self.period else None
        return Gap.between(self.period.ER.value, estimate.value) if self.period and estimate else None

    @property
    def doubt(self) -> str:
        """A result with errors takes this tone, because missing fuel would otherwise look like good news."""
        return "warning" if self.summary and self.summary.errors else ""

    @property
    def gap_caption(self) -> str:
        if self.doubt:
            return "but the result has errors"
        if not (steps := self.against_estimate):
            return ""
        return steps.main_causes if steps.waterfall.is_split else "not split into causes"

    @property
    def since(self) -> str:
        """This says from when the totals run. They leave out the periods that were issued elsewhere."""
        project = self.project
        return month_text(project.first_day) if project.earlier_periods else "the start"

    @property
    def total_gap(self) -> Gap | None:
        totals = self.summary.totals if self.summary else None
        return (
            Gap.between(totals.ER.value, totals.ER_estimate.value) if totals and totals.ER_estimate else None
        )

    def comparison(self, reach: str = "") -> Comparison[Figure] | None:
        """Return the comparison of this reach, or else that of this period."""
        chosen = (comparison for comparison in self.comparisons if comparison.reach == reach)
        return next(chosen, self.comparisons[0] if self.comparisons else None)

    def explanation(self, reach: str = "", against: str = "") -> Explanation | None:
        """Return the waterfall that was asked for, or else the first that can be split into causes."""
        if not (comparison := self.comparison(reach)) or not (waterfalls := waterfalls_of(comparison)):
            return None
        best = min(waterfalls, key=lambda name: (name != against, not waterfalls[name].waterfall.is_split))
        return Explanation(comparison, best, waterfalls[best])

    @property
    def credits_note(self) -> str:
        """This says why the calculated credits are not the reductions since the start, where they differ."""
        totals = self.summary.totals if self.summary else None
        if not (totals and (gap := Gap.between(totals.credits.value, totals.ER.value)) and gap.tonnes):
            return ""
        return "Credits are rounded down." if gap.tonnes == -1 else CARRIED

    @cached_property
    def stages(self) -> CreditStages:
        headline = self.result.run.key_figures if self.result else None
        return credit_stages({self.project.pk: headline})[self.project.pk]

    @property
    def crediting_period(self) -> CreditingSummary | None:
        """The crediting period that holds the last calculated day or, before the start, the first day."""
        if not (summary := self.summary):
            return None
        day = summary.through or self.project.first_day
        return next((period for period in summary.crediting_periods if period.end >= day), None)

    @property
    def estimate(self) -> EstimateSummary[Figure] | None:
        assessment = self.crediting_period.assessment if self.crediting_period else None
        return assessment.estimate if assessment else None

    @property
    def estimate_url(self) -> str:
        """This is the page on which the crediting period's estimate is entered."""
        periods = self.summary.crediting_periods if self.summary else ()
        number = next((n for n, period in enumerate(periods, start=1) if period is self.crediting_period), 1)
        page = "crediting-period" if self.project.is_registered else "assessment-estimate"
        return reverse(page, args=[self.project.pk, number])

    @property
    def forecast(self) -> Forecast[Figure] | None:
        return self.outlook.outcome.forecast if self.outlook else None

    @property
    def no_forecast(self) -> str:
        """This says why there is no forecast."""
        if self.outlook:
            return self.outlook.outcome.obstacle
        run = self.result.run if self.result else None
        if run and run.program_version == __version__ and run.is_whole:
            return "The forecast failed, which is our fault and changes no result. The server's log has the details."
        return "There will be a forecast once the whole project has been calculated."

    @cached_property
    def settings(self) -> ForecastSettings:
        return settings_of(self.project.pk)

    @cached_property
    def price(self) -> float | None:
        """The price is the organisation's own business, so the appointed verifier does not see it."""
        has_price = self.settings.price is not None
        return self.settings.price if has_price and self.user.role_in(self.project.organisation_id) else None

    @property
    def currency(self) -> str:
        return "" if self.price is None else self.settings.currency

    @property
    def price_text(self) -> str:
        price = self.price or 0
        return f"{f'{price:,.2f}' if round(price, 2) == price else precise(price)} {self.currency}"

    @property
    def chart_version(self) -> str:
        """This changes with the forecast, so that an open page draws its chart again."""
        return f"&forecast={self.outlook.forecast_trace_sha256[:8]}" if self.outlook else ""

    @property
    def prospects(self) -> list[tuple[str, Prospect]]:
        """The year and the crediting period, or only the second if they have the same days."""
        year, whole = self.year_ahead, self.period_ahead
        if not (year and whole):
            return []
        return [("The year", year), ("The crediting period", whole)][year.name == whole.name :]

    @property
    def year_ahead(self) -> Prospect | None:
        return Prospect(self.forecast.years[0], self.price) if self.forecast else None

    @property
    def period_ahead(self) -> Prospect | None:
        return Prospect(self.forecast.crediting_period, self.price) if self.forecast else None

    @property
    def forecast_basis(self) -> str:
        """These whole sentences say what the forecast rests on."""
        if not (forecast := self.forecast):
            return ""
        source = {
            "recent": f"the plant goes on as in {forecast.basis_days.span}",
            "estimate": "the plant runs as the estimate expects",
            "registered": "the registered yearly estimate is met",
        }[forecast.basis]
        if changed := sum(assumption.is_changed for assumption in forecast.assumptions):
            source += f", but for {counted(changed, 'changed assumption')}"
        sentences = [f"The forecast assumes that from {day_text(forecast.start)} {source}."]
        if forecast.ends_with_life:
            sentences.append(f"It ends with the plant's life, on {day_text(forecast.end)}.")
        if self.project.earlier_periods:
            sentences.append("Periods that were issued elsewhere are in no total.")
        return " ".join(sentences)

    @cached_property
    def forecast_lag(self) -> Literal["", "updating", "behind"]:
        """Whether the forecast still has other assumptions than the saved ones, and whether a job is on it."""
        if not self.outlook or self.outlook.assumed == self.settings.assumed:
            return ""
        waiting = Job.objects.filter(kind=FORECAST_JOB, project_id=self.project.pk, status__in=OPEN)
        return "updating" if waiting.exists() else "behind"
