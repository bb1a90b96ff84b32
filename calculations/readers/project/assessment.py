"""Read a crediting period's assessment from the table that `project.toml` has for it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TypeVar

from calculations.assessment import fields, participation, practice_fields
from calculations.assessment.baseline import select_baseline
from calculations.assessment.declaration import Design, Requirement
from calculations.assessment.kinds import LONGEST_PROSE, SCALES, Money, Yearly
from calculations.common.formatting import day_text
from calculations.common.periods import Span
from calculations.common.problems import BadValue, Problems, quoted, suggestion
from calculations.common.units import Measure
from calculations.inputs.assessment_records import (
    Alternative,
    Analysis,
    Approval,
    Assessment,
    Contact,
    Declaration,
    Finance,
    PracticeSurvey,
    PriorConsideration,
)
from calculations.inputs.parameters import (
    LARGEST,
    Choice,
    Parameter,
    ParameterValue,
    ParameterValues,
    Schedule,
    as_day,
    as_flag,
    text_value,
)
from calculations.inputs.project import Fleet, folded_name
from calculations.readers.settings.section import Section
from calculations.tools.benchmarks import BENCHMARKS
from calculations.tools.cash_flows import PARTS

R = TypeVar("R", Approval, Contact)

KEYS = (*Assessment().tables, *participation.LISTS, "declarations", "confirmations", "alternatives")
MOST_ALTERNATIVES = 20
MOST_CONFIRMATIONS = 2000
EITHER_OR = (("fuel_price", "fuel_prices"), ("fuel_growth", "fuel_prices"), ("different", "alike"))


def read_assessment(
    period: Section, design: Design, read_fleet: Callable[[str], Fleet]
) -> tuple[Assessment, Fleet | None]:
    """Return the period's assessment with the parameters that it settles, and the fleet of its survey."""
    if not (raw := period.raw.get("assessment")):
        return Assessment(), None
    problems, failures_before, fleet = period.problems, period.problems.failures, None
    place = f"{period.place}, assessment"
    assessment = parse_assessment(raw, place, problems, design, period.span())
    if assessment.practice.fleet:
        with problems.at(f"{place}, practice, fleet"):
            fleet = read_fleet(assessment.practice.fleet)
    if problems.failures > failures_before:
        return Assessment(), None
    return replace(assessment, settled=design.settle(assessment, select_baseline(assessment, design))), fleet


def parse_assessment(
    raw: object, place: str, problems: Problems, design: Design, span: Span | None
) -> Assessment:
    """Return all that can be parsed, and note the rest as problems. With a span, days are checked against it."""
    top = Section(raw, place, problems, KEYS)
    requirements = {asked.id: asked for asked in design.requirements if asked.needs_answer}
    answers = top.table("declarations", requirements)
    answered = (requirement for id, requirement in requirements.items() if id in answers.raw)
    alternatives = _alternatives(top, design)
    own = next((alternative for alternative in alternatives if alternative.is_project), None)
    return Assessment(
        is_given=True,
        description=_optional_table(top, "description", fields.DESCRIPTION),
        facts=_optional_table(top, "facts", design.facts),
        declarations={requirement.id: _declaration(answers, requirement) for requirement in answered},
        confirmations=_confirmations(top, design, span),
        alternatives=alternatives,
        analysis=_analysis(top, design),
        practice=_practice(top, design),
        estimate=_estimate(top, design, span, own),
        prior_consideration=PriorConsideration.from_values(
            _optional_table(top, "prior_consideration", participation.PRIOR_CONSIDERATION)
        ),
        approvals=_records(top, "approvals", Approval),
        contacts=_records(top, "contacts", Contact),
    )


def _keys(declared: Iterable[Parameter]) -> list[str]:
    return [parameter.symbol for parameter in declared]


def _values(section: Section, declared: Sequence[Parameter]) -> dict[str, ParameterValue]:
    """Parse the declared keys. The table's own `source`, where it may have one, stands for those that name none."""
    values, note = {}, section.text("source")
    for parameter in declared:
        parse = partial(parameter.parse, source=replace(section.source(parameter.symbol), note=note))
        if (value := section.get(parameter.symbol, parse, required=parameter.required)) is not None:
            values[parameter.symbol] = value
    for one, other in EITHER_OR:
        if one in section.raw and other in section.raw:
            section.fail(f"Give {one} or {other}, but not both.", other)
    return values


