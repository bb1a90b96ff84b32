"""Each monitored parameter has a box, which joins what the project's records say to what the participant wrote."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from calculations.common.formatting import counted, day_text, listed, precise, with_subscripts
from calculations.common.periods import DAY, Span, months_later
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.formulas import Formula
from calculations.inputs.hours import Hours
from calculations.inputs.quality_records import METER_ROLES, Meter
from calculations.readers.project.narratives import ParameterNotes
from calculations.tools.fuel import MEASURES
from cdmportal.core.figures import unit_text
from cdmportal.reports.documents.document import Blocks, Box, Deferred, Paragraph
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections.monitored_data import calibrations_of, meters_in_service
from cdmportal.reports.documents.text import Text, gap, on_lines
from cdmportal.reports.documents.wording import as_symbol, box_title, with_symbols
from cdmportal.reports.services.narrative import NOTES
from cdmportal.reports.services.parameters import PROPERTIES, MonitoredParameter, monitored_parameters

# Each value has its days, and the label of a fuel's property if it is one.
Values = Sequence[tuple[Span, str, Measure]]
SERIES_UNITS = {"NCG": "g/Nm³", "VSG": "Nm³/h"}
RHYTHMS = {
    "daily": range(1, 2),
    "monthly": range(28, 32),
    "quarterly": range(89, 93),
    "yearly": range(365, 367),
}


def _values(data: ReportData, span: Span, parameter: MonitoredParameter) -> Values:
    if parameter.kind == "reading":
        readings = (row for row in data.worked_out.readings if row.symbol == parameter.subject)
        return [(row.span, "", row.measure) for row in readings if row.span.meets(span)]
    keys = ["FC"] if parameter.kind == "fuel" else PROPERTIES
    # The analyses are those that the laboratory gave, and not the means that the rows of fuel take from them.
    fuels = data.worked_out.fuels if parameter.kind == "fuel" else data.inputs.fuels
    rows = [row for row in fuels if row.subject == parameter.subject and row.span.meets(span)]
    labels = {key: "" if key == "FC" else f"{with_subscripts(MEASURES[key][0])}: " for key in keys}
    return [(row.span, labels[key], row.measures[key]) for key in keys for row in rows if key in row.measures]


def _summary(values: Values, span: Span, *, is_amount: bool) -> Text:
    """Return the total of amounts that lie within the period, and else the range."""
    numbers: dict[tuple[str, str], list[float]] = {}
    for _, label, measure in values:
        numbers.setdefault((label, measure.unit), []).append(measure.number)
    adds_up = is_amount and all(days.overlap(span) == days for days, _, _ in values)
    lines = []
    for (label, unit), own in numbers.items():
        extremes = dict.fromkeys([sum(own)] if adds_up else [min(own), max(own)])
        figures = " to ".join(precise(number, digits=10) for number in extremes)
        lines.append(f"{label}{figures} {unit_text(unit)}".strip() + " in total" * adds_up)
    return on_lines(*lines)


def _rhythm(values: Values) -> str:
    spans = {days for days, _, _ in values}
    words = (word for word, lengths in RHYTHMS.items() if all(days.days in lengths for days in spans))
    word = next(words, "")
    return f"Reported {word}." if word else f"Reported for {counted(len(spans), 'interval')} of the period."


def _origin(source: Source) -> str:
    if source.place:
        return source.place.file
    # A margin from a grid factor has a link. Its note sets it beside the workbook's own.
    return f"{source.text}. {source.note}".strip(" .") if source.link else "the participant's entries"


def _meter(meter: Meter, span: Span) -> str:
    serial = f", serial number {meter.serial}" * bool(meter.serial)
    text = f"{meter.name} ({METER_ROLES[meter.role].lower()} meter){serial}, accuracy ±{meter.max_error}."
    if not (tests := calibrations_of(meter, span)):
        return f"{text} No calibration covers the period."
    days, until = (
        listed(map(day_text, (test.day for test in tests)), 6, ", "),
        months_later(tests[-1].day, meter.months),
    )
    return f"{text} Calibrated on {days}; valid until {day_text(until - DAY)}."


def _calibration_rule(meter: Meter, span: Span) -> str:
    late = " Section C.3 has the days on which it was late." * any(
        lapse.span.meets(span) for lapse in meter.lapses()
    )
    return f"{meter.name} is to be calibrated every {counted(meter.months, 'month')}.{late}"


def _formula(formula: Formula) -> str:
    return f"Calculated from the plant's records, which section D.3 lists, as {formula.description}."


def _hourly_range(hours: Hours, column: str, span: Span) -> str:
    means = np.asarray(replace(hours, records=hours.within(span)).means()[column], float)
    if not len(valid := means[np.isfinite(means)]):
        return "None in this period"
    figures = " to ".join(
        dict.fromkeys(precise(float(mean), digits=6) for mean in (valid.min(), valid.max()))
    )
    return f"Hourly means of {figures} {SERIES_UNITS[column]}. The calculation workbook has each."


def _recorded(data: ReportData, span: Span, parameter: MonitoredParameter) -> tuple[Text, str, str]:
    """Return what the data say of a parameter's values, of their source and of how often they are reported."""
    if parameter.kind == "series":
        stream, column = parameter.subject.split()
        hours = data.inputs.series[stream]
        files = f"Data from {listed((place.file for place in hours.files), 3)}."
        return _hourly_range(hours, column, span), files, "Logged, and averaged for each hour."
    if not (values := _values(data, span, parameter)):
        return "None in this period", "", ""
    levels = {value.symbol for value in data.methodology.monitored if value.is_level}
    is_amount = parameter.kind != "analysis" and parameter.subject not in levels
    kinds = dict.fromkeys(measure.source.provenance_label for _, _, measure in values)
    origins = listed(dict.fromkeys(_origin(measure.source) for _, _, measure in values), 3)
    source = " ".join(f"{part}." for part in (*kinds, f"Data from {origins}") if part)
    return _summary(values, span, is_amount=is_amount), source, _rhythm(values)


