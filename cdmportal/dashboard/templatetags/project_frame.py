"""What surrounds every page of a project: its tabs, and the state of the result on show."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from django import template
from django.urls import reverse

from calculations.engine.summary import Headline
from cdmportal.projects.models import Project
from cdmportal.projects.shortcuts import Tab
from cdmportal.runs.models import Run
from cdmportal.runs.services.following import LatestRuns, Update, update_of
from cdmportal.runs.services.results import StoredResult

register = template.Library()

RESULT_TABS = (Tab.BENCHMARK, Tab.HISTORY, Tab.CHECKS, Tab.DOCUMENTS)


@dataclass(frozen=True)
class TabLink:
    tab: Tab
    url: str
    count: int


@dataclass(frozen=True)
class ProjectFrame:
    project: Project
    # The page has this run's result, which need not be the project's latest.
    run: Run | None
    runs: LatestRuns
    current_tab: Tab | None

    @property
    def latest(self) -> Run | None:
        return self.runs.finished

    @cached_property
    def update(self) -> Update:
        return update_of(self.runs)

    @property
    def query(self) -> str:
        """Whoever looks at an earlier run stays with it from tab to tab."""
        return f"?run={self.run.number}" if self.run and self.run != self.latest else ""

    def tabs(self) -> Iterator[TabLink]:
        declaration = self.project.declaration
        streams = [stream.key for stream in declaration.streams[:1]]
        applies = {Tab.BENCHMARK: declaration.uses_fleet, Tab.SERIES: bool(streams), Tab.REGISTRATION: False}
        arguments = {Tab.SERIES: streams, Tab.ASSESSMENT: ["1"]}
        if (project := self.project).is_registered:
            periods = list(project.crediting_periods.select_related("assessment"))
            assessed = [
                str(n) for n, period in enumerate(periods, 1) if not project.is_validated_elsewhere(period)
            ]
            has_fleet = any(period.fleet_id for period in periods)
            applies |= {Tab.REGISTRATION: True, Tab.ASSESSMENT: bool(assessed), Tab.BENCHMARK: has_fleet}
            arguments[Tab.ASSESSMENT] = assessed[:1] or ["1"]
        checks = (headline := Headline.load(self.run.headline)).errors + headline.warnings if self.run else 0
        for tab in Tab:
            if applies.get(tab, True) or tab == self.current_tab:
                url = reverse(tab.url_name, args=[self.project.pk, *arguments.get(tab, ())])
                query = self.query if tab in RESULT_TABS else ""
                count = checks if tab == Tab.CHECKS else 0
                yield TabLink(tab, url + query, count)


@register.simple_tag
def project_frame(project: Project, result: StoredResult | None, tab: Tab | None) -> ProjectFrame:
    runs = LatestRuns(project)
    return ProjectFrame(project, result.run if result else runs.finished, runs, tab)