def _optional_table(top: Section, key: str, declared: Sequence[Parameter]) -> ParameterValues:
    return _values(top.table(key, _keys(declared)), declared) if top.raw.get(key) else {}


def _records(top: Section, key: str, record: type[R]) -> tuple[R, ...]:
    kind, records = participation.LISTS[key], list[R]()
    for section in top.sections(key, kind.noun, _keys(kind.declared), participation.MOST_ENTRIES):
        new = record.from_values(_values(section, kind.declared))
        if any(folded_name(other.name) == folded_name(new.name) for other in records):
            section.fail(f"The {kind.noun} {quoted(new.name)} is there already.", kind.declared[0].symbol)
        records.append(new)
    return tuple(records)


def _justification(section: Section) -> str:
    return section.text("justification", LONGEST_PROSE, required=True)


def _declaration(answers: Section, requirement: Requirement) -> Declaration:
    keys = ["justification", *["holds"] * requirement.needs_confirmation]
    section = answers.table(requirement.id, [*keys, "choice"] if requirement.options else keys)
    justification = _justification(section)
    holds = section.get("holds", as_flag) if requirement.needs_confirmation else None
    options = Choice(tuple(requirement.options.items()))
    choice = section.sourced("choice", options.parse, required=True) if requirement.options else ""
    return Declaration(justification, holds, choice or "")


def _confirmations(top: Section, design: Design, span: Span | None) -> dict[str, tuple[Declaration, ...]]:
    renewable = [requirement.id for requirement in design.requirements if requirement.needs_confirmation]

    def renewable_id(raw: object) -> str:
        if text_value(raw) not in renewable:
            hint = suggestion(str(raw), renewable)
            raise BadValue(f"{quoted(raw)} is no requirement that is declared.{hint}")
        return text_value(raw)

    def day_in_period(raw: object) -> date:
        if span and not span.holds(as_day(raw)):
            raise BadValue(f"{day_text(as_day(raw))} is not in the crediting period, {span}.")
        return as_day(raw)

    renewals: dict[str, dict[date, Declaration]] = {}
    keys = ("requirement", "date", "holds", "justification")
    for section in top.sections("confirmations", "confirmation", keys, MOST_CONFIRMATIONS):
        id, day = section.get("requirement", renewable_id), section.get("date", day_in_period)
        if id and day:
            if day in renewals.setdefault(id, {}):
                section.fail(f"{id} is confirmed twice from {day_text(day)}.")
            renewals[id][day] = Declaration(_justification(section), section.get("holds", as_flag), day=day)
    return {id: tuple(by_day[day] for day in sorted(by_day)) for id, by_day in renewals.items()}


def _alternatives(top: Section, design: Design) -> tuple[Alternative, ...]:
    declared, alternatives = fields.alternative(design), list[Alternative]()
    keys = [*_keys(declared), "cash_flows", "source"]
    for section in top.sections("alternatives", "alternative", keys, MOST_ALTERNATIVES):
        values = _values(section, declared)
        finance = {key: values.pop(key) for key in _keys(design.finance) if key in values}
        specifics = {key: values.pop(key) for key in list(values) if not hasattr(Alternative, key)}
        flows = _cash_flows(section) if "cash_flows" in section.raw else {}
        parts = {"finance": Finance.from_values(finance), "specifics": specifics, "cash_flows": flows}
        new = Alternative.from_values({**values, **parts})
        if new.name and any(folded_name(other.name) == folded_name(new.name) for other in alternatives):
            section.fail(f"Another alternative is called {quoted(new.name)}.", "name")
        if new.is_project and any(other.is_project for other in alternatives):
            section.fail("Only one alternative can be the project itself.", "kind")
        if flows and finance:
            cause = f"Give yearly cash flows or financial parameters ({', '.join(finance)}), but not both."
            section.fail(cause, "cash_flows")
        _check_money(section, new)
        alternatives.append(new)
    return tuple(alternatives)


