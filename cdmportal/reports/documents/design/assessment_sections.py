"""These sections of the PDD print a crediting period's stored assessment. Each `url` leads to what fills its gaps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from calculations.assessment import summary
from calculations.common.formatting import UNDEFINED, precise, with_subscripts
from calculations.engine.ledger import EMISSIONS, TONNES
from calculations.graph.figures import Figure
from cdmportal.reports.documents.document import Blocks, Chart, Facts, Heading, Paragraph, Table, prose
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections.equations import formulas
from cdmportal.reports.documents.text import Text, bold, gap, on_lines, rich_text
from cdmportal.reports.documents.wording import (
    amount,
    column_heading,
    muted_with_symbols,
    number,
    with_symbols,
    without_advice,
)

Assessment = summary.AssessmentSummary[Figure] | None
MOST_PLANTS_LISTED = 300
# A form's label is a question or a hint. These inputs have another in a document.
LABELS = {
    "screen": "Screening",
    "N_all": "Similar plants",
    "screen_reason": "Why it is struck off",
    "route": "Choice among the alternatives that pass the barriers",
    "prices": "Prices and cash flows",
    "fuel_prices": "Fuel price in each year",
    "archive_until": "Monitoring records kept until",
    "alike": "Plants with the project's technology",
    "surveyed": "Plants in the area",
    "reason": "The survey",
}


def conclusion(status: summary.RequirementStatus) -> str:
    return "To be met in monitoring" if status.awaits_data else status.state.capitalize()


def grounds(status: summary.RequirementStatus, url: str) -> Text:
    """Return the participant's choice and justification, and then what the tests found beyond that."""
    declared = rich_text(
        bold(f"{with_subscripts(status.choice)}. ") if status.choice else "", status.justification
    )
    found = status.why.replace(f"Chosen: {status.choice}.", "").replace("Declared.", "").strip()
    if status.answerable:
        what = f"the requirement under “{status.where}”. {found.removesuffix('.')}"
        return rich_text(declared, "\n" * bool(declared), gap(what, url))
    if status.awaits_data:
        return declared or "The monitoring data will show this."
    return rich_text(declared, "\n" * bool(declared and found), with_symbols(without_advice(found)))


def requirements(
    statuses: Iterable[summary.RequirementStatus],
    url_of: Callable[[str], str] = lambda id: "",
    caption: str = "Requirements of the methodology",
) -> Blocks:
    rows = [
        [
            on_lines(with_symbols(status.text), muted_with_symbols(status.where)),
            bold("Not met") if status.state == "not met" else conclusion(status),
            grounds(status, url_of(status.id)),
        ]
        for status in statuses
    ]
    if rows:
        yield Table(caption, ["Requirement", "Conclusion", "Justification"], rows)


def entries(caption: str, inputs: Sequence[summary.Entry]) -> Blocks:
    def label(entry: summary.Entry) -> str:
        return with_subscripts(LABELS.get(entry.key, entry.label))

    values = [entry for entry in inputs if not entry.is_prose]
    has_sources = any(entry.source for entry in values)
    rows = [[label(entry), entry.text, entry.source or UNDEFINED][: 2 + has_sources] for entry in values]
    if rows:
        yield Table(caption, ["Item", "Value", "Source"][: 2 + has_sources], rows)
    for entry in inputs:
        if entry.is_prose:
            yield Paragraph(rich_text(bold(f"{label(entry)}: "), entry.text))


def boundary(limits: summary.Boundary) -> Blocks:
    yield Paragraph(with_subscripts(limits.extent))
    rows = []
    for row in limits.sources:
        counted = ("Yes" if counts else "No" for counts in row.gases.values())
        rows.append([row.side, with_subscripts(row.source), *counted, with_subscripts(row.reason)])
    if rows:
        gases = map(with_subscripts, limits.sources[0].gases)
        yield Table("Sources and gases", ["Scenario", "Source", *gases, "Reason"], rows)


