"""Who takes part in a project, who has approved it, and how the CDM was considered before it started."""

from dataclasses import dataclass
from datetime import date

from calculations.assessment.fields import optional
from calculations.assessment.kinds import Country, EmailAddress, Prose
from calculations.common.formatting import counted, day_text
from calculations.inputs.assessment_records import Assessment
from calculations.inputs.parameters import Day, Flag, Parameter, Text

# The Executive Board asks for notifications of the projects that start on or after this day.
NOTIFICATIONS_FROM = date(2008, 8, 2)
DAYS_TO_NOTIFY = 180
MOST_ENTRIES = 50

PRIOR_CONSIDERATION = (
    optional("start_evidence", "What marks the start", Prose(),
             "The first commitment to spend on the main equipment, such as a contract, with its reference."),
    optional("decided", "Investment decided on", Day(), "With the income from credits in view."),
    optional("notified_host", "Host Party notified on", Day(),
             f"Notify its authority within {DAYS_TO_NOTIFY} days of the start, unless the PDD was published before."),
    optional("notified_secretariat", "Secretariat notified on", Day(), "That of the UNFCCC, within the same time."),
    optional("history", "Steps taken to secure the credits", Prose(),
             "With their dates and documents. A project that started before 2 August 2008 needs these."),
)  # fmt: skip
APPROVAL = (
    Parameter("party", "Party", Country(), ""),
    Parameter("participants", "Participants that it authorises", Text(), "", "Their legal names, as in the letter."),
    optional("is_participant", "Is the Party itself a participant?", Flag()),
    optional("authority", "Designated national authority", Text(), "The body that issues the letter."),
    optional("issued", "Date of the letter of approval", Day(), "Leave it blank until the letter has come."),
    optional("reference", "Reference of the letter", Text()),
)  # fmt: skip
CONTACT = (
    Parameter("organisation", "Organisation", Text(), ""),
    optional("person", "Contact person", Text(), "With their position."),
    optional("address", "Postal address", Prose()),
    optional("country", "Country", Country()),
    optional("telephone", "Telephone", Text()),
    optional("email", "E-mail address", EmailAddress()),
    optional("website", "Website", Text()),
    optional("is_focal_point", "Is it a focal point?", Flag(), "It speaks for the participants to the secretariat."),
)  # fmt: skip


@dataclass(frozen=True)
class ListOfRecords:
    """An array of tables in the assessment. `noun` names one of them."""

    noun: str
    declared: tuple[Parameter, ...]


LISTS = {
    "approvals": ListOfRecords("approval", APPROVAL),
    "contacts": ListOfRecords("contact", CONTACT),
}


def needs_notifications(assessment: Assessment, start: date) -> bool:
    published = assessment.practice.published
    return start >= NOTIFICATIONS_FROM and not (published and published < start)


def from_the_start(day: date, start: date) -> str:
    """Return a day with its distance from the project's start."""
    days = (day - start).days
    distance = f"{counted(abs(days), 'day')} {'after' if days > 0 else 'before'} the start"
    return f"{day_text(day)}, {distance if days else 'the day of the start'}"


def doubts_of_prior_consideration(assessment: Assessment, start: date) -> list[str]:
    """Return a sentence for each given day that speaks against prior consideration."""
    stated, doubts = assessment.prior_consideration, []
    if stated.decided and stated.decided > start:
        doubts.append(f"The investment was decided on {from_the_start(stated.decided, start)}.")
    notified = {
        "The host Party's authority": stated.notified_host,
        "The UNFCCC secretariat": stated.notified_secretariat,
    }
    for body, day in notified.items() if needs_notifications(assessment, start) else ():
        if day and (day - start).days > DAYS_TO_NOTIFY:
            doubts.append(
                f"{body} was notified on {from_the_start(day, start)}. The limit is {DAYS_TO_NOTIFY} days."
            )
    return doubts