def _check_money(section: Section, alternative: Alternative) -> None:
    """Refuse inputs that count only together, because one of them alone would be passed over in silence."""
    finance, share = alternative.finance, alternative.debt_share
    if finance.fuel_unit == "t" and "fuel_ncv" not in section.raw:
        section.fail("A price for a tonne needs the fuel's net calorific value.", "fuel_ncv")
    if finance.fuel_ncv and finance.fuel_unit != "t":
        section.fail(
            "This is only for fuel prices for a tonne. Say that they are, or leave it out.", "fuel_ncv"
        )
    missing = [key for key in _keys(fields.LOAN) if key not in section.raw]
    if len(missing) < len(fields.LOAN) and not (share and not share.number):
        for key in missing:
            section.fail("A loan needs its share, its interest rate and its years.", key)


def _analysis(top: Section, design: Design) -> Analysis:
    if not top.raw.get("analysis"):
        return Analysis()
    declared = fields.analysis(design)
    section = top.table("analysis", [*_keys(declared), "source"])
    analysis = Analysis.from_values(_values(section, declared))
    used = BENCHMARKS[analysis.benchmark].inputs if analysis.benchmark else ()
    for key in dict.fromkeys(key for kind in BENCHMARKS.values() for key in kind.inputs):
        if key in analysis.values and key not in used:
            section.fail("This does not count unless a benchmark is chosen that uses it.", key)
    if analysis.inflation and analysis.prices != "nominal":
        section.fail("Inflation counts only if the prices are nominal.", "inflation")
    return analysis


def _cash_flows(alternative: Section) -> dict[str, tuple[Measure, ...]]:
    section = alternative.table("cash_flows", [*PARTS, "amounts_in", "source"])
    note, columns = section.text("source", 1000) or alternative.text("source"), {}
    scale = section.sourced("amounts_in", Choice(tuple(zip(SCALES, SCALES, strict=True))).parse) or ""
    for part in PARTS:
        least = -LARGEST if part == "non_market" else 0
        kind = Yearly(Money(at_least=least, scale="" if part == "output" else scale))
        parse = partial(kind.parse, source=replace(section.source(part), note=note))
        if column := section.get(part, parse, required=part == "investment"):
            columns[part] = column
    if len(set(map(len, columns.values()))) > 1:
        lengths = ", ".join(f"{part} has {len(column)}" for part, column in columns.items())
        section.fail(f"Every column needs a number for each year from 0, but {lengths}.")
    return columns


def _practice(top: Section, design: Design) -> PracticeSurvey:
    declared = practice_fields.practice(design)
    section = top.table("practice", _keys(declared) + ["fleet"] * bool(design.practice_capacity))
    survey = PracticeSurvey.from_values({"fleet": section.text("fleet", 500), **_values(section, declared)})
    if ("N_all" in section.raw) != ("N_diff" in section.raw):
        section.fail("Give both counts, N_all and N_diff, or neither.")
    elif survey.N_all is not None and (survey.N_diff or 0) > survey.N_all:
        section.fail("More plants differ than there are.", "N_diff")
    if "N_all" in section.raw and section.raw.keys() & {"fleet", *_keys(practice_fields.sorting(design))}:
        section.fail("Count the plants yourself or use a fleet, but not both.", "N_all")
    return survey


def _estimate(top: Section, design: Design, span: Span | None, own: Alternative | None) -> ParameterValues:
    rules, values = design.estimate, dict[str, ParameterValue]()
    if top.raw.get("estimate"):
        section = top.table("estimate", [*_keys(rules.inputs), "source", "from_alternative"])
        is_shared = section.optional("from_alternative", as_flag)
        taken = [symbol for symbol in rules.shared if is_shared and symbol not in section.raw]
        values = _values(section, [parameter for parameter in rules.inputs if parameter.symbol not in taken])
        stated = rules.stated_by(own)
        for parameter in (parameter for parameter in rules.inputs if parameter.symbol in taken):
            with section.problems.at(f"{section.place}, {parameter.symbol}"):
                if not (measure := stated.get(parameter.symbol)):
                    raise BadValue(
                        f"The estimate takes “{parameter.label}” from the project's own alternative, which does "
                        "not give it. Give it there, or type it into the estimate."
                    )
                values[parameter.symbol] = parameter.parse(str(measure), measure.source)
    for symbol, value in values.items():
        if span and isinstance(value, Schedule) and value.on(span.start) is None:
            cause = f"A value is needed from the period's first day, {day_text(span.start)}."
            top.fail(cause, f"estimate, {symbol}")
    for symbol, cause in design.estimate.problems(values).items():
        top.fail(cause, f"estimate, {symbol}")
    return values
