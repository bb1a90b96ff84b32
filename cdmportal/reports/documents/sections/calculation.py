"""This is the monitoring report's section on the calculation. The verifier's report takes some of its tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from calculations.common.formatting import percent, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.engine.credit_checks import VERIFIED_CREDITS
from calculations.engine.ledger import EMISSIONS, TONNES
from calculations.engine.vintages import split_by_vintage
from calculations.graph.figures import Period
from calculations.graph.quantity import Quantity
from calculations.quality.deviations import DAILY_EMISSIONS, PER_DAY
from calculations.rendering.written_equations import WrittenEquation
from cdmportal.core import charts
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Blocks,
    Chart,
    Deferred,
    Facts,
    Heading,
    Paragraph,
    Table,
    prose,
)
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections import fixed_data
from cdmportal.reports.documents.sections.equations import behind, formulas
from cdmportal.reports.documents.text import Text, bold, gap, with_remark
from cdmportal.reports.documents.wording import (
    amount,
    column_heading,
    days,
    labelled,
    number,
    rounded_value,
    rounding_remark,
    with_unit,
)

MOST_PERIODS_CHARTED = 24
CERS = (
    "Credits are whole tonnes. They become units, such as certified emission reductions (CERs), on issuance."
)


def accounts(caption: str, periods: Sequence[Period]) -> Table:
    columns: dict[str, Text] = {key: column_heading(label, TONNES, key) for key, label in EMISSIONS.items()}
    columns["credits"] = "Credits"
    rows = [[str(period.span), *(number(period.values.get(key)) for key in columns)] for period in periods]
    return Table.of_figures(caption, ["Period", *columns.values()], rows)


def credit_facts(data: ReportData, period: Period, label: str) -> dict[str, Text]:
    """Return a cover's rows for the credits, and for those of them that cannot be issued."""
    facts: dict[str, Text] = {label: with_remark(bold(number(period.credits)), rounding_remark(period))}
    if ruled_out := data.summary.creditability.credits_within(period.span):
        why = "These fall on days that the project's mechanism does not credit. The annex of checks says why."
        facts["Of which not creditable"] = with_remark(bold(rounded(ruled_out, "")), why)
    return facts


def carried_credits(data: ReportData, periods: Sequence[Period]) -> Blocks:
    """Say what the verified periods have passed on to the last one, and why."""
    if len(periods) > 1 and periods[-2].verified_credits and not periods[-1].verified_credits:
        for check in data.summary.checks:
            if check.code == VERIFIED_CREDITS and (check.fix_at.day or date.min) < periods[-1].start:
                yield Paragraph(check.message)


def _bars(symbols: Mapping[str, str], periods: Sequence[Period]) -> list[dict[str, object]]:
    """Return a chart's rows, with a series for each symbol under its label."""
    return [
        {"period": str(period.span), "series": label, "value": period.values[symbol].value}
        for period in periods
        for symbol, label in symbols.items()
        if symbol in period.values
    ]


def vintages(data: ReportData, period: Period) -> Table:
    """Return a period's emissions, reductions and credits by calendar year."""
    parts = [(days(part.span), part.tonnes, part.credits) for part in split_by_vintage(data.summary, period)]
    if has_total := len(parts) > 1:
        parts.append(("Total", {key: period.values[key].number for key in EMISSIONS}, period.credits.number))
    rows = [
        [label, *(rounded(tonnes[key], TONNES) for key in EMISSIONS), rounded(credits, "")]
        for label, tonnes, credits in parts
    ]
    headings = (column_heading(label, TONNES, key) for key, label in EMISSIONS.items())
    header: list[Text] = ["Vintage", *headings, "Credits"]
    return Table("", header, rows, range(1, len(header)), ends_in_total=has_total)


def calculation(data: ReportData, periods: Sequence[Period]) -> Blocks:
    """Yield the section for the last of these periods."""
    period = periods[-1]
    yield Heading("E. Calculation of the emission reductions")
    yield Paragraph(
        "Each equation is given in symbols and then with its values, and is followed by the equations of its terms. "
        "The calculation workbook has every step as a formula. Totals are rounded from unrounded figures.",
        "note",
        introduces=True,
    )
    yield Deferred(lambda: _equations(data, periods))
    yield Heading("E.5 Split by vintage", 2)
    yield vintages(data, period)
    yield Heading("E.6 Comparison with the ex ante estimate", 2)
    yield from comparison(data, period)
    yield Heading("E.7 The accounting years", 2)
    yield Deferred(lambda: _years(data, period.span))
    if len(periods) > 1:
        yield Heading("E.8 The periods so far", 2)
        yield accounts("", periods)
        reductions = {charted.span: charted.ER.value for charted in periods[-MOST_PERIODS_CHARTED:]}
        yield Deferred(lambda: [Chart.of_bars("Emission reductions by period", reductions)])


