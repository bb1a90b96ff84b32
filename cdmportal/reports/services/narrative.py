"""The narrative is the text of a monitoring report's sections A to C, which only the participant can write."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from calculations.common.periods import Span
from cdmportal.accounts.models import User
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing
from cdmportal.reports.models import Narrative

LONGEST = 20_000


@dataclass(frozen=True)
class Part:
    heading: str
    asks_for: str
    # A lasting part stands for later periods too, until it is written anew.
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
    """Return the narrative of the period that starts on a day, even if that day has moved since it was written."""
    periods = project.monitoring_periods
    before, own = periods.filter(end__lt=start).last(), periods.filter(start=start).first()
    written = project.narratives.filter(
        start__gt=before.end if before else date.min, start__lte=own.end if own else start
    )
    return written.order_by("start").first()


def texts_for(project: Project, start: date) -> dict[str, str]:
    """Return the period's own texts or, until it has any, the lasting parts of the latest before it."""
    if own := own_narrative(project, start):
        return dict(own.texts)
    earlier = project.narratives.filter(start__lt=start).order_by("start").last()
    return {key: text for key, text in (earlier.texts if earlier else {}).items() if PARTS[key].lasts}


def narrative_to_freeze(project: Project, span: Span) -> dict[str, str]:
    """Return the narrative of the last monitoring period in these days, which is the one reported on."""
    last = project.monitoring_periods.filter(start__range=(span.start, span.end)).last()
    return texts_for(project, last.start) if last else {}


def count_blank_parts(project: Project, start: date) -> int:
    texts = texts_for(project, start)
    return sum(not texts.get(key) for key in PARTS)


def save_narrative(user: User, project: Project, span: Span, texts: Mapping[str, str]) -> None:
    """Save a period's texts. No lock prevents this, because a submission keeps the texts that it froze."""
    with changing(project, user, as_seen=False) as change:
        before, after = texts_for(project, span.start), {key: text for key, text in texts.items() if text}
        if after != before:
            narrative = own_narrative(project, span.start) or Narrative(project=project)
            narrative.start, narrative.texts = span.start, after
            narrative.save()
            changed = [key for key in before | after if before.get(key) != after.get(key)]
            change.record(
                f"Wrote the narrative for {span}",
                moves_results=False,
                before={key: before.get(key, "") for key in changed},
                after={key: after.get(key, "") for key in changed},
            )
