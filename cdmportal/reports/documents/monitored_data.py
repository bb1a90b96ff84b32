"""These sections show what was measured in a period: readings, fuel, series, and the meters behind them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from calculations.common.formatting import UNDEFINED, day_text, listed, precise, rounded, with_subscripts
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
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.wording import column_heading, labelled, with_unit

# A year of daily values is printed. More are left to the workbook.
MOST_ROWS, MOST_COLUMNS, MOST_BARS = 400, 7, 40


def deviations(data: ReportData, span: Span) -> Block:
    quality = data.inputs.quality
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


def _in_service(data: ReportData, span: Span) -> list[Meter]:
    return [meter for meter in data.inputs.quality.meters if meter.in_service.overlap(span)]


def meter_list(data: ReportData, span: Span) -> Block:
    return table_or(
        gap("the meters, with their accuracy and their calibrations"),
        "Meters",
        ["Meter", "Measures", "Role", "Serial number", "Permissible error", "Calibrated every"],
        (
            [
                meter.name,
                with_subscripts(
                    label_of(meter.subject, data.methodology.with_channels(data.inputs.channels))
                ),
                METER_ROLES[meter.role],
                meter.serial or UNDEFINED,
                f"±{meter.max_error}",
                f"{meter.months} months",
            ]
            for meter in _in_service(data, span)
        ),
        [4, 5],
    )


def meters(data: ReportData, span: Span) -> Blocks:
    yield meter_list(data, span)
    in_service = _in_service(data, span)
    tests: list[list[Text]] = []
    for meter in in_service:
        # A calibration is listed if it covers a day of the period, or if it ended a lapse in it.
        ending = [lapse.test for lapse in meter.lapses() if lapse.span.overlap(span)]
        for test in meter.calibrations:
            due = months_later(test.day, meter.months)
            if test in ending or (test.day <= span.end and due > span.start):
                error, certificate = str(test.error or UNDEFINED), test.certificate or UNDEFINED
                tests.append([meter.name, day_text(test.day), day_text(due), error, certificate])
    if in_service:
        header = ["Meter", "Calibrated", "Next due", "Error found", "Certificate"]
        yield table_or("No calibration covers this period.", "Calibrations", header, tests, [3])
    late = [
        [
            meter.name,
            str(days),
            day_text(lapse.test.day) if lapse.test else "Not yet",
            _percent(meter.error_in(lapse)) if days_that_count(data.inputs, meter, days) else "Not used",
        ]
        for meter in in_service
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
    """Yield tables of values as they were given. A column is its label, its symbol and its cells."""
    for first in range(0, len(columns), MOST_COLUMNS):
        header: list[Text] = ["Period"]
        rows: list[list[Text]] = [[label] for label in labels[:MOST_ROWS]]
        for label, name, cells in columns[first : first + MOST_COLUMNS]:
            units = {cell.unit for cell in cells if cell}
            header.append(column_heading(label, min(units) if len(units) == 1 else "", name))
            for row, cell in zip(rows, cells, strict=False):
                row.append(
                    with_unit(precise(cell.number, digits=10), cell.unit * (len(units) > 1))
                    if cell
                    else UNDEFINED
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
    return listed(dict.fromkeys(_origin(measure.source) for measure in measures), 3)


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


def monitored(data: ReportData, span: Span) -> Blocks:
    project, methodology = with_derived_values(data.inputs, data.methodology), data.methodology
    readings: dict[str, list[Reading]] = defaultdict(list)
    fuels: dict[str, list[FuelRow]] = defaultdict(list)
    for reading in sorted(
        (reading for reading in project.readings if reading.span.overlap(span)),
        key=lambda reading: reading.span,
    ):
        readings[reading.symbol].append(reading)
    for row in sorted((row for row in project.fuels if row.span.overlap(span)), key=lambda row: row.span):
        fuels[row.subject].append(row)
    declared = [parameter for parameter in methodology.monitored if parameter.symbol in readings]

    def metered(subject: str) -> Text:
        formulas = (formula for formula in project.formulas if formula.subject == subject)
        subjects = {subject, *(name for formula in formulas for name in formula.channels)}
        names = (meter.name for meter in _in_service(data, span) if meter.subject in subjects)
        return "; ".join(names) or muted("None on record")

    overview: list[list[Text]] = [
        [
            labelled(parameter.label, parameter.symbol),
            str(len(readings[parameter.symbol])),
            _files([reading.measure for reading in readings[parameter.symbol]]),
            metered(parameter.symbol),
            parameter.defined_in,
        ]
        for parameter in declared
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
    if absent := [methodology.may_be_absent[key].lower() for key in project.absent]:
        yield Paragraph(f"The participant declares that the plant has none of these: {'; '.join(absent)}.")
    for group in dict.fromkeys(parameter.group for parameter in declared):
        chosen = [parameter for parameter in declared if parameter.group == group]
        spans = sorted({reading.span for parameter in chosen for reading in readings[parameter.symbol]})
        cells = {
            parameter.symbol: {reading.span: reading.measure for reading in readings[parameter.symbol]}
            for parameter in chosen
        }
        columns = [
            (parameter.label, parameter.symbol, [cells[parameter.symbol].get(days) for days in spans])
            for parameter in chosen
        ]
        yield from _columns(group or "Readings", list(map(str, spans)), columns)
    for parameter in declared:
        if parameter.symbol == methodology.output:
            yield from _output_chart(parameter, readings[parameter.symbol])
    for name, rows in fuels.items():
        yield from _fuel_columns(name, rows)
    if overview:
        yield Paragraph(
            "Values are shown as they were given or worked out from the raw records, before any deviation or "
            "correction for late calibration. "
            "An amount that reaches beyond the period counts for its days within it.",
            "note",
        )
    yield from _channels(data.inputs, span)
    yield from _analyses(data.inputs, span, fuels)
    yield from _series(data, span)


def _fuel_columns(caption: str, rows: Sequence[FuelRow]) -> Blocks:
    labels = [", ".join(filter(None, (str(row.span), row.reference, row.basis))) for row in rows]
    columns = [
        (label, key, [row.measures.get(key) for row in rows])
        for key, (label, _) in MEASURES.items()
        if any(key in row.measures for row in rows)
    ]
    return _columns(caption, labels, columns)


def _channels(project: Project, span: Span) -> Blocks:
    """Yield the formulas, and the plant's own columns that they work from."""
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
    """Yield the laboratory's values as it gave them, where the fuel rows have them converted or averaged."""
    days = merged([span, *(row.span for rows in fuels.values() for row in rows)])
    lots: dict[str, list[FuelRow]] = defaultdict(list)
    for row in sorted(project.fuels, key=lambda row: row.span):
        is_raw = row.is_analysis or not row.measures.keys().isdisjoint(ON_OTHER_BASIS)
        if is_raw and any(map(row.span.overlap, days)):
            lots[row.subject].append(row)
    for name, rows in lots.items():
        yield from _fuel_columns(f"{name}: laboratory analyses", rows)


def _series(data: ReportData, span: Span) -> Blocks:
    months = cut(span, (months_later(span.start.replace(day=1), n) for n in range(span.days // 28 + 2)))
    for stream in data.methodology.streams:
        if not (hours := data.inputs.series.get(stream.key)):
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
        header = ["Period", "Days", "Hours logged", "Hours in operation", "Hours with valid data"]
        header += ["Rows marked as a fault", "Rows marked abnormal"]
        yield Table(f"{stream.label}: the logged series", header, rows, range(1, 7))
        names = "; ".join(place.file for place in hours.files)
        yield Paragraph(f"From {names}. The workbook has every hourly mean.", "note")
