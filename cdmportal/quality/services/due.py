"""What falls due: calibrations, tests, samples and renewal. A few queries serve any number of projects."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from django.db.models import Max, OuterRef, Subquery, prefetch_related_objects
from django.urls import reverse
from django.utils import timezone

from calculations.common.formatting import day_text
from calculations.common.periods import DAY, months_later
from calculations.defaults import Factors
from calculations.methodologies import REGISTRY
from cdmportal.core.access import ROLES, Action
from cdmportal.factors.services import current_version
from cdmportal.monitoring.models import FuelRecord, Reading
from cdmportal.notices.services import members, notify
from cdmportal.projects.models import Project
from cdmportal.quality.services.definitions import meter_table, parse_quality

USUAL_NOTICE = timedelta(days=30)
# A renewal needs a new baseline and a validation.
RENEWAL_NOTICE = timedelta(days=270)
OUTPUTS = {methodology.output for methodology in REGISTRY.values()}
TESTED = {
    monitored.symbol
    for methodology in REGISTRY.values()
    for monitored in methodology.monitored
    if monitored.test
}


@dataclass(frozen=True)
class Due:
    project: Project
    day: date
    what: str
    url: str
    notice: timedelta = USUAL_NOTICE
    # Whoever may take this action is reminded.
    action: Action = Action.ENTER_DATA

    @property
    def is_overdue(self) -> bool:
        return self.day < timezone.localdate()

    @property
    def is_soon(self) -> bool:
        return self.day - self.notice <= timezone.localdate()


def falling_due(projects: Iterable[Project], *, soon: bool = False) -> list[Due]:
    live = [project for project in projects if not project.is_archived]
    prefetch_related_objects(live, "crediting_periods__assessment", "meters__calibrations")
    latest: dict[int, dict[str, date]] = defaultdict(dict)
    tests = Reading.objects.filter(project__in=live, symbol__in=TESTED | OUTPUTS).current().order_by()
    for project_id, symbol, end in tests.values_list("project", "symbol").annotate(Max("end")):
        latest[project_id][symbol] = end
    sampled = FuelRecord.objects.filter(
        project=OuterRef("pk"), measures__has_any_keys=["NCV", "GCV"]
    ).current()
    last_sample = Subquery(sampled.order_by("-end").values("end")[:1])
    keys = [project.pk for project in live]
    last_samples = dict(Project.objects.filter(pk__in=keys).values_list("pk", last_sample))
    factors = current_version().factors
    found = [
        due
        for project in live
        for due in _of_project(project, latest[project.pk], last_samples.get(project.pk), factors)
        if due.is_soon or not soon
    ]
    return sorted(found, key=lambda due: (due.day, due.project.pk, due.what))


def _of_project(
    project: Project, latest: Mapping[str, date], last_sample: date | None, factors: Factors
) -> Iterator[Due]:
    latest = {**latest, "fuel": last_sample} if last_sample else latest
    periods = list(project.crediting_periods.all())
    first_day, last = project.joined_on or periods[0].start, periods[-1]
    if project.is_renewable_under(factors):
        what = "Renewal of the crediting period"
        yield Due(project, last.end, what, reverse("setup", args=[project.pk]), RENEWAL_NOTICE, Action.CHANGE)

    stored = list(project.meters.all())
    parsed = parse_quality(project, {"meters": list(map(meter_table, stored))}).meters if stored else ()
    for record, meter in zip(stored, parsed, strict=True):
        if meter.next_due <= min(last.end, meter.in_service.end):
            yield Due(project, meter.next_due, f"Calibration of {meter.name}", record.get_absolute_url())

    # A test is due by the end of the year or month after the last one. What was never sampled comes from elsewhere.
    tests = [
        (monitored.symbol, monitored.test, 12 if monitored.frequency == "yearly" else 1)
        for monitored in project.declaration.monitored
        if monitored.test
    ]
    tests.append(("fuel", "Next calorific value of the fuel, by sample or invoice", 1))
    for subject, what, months in tests:
        if subject in latest or months == 12:
            start = max(first_day, latest.get(subject, date.min) + DAY)
            day = min(months_later(start, months) - DAY, last.end)
            # A back-dated project whose data are still to be entered has missed no test that we know of.
            has_data = subject in latest or latest.get(project.declaration.output, date.min) >= first_day
            if start <= last.end and (has_data or day >= timezone.localdate()):
                url = f"{reverse('coverage', args=[project.pk])}?year={start.year}"
                yield Due(project, day, what, url)


def remind() -> None:
    """Tell those who can see to it once when something draws near, and once when it is overdue."""
    reminded = cache(members)
    for due in falling_due(Project.objects.all(), soon=True):
        people = reminded(due.project.organisation_id, *ROLES[due.action])
        state = "was due" if due.is_overdue else "is due"
        text = f"{due.project}: {due.what} {state} by {day_text(due.day)}."
        notify(people, text, due.url, key=f"{state} {due.day} {due.url} {due.what}"[:200])
