"""The sections of the PDD that print a crediting period's stored assessment."""

from collections.abc import Collection, Sequence

from calculations.assessment.summary import (
    AssessmentSummary,
    Boundary,
    Entry,
    InvestmentSummary,
    RequirementStatus,
    SensitivitySummary,
    TurningPoint,
    VariationEnd,
)
from calculations.common.formatting import UNDEFINED, precise, with_subscripts
from calculations.engine.ledger import EMISSIONS
from calculations.engine.summary import CreditingSummary
from calculations.graph.figures import Figure
from calculations.model.period_model import TONNES
from cdmportal.core import charts
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Blocks,
    Chart,
    Facts,
    Heading,
    Paragraph,
    Table,
    Text,
    bold,
    gap,
    muted,
    prose,
    rich_text,
    table_or,
)
from cdmportal.reports.documents.equations import behind, formulas
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.wording import amount, column_heading, number, rounded_value, with_unit

# A table of cash flows with more columns than this is continued in another.
MOST_PARTS = 7
Assessment = AssessmentSummary[Figure] | None


def _grounds(status: RequirementStatus) -> Text:
    choice = status.choice if status.choice not in status.why else ""
    declared = rich_text(bold(f"{choice}. ") if choice else "", status.justification)
    why = with_subscripts(status.why)
    if status.answerable:
        return rich_text(declared, "\n" * bool(declared), gap(why.removesuffix(".")))
    return rich_text(declared, muted(f"\n{why}") if declared else why)


def requirements(period: CreditingSummary, only: Collection[str] | None = None) -> Blocks:
    """Print the whole checklist, or only the requirements with these ids."""
    rows = [
        [
            rich_text(with_subscripts(status.text), muted(f"\n{status.where} ({status.id})")),
            bold("Not met") if status.state == "not met" else status.state.capitalize(),
            _grounds(status),
        ]
        for status in period.requirements
        if only is None or status.id in only
    ]
    if rows or only is None:
        yield table_or(gap("the methodology's conditions"), "", ["Requirement", "State", "Grounds"], rows)


def entries(caption: str, inputs: Sequence[Entry]) -> Blocks:
    if rows := [
        [with_subscripts(entry.label), entry.text, entry.source or UNDEFINED]
        for entry in inputs
        if not entry.is_prose
    ]:
        yield Table(caption, ["Input", "Value", "Source"], rows)
    for entry in inputs:
        if entry.is_prose:
            yield Paragraph(rich_text(bold(f"{with_subscripts(entry.label)}: "), entry.text))


def boundary(project_boundary: Boundary) -> Blocks:
    yield Paragraph(with_subscripts(project_boundary.extent))
    rows = [
        [
            row.side,
            with_subscripts(row.source),
            *("Yes" if counts else "No" for counts in row.gases.values()),
            with_subscripts(row.reason),
        ]
        for row in project_boundary.sources
    ]
    gases = map(with_subscripts, project_boundary.sources[0].gases if rows else ())
    headings = ["Scenario", "Source", *gases, "Reason"]
    yield table_or(gap("the sources and gases in the boundary"), "Sources and gases", headings, rows)


def alternatives(assessment: Assessment) -> Blocks:
    if not (assessment and assessment.alternatives):
        yield Paragraph(
            gap("the alternatives, each with its technology, and whether the law and barriers allow it")
        )
        return
    rows = [
        [
            alternative.name,
            with_subscripts(alternative.kind_label),
            amount(alternative.emissions) if alternative.emissions else UNDEFINED,
            alternative.outcome,
        ]
        for alternative in assessment.alternatives
    ]
    yield Table("The alternatives", ["Alternative", "Kind", "Emissions", "Outcome"], rows, [2])
    for alternative in assessment.alternatives:
        yield Heading(alternative.name, 3)
        description = "".join(entry.text for entry in alternative.inputs if entry.key == "description")
        yield from prose(description, "its description")
        yield from entries("", [entry for entry in alternative.inputs if entry.key != "description"])
    name, why = assessment.baseline.name, assessment.baseline.why
    yield Heading("The baseline", 3)
    yield Paragraph(rich_text(bold(f"{name}. "), why) if name else gap(why.removesuffix(".")))
    yield from entries("What it settles", assessment.baseline.settles)


def investment(data: ReportData, assessment: Assessment) -> Blocks:
    yield from entries("Terms of the comparison", assessment.analysis if assessment else ())
    if assessment and assessment.investment:
        yield from _comparison(data, assessment.investment)
    elif assessment and assessment.baseline.name:
        yield Paragraph("The baseline is settled without an investment analysis.")
    else:
        yield Paragraph(gap("the investment analysis"))


def _comparison(data: ReportData, analysis: InvestmentSummary[Figure]) -> Blocks:
    appraisals = analysis.alternatives
    figures = {key: figure for appraisal in appraisals for key, figure in appraisal.figures.items()}
    names = [node.name for figure in figures.values() if (node := data.node(figure)).name]
    yield Table(
        f"The comparison, at a discount rate of {amount(analysis.discount_rate)}",
        ["Alternative", *(column_heading(name.label, name.unit) for name in names)],
        [
            [
                rich_text(appraisal.name, bold(" (best)") if appraisal.name in analysis.best else ""),
                *(number(appraisal.figures.get(key)) for key in figures),
            ]
            for appraisal in appraisals
        ],
        range(1, len(figures) + 1),
    )
    for appraisal in appraisals:
        if appraisal.note:
            yield Paragraph(f"{appraisal.name}: {appraisal.note}", "note")
    present = {data.node(figure) for appraisal in appraisals for figure in appraisal.present.values()}
    deciding = (data.node(appraisal.figures[analysis.indicator]) for appraisal in appraisals)
    yield from formulas(behind(deciding, present))
    used = {part for appraisal in appraisals for part in appraisal.present}
    parts = {part: heading for part, heading in analysis.parts.items() if part in used}
    yield Table(
        "Present values",
        ["Alternative", *(column_heading(heading.label, heading.unit) for heading in parts.values())],
        [
            [appraisal.name, *(number(appraisal.present.get(part)) for part in parts)]
            for appraisal in appraisals
        ],
        range(1, len(parts) + 1),
    )
    yield Paragraph("Each is the sum of a yearly flow, discounted to year 0. Annex 4 has the flows.", "note")
    if analysis.sensitivity:
        yield from _sensitivity(analysis.sensitivity, analysis.indicator_label)


