"""These sections show what was measured in a period: readings, fuel, series, and the meters behind them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from calculations.common.formatting import UNDEFINED, day_text, precise, rounded, with_subscripts
from calculations.common.periods import Span, cut_into_months, merged, months_later
from calculations.common.units import Measure
from calculations.derivation.formula_results import values_by_channel
from calculations.inputs.hours import operating_time
from calculations.inputs.project import FuelRow, Project, Reading
from calculations.inputs.quality_records import METER_ROLES, Calibration, Meter
from calculations.model.subjects import label_of
from calculations.quality.calibration import days_that_count
from calculations.tools.fuel import MEASURES, ON_OTHER_BASIS
from cdmportal.reports.documents.document import Block, Blocks, Chart, Deferred, Paragraph, Table, even_groups
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.text import Text, gap
from cdmportal.reports.documents.wording import as_symbol, column_heading, with_symbols, with_unit

# A year of daily values is printed. More are left to the workbook.
MOST_ROWS, MOST_COLUMNS, MOST_BARS = 400, 7, 40
# A value with more decimals than these was calculated, so it says nothing of the others' precision.
MOST_EVEN_DECIMALS = 4
Row = TypeVar("Row", Reading, FuelRow)


def deviations(data: ReportData, span: Span) -> Block:
    quality = data.settings.quality
    rows = [(deviation.span, deviation.remedy, deviation.reason) for deviation in quality.deviations]
    stood_still = "The plant stood still, so nothing was logged"
    rows += [(stop.span, stood_still, stop.reason) for stop in quality.stops]
    texts: list[list[Text]] = [
        [str(days), with_symbols(done), reason] for days, done, reason in sorted(rows) if days.overlap(span)
    ]
    table = Table("", ["Days", "What was done", "Reason"], texts)
    return table.or_else("No deviation is recorded for this period.")


def meters_in_service(data: ReportData, span: Span) -> list[Meter]:
    return [meter for meter in data.settings.quality.meters if meter.in_service.overlap(span)]


def calibrations_of(meter: Meter, span: Span) -> list[Calibration]:
    """Return the calibrations that cover any of these days, or that ended a lapse in them."""
    ending = [lapse.test for lapse in meter.lapses() if lapse.span.meets(span)]
    return [
        test
        for test in meter.calibrations
        if test in ending or (test.day <= span.end and months_later(test.day, meter.months) > span.start)
    ]


def meter_list(data: ReportData, span: Span) -> Block:
    methodology, rows = data.methodology.with_channels(data.settings.channels), []
    for meter in meters_in_service(data, span):
        measures, serial = with_subscripts(label_of(meter.subject, methodology)), meter.serial or UNDEFINED
        error, interval = f"±{meter.max_error}", f"{meter.months} months"
        rows.append([meter.name, measures, METER_ROLES[meter.role], serial, error, interval])
    header = ["Meter", "Measures", "Role", "Serial number", "Permissible error", "Calibrated every"]
    table = Table("Meters", header, rows, [4, 5])
    return table.or_else(gap("the meters, with their accuracy and their calibrations", data.url("meters")))


def meters(data: ReportData, span: Span) -> Blocks:
    yield meter_list(data, span)
    if meters_in_service(data, span):
        yield Deferred(lambda: _calibrations(data, span))


def _calibrations(data: ReportData, span: Span) -> Blocks:
    tests, late = [], []
    for meter in meters_in_service(data, span):
        lapses = [(lapse, days) for lapse in meter.lapses() if (days := lapse.span.overlap(span))]
        for test in calibrations_of(meter, span):
            due, error = months_later(test.day, meter.months), str(test.error or UNDEFINED).replace("-", "−")
            tests.append(
                [meter.name, day_text(test.day), day_text(due), error, test.certificate or UNDEFINED]
            )
        for lapse, days in lapses:
            counts = days_that_count(data.inputs, meter, days)
            moved = with_unit(precise(meter.error_in(lapse), "%"), "%") if counts else "Not used"
            late.append([meter.name, str(days), day_text(lapse.test.day) if lapse.test else "Not yet", moved])
    header = ["Meter", "Calibrated", "Next due", "Error found", "Certificate"]
    yield Table("Calibrations", header, tests, [3]).or_else("No calibration covers this period.")
    if late:
        header = ["Meter", "Days without a valid calibration", "Calibrated", "Readings moved by"]
        yield Table("Late calibrations", header, late, [3])
        note = "The calculation moves these readings in the direction that lowers the reductions."
        yield Paragraph(note, "note")


def _with_even_decimals(cells: Sequence[Measure | None]) -> list[str]:
    """Return a column's figures, with zeros added so that their decimal points stand in line."""
    parts = [precise(cell.number if cell else None, digits=10).partition(".") for cell in cells]
    most = max((len(decimals) for _, _, decimals in parts), default=0)
    if not 0 < most <= MOST_EVEN_DECIMALS:
        return list(map("".join, parts))
    return [whole if whole == UNDEFINED else f"{whole}.{decimals:0<{most}}" for whole, _, decimals in parts]


