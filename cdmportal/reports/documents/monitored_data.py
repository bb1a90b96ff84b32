"""What was measured in a monitoring period: readings, fuel, series, and the meters behind them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from calculations.common.formatting import UNDEFINED, day_text, precise, rounded, with_subscripts
from calculations.common.periods import Span, cut, merged, months_later
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.derivation.derived_values import with_derived_values
from calculations.derivation.formula_results import values_by_channel
from calculations.inputs.hours import operating_time
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.inputs.quality_records import METER_ROLES, Meter
from calculations.model.subjects import label_of
from calculations.quality.calibration import days_that_count
from calculations.tools.fuel import MEASURES, ON_OTHER_BASIS
from cdmportal.core import charts
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.basis import Basis
from cdmportal.reports.documents.document import (
    CHART_WIDTH,
    Block,
    Blocks,
    Chart,
    Paragraph,
    Table,
    Text,
    gap,
    muted,
    table_or,
)
from cdmportal.reports.documents.wording import column_heading, labelled, with_unit

# A year of daily values is printed. More are left to the workbook.
MOST_ROWS, MOST_COLUMNS, MOST_BARS = 400, 7, 40


def deviations(basis: Basis, span: Span) -> Block:
    quality = basis.inputs.quality
    rows = [(deviation.span, deviation.remedy, deviation.reason) for deviation in quality.deviations]
    rows += [
        (stop.span, "The plant stood still, so the series need no rows", stop.reason)
        for stop in quality.stops
    ]
    return table_or(
        "No deviation is recorded for this period.",
        "",
        ["Days", "What was done", "Reason"],
        ([str(days), done, reason] for days, done, reason in sorted(rows) if days.overlap(span)),
    )


def _in_service(basis: Basis, span: Span) -> list[Meter]:
    return [meter for meter in basis.inputs.quality.meters if meter.in_service.overlap(span)]


def meter_list(basis: Basis, span: Span) -> Block:
    return table_or(
        gap("the meters, with their accuracy and their calibrations"),
        "Meters",
        ["Meter", "Measures", "Role", "Serial number", "Permissible error", "Calibrated every"],
        (
            [
                it.name,
                with_subscripts(label_of(it.subject, basis.methodology.with_channels(basis.inputs.channels))),
                METER_ROLES[it.role],
                it.serial or UNDEFINED,
                f"±{it.max_error}",
                f"{it.months} months",
            ]
            for it in _in_service(basis, span)
        ),
        [4, 5],
    )


def meters(basis: Basis, span: Span) -> Blocks:
    yield meter_list(basis, span)
    found = _in_service(basis, span)
    tests: list[list[Text]] = []
    for meter in found:
        # Those that cover a day of the period, and one that ended a lapse in it.
        ending = [lapse.test for lapse in meter.lapses() if lapse.span.overlap(span)]
        for test in meter.calibrations:
            due = months_later(test.day, meter.months)
            if test in ending or (test.day <= span.end and due > span.start):
                tests.append(
                    [
                        meter.name,
                        day_text(test.day),
                        day_text(due),
                        str(test.error or UNDEFINED),
                        test.certificate or UNDEFINED,
                    ]
                )
    if found:
        header = ["Meter", "Calibrated", "Next due", "Error found", "Certificate"]
        yield table_or("No calibration covers this period.", "Calibrations", header, tests, [3])
    late = [
        [
            meter.name,
            str(days),
            day_text(lapse.test.day) if lapse.test else "Not yet",
            _percent(meter.error_in(lapse)) if days_that_count(basis.inputs, meter, days) else "Not used",
        ]
        for meter in found
        for lapse in meter.lapses()
        if (days := lapse.span.overlap(span))
    ]
    if late:
        yield Table(
            "Late calibrations",
            ["Meter", "Days without a valid calibration", "Calibrated", "Readings moved by"],
            late,
            [3],
        )
        yield Paragraph(
            "The calculation moves these readings in the direction that lowers the reductions.", "note"
        )


def _percent(share: float) -> str:
    return with_unit(precise(share, "%"), "%")


def _columns(
    caption: str, labels: Sequence[str], columns: Sequence[tuple[str, str, Sequence[Measure | None]]]
) -> Blocks:
    """Values as they were given. A column is its label, its symbol and its cells."""
    for first in range(0, len(columns), MOST_COLUMNS):
        header: list[Text] = ["Period"]
        rows: list[list[Text]] = [[label] for label in labels[:MOST_ROWS]]
        for label, name, cells in columns[first : first + MOST_COLUMNS]:
            units = {cell.unit for cell in cells if cell}
            header.append(column_heading(label, min(units) if len(units) == 1 else "", name))
            for row, it in zip(rows, cells, strict=False):
                row.append(
                    with_unit(precise(it.number, digits=10), it.unit * (len(units) > 1)) if it else UNDEFINED
                )
        yield Table(caption + ", continued" * bool(first), header, rows, range(1, len(header)))
    if len(labels) > MOST_ROWS:
        yield Paragraph(
            f"These are the first {MOST_ROWS} of {len(labels):,} rows. The workbook has them all.", "note"
        )


def _origin(source: Source) -> str:
    if source.place:
        return source.place.file
    # A margin from a grid factor has a link. Its note sets it beside the workbook's own.
    return f"{source.text}. {source.note}".strip(" .") if source.link else "Typed, or sent through the API"


def _files(measures: Sequence[Measure]) -> str:
    found = list(dict.fromkeys(_origin(measure.source) for measure in measures))
    return "; ".join(found[:3]) + f"; and {len(found) - 3} more" * (len(found) > 3)


def _output_chart(declared: Monitored, readings: Sequence[Reading]) -> Blocks:
    if 1 < len(readings) <= MOST_BARS:
        unit = declared.kind.units[0]
        rows = [
            {"period": str(reading.span), "series": declared.label, "value": reading.measure.to(unit)}
            for reading in readings
        ]
        spec = charts.bars(
            rows, {declared.label: charts.ACCENT}, CHART_WIDTH, unit=unit_text(unit), height=170
        )
        yield Chart(declared.label, spec)


def monitored(basis: Basis, span: Span) -> Blocks:
    project, methodology = with_derived_values(basis.inputs, basis.methodology), basis.methodology
    readings: dict[str, list[Reading]] = defaultdict(list)
    fuels: dict[str, list[FuelRow]] = defaultdict(list)
    for reading in sorted(
        (reading for reading in project.readings if reading.span.overlap(span)), key=lambda it: it.span
    ):
        readings[reading.symbol].append(reading)
    for row in sorted((fuel for fuel in project.fuels if fuel.span.overlap(span)), key=lambda it: it.span):
        fuels[row.subject].append(row)
    declared = [monitored for monitored in methodology.monitored if monitored.symbol in readings]

    def metered(subject: str) -> Text:
        formulas = (formula for formula in project.formulas if formula.subject == subject)
        subjects = {subject, *(name for formula in formulas for name in formula.channels)}
        found = (meter.name for meter in _in_service(basis, span) if meter.subject in subjects)
        return "; ".join(found) or muted("None on record")

    overview: list[list[Text]] = [
        [
            labelled(it.label, it.symbol),
            str(len(readings[it.symbol])),
            _files([each.measure for each in readings[it.symbol]]),
            metered(it.symbol),
            it.defined_in,
        ]
        for it in declared
    ]
    overview += [
        [
            name,
            str(len(rows)),
            _files([measure for row in rows for measure in row.measures.values()]),
            metered(name),
            "Fuel combustion tool",
        ]
        for name, rows in fuels.items()
    ]
    header = ["Parameter", "Values", "Source", "Meter", "Defined in"]
    yield table_or(gap("the monitoring data of this period"), "What was monitored", header, overview, [1])
    if absent := [methodology.may_be_absent[it].lower() for it in project.absent]:
        yield Paragraph(f"The participant declares that the plant has none of these: {'; '.join(absent)}.")
    for group in dict.fromkeys(it.group for it in declared):
        chosen = [it for it in declared if it.group == group]
        spans = sorted({each.span for it in chosen for each in readings[it.symbol]})
        cells = {it.symbol: {each.span: each.measure for each in readings[it.symbol]} for it in chosen}
        columns = [(it.label, it.symbol, [cells[it.symbol].get(span) for span in spans]) for it in chosen]
        yield from _columns(group or "Readings", list(map(str, spans)), columns)
    for it in declared:
        if it.symbol == methodology.output:
            yield from _output_chart(it, readings[it.symbol])
    for name, rows in fuels.items():
        yield from _fuel_columns(name, rows)
    if overview:
        yield Paragraph(
            "Values are shown as they were given or worked out from the raw records, before any deviation or "
            "correction for late calibration. "
            "An amount that reaches beyond the period counts for its days within it.",
            "note",
        )
    yield from _channels(basis.inputs, span)
    yield from _analyses(basis.inputs, span, fuels)
    yield from _series(basis, span)


def _fuel_columns(caption: str, rows: Sequence[FuelRow]) -> Blocks:
    labels = [", ".join(filter(None, (str(row.span), row.reference, row.basis))) for row in rows]
    columns = [
        (label, key, [row.measures.get(key) for row in rows])
        for key, (label, _) in MEASURES.items()
        if any(key in row.measures for row in rows)
    ]
    return _columns(caption, labels, columns)


def _channels(project: Project, span: Span) -> Blocks:
    """The formulas, and the plant's own columns that they work from."""
    if not (formulas := [formula for formula in project.formulas if formula.span.overlap(span)]):
        return
    rows: list[list[Text]] = [[formula.subject, formula.description] for formula in formulas]
    yield Table("Formulas of the raw records", ["Gives", "Formula"], rows, [])
    used = {name: values.behind([span]) for name, values in values_by_channel(project).items()}
    channels = [project.channels[name] for name, readings in used.items() if readings]
    rows = [[channel.name, channel.label, channel.description] for channel in channels]
    yield Table("Channels", ["Name", "Column", "Kind"], rows, [])
    spans = sorted({reading.span for readings in used.values() for reading in readings})
    cells = {name: {reading.span: reading.measure for reading in readings} for name, readings in used.items()}
    columns = [(channel.label, "", list(map(cells[channel.name].get, spans))) for channel in channels]
    yield from _columns("Raw records", list(map(str, spans)), columns)