def _equations(data: ReportData, periods: Sequence[Period]) -> Blocks:
    period = periods[-1]
    crediting = data.summary.crediting_indexes(period.span)
    shown = {node for index in crediting for node in fixed_data.fixed_nodes(data, index)}
    for count, (key, label) in enumerate(EMISSIONS.items(), start=1):
        yield Heading(f"E.{count} {label}" + " and credits" * (key == "ER"), 2)
        nodes = behind(root := [data.node(period.values[key])], shown)
        # A deviation has each month before it calculated apart. One table stands for all those equations.
        if daily := [node for node in nodes if node.name and node.name.symbol == DAILY_EMISSIONS]:
            shown.update(daily)
            nodes = behind(root, shown)
        shown.update(nodes)
        yield from formulas(nodes)
        if daily:
            yield _daily_emissions(daily)
    # The credits' own terms lead back through all earlier periods, so their equations are left out.
    yield from formulas([data.node(period.credits)])
    yield Paragraph(CERS, "note")
    yield from carried_credits(data, periods)
    for figure in map(period.values.get, ("ER_released", "deficit")):
        if figure and figure.number >= 0.5:
            yield from formulas([data.node(figure)])


def _daily_emissions(nodes: Sequence[Quantity]) -> Table:
    spans = {node: node.name.scope.span for node in nodes if node.name and node.name.scope.span}
    # Two deviations may look back on the same month.
    rows: dict[tuple[str, ...], None] = {}
    for node, span in sorted(spans.items(), key=lambda item: item[1]):
        figures = (rounded_value(float(term), "") for term in (*WrittenEquation(node).terms, node))
        rows[str(span), str(span.days), *figures] = None
    headings = [column_heading(EMISSIONS[key], TONNES, key) for key in ("PE", "LE")]
    headings.append(column_heading("Both, for one day", PER_DAY, DAILY_EMISSIONS))
    caption = "The daily emissions from which the maximum is taken"
    return Table.of_figures(caption, ["Period", "Days", *headings], list(rows))


def _what_sets_the_baseline(years: Sequence[Period]) -> Blocks:
    spans: dict[str, list[str]] = defaultdict(list)
    for year in years:
        if year.binding:
            spans[with_subscripts(year.binding)].append(str(year.span))
    if sentences := [f"The baseline is set by {by} in {', '.join(own)}." for by, own in spans.items()]:
        yield Paragraph(" ".join(sentences), "note")


def missing_estimate(data: ReportData, span: Span) -> Text:
    number = data.summary.crediting_indexes(span)[0] + 1
    is_stated = data.summary.registration and not data.summary.crediting_periods[number - 1].assessment
    return gap(
        "the ex ante estimate", data.url("crediting-period" if is_stated else "assessment-estimate", number)
    )


def _years(data: ReportData, span: Span) -> Blocks:
    """Show the accounting years, because limits and minima hold for years and not for periods."""
    symbols, methodology = data.summary.symbols, data.methodology
    if not (years := [year for year in data.summary.years if year.span.overlap(span)]):
        yield Paragraph("No accounting year has been calculated for these days.")
        return
    yield Paragraph(
        "The methodology's limits and choices apply to whole years, which are shown as far as calculated.",
        introduces=True,
    )
    tables = dict(methodology.tables)
    if methodology.reduction_parts:
        tables["Where the reductions come from"] = (*methodology.reduction_parts, "ER")
    header = ["Quantity", "Unit", *(str(year.span) for year in years)]
    for count, (caption, keys) in enumerate(tables.items()):
        rows: list[list[Text]] = []
        for key in keys:
            figures = (number(year.values.get(key)) for year in years)
            rows.append([labelled(symbols[key].label, key), unit_text(symbols[key].unit), *figures])
        yield Table(caption, header, rows, range(2, len(header)))
        if not count:
            yield from _what_sets_the_baseline(years)
    for chart in methodology.charts:
        series = {key: with_subscripts(symbols[key].label) for key in (chart.bars, *chart.limits)}
        values = _bars(series, [year for year in data.summary.years if year.start <= span.end])
        bars, *limits = series.values()
        spec = charts.bars_and_limits(values, bars, limits, unit_text(symbols[chart.bars].unit), CHART_WIDTH)
        yield Chart(with_subscripts(chart.title), {**spec, "height": 160})
    if not methodology.charts and len(years) > 1:
        series = {key: label for key, label in EMISSIONS.items() if key != "ER"}
        colours = dict(zip(series.values(), (charts.PALE, charts.INK, charts.WARNING), strict=True))
        spec = charts.bars(_bars(series, years), colours, CHART_WIDTH, height=160)
        yield Chart("Emissions of the accounting years", spec)


def comparison(data: ReportData, period: Period) -> Blocks:
    actual, estimate = period.ER, period.ER_estimate
    if not estimate or actual.value is None or estimate.value is None:
        yield Paragraph(missing_estimate(data, period.span))
        return
    excess = actual.value - estimate.value
    share = f" ({percent(excess / abs(estimate.value))})" if estimate.value else ""
    # A reader subtracts the two figures as they are printed.
    printed = rounded(round(actual.value) - round(estimate.value), TONNES)
    difference = "Achieved less estimated", with_unit(printed, TONNES) + share
    yield Facts(
        [
            ("Achieved in this period", amount(actual)),
            ("Estimated ex ante for this period", amount(estimate)),
            difference,
        ]
    )
    if excess <= 1e-6:
        yield Paragraph("The reductions do not exceed the estimate.")
        return
    for check in data.summary.checks:
        if check.code == "above-estimate":
            why = data.explanations.get(check.message, "")
            yield from prose(why, "why the reductions exceed the estimate", data.explanations_url)
