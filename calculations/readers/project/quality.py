"""Read meters, deviations, stops and evidence as `project.toml` writes them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from operator import attrgetter

from calculations.common.periods import LAST_YEAR, Span, uncovered
from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.inputs.parameters import Choice, Number, as_day, text_value
from calculations.inputs.project import FuelRow
from calculations.inputs.quality_records import (
    METER_ROLES,
    Calibration,
    Deviation,
    Evidence,
    Meter,
    Quality,
    Stop,
)
from calculations.inputs.refusals import is_new_input
from calculations.methodologies.declaration import Methodology
from calculations.model.subjects import as_fuel, find_subject, series_subjects
from calculations.readers.settings.section import Section
from calculations.tools.fuel import MEASURES, what_is_missing

QUALITY_KEYS = ("meters", "deviations", "stops", "evidence")
MOST_RECORDS = 1000
LONGEST_INTERVAL = 120
MAX_ERROR = Number(("%",), at_most=0.5, zero=False)
ERROR_FOUND = Number(("%",), at_least=-0.99, at_most=0.99)
DAILY_MAXIMUM = Number(("t",), zero=False)
BACKUP_OF_FUEL = ("FC", "NCV", "GCV", "EF_CO2", "w_C", "density")
METER_KEYS = ("name", "measures", "serial", "max_error", "interval_months", "start", "end", "calibrations")
ROLE_KEYS = ("role", "compared_with")
DEVIATION_KEYS = ("start", "end", "method", "reason", "of", "values", "daily_maximum")
ROLE = Choice(tuple(METER_ROLES.items()))
METHODS = ("backup", "no-baseline")


def read_quality(top: Section, methodology: Methodology, crediting: Sequence[Span]) -> Quality:
    if not crediting:
        return Quality()
    sections = top.sections("meters", "meter", METER_KEYS + ROLE_KEYS, MOST_RECORDS)
    meters = [_meter(section, methodology, crediting) for section in sections]
    sections = top.sections("deviations", "deviation", DEVIATION_KEYS, MOST_RECORDS)
    deviations = [found for section in sections if (found := _deviation(section, methodology, crediting))]
    for one, other in combinations(deviations, 2):
        if one.subject == other.subject and (shared := one.span.overlap(other.span)):
            top.problems.add(other.source, f"Another deviation of this kind already covers {shared}.")
    sections = top.sections("evidence", "evidence", ("file", "title", "of", "start", "end"), MOST_RECORDS)
    evidence = tuple(map(_evidence, sections))
    return Quality(tuple(filter(None, meters)), tuple(deviations), evidence, _stops(top, methodology))


def _stops(top: Section, methodology: Methodology) -> tuple[Stop, ...]:
    stops: list[Stop] = []
    for section in top.sections("stops", "stop", ("start", "end", "reason"), MOST_RECORDS):
        span, reason = section.span(), section.text("reason", 1000, required=True)
        if not methodology.streams:
            cause = f"{methodology.code} needs no record of a stop. Enter 0 for {methodology.output} on those days."
            section.fail(cause)
        elif span and reason:
            if shared := next(filter(None, (span.overlap(stop.span) for stop in stops)), None):
                section.fail(f"Another stop already covers {shared}.")
            stops.append(Stop(span, reason))
    return tuple(stops)


def _percentage(kind: Number, raw: object, source: Source) -> Measure:
    # An accuracy class of 0.2 means 0.2 %, while a bare 0.2 is 20 % everywhere else.
    if not str(raw).strip().endswith("%"):
        raise BadValue(f'Write {quoted(raw)} with its per cent sign, such as "0.2 %".')
    return kind.parse(raw, source)


def _months(raw: object) -> int:
    if type(raw) is not int or not 1 <= raw <= LONGEST_INTERVAL:
        raise BadValue(f"{quoted(raw)} is not a whole number of months from 1 to {LONGEST_INTERVAL}.")
    return raw


def _meter(section: Section, methodology: Methodology, crediting: Sequence[Span]) -> Meter | None:
    def as_subject(raw: object) -> str:
        return find_subject(text_value(raw), methodology)

    name, subject = section.get("name", text_value), section.get("measures", as_subject)
    serial, role = section.text("serial"), section.sourced("role", ROLE.parse) or "main"
    compared_with = section.optional("compared_with", as_subject) or ""
    if compared_with and (role == "main" or compared_with == subject):
        cause = "Only a check or standby meter with a channel of its own is compared with another value."
        section.fail(cause, "compared_with")
    max_error = section.sourced("max_error", partial(_percentage, MAX_ERROR), required=True)
    months = section.get("interval_months", _months)
    end = section.optional("end", as_day) or Span.year(LAST_YEAR).end
    start = section.optional("start", as_day) or min(crediting[0].start, end)
    if end < start:
        section.fail("The end is before the start.")
    entries = section.sections("calibrations", "calibration", ("date", "error", "certificate"), MOST_RECORDS)
    calibrations = tuple(sorted(filter(None, map(_calibration, entries)), key=attrgetter("day")))
    if len({calibration.day for calibration in calibrations}) < len(calibrations):
        section.fail("Two calibrations have the same date.")
    if not (name and subject and max_error and months):
        return None
    span = Span(start, end)
    return Meter(name, subject, max_error, months, span, calibrations, serial, role, compared_with)


def _calibration(entry: Section) -> Calibration | None:
    day, error = entry.get("date", as_day), entry.sourced("error", partial(_percentage, ERROR_FOUND))
    certificate = entry.text("certificate")
    return Calibration(day, error, certificate) if day else None


def _method(raw: object) -> str:
    if raw not in METHODS:
        raise BadValue(f"{quoted(raw)} is not one of {', '.join(METHODS)}.")
    return str(raw)


def _deviation(section: Section, methodology: Methodology, crediting: Sequence[Span]) -> Deviation | None:
    span, method = section.span(), section.get("method", _method)
    reason = section.text("reason", 1000, required=True)
    if not (span and method and reason):
        return None
    source = Source("entry", section.place, note=f"Deviation for {span}: {reason}")
    for key in ("of", "values") if method == "no-baseline" else ("daily_maximum",):
        if key in section.raw:
            section.fail(f'"{key}" does not go with the method {method}.')
    if method == "no-baseline":
        # A stored project's periods may have moved since. It must still open, so its calculation reports this.
        if is_new_input() and (outside := next(uncovered([span], crediting), None)):
            section.fail(f"{outside} is in no crediting period.")
        maximum = section.optional("daily_maximum", partial(DAILY_MAXIMUM.parse, source=source))
        return Deviation(span, reason, source, daily_maximum=maximum)
    subject = section.get("of", lambda raw: _backup_subject(text_value(raw), methodology))
    if not subject:
        return None
    source = replace(source, note=f"Backup data. {source.note}")
    backup = _backup(section, subject, methodology, span, source)
    return Deviation(span, reason, source, subject, backup) if backup else None


def _backup_subject(text: str, methodology: Methodology) -> str:
    if (subject := find_subject(text, methodology)) in series_subjects(methodology):
        raise BadValue("A backup instrument's rows go in with the series, as one more file.")
    if any(declared.is_channel and declared.symbol == subject for declared in methodology.monitored):
        raise BadValue("Backup data stand in for a formula's result, not for one of its channels.")
    return subject


def _backup(
    section: Section, subject: str, methodology: Methodology, span: Span, source: Source
) -> dict[str, Measure]:
    kinds = {given.symbol: given.kind for given in methodology.monitored if given.symbol == subject}
    is_fuel, before = not kinds, len(section.problems)
    kinds = kinds or {symbol: MEASURES[symbol][1] for symbol in BACKUP_OF_FUEL}
    values, found = section.table("values", kinds), {}
    for symbol, kind in kinds.items():
        if measure := values.get(
            symbol, partial(kind.parse, source=source), required=symbol in (subject, "FC")
        ):
            found[symbol] = measure
    if not is_fuel or len(section.problems) > before:
        return found
    if cause := what_is_missing(FuelRow(span, as_fuel(subject)[0], found, source, basis="net")):
        values.fail(cause)
    return found


def _evidence(section: Section) -> Evidence:
    path = section.text("file", 500, required=True)
    title, subject = section.text("title") or path.rpartition("/")[2][:200], section.text("of", 300)
    return Evidence(path, title, subject, section.span() if section.raw.keys() & {"start", "end"} else None)
