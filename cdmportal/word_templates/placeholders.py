"""The values and lists that a template can name, for each kind of report. A released name keeps its meaning."""

from collections.abc import Callable, Iterator, Sequence

from calculations.assessment.summary import EstimateSummary
from calculations.common import countries
from calculations.common.formatting import day_text, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.engine.vintages import split_by_vintage
from calculations.graph.figures import Figure, Period
from calculations.inputs.registration import Registration
from cdmportal.reports.documents.design.participation_sections import Participation
from cdmportal.reports.documents.text import Text, gap
from cdmportal.reports.documents.verification import audit_sections
from cdmportal.reports.documents.wording import number
from cdmportal.verification.models import Review
from cdmportal.verification.plan.services.checklist import findings_of
from cdmportal.verification.plan.services.planning import plan_of
from cdmportal.word_templates import outlines
from cdmportal.word_templates.declaration import Placeholders, Report, Rows, Value

Row = Sequence[Text]
TONNES = {"BE": "baseline_emissions", "PE": "project_emissions", "LE": "leakage", "ER": "reductions"}
EXAMPLES = {"BE": "3,750,500", "PE": "3,500,000", "LE": "0", "ER": "250,500"}
DAYS_AND_TONNES = ("start", "end", *TONNES.values())


def _registered(get: Callable[[Registration], str]) -> Callable[[Report], str]:
    return lambda report: get(entry) if (entry := report.data.summary.registration) else ""


COMMON = (
    Value("title", "The report's title", "Monitoring report", lambda report: report.document.title),
    Value("project_name", "The project's name", "Ridge unit 1", lambda report: report.document.project),
    Value("participant", "The project's owner", "Acme Power", lambda report: report.data.participant),
    Value("host_country", "The host Party", "India",
          lambda report: countries.names()[report.data.run.project_definition.country]),
    Value("methodology", "The methodology's code", "ACM0013", lambda report: report.data.methodology.code),
    Value("methodology_version", "Its version", "02.1", lambda report: report.data.summary.version),
    Value("methodology_title", "Its title", "Efficient new fossil fuel power plants",
          lambda report: with_subscripts(report.data.methodology.title)),
    Value("reference_number", "The registry's number. It and the next three are empty until registration.", "2716",
          _registered(lambda entry: entry.reference)),
    Value("registration_date", "The day of registration", "19 Nov 2012",
          _registered(lambda entry: day_text(entry.date))),
    Value("pdd_version", "The version of the registered PDD", "04", _registered(lambda entry: entry.pdd_version)),
    Value("sectoral_scope", "The sectoral scope", "1", _registered(lambda entry: entry.sectoral_scope)),
    Value("date", "The day of the submission, or else of the calculation", "10 Feb 2021",
          lambda report: day_text(report.document.dated.date())),
    Value("status", "Draft or Final", "Draft", lambda report: "Draft" if report.document.is_draft else "Final"),
    Value("version", "The submission's version. It is empty until then.", "2",
          lambda report: str(report.data.submission.version) if report.data.submission else ""),
    Value("submission_hash", "The hash of the submission's manifest. It is empty until then.", "9f2c…",
          lambda report: report.data.submission.sha256 if report.data.submission else ""),
)  # fmt: skip


def _days(span: Span) -> list[str]:
    return [day_text(span.start), day_text(span.end)]


def _period_values(noun: str, span_of: Callable[[Report], Span]) -> tuple[Value, ...]:
    return (
        Value(
            "period_start",
            f"The first day of the {noun}",
            "1 Jan 2020",
            lambda report: _days(span_of(report))[0],
        ),
        Value("period_end", "Its last day", "31 Dec 2020", lambda report: _days(span_of(report))[1]),
    )


def _claimed(report: Report) -> Period | None:
    """Return the monitoring period that is reported on. A validation report has none."""
    summary, submission = report.data.summary, report.data.submission
    if submission and submission.review.is_design:
        return None
    return summary.claimed_periods[report.number - summary.first_period_number if report.number else -1]