def _analyses(project: Project, span: Span, fuels: Mapping[str, Sequence[FuelRow]]) -> Blocks:
    """The laboratory's values as it gave them, where the fuel rows have them converted or averaged."""
    days = merged([span, *(row.span for rows in fuels.values() for row in rows)])
    lots: dict[str, list[FuelRow]] = defaultdict(list)
    for row in sorted(project.fuels, key=lambda row: row.span):
        is_raw = row.is_analysis or not row.measures.keys().isdisjoint(ON_OTHER_BASIS)
        if is_raw and any(map(row.span.overlap, days)):
            lots[row.subject].append(row)
    for name, rows in lots.items():
        yield from _fuel_columns(f"{name}: laboratory analyses", rows)


def _series(basis: Basis, span: Span) -> Blocks:
    months = cut(span, (months_later(span.start.replace(day=1), n) for n in range(span.days // 28 + 2)))
    for stream in basis.methodology.streams:
        if not (hours := basis.inputs.series.get(stream.key)):
            continue
        rows = []
        for month in months:
            records = hours.within(month)
            counts = (
                month.days,
                len(records),
                operating_time(records).sum(),
                (records["counted"] > 0).sum(),
                records["fault"].sum(),
                records["abnormal"].sum(),
            )
            rows.append([str(month), *(rounded(float(count), "") for count in counts)])
        header = [
            "Period",
            "Days",
            "Hours logged",
            "Hours in operation",
            "Hours with valid data",
            "Rows marked as a fault",
            "Rows marked abnormal",
        ]
        yield Table(f"{stream.label}: the logged series", header, rows, range(1, 7))
        names = "; ".join(file.file for file in hours.files)
        yield Paragraph(f"From {names}. The workbook has every hourly mean.", "note")