def _sensitivity(sensitivity: SensitivitySummary[Figure], indicator: str) -> Blocks:
    def ranking(end: VariationEnd[Figure]) -> Text:
        return rich_text(
            number(end.own),
            muted(f" against {number(end.next_best_figure)}"),
            "" if end.best == [sensitivity.best] else bold(f"\nBest: {' and '.join(end.best)}"),
        )

    def turning_point(point: TurningPoint[Figure] | None) -> str:
        if not point:
            return "None found"
        at = f", at {with_unit(precise(point.at, digits=4), point.unit)}" if point.at is not None else ""
        return f"{'+' * (point.change.number > 0)}{amount(point.change)}{at}: {point.best}"

    change, unit = amount(sensitivity.range), sensitivity.lead_unit
    yield Table(
        f"Sensitivity: {indicator.lower()} of “{sensitivity.best}” against the next-best alternative"
        + f", in {unit}" * bool(unit),
        ["Input", f"{change} lower", f"{change} higher", "The best alternative changes at"],
        [
            [
                variation.label,
                ranking(variation.low),
                ranking(variation.high),
                turning_point(variation.turning_point),
            ]
            for variation in sensitivity.variations
        ],
    )
    yield Paragraph(
        "The ranking holds throughout."
        if sensitivity.holds
        else f"The ranking does not hold. Each of these can be the best: {'; '.join(sensitivity.contenders)}."
    )


def cash_flows(assessment: Assessment) -> Blocks:
    if not (assessment and (analysis := assessment.investment)):
        return
    headings = {part: column_heading(heading.label, heading.unit) for part, heading in analysis.parts.items()}
    headings["net"] = column_heading("Net flow", analysis.currency)
    for appraisal in analysis.alternatives:
        flows = {
            part: column for part, column in appraisal.cash_flows.items() if any(column) or part == "net"
        }
        for first in range(0, len(flows), MOST_PARTS):
            parts = list(flows)[first : first + MOST_PARTS]
            rows = zip(*(flows[part] for part in parts), strict=True)
            yield Table(
                appraisal.name + ", continued" * bool(first),
                ["Year", *(headings[part] for part in parts)],
                [[str(year), *(rounded_value(flow, "") for flow in row)] for year, row in enumerate(rows)],
                range(len(parts) + 1),
            )


def additionality(data: ReportData, assessment: Assessment) -> Blocks:
    if not assessment:
        yield Paragraph(gap("why the project is additional, and whether it is common practice"))
        return
    for label, conclusion in (
        ("Against the alternatives", assessment.additionality.steps),
        ("Common practice", assessment.additionality.practice),
    ):
        why = gap(conclusion.why.removesuffix(".")) if conclusion.state == "open" else conclusion.why
        yield Paragraph(rich_text(bold(f"{label}: {conclusion.state}. "), why))
    yield from entries("The survey of common practice", assessment.practice_inputs)
    if practice := assessment.practice:
        yield from formulas([data.node(practice.share_alike)])
        if rows := [
            [plant.name, plant.fuel, precise(plant.capacity, digits=5), plant.differs or "It does not"]
            for plant in practice.plants
        ]:
            headings: list[Text] = ["Plant", "Fuel", column_heading("Capacity", "MW"), "How it differs"]
            yield Table(f"Plants of like size in {practice.fleet}", headings, rows, [2])


def estimate(assessment: Assessment) -> Blocks:
    yield from entries("What is expected", assessment.estimate_inputs if assessment else ())
    if not (assessment and (expected := assessment.estimate)):
        yield Paragraph(gap("the ex ante estimate"))
        return
    headings = [column_heading(label, TONNES, key) for key, label in EMISSIONS.items()]
    rows = [
        [str(year.span), *map(number, year.emissions.values()), with_subscripts(year.binding)]
        for year in expected.years
    ]
    yield Table(
        "The estimate, by year",
        ["Year", *headings, "Baseline set by"],
        [*rows, ["Total", *(number(expected.totals[key]) for key in EMISSIONS), ""]],
        range(1, 5),
        ends_in_total=True,
    )
    yield Facts([("Mean yearly reductions", amount(expected.mean))])
    label = "Estimated reductions"
    bars = [{"period": str(year.span), "series": label, "value": year.ER.value} for year in expected.years]
    yield Chart(label, charts.bars(bars, {label: charts.ACCENT}, CHART_WIDTH, height=180))


def renewal(assessment: Assessment) -> Blocks:
    def text(value: Figure | str) -> str:
        return amount(value) if isinstance(value, Figure) else value or UNDEFINED

    compared = assessment.renewal if assessment else None
    rows = ([with_subscripts(row.label), text(row.old), text(row.new)] for row in compared or ())
    yield table_or(gap("what was redone for the renewal"), "", ["", "The period before", "This period"], rows)
