"""This module writes the sections of the project design document (PDD) of one crediting period."""

from collections.abc import Iterable

from calculations.common.formatting import day_text, with_subscripts
from calculations.graph.quantity import Quantity
from calculations.tools.titles import FUEL_TABLES, tools_in
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.design import assessment_sections, investment_sections
from cdmportal.reports.documents.design.participation_sections import Participation
from cdmportal.reports.documents.document import (
    Block,
    Blocks,
    Deferred,
    Document,
    Facts,
    Heading,
    Paragraph,
    Table,
    prose,
)
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections import fixed_data, monitored_data
from cdmportal.reports.documents.sections.annexes import annexes
from cdmportal.reports.documents.sections.benchmark import benchmark, whole_sample
from cdmportal.reports.documents.sections.equations import behind, formulas, rules_behind
from cdmportal.reports.documents.text import Text, bold, gap
from cdmportal.reports.documents.wording import (
    amount,
    as_symbol,
    days,
    labelled,
    with_symbols,
    without_advice,
)

# Each part of the participant's description says what belongs there.
DESCRIPTIONS = {
    "purpose": "what the project does, and how that lowers emissions",
    "location": "the site's address and coordinates",
    "technology": "the equipment, its size and its life, and what was there before",
    "funding": "any public funding, and from whom",
    "monitoring": "who measures what, who checks it, and how it is kept",
    "environment": "the environmental impacts that were studied, and what was found",
    "stakeholders": "how local stakeholders were asked, what they said, and what came of it",
}


def design_document(data: ReportData, index: int) -> Document:
    design = _Design(data, index)
    span, estimate = design.period.span, design.estimate
    missing = gap("the ex ante estimate", design.url("assessment-estimate"))
    facts: dict[str, Text] = {
        "Crediting period": f"Number {index + 1}: {days(span)}",
        "Estimated yearly reductions": bold(amount(estimate.mean)) if estimate else missing,
    }
    body = [*design.project(), *design.methodology(), *design.dates(), *design.consultations()]
    return data.document("Project design document (PDD)", span, facts, [*body, *design.annexes()])


