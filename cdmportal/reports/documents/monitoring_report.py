"""This module writes the sections of the monitoring report of one period."""

from functools import partial

from calculations.common.formatting import UNDEFINED, day_text, rounded, with_subscripts
from calculations.engine.vintages import split_by_vintage
from calculations.graph.figures import Period
from calculations.readers.project.narratives import NarrativeContent
from calculations.tools.titles import tools_in
from cdmportal.reports.documents.design.assessment_sections import requirements
from cdmportal.reports.documents.design.participation_sections import Participation
from cdmportal.reports.documents.document import (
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
from cdmportal.reports.documents.sections.benchmark import benchmark
from cdmportal.reports.documents.sections.calculation import calculation, credit_facts, missing_estimate
from cdmportal.reports.documents.sections.equations import behind, rules_behind
from cdmportal.reports.documents.sections.narrative_blocks import markdown_blocks
from cdmportal.reports.documents.sections.parameter_boxes import parameter_boxes
from cdmportal.reports.documents.text import Text, bold, gap, on_lines
from cdmportal.reports.documents.wording import amount, days, number
from cdmportal.reports.services.narrative import PARTS


def monitoring_report(data: ReportData, position: int, narrative: NarrativeContent) -> Document:
    """Return the report of the claimed period with the index `position`."""
    periods = data.summary.claimed_periods[: position + 1]
    period, span = periods[-1], periods[-1].span
    count = position + data.summary.first_period_number
    pages = {name: data.url(name, period=count) for name in ("narrative", "narrative-parameters")}
    facts: dict[str, Text] = {**_missing_registration(data)}
    facts["Monitoring period number"] = data.period_number(period)
    facts["Monitoring period"] = (
        f"{days(span)}, both days included" + ". The period goes on." * period.partial
    )
    facts["Emission reductions"] = bold(amount(period.ER))
    facts |= credit_facts(data, period, "Credits")
    parts = split_by_vintage(data.summary, period)
    facts["Credits by vintage"] = on_lines(
        *(f"{part.span.start.year}: {rounded(part.credits, '')}" for part in parts)
    )
    facts["Ex ante estimate"] = (
        amount(period.ER_estimate) if period.ER_estimate else missing_estimate(data, span)
    )
    body = [
        *_description(data, period, narrative, pages["narrative"]),
        *_data_and_parameters(data, period, narrative, pages["narrative-parameters"]),
        *calculation(data, periods),
        *_statement(data),
        *annexes(data, span=span),
    ]
    return data.document("Monitoring report", span, facts, body)


def _missing_registration(data: ReportData) -> dict[str, Text]:
    """Return the rows that the cover lacks. Those that the project has given are on every report's cover."""
    given = dict(data.summary.registration.facts()) if data.summary.registration else {}
    needed = {
        "Reference number": "the reference number",
        "Registered on": "the date",
        "Version of the PDD": "the version of the PDD",
        "Sectoral scope": "the sectoral scope",
    }
    url = data.url("registration-edit")
    return {label: gap(what, url, "Registration") for label, what in needed.items() if label not in given}


def _description(data: ReportData, period: Period, narrative: NarrativeContent, url: str) -> Blocks:
    span, index = period.span, data.summary.crediting_indexes(period.span)[0]
    assessment, registration = data.summary.crediting_periods[index].assessment, data.summary.registration

    def written(*keys: str) -> Blocks:
        for key in keys:
            part, text = (
                PARTS[key],
                narrative.texts.get(key) or (assessment.described(key) if assessment else ""),
            )
            yield Heading(part.heading, 2)
            if key in narrative.markdown:
                yield Deferred(partial(markdown_blocks, text, narrative.pictures))
            elif key == "participants" and not text and registration and registration.participation():
                yield Facts(registration.participation())
            elif key == "participants" and not text and (stated := Participation(data, index)).approvals:
                yield from stated.parties()
            else:
                yield from prose(text, part.asks_for, f"{url}#part-{key}", part.heading)

    yield Heading("A. The project")
    yield from written("purpose", "location", "participants")
    yield Heading("A.4 Methodology and crediting period", 2)
    yield Deferred(lambda: [_methodology(data, period)])
    yield from _earlier_periods(data)
    yield Heading("B. Implementation and changes")
    yield from written("implementation", "changes")
    yield Heading("B.3 Deviations from the monitoring plan", 2)
    yield monitored_data.deviations(data, span)
    yield from requirements(data.unmet_requirements(span), caption="Requirements that the data do not meet")
    yield Heading("C. The monitoring system")
    yield from written("monitoring", "procedures")
    yield Heading("C.3 Meters and calibrations", 2)
    yield from monitored_data.meters(data, span)


def _methodology(data: ReportData, period: Period) -> Facts:
    methodology, span = data.methodology, period.span
    tools = (
        f"{code}{f' version {version}' * (version != UNDEFINED)}: {title}"
        for code, (version, title) in tools_in(rules_behind([data.node(period.ER)])).items()
    )
    facts = [
        (
            "Methodology",
            f"{methodology.code} version {data.summary.version}: {with_subscripts(methodology.title)}",
        ),
        ("Tools applied", "\n".join(tools) or "None"),
        ("Start of the project", day_text(data.settings.start_date)),
        *(
            ("Crediting period", f"{days(own.span)}, under {own.mechanism.in_words}")
            for own in data.settings.crediting_periods
            if own.span.meets(span)
        ),
        ("This monitoring period", f"{days(span)} ({span.days:,} days)"),
    ]
    return Facts(facts)


def _earlier_periods(data: ReportData) -> Blocks:
    if periods := data.summary.earlier_periods:
        rows = [[f"{period.number}: {days(period.span)}", number(period.credits)] for period in periods]
        rows.append(["Total", number(data.summary.earlier_credits)])
        yield Table(
            "Earlier monitoring periods, as issued",
            ["Number and days", "Credits"],
            rows,
            [1],
            ends_in_total=True,
        )
        yield Paragraph("The participant states these. They are in no other figure of this report.", "note")
        if (deficit := periods[-1].deficit) and deficit.value:
            yield Paragraph(
                f"They left a deficit of {rounded(deficit.value, '')} t, which is carried forward."
            )


def _data_and_parameters(data: ReportData, period: Period, narrative: NarrativeContent, url: str) -> Blocks:
    span = period.span
    yield Heading("D. Data and parameters")
    yield Heading("D.1 Data and parameters fixed ex ante", 2)
    for index in data.summary.crediting_indexes(span):
        yield from fixed_data.parameters(data, index)
        if data.methodology.uses_fleet and not fixed_data.has_only_registered_benchmark(data, index):
            yield Heading("The benchmark", 3)
            yield from benchmark(data, index)
    yield Deferred(lambda: fixed_data.defaults(data, behind([data.node(period.ER)])))
    yield Heading("D.2 Data and parameters monitored", 2)
    yield from parameter_boxes(data, span, narrative.parameters, url)
    yield Heading("D.3 Recorded values", 2)
    yield Deferred(lambda: monitored_data.recorded_values(data, span))


def _statement(data: ReportData) -> Blocks:
    if data.submission and (statement := data.submission.manifest.statement):
        yield Heading("F. The participant's statement")
        yield Paragraph(statement.text, introduces=True)
        yield Facts([("Signed by", statement.signature)])
