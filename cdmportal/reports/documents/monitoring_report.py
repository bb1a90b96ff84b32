"""The monitoring report of one period."""

from collections.abc import Mapping, Sequence

from calculations.common.formatting import day_text, percent, with_subscripts
from calculations.common.periods import Span
from calculations.engine.credit_checks import VERIFIED_CREDITS
from calculations.engine.ledger import EMISSIONS
from calculations.graph.quantity import Quantity
from calculations.model.period_model import TONNES
from cdmportal.core import charts
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents import fixed_data, monitored_data
from cdmportal.reports.documents.annexes import annexes
from cdmportal.reports.documents.basis import Basis, Row, claimed_periods
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Blocks,
    Chart,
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
from cdmportal.reports.documents.wording import amount, column_heading, labelled, number
from cdmportal.reports.services.narrative import PARTS

MOST_PERIODS_CHARTED = 24


def monitoring_report(basis: Basis, position: int, texts: Mapping[str, str]) -> Document:
    """`position` is the period's index among `claimed_periods`."""
    periods = claimed_periods(basis.summary)[: position + 1]
    period, span = periods[-1], Span.from_dict(periods[-1])
    facts: list[tuple[Text, Text]] = [
        (
            "Monitoring period",
            f"Number {position + 1}: {days(span)}" + ". The period goes on." * bool(period.get("partial")),
        ),
        ("Emission reductions", bold(amount(period["ER"]))),
        ("Whole credits", bold(number(period["credits"]))),
        (
            "Estimated in advance",
            amount(period["ER_estimate"]) if "ER_estimate" in period else gap("the ex ante estimate"),
        ),
    ]
    body = [
        *_description(basis, span, texts),
        *_data(basis, period),
        *_calculation(basis, periods),
        *annexes(basis),
    ]
    return basis.document("Monitoring report", str(span), facts, body)


def days(span: Span) -> str:
    return f"{day_text(span.start)} to {day_text(span.end)}"


def _description(basis: Basis, span: Span, texts: Mapping[str, str]) -> Blocks:
    crediting = [basis.summary["crediting_periods"][index] for index in basis.crediting(span)]
    designed = {it["key"]: it["text"] for it in (crediting[0].get("assessment") or {}).get("description", ())}

    def written(*keys: str) -> Blocks:
        for key in keys:
            yield Heading(PARTS[key].heading, 2)
            yield from prose(texts.get(key) or designed.get(key, ""), PARTS[key].asks_for)

    yield Heading("A. The project")
    yield from written("purpose", "location", "participants")
    yield Heading("A.4 Methodology and crediting period", 2)
    yield Facts(
        [
            ("Methodology", f"{basis.methodology.code} version {basis.summary['version']}"),
            ("Start of the project", day_text(basis.inputs.start_date)),
            *(("Crediting period", days(Span.from_dict(it))) for it in crediting),
            ("This monitoring period", f"{days(span)}, both included: {span.days:,} days"),
        ]
    )
    yield Heading("B. Implementation and changes")
    yield from written("implementation", "changes")
    yield Heading("B.3 Deviations from the monitoring plan", 2)
    yield monitored_data.deviations(basis, span)
    yield Heading("C. The monitoring system")
    yield from written("monitoring", "procedures")
    yield Heading("C.3 Meters and calibrations", 2)
    yield from monitored_data.meters(basis, span)


def _data(basis: Basis, period: Row) -> Blocks:
    span = Span.from_dict(period)
    yield Heading("D. Data and parameters")
    yield Heading("D.1 Fixed for the crediting period", 2)
    for index in basis.crediting(span):
        yield from fixed_data.parameters(basis, index)
        if basis.methodology.uses_fleet:
            yield Heading("The benchmark", 3)
            yield from fixed_data.benchmark(basis, index, in_full=False)
    yield from fixed_data.defaults(basis, behind([basis.node(period["ER"])]))
    yield Heading("D.2 Monitored", 2)
    yield from monitored_data.monitored(basis, span)


def accounts(caption: str, rows: Sequence[Row]) -> Table:
    header: list[Text] = ["Period", *(column_heading(label, TONNES, key) for key, label in EMISSIONS.items())]
    keys = list(EMISSIONS)
    for key, label in (("credits", "Whole credits"), ("verified_credits", "Verified credits")):
        if any(key in row for row in rows):
            header.append(label)
            keys.append(key)
    cells = [[str(Span.from_dict(row)), *(number(row.get(key)) for key in keys)] for row in rows]
    return Table(caption, header, cells, range(1, len(header)))


def carried(basis: Basis, periods: Sequence[Row]) -> Blocks:
    """What the verified periods have passed on to the last one, and why."""
    if len(periods) > 1 and "verified_credits" in periods[-2] and "verified_credits" not in periods[-1]:
        for check in basis.summary["checks"]:
            if check["code"] == VERIFIED_CREDITS and (check["mend"]["day"] or "") < periods[-1]["start"]:
                yield Paragraph(check["message"])


