"""The checklist's lines on monitoring: each value, fuel, series and meter."""

from collections.abc import Iterator

from calculations.common.formatting import counted, listed, mid_sentence
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import fuel_subject
from calculations.model.subjects import SERIES_COLUMNS, as_fuel, label_of
from calculations.tools.titles import FUEL_TABLES
from cdmportal.monitoring.models import SeriesFile
from cdmportal.quality.services.records import meter_subject
from cdmportal.verification.plan.models import ChecklistLine
from cdmportal.verification.plan.services.common_points import AGAINST_METHODOLOGY, POINTS, Point
from cdmportal.verification.plan.services.frozen_version import FrozenVersion

DERIVED = "Worked out from raw records"
AS_PLANNED = "monitored as the monitoring plan requires, and correctly reported"


def _with_meters(version: FrozenVersion, stated: str, *subjects: str) -> str:
    names = listed(f"“{meter.name}”" for meter in version.meters if meter.subject in subjects)
    return f"{stated}, measured by {names}." if names else f"{stated}."


def _means(parameter: Monitored, *, has_invoices: bool) -> str:
    if parameter.test:
        return f"Comparison with the report of each {mid_sentence(parameter.test)}."
    if parameter.frequency == "yearly":
        return "Comparison with the source of each value."
    return f"Comparison of the sampled values with the plant's records{'; cross-check with invoices' * has_invoices}."


def monitored(version: FrozenVersion) -> Iterator[ChecklistLine]:
    """Yield the lines of a verification."""
    readings, definition, declared = (
        version.readings(version.span),
        version.definition,
        version.methodology.monitored,
    )
    raw = [definition.channels, definition.formulas, [readings.get(name) for name in definition.channels]]
    for parameter in declared:
        symbol, is_derived = parameter.symbol, parameter.symbol in definition.formulas
        if parameter.reconciles or not (symbol in readings or is_derived):
            continue
        invoices = [other.symbol for other in declared if other.reconciles == symbol]
        means, reference = (
            _means(parameter, has_invoices=bool(invoices)),
            version.reference(parameter.defined_in),
        )
        yield version.line(
            symbol,
            Point("monitoring", f"{parameter.label} is {AS_PLANNED}.", means, reference),
            stated=_with_meters(
                version, DERIVED if is_derived else counted(readings[symbol][0], "value"), symbol
            ),
            basis=[[readings.get(own) for own in (symbol, *invoices)], is_derived and raw],
            subjects=invoices,
            url=version.page("data"),
            is_data=True,
        )
    yield from _fuels(version, raw)
    if definition.formulas:
        stated = (
            f"Formulas for {listed(label_of(name, version.methodology) for name in definition.formulas)}."
        )
        channels, page = list(definition.channels), version.page("formulas")
        yield version.line("formulas", stated=stated, basis=raw, subjects=channels, url=page, is_data=True)
    yield from _series(version)
    yield from _meters(version)


def _fuels(version: FrozenVersion, raw: object) -> Iterator[ChecklistLine]:
    fuels, symbols = version.fuels(version.span), {own.symbol for own in version.methodology.monitored}
    derived = [fuel_subject(*as_fuel(name)) for name in version.definition.formulas if name not in symbols]
    means = "Comparison of the sampled values with the plant's fuel records, and with the source of each analysis."
    for subject in dict.fromkeys([*fuels, *derived]):
        stated = DERIVED if subject in derived else counted(fuels[subject][0], "record")
        yield version.line(
            subject,
            Point(
                "monitoring", f"The amount and the quality of {subject} are {AS_PLANNED}.", means, FUEL_TABLES
            ),
            stated=_with_meters(version, stated, subject),
            basis=[fuels.get(subject), subject in derived and raw],
            url=version.page("data"),
            is_data=True,
        )


def _series(version: FrozenVersion) -> Iterator[ChecklistLine]:
    files = SeriesFile.objects.filter(project=version.project).at(version.run.revision)
    files = files.filter(start__lte=version.span.end, end__gte=version.span.start).order_by("pk")
    means = (
        "Comparison of the sampled days with the logger's own files; review of the hours marked as faulty."
    )
    for stream in version.methodology.streams:
        if keys := list(files.filter(stream=stream.key).values_list("pk", flat=True)):
            subjects = [f"{stream.key} {column}" for column in SERIES_COLUMNS]
            text = f"Concentration and flow at the {mid_sentence(stream.label)} are {AS_PLANNED}."
            yield version.line(
                stream.key,
                Point("monitoring", text, means),
                stated=_with_meters(version, counted(len(keys), "file"), *subjects),
                basis=keys,
                subjects=subjects,
                url=version.page("series", stream.key),
                is_data=True,
            )


def _meters(version: FrozenVersion) -> Iterator[ChecklistLine]:
    page = version.page("meters")
    for meter in version.meters:
        late = listed(days for lapse in meter.lapses() if (days := lapse.span.overlap(version.span)))
        tests = [(test.day, str(test.error)) for test in meter.calibrations if test.day <= version.span.end]
        coverage = f"No valid calibration for {late}." if late else "A valid calibration covers every day."
        text = (
            f"The meter “{meter.name}” has the accuracy that the monitoring plan requires. It was calibrated on "
            "time, or the delay is allowed for."
        )
        yield version.line(
            meter_subject(meter.name),
            POINTS["meters"]._replace(text=text),
            stated=f"±{meter.max_error}, calibrated every {meter.months} months. {coverage}",
            basis=[tests, meter.serial],
            url=page,
            doubt="A calibration was late." * bool(late),
        )
    if not version.meters:
        yield version.line(
            "meters", stated="No meter is on record.", url=page, doubt="The portal can test no calibration."
        )


def planned(version: FrozenVersion) -> Iterator[ChecklistLine]:
    """Yield the lines of a validation."""
    for parameter in version.methodology.monitored:
        if not parameter.reconciles:
            text = (
                f"The monitoring plan says how, and how often, {mid_sentence(parameter.label)} is determined."
            )
            point = Point("monitoring", text, AGAINST_METHODOLOGY, version.reference(parameter.defined_in))
            stated = _with_meters(version, f"Recorded {parameter.frequency}", parameter.symbol)
            yield version.line(parameter.symbol, point, stated=stated)
    if version.methodology.burns_fuel:
        yield version.line("planned-fuel")
    names = listed(meter.name for meter in version.meters) or "No meter is on record"
    yield version.line("planned-meters", stated=f"{names}.", url=version.page("meters"))