class _Design:
    def __init__(self, data: ReportData, index: int) -> None:
        self._data, self._index, self._participation = data, index, Participation(data, index)
        self.period = data.summary.crediting_periods[index]
        self._assessment = self.period.assessment
        self.estimate = self._assessment.estimate if self._assessment else None

    def url(self, name: str, *arguments: object) -> str:
        return self._data.url(name, self._index + 1, *arguments)

    def _described(self, key: str) -> str:
        return self._assessment.described(key) if self._assessment else ""

    def _written(self, key: str, heading: str, level: int = 2) -> Blocks:
        yield Heading(heading, level)
        yield from prose(self._described(key), DESCRIPTIONS[key], self.url("assessment-edit", "description"))

    def _requirements(self, number: str) -> Blocks:
        sections = {asked.id: asked.pdd for asked in self._data.methodology.design.requirements}
        # A stored run may have a requirement that is no longer declared.
        statuses = [status for status in self.period.requirements if sections.get(status.id, "B.1") == number]
        return assessment_sections.requirements(statuses, lambda id: self.url("requirement", id))

    def _section(self, number: str, title: str, blocks: Iterable[Block]) -> Blocks:
        yield Heading(f"{number} {title}", 2)
        yield from blocks
        yield from self._requirements(number)

    def project(self) -> Blocks:
        yield Heading("A. The project")
        yield from self._written("purpose", "A.1 Purpose")
        yield from self._written("location", "A.2 Location")
        yield from self._written("technology", "A.3 Technology")
        yield Heading("A.4 Parties and participants", 2)
        if text := self._described("participants"):
            yield from prose(text, "")
        yield from self._participation.parties()
        yield from self._written("funding", "A.5 Public funding")

    def methodology(self) -> Blocks:
        data, assessment = self._data, self._assessment
        # The methodology's text sets the boundary, so there is one even without an assessment.
        extent = assessment.boundary if assessment else data.methodology.design.boundary
        alternatives = assessment_sections.alternatives(assessment, self.url("assessment-baseline"))
        investment = investment_sections.investment(data, assessment, self.url("assessment-investment"))
        estimate = assessment_sections.estimate(assessment, self.url("assessment-estimate"))
        yield Heading("B. The methodology applied")
        yield from self._section("B.1", "Methodology and applicability", self._references())
        yield from self._section("B.2", "Project boundary", assessment_sections.boundary(extent))
        yield from self._section("B.3", "Alternatives and the baseline scenario", alternatives)
        yield from self._section("B.4", "Investment analysis", investment)
        yield from self._section("B.5", "Additionality", self._additionality())
        yield from self._section("B.6", "Data and parameters fixed in advance", self._fixed())
        yield from self._section("B.7", "Equations", self._equations())
        yield from self._section("B.8", "Ex ante estimate", estimate)
        yield from self._section("B.9", "Monitoring plan", self._monitoring_plan())

    def _references(self) -> Blocks:
        data, assessment = self._data, self._assessment
        cited = {status.where for status in self.period.requirements}
        cited |= rules_behind([*fixed_data.fixed_nodes(data, self._index), *self._estimated_years()[:1]])
        cited |= {parameter.defined_in for parameter in data.methodology.monitored}
        cited |= {"TOOL27"} if assessment and assessment.returns else set()
        rows = [[data.methodology.code, data.summary.version, with_subscripts(data.methodology.title)]]
        rows += [[code, *tool] for code, tool in tools_in(cited).items()]
        yield Table("The methodology and the tools applied", ["Reference", "Version", "Title"], rows)
        facts = assessment.facts if assessment else ()
        yield from assessment_sections.entries("Facts on which the requirements rest", facts)

    def _additionality(self) -> Blocks:
        url = self.url("assessment-additionality")
        yield Heading("Prior consideration of the CDM", 3)
        yield from self._participation.prior_consideration()
        yield Heading("The project against its alternatives", 3)
        yield from assessment_sections.additionality(self._assessment, url)
        if self._assessment:
            yield Heading("Common practice", 3)
            yield from assessment_sections.common_practice(self._data, self._assessment, url)

    def _estimated_years(self) -> list[Quantity]:
        return [self._data.node(year.ER) for year in self.estimate.years] if self.estimate else []

    def _fixed(self) -> Blocks:
        data, index = self._data, self._index
        yield from fixed_data.parameters(data, index)
        yield Deferred(self._defaults)
        if data.methodology.uses_fleet:
            yield Heading("The benchmark", 3)
            yield from benchmark(data, index, in_full=True)

    def _defaults(self) -> Blocks:
        roots = [*fixed_data.fixed_nodes(self._data, self._index), *self._estimated_years()]
        return fixed_data.defaults(self._data, behind(roots))

    def _equations(self) -> Blocks:
        yield Deferred(self._formulas)
        if not (self.estimate and self.estimate.years):
            yield Paragraph(gap("the ex ante estimate", self.url("assessment-estimate")))

    def _formulas(self) -> Blocks:
        fixed = behind(fixed_data.fixed_nodes(self._data, self._index))
        if any(node.operands for node in fixed):
            yield Heading("For the crediting period", 3)
            yield from formulas(fixed)
        yield Heading("For each year", 3)
        if first := self._estimated_years()[:1]:
            yield Paragraph("The values are those expected in the first year. Each equation is followed by those "
                            "of its terms.", "note", introduces=True)  # fmt: skip
            # The estimate has its own copies of the fixed values.
            copies = {node for node in behind(first) if node.name and node.name.symbol in self.period.values}
            yield from formulas(behind(first, {*fixed, *copies}))

    def _monitoring_plan(self) -> Blocks:
        data, url = self._data, self.url("assessment-edit", "description")
        methodology, absent = data.methodology, data.settings.absent
        yield from prose(self._described("monitoring"), DESCRIPTIONS["monitoring"], url)
        rows: list[list[Text]] = []
        for parameter in (parameter for parameter in methodology.monitored if parameter.symbol not in absent):
            label, unit = (
                labelled(parameter.label, as_symbol(parameter.symbol)),
                unit_text(parameter.kind.units[0]),
            )
            frequency, note = parameter.frequency.capitalize(), with_symbols(without_advice(parameter.help))
            rows.append([label, unit, frequency, note, with_symbols(parameter.defined_in)])
        if methodology.burns_fuel and "fuels" not in absent:
            note = with_symbols("For each fuel, with its calorific value and its CO2 factor.")
            rows.append(["Fuel burnt", "t, m³ or GJ", "Monthly", note, FUEL_TABLES])
        for stream in methodology.streams:
            measured = f"{stream.label}: {stream.gas.label} concentration and gas flow"
            rows.append([measured, "mg/Nm³, Nm³/h", "Continuous", "Averaged by the hour.", ""])
        yield Table("What is to be monitored", ["Parameter", "Unit", "Reported", "Note", "Defined in"], rows)
        yield monitored_data.meter_list(data, self.period.span)

    def dates(self) -> Blocks:
        project = self._data.settings
        rows: list[tuple[Text, Text]] = [
            ("Start of the project", day_text(project.start_date)),
            ("What marks the start", self._participation.start_evidence()),
        ]
        own = project.crediting_periods[self._index].assessment.project_alternative
        if own and own.lifetime:
            rows.append(("Expected operating life", f"{own.lifetime} years"))
        if kind := project.crediting_periods[0].assessment.facts.get("crediting"):
            rows.append(("Kind of crediting period", str(kind).capitalize()))
        for count, period in enumerate(project.crediting_periods[: self._index + 1], start=1):
            rows.append(
                (f"Crediting period {count}", f"{days(period.span)}, under {period.mechanism.in_words}")
            )
        yield Heading("C. Start and crediting period")
        yield Heading("C.1 Dates", 2)
        yield Facts(rows)
        if self._index:
            redone = assessment_sections.renewal(self._assessment, self.url("assessment-renewal"))
            yield from self._section("C.2", "Renewal", redone)
        else:
            yield from self._requirements("C.2")

    def consultations(self) -> Blocks:
        yield from self._written("environment", "D. Environmental impacts", 1)
        yield from self._written("stakeholders", "E. Local stakeholders", 1)
        yield Heading("F. Approval and authorisation")
        yield from self._participation.letters()

    def annexes(self) -> Blocks:
        data, assessment = self._data, self._assessment
        shared = list(annexes(data, design=self._index))
        own = {
            "Contacts": list(self._participation.contacts()),
            "Cash flows": list(investment_sections.cash_flows(data, assessment)) if assessment else [],
            "Plants": [*whole_sample(data, self._index), *assessment_sections.similar_plants(assessment)],
        }
        yield from shared
        number = sum(isinstance(block, Heading) and block.level == 1 for block in shared)
        for title, blocks in own.items():
            if blocks:
                number += 1
                yield Heading(f"Annex {number}. {title}")
                yield from blocks
