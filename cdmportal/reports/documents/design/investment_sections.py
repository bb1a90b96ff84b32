"""These sections of the PDD print the investment analysis and its cash flows."""

from collections.abc import Mapping, Sequence
from functools import partial

from calculations.assessment import summary
from calculations.common.formatting import UNDEFINED, mid_sentence, precise
from calculations.graph.figures import Figure
from cdmportal.reports.documents.design.assessment_sections import Assessment, entries
from cdmportal.reports.documents.document import (
    Blocks,
    Deferred,
    Facts,
    Heading,
    Paragraph,
    Table,
    even_groups,
)
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections.equations import behind, formulas
from cdmportal.reports.documents.text import Text, bold, gap, muted, rich_text
from cdmportal.reports.documents.wording import amount, column_heading, number, rounded_value, with_unit

# A table of cash flows with more columns than this is continued in another.
MOST_PARTS = 8


def investment(data: ReportData, assessment: Assessment, url: str) -> Blocks:
    yield from entries("Terms of the analysis", assessment.analysis if assessment else ())
    if assessment and assessment.investment:
        yield Deferred(partial(_comparison, data, assessment.investment))
    elif assessment and assessment.baseline.name:
        yield Paragraph("The baseline is settled without an investment comparison.")
    else:
        yield Paragraph(gap("the investment analysis", url))
    if assessment and assessment.returns:
        yield Deferred(partial(_returns, data, assessment.returns))


def _comparison(data: ReportData, analysis: summary.InvestmentSummary[Figure]) -> Blocks:
    appraisals = analysis.alternatives
    figures = {key: figure for appraisal in appraisals for key, figure in appraisal.figures.items()}
    names = [node.name for figure in figures.values() if (node := data.node(figure)).name]
    header: list[Text] = ["Alternative", *(column_heading(name.label, name.unit) for name in names)]
    rows: list[list[Text]] = []
    for appraisal in appraisals:
        label = rich_text(appraisal.name, bold(" (best)") if appraisal.name in analysis.best else "")
        rows.append([label, *(number(appraisal.figures.get(key)) for key in figures)])
    rate = amount(analysis.discount_rate)
    yield Table.of_figures(f"The comparison, at a discount rate of {rate}", header, rows)
    for appraisal in appraisals:
        if appraisal.note:
            yield Paragraph(f"{appraisal.name}: {appraisal.note}", "note")
    present = {data.node(figure) for appraisal in appraisals for figure in appraisal.present.values()}
    deciding = (data.node(appraisal.figures[analysis.indicator]) for appraisal in appraisals)
    yield from formulas(behind(deciding, present))
    used = {part for appraisal in appraisals for part in appraisal.present}
    parts = {part: heading for part, heading in analysis.parts.items() if part in used}
    header = ["Alternative", *(column_heading(heading.label, heading.unit) for heading in parts.values())]
    rows = [[appraisal.name, *map(number, map(appraisal.present.get, parts))] for appraisal in appraisals]
    yield Table.of_figures("Present values", header, rows)
    yield Paragraph(
        "Each is the sum of a yearly flow, discounted to year 0. The annex of cash flows has them.", "note"
    )
    if analysis.sensitivity:
        yield from _sensitivity(analysis.sensitivity, analysis.indicator_label)


def _sensitivity(sensitivity: summary.SensitivitySummary[Figure], indicator: str) -> Blocks:
    def ranking(end: summary.VariationEnd[Figure]) -> Text:
        best = "" if end.best == [sensitivity.best] else bold(f"\nBest: {' and '.join(end.best)}")
        return rich_text(number(end.own), muted(f"\nagainst {number(end.next_best_figure)}"), best)

    def turning_point(point: summary.TurningPoint[Figure] | None) -> str:
        if not point:
            return "None found"
        at = f", at {with_unit(precise(point.at, digits=4), point.unit)}" if point.unit else ""
        return f"{'+' * (point.change.number > 0)}{amount(point.change)}{at}: {point.best}"

    change, unit = amount(sensitivity.range), sensitivity.lead_unit
    caption = f"Sensitivity: {indicator.lower()} of “{sensitivity.best}” against the next-best alternative"
    header = [
        "Input",
        f"{change} lower",
        f"{change} higher",
        "Change at which another alternative is the best",
    ]
    rows = [
        [varied.label, ranking(varied.low), ranking(varied.high), turning_point(varied.turning_point)]
        for varied in sensitivity.variations
    ]
    yield Table(caption + f", in {unit}" * bool(unit), header, rows)
    yield Paragraph(
        f"“{sensitivity.best}” stays the best alternative in every case."
        if sensitivity.holds
        else f"The ranking does not hold. Each of these can be the best: {'; '.join(sensitivity.contenders)}."
    )


def _rate(figure: Figure) -> str:
    """Give a rate two decimals, because a return may miss its benchmark by less than a tenth of a point."""
    return (
        UNDEFINED if figure.value is None else with_unit(f"{figure.value * 100:z.2f}".replace("-", "−"), "%")
    )