def alternatives(assessment: Assessment, url: str) -> Blocks:
    if not (assessment and assessment.alternatives):
        missing = "the alternatives, each with its technology, and whether the law and barriers allow it"
        yield Paragraph(gap(missing, url))
        return
    rows = []
    for alternative in assessment.alternatives:
        emissions = amount(alternative.emissions) if alternative.emissions else UNDEFINED
        kind = with_subscripts(alternative.kind_label)
        rows.append([alternative.name, kind, emissions, alternative.outcome])
    yield Table("The alternatives", ["Alternative", "Kind", "Emissions", "Outcome"], rows, [2])
    for alternative in assessment.alternatives:
        yield Heading(alternative.name, 3)
        texts = {entry.key: entry.text for entry in alternative.inputs}
        *more, last = prose(texts.get("description", ""), f"the description of “{alternative.name}”", url)
        # What the table above says of an alternative is not repeated.
        said = {"description", *["screen"] * (texts.get("screen") == alternative.outcome)}
        inputs = [entry for entry in alternative.inputs if entry.key not in said]
        yield from (*more, replace(last, introduces=bool(inputs)), *entries("", inputs))
    name, why = assessment.baseline.name, assessment.baseline.why
    yield Heading("The baseline scenario", 3)
    missing = f"the baseline scenario. {why.removesuffix('.')}"
    yield Paragraph(
        rich_text("The baseline is ", bold(f"“{name}”"), f". {why}") if name else gap(missing, url)
    )
    yield from entries("Parameters that follow from the baseline", assessment.baseline.settles)


def additionality(assessment: Assessment, url: str) -> Blocks:
    if not assessment:
        yield Paragraph(gap("why the project is additional, and whether it is common practice", url))
    else:
        yield _conclusion("the proof of additionality", assessment.additionality.steps, url)


def _conclusion(subject: str, outcome: summary.Conclusion, url: str) -> Paragraph:
    if outcome.state == "open":
        return Paragraph(gap(f"{subject}. {outcome.why.removesuffix('.')}", url))
    return Paragraph(rich_text(bold("Not met. ") if outcome.state == "not met" else "", outcome.why))


def common_practice(data: ReportData, assessment: summary.AssessmentSummary[Figure], url: str) -> Blocks:
    yield from entries("", assessment.practice_inputs)
    if practice := assessment.practice:
        yield from formulas([data.node(practice.share_alike)])
        if practice.plants:
            yield Paragraph("The annex of plants lists the similar plants.", "note")
    yield _conclusion("the analysis of common practice", assessment.additionality.practice, url)


def similar_plants(assessment: Assessment) -> Blocks:
    if not (assessment and (practice := assessment.practice) and practice.plants):
        return
    plants = sorted(practice.plants, key=lambda plant: bool(plant.differs))
    rows = [
        [plant.name, plant.fuel, precise(plant.capacity, digits=5), plant.differs or "It does not differ"]
        for plant in plants[:MOST_PLANTS_LISTED]
    ]
    headings: list[Text] = ["Plant", "Fuel", column_heading("Capacity", "MW"), "How its technology differs"]
    yield Table("The similar plants in the analysis of common practice", headings, rows, [2])
    more = f" The table has {MOST_PLANTS_LISTED} of the {len(plants):,} plants, those that are alike first."
    yield Paragraph(f"Source: the file {practice.fleet}.{more * (len(plants) > MOST_PLANTS_LISTED)}", "note")


def estimate(assessment: Assessment, url: str) -> Blocks:
    yield from entries("Expected values", assessment.estimate_inputs if assessment else ())
    if not (assessment and (expected := assessment.estimate)):
        yield Paragraph(gap("the ex ante estimate", url))
        return
    headings = [column_heading(label, TONNES, key) for key, label in EMISSIONS.items()]
    rows = [
        [
            str(year.span),
            *(number(year.emissions.get(key)) for key in EMISSIONS),
            with_subscripts(year.binding),
        ]
        for year in expected.years
    ]
    rows.append(["Total", *(number(expected.totals.get(key)) for key in EMISSIONS), ""])
    header: list[Text] = ["Year", *headings, "Baseline set by"]
    yield Table("The estimate, by year", header, rows, range(1, 5), ends_in_total=True)
    yield Facts([("Mean yearly reductions", amount(expected.mean))])
    yield Chart.of_bars("Estimated reductions", {year.span: year.ER.value for year in expected.years})


def renewal(assessment: Assessment, url: str) -> Blocks:
    def text(value: Figure | str) -> str:
        return amount(value) if isinstance(value, Figure) else value or UNDEFINED

    compared = assessment.renewal if assessment else None
    if not compared:
        yield Paragraph(gap("what was redone for the renewal", url))
    for group, own in groupby(compared or (), lambda row: row.group):
        rows = [[with_subscripts(row.label), text(row.old), text(row.new)] for row in own]
        yield Table(group, ["", "The period before", "This period"], rows)
