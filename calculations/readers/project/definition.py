"""Read a project's settings as `project.toml` writes them. The portal's own go through this reader too."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

from calculations import methodologies
from calculations.common import countries
from calculations.common.problems import BadValue, InputError, Problems, quoted
from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.defaults import Factors, shipped_factors
from calculations.inputs.calendar_rules import calendar_problems
from calculations.inputs.mechanisms import CDM, as_mechanism
from calculations.inputs.parameters import LARGEST, Number, ParameterValues, as_day, as_flag, text_value
from calculations.inputs.project import CreditingPeriod, Exclusion, Fleet, MonitoringPeriod, Opening, Project
from calculations.methodologies.declaration import Methodology
from calculations.readers.project.assessment import read_assessment
from calculations.readers.project.factors import read_factors_text
from calculations.readers.project.narratives import NARRATIVES_KEY
from calculations.readers.project.quality import QUALITY_KEYS, read_quality
from calculations.readers.project.raw_records import RAW_RECORD_KEYS, read_channels, read_formulas
from calculations.readers.project.registration import (
    REGISTRATION_KEYS,
    as_credits,
    read_earlier_periods,
    read_registration,
    registered_sources,
    registered_value_problems,
)
from calculations.readers.project.settings import FORMAT
from calculations.readers.settings.options import month_and_day, zone_name
from calculations.readers.settings.remembered import REMEMBERED_KEY
from calculations.readers.settings.section import Section

MOST_CREDITING_PERIODS = 10
MOST_MONITORING_PERIODS = 1000
LONGEST_REASON = 1000
KEYS = (
    "format", "name", "methodology", "version", "country", "start_date", "year_starts", "absent", "timezone",
    "opening", "files", "read", "crediting_periods", "monitoring_periods", *QUALITY_KEYS, *RAW_RECORD_KEYS,
    "factors_version", "factors", REMEMBERED_KEY, NARRATIVES_KEY, *REGISTRATION_KEYS,
)  # fmt: skip


def as_month_and_day(raw: object) -> tuple[int, int]:
    if not (found := month_and_day(raw)):
        raise BadValue(f'{quoted(raw)} is not a month and a day, such as "04-01" for 1 April.')
    return found


def as_list_of_text(raw: object) -> tuple[str, ...]:
    return tuple(text_value(item, longest=500) for item in (raw if isinstance(raw, list) else [raw]))


def as_opening_reductions(raw: object, source: Source) -> Measure:
    return Number(("t",), at_least=-LARGEST).parse(raw, source)


def _format(raw: object) -> int:
    if str(raw) != str(FORMAT):
        raise BadValue(f"This program reads format {FORMAT}, not {quoted(raw)}. A newer version may read it.")
    return FORMAT


def _version(raw: object, methodology: Methodology) -> str:
    for version in methodology.versions:
        if str(raw).strip().lstrip("0").removesuffix(".0") == version.lstrip("0").removesuffix(".0"):
            return version
    versions = ", ".join(methodology.versions)
    raise BadValue(f"{methodology.code} has the versions {versions}, not {quoted(raw)}.")


def _absent(raw: object, methodology: Methodology) -> tuple[str, ...]:
    for name in as_list_of_text(raw):
        if name not in methodology.may_be_absent:
            raise BadValue(f"{quoted(name)} is not a source that {methodology.code} lets a plant go without.")
    return as_list_of_text(raw)


def read_definition(
    document: Mapping[str, object],
    place: str,
    fleet: Callable[[str], Fleet],
    *,
    may_be_unfinished: bool = False,
) -> Project:
    """Return a project without its monitoring data. `fleet` reads the file that a crediting period names.

    An unfinished one may lack its fleet and required parameters. It can be stored, but not calculated.
    """
    problems = Problems()
    with problems.at(f"{place}, format"):
        _format(document.get("format", FORMAT))
    problems.raise_any()

    top = Section(document, place, problems, KEYS)
    top.get("format", _format)
    name = top.get("name", text_value)
    country = top.get("country", lambda raw: countries.code_of(text_value(raw)))
    start_date = top.get("start_date", as_day)
    methodology = top.get("methodology", lambda raw: methodologies.find(text_value(raw)))
    if not methodology:
        raise InputError(*problems)
    version = top.get("version", lambda raw: _version(raw, methodology))
    absent = top.optional("absent", lambda raw: _absent(raw, methodology))
    timezone = top.optional("timezone", zone_name)
    year_starts = top.optional("year_starts", as_month_and_day)
    factors = top.optional("factors_version", partial(_embedded_factors, top))
    registration, earlier = read_registration(top), read_earlier_periods(top)
    issued_until = earlier[-1].span.end if earlier else date.min
    crediting = _crediting_periods(top, methodology, fleet, issued_until, may_be_unfinished)
    if "factors" in top.raw and "factors_version" not in top.raw:
        problems.add(place, '"factors_version" is missing. It names the table under [factors] that counts.')
    monitoring = _monitoring_periods(top)
    opening = _opening(top)
    channels = read_channels(top, methodology)
    formulas = read_formulas(top, methodology, channels)
    quality = read_quality(top, methodology.with_channels(channels), [period.span for period in crediting])
    problems.raise_any()

    assert name and country and start_date and version
    first = crediting[0].span.start
    project = Project(
        name=name,
        methodology=methodology.code,
        version=version,
        country=country,
        start_date=start_date,
        year_starts=year_starts or (first.month, first.day),
        crediting_periods=crediting,
        monitoring_periods=monitoring,
        channels=channels,
        formulas=formulas,
        opening=opening,
        registration=registration,
        earlier_periods=earlier,
        absent=absent or (),
        timezone=timezone or "",
        factors=factors or shipped_factors(),
        quality=quality,
    )
    spans = [period.span for period in crediting], [period.span for period in monitoring]
    opening_day, issued = opening.day if opening else None, [period.span for period in earlier]
    for where, cause in calendar_problems(start_date, project.year_starts, *spans, opening_day, issued):
        top.fail(cause, where)
    problems.raise_any()
    return project


def _embedded_factors(top: Section, raw: object) -> Factors:
    """Return the version of the default factors with this name, from the tables under [factors]."""
    name, tables = text_value(str(raw) if type(raw) is int else raw, 40), top.raw.get("factors")
    if not isinstance(tables, dict) or not isinstance(tables.get(name), str):
        raise BadValue(f"There is no table {quoted(name)} under [factors].")
    return read_factors_text(name, tables[name], f"{top.place}, factors {quoted(name)}")


def _crediting_periods(
    top: Section,
    methodology: Methodology,
    read_fleet: Callable[[str], Fleet],
    issued_until: date,
    may_be_unfinished: bool,
) -> tuple[CreditingPeriod, ...]:
    """Read the crediting periods. One that ends by `issued_until` needs only its dates."""
    is_registered, symbols = "registration" in top.raw, [each.symbol for each in methodology.all_parameters]
    keys = ["start", "end", "parameters", "assessment", "factors_version", "mechanism"]
    keys += ["fleet", "exclude"] if methodology.uses_fleet else []
    sections = top.sections("crediting_periods", "crediting period", keys, MOST_CREDITING_PERIODS)
    if not sections:
        top.fail("The project has no [[crediting_periods]].")
    periods: list[CreditingPeriod] = []
    for section in sections:
        span = section.span()
        given = Section(section.raw.get("parameters", {}), section.place, section.problems, symbols)
        is_over = span is not None and span.end <= issued_until
        has_only_dates = is_over and not given.raw
        # The fleet for a renewal may not be published yet.
        needs_fleet = methodology.needs_fleet(given.raw) and not (periods or may_be_unfinished or is_over)
        fleet = section.get("fleet", lambda raw: read_fleet(text_value(raw, 500)), required=needs_fleet)
        entries = section.sections("exclude", "exclusion", ["plant", "reason"], most=1000)
        exclusions = tuple(map(_exclusion, entries))
        assessment, practice_fleet = read_assessment(section, methodology.design, read_fleet)
        required = methodology.required_symbols(given.raw, is_registered=is_registered)
        # A baseline that the assessment settles cannot stand in for a value that must cite the PDD.
        required -= assessment.settled.keys() - methodology.registered_symbols(given.raw)
        typed = _parameters(given, methodology, set() if may_be_unfinished or has_only_dates else required)
        first_day = span.start if span else date.max
        faults = registered_value_problems(given.raw, methodology, first_day, is_registered=is_registered)
        for symbol, cause in faults:
            given.fail(cause, symbol)
        sources = registered_sources(given.raw, methodology)
        parameters = {**assessment.settled, **typed}
        factors = section.optional("factors_version", partial(_embedded_factors, top))
        mechanism = section.optional("mechanism", as_mechanism) or CDM
        if span:
            period = CreditingPeriod(
                span,
                parameters,
                fleet,
                exclusions,
                assessment,
                factors,
                practice_fleet,
                mechanism,
                sources,
                has_only_dates,
            )
            periods.append(period)
    return tuple(periods)


def _exclusion(entry: Section) -> Exclusion:
    return Exclusion(entry.text("plant", required=True), entry.text("reason", LONGEST_REASON, required=True))


def _parameters(section: Section, methodology: Methodology, required: set[str]) -> ParameterValues:
    values = {}
    for parameter in methodology.all_parameters:
        is_needed = parameter.symbol in required
        if (value := section.sourced(parameter.symbol, parameter.parse, required=is_needed)) is not None:
            values[parameter.symbol] = value
    return values


def _monitoring_periods(top: Section) -> tuple[MonitoringPeriod, ...]:
    keys = ["start", "end", "verified_credits", "planned"]
    periods = []
    for section in top.sections("monitoring_periods", "monitoring period", keys, MOST_MONITORING_PERIODS):
        verified = section.sourced("verified_credits", as_credits)
        planned = section.optional("planned", as_flag)
        if span := section.span():
            periods.append(MonitoringPeriod(span, verified, bool(planned)))
    return tuple(periods)


def _opening(top: Section) -> Opening | None:
    if "opening" not in top.raw:
        return None
    section = top.table("opening", ["date", "ER", "credits"])
    day, credits = section.get("date", as_day), section.sourced("credits", as_credits, required=True)
    ER = section.sourced("ER", as_opening_reductions, required=True)
    return Opening(day, ER, credits) if day and ER and credits else None