def _box(
    data: ReportData,
    span: Span,
    parameter: MonitoredParameter,
    notes: ParameterNotes,
    url: str,
    *,
    in_full: bool,
) -> list[Box]:
    own = parameter.subject if parameter.kind != "analysis" else None
    formulas = [
        formula for formula in data.settings.formulas if formula.subject == own and formula.span.meets(span)
    ]
    subjects = {own, *(name for formula in formulas for name in formula.channels)}
    meters = [
        meter for meter in meters_in_service(data, span) if {meter.subject, meter.compared_with} & subjects
    ]
    values, source, rhythm = _recorded(data, span, parameter) if in_full else ("", "", "")
    label, missing = with_subscripts(parameter.label), partial(gap, url=f"{url}#{parameter.anchor}")
    texts = {
        "source": on_lines(notes.source, source),
        "method": on_lines(notes.method, *(_formula(formula) for formula in formulas))
        or missing("the method of measurement", subject=label),
        "frequency": on_lines(notes.frequency, rhythm),
        "equipment": on_lines(*(_meter(meter, span) for meter in meters), notes.equipment)
        or missing("the meter or other equipment", subject=label),
        "quality": on_lines(notes.quality, *(_calibration_rule(meter, span) for meter in meters))
        or missing("the QA/QC procedures", subject=label),
    }
    rows: list[tuple[Text, Text]] = [("Value in this period", values)]
    rows += [(NOTES[name].label, text) for name, text in texts.items()]
    rows.append(("Required by", with_symbols(parameter.defined_in) or data.methodology.code))
    title = box_title(label, as_symbol(parameter.symbol))
    return [Box(title, [row for row in rows if row[1]])]


def parameter_boxes(data: ReportData, span: Span, notes: Mapping[str, ParameterNotes], url: str) -> Blocks:
    """Yield a box for each parameter that has data in these days. `url` is the page on which they are described."""
    worked_out = [formula.subject for formula in data.settings.formulas if formula.span.meets(span)]
    if not (parameters := monitored_parameters(data.project, data.run.revision, span, worked_out)):
        yield Paragraph(gap("the monitoring data of this period", data.url("coverage")))
    for parameter in parameters:
        box = partial(_box, data, span, parameter, notes.get(parameter.key, ParameterNotes()), url)
        yield Deferred(partial(box, in_full=True), outline=box(in_full=False))
    if absent := [data.methodology.may_be_absent[key].lower() for key in data.settings.absent]:
        yield Paragraph(f"The participant declares that the plant has none of these: {'; '.join(absent)}.")
