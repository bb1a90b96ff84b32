"""The words of a monitoring report's sections A to C, which only the participant can write."""

from dataclasses import dataclass
from datetime import date

from calculations.common.periods import Span
from cdmportal.projects.models import Project
from cdmportal.reports.models import Narrative

LONGEST = 20_000


@dataclass(frozen=True)
class Part:
    heading: str
    asks_for: str
    # Whether it stands for later periods too, until it is written anew.
    lasts: bool = True


PARTS = {
    "purpose": Part(
        "A.1 Purpose and general description", "what the project does, and how that lowers emissions"
    ),
    "location": Part("A.2 Location", "the site's address and coordinates"),
    "participants": Part("A.3 Parties and participants", "who takes part, and for which country"),
    "implementation": Part(
        "B.1 Implementation",
        "the equipment in place, and how the plant ran in this period, with outages and other events",
        lasts=False,
    ),
    "changes": Part(
        "B.2 Changes since registration",
        "any change to the design or the monitoring plan, or that there was none",
        lasts=False,
    ),
    "monitoring": Part(
        "C.1 Organisation of the monitoring", "who measures what, who checks it, and how it is kept"
    ),
    "procedures": Part(
        "C.2 Quality control and emergencies", "how data are checked, and what is done when a meter fails"
    ),
}


def own_narrative(project: Project, start: date) -> Narrative | None:
    """That of the period which starts on a day. It is found even if that day has moved since it was written."""
    periods = project.monitoring_periods
    before, own = periods.filter(end__lt=start).last(), periods.filter(start=start).first()
    written = project.narratives.filter(
        start__gt=before.end if before else date.min, start__lte=own.end if own else start
    )
    return written.order_by("start").first()


def texts_for(project: Project, start: date) -> dict[str, str]:
    """The period's own or, until it has any, the lasting parts of the latest before it."""
    if own := own_narrative(project, start):
        return dict(own.texts)
    earlier = project.narratives.filter(start__lt=start).order_by("start").last()
    return {key: it for key, it in (earlier.texts if earlier else {}).items() if PARTS[key].lasts}


def narrative_to_freeze(project: Project, span: Span) -> dict[str, str]:
    """Return the narrative of the last monitoring period in these days, which is the one reported on."""
    last = project.monitoring_periods.filter(start__range=(span.start, span.end)).last()
    return texts_for(project, last.start) if last else {}


def count_blank_parts(project: Project, start: date) -> int:
    texts = texts_for(project, start)
    return sum(not texts.get(key) for key in PARTS)