def _monitored_span(report: Report) -> Span:
    return period.span if (period := _claimed(report)) else _review(report).span


def _figure(symbol: str) -> Callable[[Report], str]:
    return lambda report: number(period.values[symbol]) if (period := _claimed(report)) else ""


def _estimated(report: Report) -> Text:
    if not (period := _claimed(report)):
        return ""
    return number(period.ER_estimate) if period.ER_estimate else gap("the ex ante estimate")


def _period_number(report: Report) -> Text:
    return report.data.period_number(period) if (period := _claimed(report)) else ""


def _months(report: Report) -> Iterator[Row]:
    period = _claimed(report)
    for month in report.data.summary.months:
        if period and period.span.overlap(month.span) == month.span:
            yield [*_days(month.span), *(number(month.values[symbol]) for symbol in TONNES)]


def _vintages(report: Report) -> Iterator[Row]:
    for part in split_by_vintage(report.data.summary, period) if (period := _claimed(report)) else ():
        figures = (*(part.tonnes[symbol] for symbol in TONNES), part.credits)
        yield [str(part.span.start.year), *_days(part.span), *(rounded(figure, "") for figure in figures)]


def _evidence(report: Report) -> Iterator[Row]:
    return ([entry.title, entry.file, sha256] for entry, sha256 in report.data.evidence())


FIGURES = (
    Value("period_number", "The monitoring period's number", "3", _period_number),
    *(
        Value(name, f"{EMISSIONS[key]}, in t CO₂e", EXAMPLES[key], _figure(key))
        for key, name in TONNES.items()
    ),
    Value("credits", "The period's credits", "250,500", _figure("credits")),
    Value("estimated_reductions", "The ex ante estimate for its days, in t CO₂e", "260,000", _estimated),
)
VINTAGES = Rows("vintages", "The period by calendar year", ("year", *DAYS_AND_TONNES, "credits"), _vintages)
MONTHS = Rows("months", "The months that lie wholly in the period", DAYS_AND_TONNES, _months)
EVIDENCE = Rows("evidence", "The evidence", ("title", "file", "sha256"), _evidence)


def _crediting_span(report: Report) -> Span:
    return report.data.summary.crediting_periods[report.number - 1].span


def _estimate(report: Report) -> EstimateSummary[Figure] | None:
    assessment = report.data.summary.crediting_periods[report.number - 1].assessment
    return assessment.estimate if assessment else None


def _of_estimate(get: Callable[[EstimateSummary[Figure]], Figure]) -> Callable[[Report], Text]:
    return lambda report: number(get(found)) if (found := _estimate(report)) else gap("the ex ante estimate")


def _estimated_years(report: Report) -> Iterator[Row]:
    for year in estimate.years if (estimate := _estimate(report)) else ():
        yield [*_days(year.span), *(number(year.emissions.get(symbol)) for symbol in TONNES)]


def _parties(report: Report) -> Iterator[Row]:
    stated = Participation(report.data, report.number - 1)
    for own in stated.approvals:
        yield [
            stated.party(own),
            own.participants,
            stated.takes_part(own),
            stated.authority(own),
            stated.letter(own),
        ]


def _contacts(report: Report) -> Iterator[Row]:
    participation = Participation(report.data, report.number - 1)
    for contact in participation.stated.contacts:
        yield [contact.organisation, *participation.contact_details(contact).values()]


