"""This module writes the sections of the monitoring report of one period."""

from collections.abc import Mapping, Sequence
from datetime import date

from calculations.common.formatting import day_text, percent, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.engine.credit_checks import VERIFIED_CREDITS
from calculations.engine.ledger import EMISSIONS, TONNES
from calculations.graph.figures import Period
from cdmportal.core import charts
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents import fixed_data, monitored_data
from cdmportal.reports.documents.annexes import annexes
from cdmportal.reports.documents.benchmark import benchmark
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Blocks,
    Chart,
    Document,
    Facts,
    Heading,
    Paragraph,
    Table,
    prose,
)
from cdmportal.reports.documents.equations import behind, formulas
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, bold, gap
from cdmportal.reports.documents.wording import amount, column_heading, days, labelled, number, with_unit
from cdmportal.reports.services.narrative import PARTS

MOST_PERIODS_CHARTED = 24
CERS = "Credits are whole tonnes. They become units, such as the CDM's CERs, once a registry issues them."


def monitoring_report(data: ReportData, position: int, texts: Mapping[str, str]) -> Document:
    """Return the report of the claimed period with the index `position`. `texts` is its narrative."""
    periods = data.summary.claimed_periods[: position + 1]
    period, span = periods[-1], periods[-1].span
    estimate = amount(period.ER_estimate) if period.ER_estimate else gap("the ex ante estimate")
    facts: dict[str, Text] = {
        "Monitoring period": f"Number {position + data.summary.first_period_number}: {days(span)}"
        + ". The period goes on." * period.partial,
        "Emission reductions": bold(amount(period.ER)),
        "Credits": bold(number(period.credits)),
        "Estimated in advance": estimate,
    }
    body = [*_description(data, span, texts), *_data_and_parameters(data, period)]
    body += [*_calculation(data, periods), *annexes(data)]
    return data.document("Monitoring report", span, facts, body)


def _description(data: ReportData, span: Span, texts: Mapping[str, str]) -> Blocks:
    crediting = [period for period in data.summary.crediting_periods if period.span.overlap(span)]
    assessment = crediting[0].assessment

    registration = data.summary.registration
    named = [f"{label}: {text}." for label, text in registration.participation()] if registration else []
    registered = {"participants": " ".join(named)}

    def written(*keys: str) -> Blocks:
        for key in keys:
            yield Heading(PARTS[key].heading, 2)
            described = (assessment.described(key) if assessment else "") or registered.get(key, "")
            yield from prose(texts.get(key) or described, PARTS[key].asks_for)

    yield Heading("A. The project")
    yield from written("purpose", "location", "participants")
    yield Heading("A.4 Methodology and crediting period", 2)
    facts = [
        ("Methodology", f"{data.methodology.code} version {data.summary.version}"),
        ("Start of the project", day_text(data.inputs.start_date)),
        *(
            ("Crediting period", f"{days(own.span)}, under {own.mechanism.in_words}")
            for own in data.inputs.crediting_periods
            if own.span.meets(span)
        ),
        ("This monitoring period", f"{days(span)}, both included: {span.days:,} days"),
    ]
    yield Facts(facts)
    yield from _earlier_periods(data)
    yield Heading("B. Implementation and changes")
    yield from written("implementation", "changes")
    yield Heading("B.3 Deviations from the monitoring plan", 2)
    yield monitored_data.deviations(data, span)
    yield Heading("C. The monitoring system")
    yield from written("monitoring", "procedures")
    yield Heading("C.3 Meters and calibrations", 2)
    yield from monitored_data.meters(data, span)


def _earlier_periods(data: ReportData) -> Blocks:
    if periods := data.summary.earlier_periods:
        rows = [[f"{period.number}: {days(period.span)}", number(period.credits)] for period in periods]
        rows.append(["Total", number(data.summary.earlier_credits)])
        yield Table.of_figures("Earlier monitoring periods, as issued", ["Period", "Credits"], rows)
        yield Paragraph("The participant states these. They are in no other figure of this report.", "note")
        if (deficit := periods[-1].deficit) and deficit.value:
            yield Paragraph(
                f"They left a deficit of {rounded(deficit.value, '')} t, which is carried forward."
            )


def _data_and_parameters(data: ReportData, period: Period) -> Blocks:
    span = period.span
    yield Heading("D. Data and parameters")
    yield Heading("D.1 Fixed for the crediting period", 2)
    for index in data.summary.crediting_indexes(span):
        yield from fixed_data.parameters(data, index)
        if data.methodology.uses_fleet and not fixed_data.has_only_registered_benchmark(data, index):
            yield Heading("The benchmark", 3)
            yield from benchmark(data, index)
    yield from fixed_data.defaults(data, behind([data.node(period.ER)]))
    yield Heading("D.2 Monitored", 2)
    yield from monitored_data.monitored(data, span)