def _change(figure: Figure | None) -> str:
    return "+" * (figure.number > 0) + _rate(figure) if figure else "None found"


def _returns(data: ReportData, returns: summary.ReturnsSummary[Figure]) -> Blocks:
    yield Heading(f"The returns of “{returns.name}”", 3)
    header, project, equity = ["", "Without credits"], [returns.project_irr], [returns.equity_irr]
    if credited := returns.with_credits:
        header.append(f"With credits at {amount(credited.price)}")
        project.append(credited.project_irr)
        equity.append(credited.equity_irr)
    rows = [["Project IRR", *map(_rate, project)], ["Equity IRR", *map(_rate, equity)]]
    yield Table.of_figures("After tax" if returns.is_after_tax else "Before tax", header, rows)
    if credits := returns.credits:
        expected = f"{amount(credits.yearly)} a year for {precise(credits.years.value)} years"
        yield Paragraph(
            f"The credits are the estimate's {expected}. Additionality is judged without them.", "note"
        )
    for note in returns.notes:
        yield Paragraph(note, "note")
    if returns.benchmark:
        yield from _benchmark(data, returns.benchmark)


def _benchmark(data: ReportData, benchmark: summary.BenchmarkSummary[Figure]) -> Blocks:
    yield Heading("Benchmark analysis", 3)
    rows = [[step.label, _rate(step.figure), step.source or UNDEFINED] for step in benchmark.steps]
    yield Table(benchmark.label, ["Input", "Value", "Source"], rows, [1])
    yield from formulas(behind([data.node(benchmark.rate)]))
    facts: list[tuple[Text, Text]] = [
        (f"{benchmark.irr_label} without credits", _rate(benchmark.irr)),
        ("Benchmark", _rate(benchmark.rate)),
        ("Net present value at the benchmark", amount(benchmark.npv)),
        ("The benchmark is", bold("reached" if benchmark.is_reached else "not reached")),
    ]
    if price := benchmark.break_even_price:
        facts.append(("Price of a credit that reaches it", amount(price)))
    yield Facts(facts)
    change = amount(benchmark.range)
    header = ["Input", f"{change} lower", f"{change} higher", "Change that reaches the benchmark"]
    varied = [
        [own.label, _rate(own.low), _rate(own.high), _change(own.reached_at)] for own in benchmark.variations
    ]
    yield Table.of_figures(f"Sensitivity: {benchmark.irr_label} without credits", header, varied)
    reaching = ", ".join(map(mid_sentence, benchmark.reached_by))
    yield Paragraph(
        f"Within ±{change}, the benchmark is reached by a change in: {reaching}."
        if reaching
        else f"No change of ±{change} in one input reaches the benchmark."
    )


def _yearly(
    title: str, headings: Mapping[str, summary.CashFlowHeading], columns: Mapping[str, Sequence[float]]
) -> Blocks:
    flows = {part: flow for part, flow in columns.items() if any(flow) or part == "net"}
    if not any(map(any, flows.values())):
        yield Paragraph(f"“{title}” has no cost and no income in any year.")
        return
    for count, parts in enumerate(even_groups(list(flows), MOST_PARTS)):
        years = enumerate(zip(*(flows[part] for part in parts), strict=True))
        rows = [[str(year), *(rounded_value(flow, "") for flow in own)] for year, own in years]
        header: list[Text] = [
            "Year",
            *(column_heading(headings[part].label, headings[part].unit) for part in parts),
        ]
        yield Table(title + ", continued" * bool(count), header, rows, range(len(header)))


def cash_flows(data: ReportData, assessment: summary.AssessmentSummary[Figure]) -> Blocks:
    analysis, returns, printed = assessment.investment, assessment.returns, []
    if analysis:
        headings = {**analysis.parts, "net": summary.CashFlowHeading("Net flow", analysis.currency)}
        for appraisal in analysis.alternatives:
            printed.append(appraisal.cash_flows)
            yield from _yearly(appraisal.name, headings, appraisal.cash_flows)
    if returns:
        first, *others = returns.statements
        if first.flows not in printed:
            yield from _yearly(returns.name, first.headings, first.flows)
        # A further statement prints only the columns in which it differs from the first.
        for statement in others:
            own = {part: flow for part, flow in statement.flows.items() if flow != first.flows.get(part)}
            yield from _yearly(statement.title, statement.headings, {**own, "net": statement.flows["net"]})
        yield Deferred(partial(_financing, data, returns))


def _financing(data: ReportData, returns: summary.ReturnsSummary[Figure]) -> Blocks:
    # The yearly flows before tax have their equations with the comparison, or in the workbook.
    steps = behind(map(data.node, (returns.project_irr, returns.equity_irr)))
    yield Heading("How tax, loans and returns are calculated", 3)
    yield from formulas(node for node in steps if node.operands and node.sources[0].text.startswith("TOOL27"))