DESIGN_VALUES = (
    Value("period_number", "The crediting period's number", "1", lambda report: str(report.number)),
    *_period_values("crediting period", _crediting_span),
    Value("start_date", "The project's start", "1 Mar 2011", lambda report: day_text(report.data.inputs.start_date)),
    Value("estimated_reductions", "The estimate for the whole period, in t CO₂e", "2,600,000",
          _of_estimate(lambda estimate: estimate.totals["ER"])),
    Value("yearly_reductions", "The estimate's yearly mean, in t CO₂e", "260,000",
          _of_estimate(lambda estimate: estimate.mean)),
)  # fmt: skip
DESIGN_LISTS = (
    Rows("years", "The ex ante estimate by year", DAYS_AND_TONNES, _estimated_years),
    Rows("parties", "The Parties", ("party", "participants", "is_participant", "authority", "letter"), _parties),
    Rows("contacts", "The contacts",
         ("organisation", "person", "address", "country", "telephone", "email", "website"), _contacts),
    EVIDENCE,
)  # fmt: skip


def _review(report: Report) -> Review:
    assert report.data.submission
    return report.data.submission.review


def _signed_off(what: str, get: Callable[[Review], str]) -> Callable[[Report], Text]:
    return lambda report: get(review) if (review := _review(report)).decided else gap(what)


def _verified_credits(review: Review) -> str:
    return (
        ""
        if review.is_design
        else rounded(review.latest.credits if review.state == Review.State.VERIFIED else 0, "")
    )


def _team(report: Report) -> Iterator[Row]:
    return ([member.name, member.role_label, member.competence] for member in plan_of(_review(report)).team)


def _visits(report: Report) -> Iterator[Row]:
    review = _review(report)
    for visit in plan_of(review).visits:
        state = "Made" if audit_sections.has_taken_place(visit, review) else "Planned"
        manner = "Remote" if visit.is_remote else "On site"
        yield [*_days(visit.span), visit.place, manner, state, visit.auditors, visit.activities]


def _findings(report: Report) -> Iterator[Row]:
    review = _review(report)
    for finding in findings_of(review):
        state = "Closed" if audit_sections.is_closed(review, finding) else "Open"
        yield [str(finding), finding.kind, finding.title, state]


REVIEW_VALUES = (
    Value("activity", "The word verification or validation", "verification",
          lambda report: "validation" if _review(report).is_design else "verification"),
    Value("verifier", "The verifier (DOE)", "Acme Assurance", lambda report: _review(report).names.verifier),
    Value("outcome", "The outcome that was signed off", "Verified",
          _signed_off("the outcome", lambda review: review.state_text)),
    Value("signed_off", "The day of the sign-off", "20 Apr 2021",
          _signed_off("the sign-off", lambda review: day_text(review.decided.date()) if review.decided else "")),
    Value("proposed_by", "Who proposed the outcome", "A. Auditor",
          _signed_off("who proposed the outcome", lambda review: review.names.proposed_by)),
    Value("reviewed_by", "Who did the technical review", "B. Reviewer",
          _signed_off("the technical reviewer", lambda review: review.names.reviewed_by)),
    Value("verified_credits", "The credits that were signed off, which are 0 after a rejection. The figures below "
          "are those claimed. A validation has none of them.", "250,500",
          _signed_off("the verified credits", _verified_credits)),
)  # fmt: skip
REVIEW_LISTS = (
    Rows("team", "The team", ("name", "role", "competence"), _team),
    Rows(
        "visits",
        "The visits",
        ("start", "end", "place", "manner", "status", "auditors", "activities"),
        _visits,
    ),
    Rows("findings", "The findings", ("number", "kind", "title", "status"), _findings),
)
PLACEHOLDERS = {
    "monitoring": Placeholders(
        (*COMMON, *_period_values("monitoring period", _monitored_span), *FIGURES),
        (VINTAGES, MONTHS, EVIDENCE),
        outlines.MONITORING,
    ),
    "design": Placeholders((*COMMON, *DESIGN_VALUES), DESIGN_LISTS, outlines.DESIGN),
    "verification": Placeholders(
        (*COMMON, *_period_values("period under review", _monitored_span), *REVIEW_VALUES, *FIGURES),
        (*REVIEW_LISTS, VINTAGES, EVIDENCE),
        outlines.VERIFICATION,
    ),
}