def accounts(caption: str, periods: Sequence[Period]) -> Table:
    columns: dict[str, Text] = {key: column_heading(label, TONNES, key) for key, label in EMISSIONS.items()}
    columns["credits"] = "Credits"
    if any(period.verified_credits for period in periods):
        columns["verified_credits"] = "Verified credits"
    rows = [[str(period.span), *(number(period.values.get(key)) for key in columns)] for period in periods]
    return Table.of_figures(caption, ["Period", *columns.values()], rows)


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


def _calculation(data: ReportData, periods: Sequence[Period]) -> Blocks:
    period, span = periods[-1], periods[-1].span
    crediting = data.summary.crediting_indexes(span)
    shown = {node for index in crediting for node in fixed_data.fixed_nodes(data, index)}
    yield Heading("E. Calculation of the emission reductions")
    yield Paragraph(
        "Each equation is given in symbols, then with its values, and is followed by those of its terms. Section D "
        "has the fixed values and this period's data. A year-to-date figure also rests on the year's earlier months: "
        "the workbook has those, and every step as a live formula.",
        "note",
    )
    for count, (key, label) in enumerate(EMISSIONS.items(), start=1):
        yield Heading(f"E.{count} {label}" + " and credits" * (key == "ER"), 2)
        nodes = behind([data.node(period.values[key])], shown)
        shown.update(nodes)
        yield from formulas(nodes)
    # The credits' own terms lead back through all earlier periods, so their equations are left out.
    yield from formulas([data.node(period.credits)])
    yield Paragraph(CERS, "note")
    yield from carried_credits(data, periods)
    for figure in map(period.values.get, ("ER_released", "deficit")):
        if figure and figure.number >= 0.5:
            yield from formulas([data.node(figure)])
    yield accounts("This period, and those before it", periods)
    if len(periods) > 1:
        reductions = {charted.span: charted.ER.value for charted in periods[-MOST_PERIODS_CHARTED:]}
        yield Chart.of_bars("Emission reductions by period", reductions)
    yield Heading("E.5 The accounting years", 2)
    yield from _years(data, span)
    yield Heading("E.6 Comparison with the ex ante estimate", 2)
    yield from comparison(data, period)


def _years(data: ReportData, span: Span) -> Blocks:
    """Show the accounting years, because limits and minima hold for years and not for periods."""
    symbols, methodology = data.summary.symbols, data.methodology
    if not (years := [year for year in data.summary.years if year.span.overlap(span)]):
        yield Paragraph("No accounting year has been calculated for these days.")
        return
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
            binding = (f"{year.span}: {year.binding}." for year in years if year.binding)
            yield Paragraph(with_subscripts(" ".join(["What sets the baseline.", *binding])), "note")
    for chart in methodology.charts:
        series = {key: with_subscripts(symbols[key].label) for key in (chart.bars, *chart.limits)}
        values = _bars(series, [year for year in data.summary.years if year.start <= span.end])
        bars, *limits = series.values()
        spec = charts.bars_and_limits(values, bars, limits, unit_text(symbols[chart.bars].unit), CHART_WIDTH)
        yield Chart(with_subscripts(chart.title), {**spec, "height": 160})
    if not methodology.charts:
        series = {key: label for key, label in EMISSIONS.items() if key != "ER"}
        colours = dict(zip(series.values(), (charts.PALE, charts.INK, charts.WARNING), strict=True))
        spec = charts.bars(_bars(series, years), colours, CHART_WIDTH, height=160)
        yield Chart("Emissions of the accounting years", spec)


def comparison(data: ReportData, period: Period) -> Blocks:
    actual, estimate = period.ER, period.ER_estimate
    if not estimate or actual.value is None or estimate.value is None:
        yield Paragraph(gap("the ex ante estimate of these days, and the reason for any excess over it"))
        return
    excess = actual.value - estimate.value
    share = f" ({percent(excess / abs(estimate.value))})" if estimate.value else ""
    difference = "Achieved less estimated", with_unit(rounded(excess, TONNES), TONNES) + share
    yield Facts([("Achieved", amount(actual)), ("Estimated for these days", amount(estimate)), difference])
    if excess <= 1e-6:
        yield Paragraph("The reductions do not exceed the estimate.")
        return
    warnings = (check.message for check in data.summary.checks if check.code == "above-estimate")
    yield from prose(data.explanations.get(next(warnings, ""), ""), "why the reductions exceed the estimate")