def _calculation(basis: Basis, periods: Sequence[Row]) -> Blocks:
    period, span = periods[-1], Span.from_dict(periods[-1])
    shown: set[Quantity] = {
        node for index in basis.crediting(span) for node in fixed_data.fixed_nodes(basis, index)
    }
    yield Heading("E. Calculation of the emission reductions")
    yield Paragraph(
        "Each equation is given in symbols, then with its values, and is followed by those of its terms. Section D "
        "has the fixed values and this period's data. A year-to-date figure also rests on the year's earlier months: "
        "the workbook has those, and every step as a live formula.",
        "note",
    )
    for count, (key, label) in enumerate(EMISSIONS.items(), start=1):
        yield Heading(f"E.{count} {label}" + " and credits" * (key == "ER"), 2)
        nodes = behind([basis.node(period[key])], shown)
        shown.update(nodes)
        yield from formulas(nodes)
    # No further than the credits' own terms, which lead back through all earlier periods.
    yield from formulas([basis.node(period["credits"])])
    yield from carried(basis, periods)
    for key in ("ER_released", "deficit"):
        if key in period and (period[key]["value"] or 0) >= 0.5:
            yield from formulas([basis.node(period[key])])
    yield accounts("This period, and those before it", periods)
    if len(periods) > 1:
        label = EMISSIONS["ER"]
        rows = [
            {"period": str(Span.from_dict(period)), "series": label, "value": period["ER"]["value"]}
            for period in periods[-MOST_PERIODS_CHARTED:]
        ]
        yield Chart(
            "Emission reductions by period",
            charts.bars(rows, {label: charts.ACCENT}, CHART_WIDTH, height=180),
        )
    yield Heading("E.5 The accounting years", 2)
    yield from _years(basis, span)
    yield Heading("E.6 Comparison with the ex ante estimate", 2)
    yield from comparison(basis, period)


def _years(basis: Basis, span: Span) -> Blocks:
    """Limits and minima hold for years, so these show what binds."""
    names, methodology = basis.summary["symbols"], basis.methodology
    years = [{**it, **it["values"]} for it in basis.summary["years"] if Span.from_dict(it).overlap(span)]
    if not years:
        yield Paragraph("No accounting year has been calculated for these days.")
        return
    labels = [str(Span.from_dict(year)) for year in years]
    parts = (
        {"Where the reductions come from": (*methodology.reduction_parts, "ER")}
        if methodology.reduction_parts
        else {}
    )
    for count, (caption, keys) in enumerate({**methodology.tables, **parts}.items()):
        rows: list[list[Text]] = [
            [
                labelled(names[key]["label"], key),
                unit_text(names[key]["unit"]),
                *(number(year.get(key)) for year in years),
            ]
            for key in keys
        ]
        yield Table(caption, ["Quantity", "Unit", *labels], rows, range(2, len(labels) + 2))
        if not count:
            binding = (
                f"{label}: {it['binding']}." for label, it in zip(labels, years, strict=True) if it["binding"]
            )
            yield Paragraph(with_subscripts(" ".join(["What sets the baseline.", *binding])), "note")
    for chart in methodology.charts:
        series = {key: with_subscripts(names[key]["label"]) for key in (chart.bars, *chart.limits)}
        values = [
            {"period": str(Span.from_dict(it)), "series": label, "value": it["values"][key]["value"]}
            for it in basis.summary["years"]
            for key, label in series.items()
            if key in it["values"] and Span.from_dict(it).start <= span.end
        ]
        bars, *limits = series.values()
        spec = charts.bars_and_limits(values, bars, limits, unit_text(names[chart.bars]["unit"]), CHART_WIDTH)
        yield Chart(with_subscripts(chart.title), {**spec, "height": 160})
    if methodology.charts:
        return
    emissions = [
        {"period": label, "series": EMISSIONS[key], "value": it[key]["value"]}
        for label, it in zip(labels, years, strict=True)
        for key in ("BE", "PE", "LE")
    ]
    colours = {EMISSIONS["BE"]: charts.PALE, EMISSIONS["PE"]: charts.INK, EMISSIONS["LE"]: charts.WARNING}
    yield Chart("Emissions of the accounting years", charts.bars(emissions, colours, CHART_WIDTH, height=160))


def comparison(basis: Basis, period: Row) -> Blocks:
    actual, estimate = period["ER"]["value"], period.get("ER_estimate", {}).get("value")
    if actual is None or estimate is None:
        yield Paragraph(gap("the ex ante estimate of these days, and the reason for any excess over it"))
        return
    share = f" ({percent((actual - estimate) / abs(estimate))})" if estimate else ""
    yield Facts(
        [
            ("Achieved", amount(period["ER"])),
            ("Estimated for these days", amount(period["ER_estimate"])),
            ("Achieved less estimated", amount({"value": actual - estimate, "unit": TONNES}) + share),
        ]
    )
    if actual <= estimate + 1e-6:
        yield Paragraph("The reductions do not exceed the estimate.")
        return
    warned = (it["message"] for it in basis.summary["checks"] if it["code"] == "above-estimate")
    yield from prose(basis.explanations.get(next(warned, ""), ""), "why the reductions exceed the estimate")
