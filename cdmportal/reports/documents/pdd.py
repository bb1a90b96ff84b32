"""The project design document of one crediting period."""

import msgspec

from calculations.common.formatting import day_text, with_subscripts
from calculations.common.periods import Span
from calculations.graph.quantity import Quantity
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents import fixed_data, monitored_data
from cdmportal.reports.documents import pdd_assessment as assessed
from cdmportal.reports.documents.annexes import annexes
from cdmportal.reports.documents.basis import Basis, Row
from cdmportal.reports.documents.document import (
    Blocks,
    Document,
    Facts,
    Heading,
    Paragraph,
    Table,
    Text,
    bold,
    gap,
    prose,
)
from cdmportal.reports.documents.equations import behind, formulas
from cdmportal.reports.documents.monitoring_report import days
from cdmportal.reports.documents.wording import amount, labelled

# The section that answers each requirement on what a design document must contain. Any other is answered in B.1.
ANSWERED_IN = {
    "B.2": ("boundary",),
    "B.3": ("alternatives", "alternatives-described", "legal-screen", "barrier-evidence", "life-prolonged"),
    "B.4": ("investment-shown", "investment-comparison", "npv-inputs", "price-forecast"),
    "B.6": ("efficiency-method", "tools-apply", "gwp-review", "ratio-table", "benchmark-shown"),
    "C.2": ("renewal", "renewal-outcome"),
}


def design_document(basis: Basis, index: int) -> Document:
    period = basis.summary["crediting_periods"][index]
    span, assessment = Span.from_dict(period), period.get("assessment") or {}
    estimate = assessment.get("estimate")
    facts: list[tuple[Text, Text]] = [
        ("Crediting period", f"Number {index + 1}: {days(span)}"),
        (
            "Estimated yearly reductions",
            bold(amount(estimate["mean"])) if estimate else gap("the ex ante estimate"),
        ),
    ]
    return basis.document("Project design document", str(span), facts, list(_body(basis, index, assessment)))


def _body(basis: Basis, index: int, assessment: Row) -> Blocks:
    period = basis.summary["crediting_periods"][index]
    described = {it["key"]: it["text"] for it in assessment.get("description", ())}
    listed = period.get("requirements", ())

    def written(heading: str, key: str, what: str, level: int = 2) -> Blocks:
        yield Heading(heading, level)
        yield from prose(described.get(key, ""), what)

    def section(heading: str, blocks: Blocks) -> Blocks:
        yield Heading(heading, 2)
        yield from blocks
        yield from assessed.requirements(period, ANSWERED_IN.get(heading.split()[0], ()))

    yield Heading("A. The project")
    yield from written("A.1 Purpose", "purpose", "what the project does, and how that lowers emissions")
    yield from written("A.2 Location", "location", "the site's address and coordinates")
    yield from written(
        "A.3 Technology", "technology", "the equipment, its size and its life, and what was there before"
    )
    yield from written(
        "A.4 Parties and participants", "participants", "who takes part, and for which country"
    )
    yield from written("A.5 Public funding", "funding", "any public funding, and from whom")
    yield Heading("B. The methodology applied")
    yield Heading("B.1 Applicability and other requirements", 2)
    yield from assessed.entries("Facts that the requirements rest on", assessment.get("facts", ()))
    elsewhere = {it for ids in ANSWERED_IN.values() for it in ids}
    yield from assessed.requirements(period, {it["id"] for it in listed} - elsewhere or None)
    # The methodology's text sets the boundary, so there is one even without an assessment.
    extent = assessment.get("boundary") or msgspec.to_builtins(basis.methodology.design.boundary)
    yield from section("B.2 Project boundary", assessed.boundary(extent))
    yield from section("B.3 Alternatives and the baseline scenario", assessed.alternatives(assessment))
    yield from section("B.4 Investment analysis", assessed.investment(basis, assessment))
    yield from section("B.5 Additionality", assessed.additionality(basis, assessment))
    yield from section("B.6 Data and parameters fixed in advance", _fixed(basis, index, assessment))
    yield from section("B.7 Equations", _equations(basis, index, assessment))
    yield from section("B.8 Ex ante estimate", assessed.estimate(assessment))
    yield from written(
        "B.9 Monitoring plan", "monitoring", "who measures what, who checks it, and how it is kept"
    )
    yield from _monitoring_plan(basis, Span.from_dict(period))
    yield Heading("C. Start and crediting period")
    yield Heading("C.1 Dates", 2)
    spans = map(Span.from_dict, basis.summary["crediting_periods"][: index + 1])
    yield Facts(
        [
            ("Start of the project", day_text(basis.inputs.start_date)),
            *((f"Crediting period {count}", days(it)) for count, it in enumerate(spans, start=1)),
        ]
    )
    first = iter([Paragraph("This is the first crediting period.")])
    yield from section("C.2 Renewal", assessed.renewal(assessment) if index else first)
    yield from written("D. Environmental impacts", "environment", "what was studied, and what was found", 1)
    yield from written(
        "E. Local stakeholders", "stakeholders", "how they were asked, what they said, and what came of it", 1
    )
    yield from annexes(basis)
    if assessment.get("investment"):
        yield Heading("Annex 4. Cash flows")
        yield from assessed.cash_flows(assessment)


