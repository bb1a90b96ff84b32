"""These sections of the PDD say who takes part, who has approved the project, and when the CDM was considered."""

from datetime import date

from calculations.assessment import participation
from calculations.common import countries
from calculations.common.formatting import day_text
from calculations.inputs.assessment_records import Approval, Assessment, Contact
from cdmportal.reports.documents.document import Blocks, Box, Facts, Paragraph, Table, prose
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, gap, rich_text


class Participation:
    """This prints what the assessment of one crediting period states. Each method yields a section."""

    def __init__(self, data: ReportData, index: int) -> None:
        self._data, self._index = data, index
        self.stated: Assessment = data.settings.crediting_periods[index].assessment
        self._host = data.settings.country
        self._page = data.url("assessment-project", index + 1)

    def _gap(self, what: str, anchor: str) -> Text:
        return gap(what, f"{self._page}#{anchor}")

    def party(self, approval: Approval) -> str:
        return countries.names()[approval.party] + " (host Party)" * (approval.party == self._host)

    @property
    def approvals(self) -> list[Approval]:
        """The approvals, with the host Party's first."""
        return sorted(self.stated.approvals, key=lambda approval: approval.party != self._host)

    def _missing_host(self) -> Blocks:
        if all(approval.party != self._host for approval in self.approvals):
            what = "the host Party's approval, with the participants that it authorises"
            yield Paragraph(
                rich_text(f"{countries.names()[self._host]} (host Party): ", self._gap(what, "approvals"))
            )

    def takes_part(self, approval: Approval) -> Text:
        if approval.is_participant is None:
            return self._gap(
                f"whether {countries.names()[approval.party]} is itself a participant", "approvals"
            )
        return "Yes" if approval.is_participant else "No"

    def parties(self) -> Blocks:
        header = ["Party", "Project participants", "Is the Party itself a participant?"]
        if rows := [[self.party(own), own.participants, self.takes_part(own)] for own in self.approvals]:
            yield Table("", header, rows)
        yield from self._missing_host()

    def authority(self, approval: Approval) -> Text:
        what = f"the designated national authority of {countries.names()[approval.party]}"
        return approval.authority or self._gap(what, "approvals")

    def letter(self, approval: Approval) -> Text:
        if not approval.issued:
            return self._gap(f"the letter of approval of {countries.names()[approval.party]}", "approvals")
        return f"Dated {day_text(approval.issued)}" + f", reference {approval.reference}" * bool(
            approval.reference
        )

    def letters(self) -> Blocks:
        header = ["Party", "Designated national authority", "Letter of approval", "Participants authorised"]
        rows = [
            [self.party(own), self.authority(own), self.letter(own), own.participants]
            for own in self.approvals
        ]
        if rows:
            yield Table("", header, rows)
        yield from self._missing_host()

    def start_evidence(self) -> Text:
        stated = self._data.settings.crediting_periods[0].assessment.prior_consideration
        url = f"{self._data.url('assessment-project', 1)}#prior-consideration"
        return stated.start_evidence or gap("what marks the project's start", url)

    def prior_consideration(self) -> Blocks:
        if self._index:
            yield Paragraph("This was shown when the project was registered.")
            return
        stated, start = self.stated.prior_consideration, self._data.settings.start_date
        must_notify = participation.needs_notifications(self.stated, start)
        is_early = start < participation.NOTIFICATIONS_FROM
        notified = "the day on which the {} was notified"
        days: list[tuple[str, date | None, str]] = [
            ("Investment decision", stated.decided, "the day of the investment decision" * is_early),
            ("PDD published for comments", self.stated.practice.published, ""),
            (
                "Host Party's authority notified",
                stated.notified_host,
                notified.format("host Party") * must_notify,
            ),
            (
                "UNFCCC secretariat notified",
                stated.notified_secretariat,
                notified.format("secretariat") * must_notify,
            ),
        ]
        rows: list[tuple[Text, Text]] = [("Start of the project", day_text(start))]
        for label, day, needed in days:
            if day or needed:
                text = (
                    participation.from_the_start(day, start)
                    if day
                    else self._gap(needed, "prior-consideration")
                )
                rows.append((label, text))
        yield Facts(rows)
        if doubts := participation.doubts_of_prior_consideration(self.stated, start):
            yield Paragraph(" ".join(doubts), "notice")
        elif must_notify and stated.notified_host and stated.notified_secretariat:
            limit = participation.DAYS_TO_NOTIFY
            yield Paragraph(f"Both notifications were made no later than {limit} days after the start.")
        elif not must_notify:
            why = (
                "the project started before 2 August 2008"
                if is_early
                else "the PDD was published before the start"
            )
            yield Paragraph(f"No notification is needed, because {why}.")
        if stated.history or is_early:
            what = "the steps taken to secure the credits, with their dates"
            yield from prose(stated.history, what, f"{self._page}#prior-consideration")

    def contact_details(self, contact: Contact) -> dict[str, Text]:
        """Return a contact's details by their keys in the project file."""

        def needed(text: str, what: str) -> Text:
            return text or self._gap(f"the {what} of {contact.organisation}", "contacts")

        return {
            "person": needed(contact.person, "contact person"),
            "address": needed(contact.address, "postal address"),
            "country": needed(countries.names().get(contact.country, ""), "country"),
            "telephone": contact.telephone,
            "email": needed(contact.email, "e-mail address"),
            "website": contact.website,
        }

    def contacts(self) -> Blocks:
        labels = {parameter.symbol: parameter.label for parameter in participation.CONTACT}
        for contact in self.stated.contacts:
            rows = [(labels[key], text) for key, text in self.contact_details(contact).items() if text]
            yield Box(contact.organisation + " (focal point)" * bool(contact.is_focal_point), rows)
        if not self.stated.contacts:
            yield Paragraph(self._gap("a contact for each participant", "contacts"))
