"""The narrative is what only the participant can write of a monitoring report: sections A to C, and the methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from msgspec.structs import asdict, replace

from calculations.common.periods import Span
from calculations.common.problems import BadValue, Problems, quoted, suggestion
from calculations.inputs.parameters import text_value
from calculations.methodologies.declaration import Methodology
from calculations.readers.project.narratives import NarrativeContent, ParameterNotes
from cdmportal.accounts.models import User
from cdmportal.projects.models import Project
from cdmportal.projects.services.changes import changing
from cdmportal.reports.models import Narrative
from cdmportal.reports.services.markdown import checked_pictures
from cdmportal.reports.services.parameters import possible_parameters

LONGEST, LONGEST_NOTE, MOST_PICTURES, HIGHEST_NUMBER = 20_000, 2000, 20, 9999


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


class Note(NamedTuple):
    label: str
    example: str


# These are the fields of `ParameterNotes`, in the order of a parameter's box.
NOTES = {
    "source": Note("Source of data", "Such as the control room's log, or the supplier's invoices"),
    "method": Note("Method of measurement", "Where and how it is measured or calculated"),
    "frequency": Note("Frequency", "Such as measured continuously, and read daily"),
    "equipment": Note("Monitoring equipment", "What the list of meters does not say, or that none is needed"),
    "quality": Note("QA/QC procedures", "Such as a monthly cross-check against invoices"),
}


def own_narrative(project: Project, start: date) -> Narrative | None:
    """Return the narrative of the period that starts on a day, even if that day has moved since it was written."""
    periods = project.monitoring_periods
    before, own = periods.filter(end__lt=start).last(), periods.filter(start=start).first()
    written = project.narratives.filter(
        start__gt=before.end if before else date.min, start__lte=own.end if own else start
    )
    return written.order_by("start").first()


def narrative_for(project: Project, start: date) -> NarrativeContent:
    """Return the period's own narrative or, until it has one, the lasting parts of the latest before it."""
    if own := own_narrative(project, start):
        return replace(own.content, start=start)
    if not (earlier := project.narratives.filter(start__lt=start).order_by("start").last()):
        return NarrativeContent(start)
    content = earlier.content
    texts = {key: text for key, text in content.texts.items() if PARTS[key].lasts}
    markdown = [key for key in content.markdown if key in texts]
    names = [name for key in markdown if content.pictures for name in checked_pictures(texts[key])]
    pictures = {name: content.pictures[name] for name in names}
    return NarrativeContent(start, None, markdown, texts, content.parameters, pictures)


def narrative_to_freeze(project: Project, span: Span) -> NarrativeContent | None:
    """Return the narrative of the last monitoring period in these days, which is the one reported on."""
    last = project.monitoring_periods.filter(start__range=(span.start, span.end)).last()
    return narrative_for(project, last.start) if last else None


def stored_pictures(project: Project) -> dict[str, str]:
    return dict(project.narrative_pictures.values_list("name", "sha256"))


def pictures_in(text: str, known: Mapping[str, str]) -> dict[str, str]:
    """Check a part in Markdown, and return those of the `known` pictures that it shows."""
    names = checked_pictures(text_value(text, LONGEST)) if text else []
    for name in names:
        if name not in known:
            raise BadValue(
                f"There is no picture {quoted(name)}.{suggestion(name, known) or ' Add it first.'}"
            )
    return {name: known[name] for name in names}


def checked(
    content: NarrativeContent, methodology: Methodology, known: Mapping[str, str]
) -> NarrativeContent:
    """Return a narrative without its blank entries, and with those of the `known` pictures that it shows."""
    problems, pictures = Problems(), dict[str, str]()
    texts = {key: text for key, text in content.texts.items() if text.strip()}
    for key in dict.fromkeys([*texts, *content.markdown]):
        with problems.at(key):
            if key not in PARTS:
                raise BadValue(f"A narrative has no such part. It has {', '.join(PARTS)}.")
            if key in texts:
                text_value(texts[key], LONGEST)
                pictures |= pictures_in(texts[key], known) if key in content.markdown else {}
    parameters = {key: notes for key, notes in content.parameters.items() if notes != ParameterNotes()}
    keys = [parameter.key for parameter in possible_parameters(methodology)] if parameters else []
    for key, notes in parameters.items():
        with problems.at("parameters"):
            if key not in keys:
                raise BadValue(
                    f"{quoted(key)} is nothing that {methodology.code} monitors.{suggestion(key, keys)}"
                )
            for text in filter(None, asdict(notes).values()):
                text_value(text, LONGEST_NOTE)
    if len(pictures) > MOST_PICTURES:
        problems.add("", f"The narrative shows {len(pictures)} pictures. The limit is {MOST_PICTURES}.")
    if content.number is not None and not 1 <= content.number <= HIGHEST_NUMBER:
        problems.add("number", f"Give a number from 1 to {HIGHEST_NUMBER:,}.")
    problems.raise_any()
    markdown = [key for key in PARTS if key in texts and key in content.markdown]
    return NarrativeContent(content.start, content.number, markdown, texts, parameters, pictures)


def _entries(content: NarrativeContent) -> dict[str, str]:
    """Return each thing that was written, as the audit trail names it."""
    notes = {
        f"{key}: {name}": text
        for key, own in content.parameters.items()
        for name, text in asdict(own).items()
    }
    return {
        **content.texts,
        **notes,
        "number": str(content.number or ""),
        "Markdown": ", ".join(content.markdown),
    }


def save_narrative(user: User, project: Project, span: Span, content: NarrativeContent) -> None:
    """Save a period's narrative. No lock prevents this, because a submission keeps the one that it froze."""
    content = checked(replace(content, start=span.start), project.declaration, stored_pictures(project))
    with changing(project, user, as_seen=False) as change:
        before, after = _entries(narrative_for(project, span.start)), _entries(content)
        if changed := [key for key in before | after if before.get(key, "") != after.get(key, "")]:
            (own_narrative(project, span.start) or Narrative(project=project)).save_content(content)
            change.record(
                f"Wrote the narrative for {span}",
                moves_results=False,
                before={key: before.get(key, "") for key in changed},
                after={key: after.get(key, "") for key in changed},
            )