def _estimated_years(basis: Basis, assessment: Row) -> list[Quantity]:
    return [basis.node(it["ER"]) for it in (assessment.get("estimate") or {}).get("years", ())]


def _fixed(basis: Basis, index: int, assessment: Row) -> Blocks:
    yield from fixed_data.parameters(basis, index)
    yield from fixed_data.defaults(
        basis, behind([*fixed_data.fixed_nodes(basis, index), *_estimated_years(basis, assessment)])
    )
    if basis.methodology.uses_fleet:
        yield Heading("The benchmark", 3)
        yield from fixed_data.benchmark(basis, index, in_full=True)


def _equations(basis: Basis, index: int, assessment: Row) -> Blocks:
    fixed = behind(fixed_data.fixed_nodes(basis, index))
    yield Heading("For the crediting period", 3)
    yield from formulas(fixed)
    yield Heading("For each year", 3)
    if years := _estimated_years(basis, assessment):
        yield Paragraph(
            "With the expected values of the first year. Each equation is followed by those of its terms.",
            "note",
        )
        # The estimate has its own copies of the fixed values.
        symbols = basis.summary["crediting_periods"][index]["values"].keys()
        copies = {it for it in behind(years[:1]) if it.name and it.name.symbol in symbols}
        yield from formulas(behind(years[:1], {*fixed, *copies}))
    else:
        yield Paragraph(gap("the ex ante estimate, with whose values the yearly equations are shown"))


def _monitoring_plan(basis: Basis, span: Span) -> Blocks:
    methodology, project = basis.methodology, basis.inputs
    rows: list[list[Text]] = [
        [
            labelled(monitored.label, monitored.symbol),
            unit_text(monitored.kind.units[0]),
            monitored.frequency.capitalize(),
            with_subscripts(monitored.help),
            monitored.defined_in,
        ]
        for monitored in methodology.monitored
        if monitored.symbol not in project.absent
    ]
    if "fuels" not in project.absent:
        rows.append(
            [
                "Fuel burnt",
                "t, m³ or GJ",
                "Monthly",
                "For each fuel, with its calorific value and its CO₂ factor.",
                "Fuel combustion tool",
            ]
        )
    rows += [
        [
            f"{stream.label}: N₂O concentration and gas flow",
            "mg/Nm³, Nm³/h",
            "Continuous",
            "Averaged by the hour.",
            "",
        ]
        for stream in methodology.streams
    ]
    yield Table("What is to be monitored", ["Parameter", "Unit", "Reported", "Note", "Defined in"], rows)
    yield monitored_data.meter_list(basis, span)