def _value_tables(
    caption: str, labels: Sequence[str], columns: Sequence[tuple[str, str, Sequence[Measure | None]]]
) -> Blocks:
    """Yield tables of values as they were given. A column is its label, its symbol and its cells."""
    for count, group in enumerate(even_groups(columns, MOST_COLUMNS)):
        header: list[Text] = ["Period"]
        rows: list[list[Text]] = [[label] for label in labels[:MOST_ROWS]]
        for label, name, cells in group:
            units = {cell.unit for cell in cells if cell}
            header.append(column_heading(label, min(units) if len(units) == 1 else "", as_symbol(name)))
            for row, cell, figure in zip(rows, cells, _with_even_decimals(cells[:MOST_ROWS]), strict=False):
                row.append(with_unit(figure, cell.unit if cell and len(units) > 1 else ""))
        yield Table.of_figures(caption + ", continued" * bool(count), header, rows)
    if len(labels) > MOST_ROWS:
        note = (
            f"These are the first {MOST_ROWS} of {len(labels):,} rows. The calculation workbook has them all."
        )
        yield Paragraph(note, "note")


def _reading_tables(caption: str, columns: Sequence[tuple[str, str, Sequence[Reading]]]) -> Blocks:
    """Yield tables with a row for each period. A column is its label, its symbol and its readings."""
    spans = sorted({reading.span for _, _, readings in columns for reading in readings})

    def cells(readings: Sequence[Reading]) -> list[Measure | None]:
        return list(map({reading.span: reading.measure for reading in readings}.get, spans))

    filled = [(label, name, cells(readings)) for label, name, readings in columns]
    return _value_tables(caption, list(map(str, spans)), filled)


def _overlapping(rows: Iterable[Row], spans: Sequence[Span]) -> list[Row]:
    return sorted((row for row in rows if any(map(row.span.overlap, spans))), key=lambda row: row.span)


def recorded_values(data: ReportData, span: Span) -> Blocks:
    project, methodology = data.worked_out, data.methodology
    readings: dict[str, list[Reading]] = defaultdict(list)
    fuels: dict[str, list[FuelRow]] = defaultdict(list)
    for reading in _overlapping(project.readings, [span]):
        readings[reading.symbol].append(reading)
    for row in _overlapping(project.fuels, [span]):
        fuels[row.subject].append(row)
    declared = [parameter for parameter in methodology.monitored if parameter.symbol in readings]
    yield Paragraph(
        "The values are as they were recorded, or calculated from the plant's records, before any deviation or "
        "correction for late calibration. An amount that reaches beyond the period counts for its days within it.",
        "note",
        introduces=True,
    )
    for group in dict.fromkeys(parameter.group for parameter in declared):
        chosen = [parameter for parameter in declared if parameter.group == group]
        columns = [(parameter.label, parameter.symbol, readings[parameter.symbol]) for parameter in chosen]
        yield from _reading_tables(group or "Monitored values", columns)
    for parameter in declared:
        own, unit = readings[parameter.symbol], parameter.kind.units[0]
        if parameter.symbol == methodology.output and 1 < len(own) <= MOST_BARS:
            values = {reading.span: reading.measure.to(unit) for reading in own}
            yield Chart.of_bars(f"{parameter.label} in the period", values, unit)
    for name, rows in fuels.items():
        yield from _fuel_tables(name, rows)
    yield from _channels(data.inputs, span)
    yield from _analyses(data.inputs, span, fuels)
    yield from _series(data, span)


def _fuel_tables(caption: str, rows: Sequence[FuelRow]) -> Blocks:
    labels = [", ".join(filter(None, (str(row.span), row.reference, row.basis))) for row in rows]
    columns = [
        (label, key, [row.measures.get(key) for row in rows])
        for key, (label, _) in MEASURES.items()
        if any(key in row.measures for row in rows)
    ]
    return _value_tables(caption, labels, columns)


def _channels(project: Project, span: Span) -> Blocks:
    """Yield the formulas, and the plant's own columns that they work from."""
    if not (formulas := [formula for formula in project.formulas if formula.span.overlap(span)]):
        return
    rows: list[list[Text]] = [[with_symbols(formula.subject), formula.description] for formula in formulas]
    yield Table("Values calculated from the plant's records", ["Parameter", "Formula"], rows)
    used = {name: values.behind([span]) for name, values in values_by_channel(project).items()}
    channels = [project.channels[name] for name, readings in used.items() if readings]
    rows = [[channel.name, channel.label, channel.description] for channel in channels]
    yield Table("The records that these formulas use", ["Name in the formula", "Record", "Kind"], rows)
    columns = [(channel.label, "", used[channel.name]) for channel in channels]
    yield from _reading_tables("The plant's records", columns)


def _analyses(project: Project, span: Span, fuels: Mapping[str, Sequence[FuelRow]]) -> Blocks:
    """Yield the laboratory's values as it gave them, where the fuel rows have them converted or averaged."""
    days = merged([span, *(row.span for rows in fuels.values() for row in rows)])
    lots: dict[str, list[FuelRow]] = defaultdict(list)
    for row in _overlapping(project.fuels, days):
        if row.is_analysis or not row.measures.keys().isdisjoint(ON_OTHER_BASIS):
            lots[row.subject].append(row)
    for name, rows in lots.items():
        yield from _fuel_tables(f"{name}: laboratory analyses", rows)


def _series(data: ReportData, span: Span) -> Blocks:
    months = cut_into_months(span)
    for stream in data.methodology.streams:
        if not (hours := data.inputs.series.get(stream.key)):
            continue
        rows = []
        for month in months:
            records = hours.within(month)
            sums = operating_time(records), records["counted"] > 0, records["fault"], records["abnormal"]
            counts = month.days, len(records), *(column.sum() for column in sums)
            rows.append([str(month), *(rounded(float(count), "") for count in counts)])
        header = ["Period", "Days", "Hours logged", "Hours in operation", "Hours with valid data"]
        header += ["Records marked as a fault", "Records marked abnormal"]
        yield Table.of_figures(f"{stream.label}: the logged series", header, rows)
