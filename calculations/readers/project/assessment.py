"""A crediting period's assessment, as `project.toml` writes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from calculations.assessment import fields
from calculations.assessment.baseline import select
from calculations.assessment.declaration import Design, Requirement
from calculations.assessment.kinds import LONGEST_PROSE, Money, Yearly
from calculations.common.formatting import day_text
from calculations.common.periods import Span
from calculations.common.problems import BadValue, quoted, suggestion
from calculations.common.units import Measure
from calculations.inputs.assessment_records import Alternative, Assessment, Declaration
from calculations.inputs.parameters import LARGEST, Choice, Parameter, Schedule, as_day, as_flag, text_value
from calculations.inputs.project import Fleet, folded_name
from calculations.methodologies.declaration import Methodology
from calculations.readers.settings.section import Section
from calculations.tools.investment import PARTS

KEYS = (
    "description", "facts", "declarations", "confirmations", "alternatives", "analysis", "practice", "estimate",
)  # fmt: skip
MOST_ALTERNATIVES = 20
MOST_CONFIRMATIONS = 2000
EITHER_OR = (("fuel_price", "fuel_prices"), ("fuel_growth", "fuel_prices"), ("different", "alike"))


def read_assessment(
    period: Section, methodology: Methodology, read_fleet: Callable[[str], Fleet]
) -> tuple[Assessment, dict[str, Any]]:
    """The assessment, and the parameters that it settles, parsed."""
    if not period.raw.get("assessment"):
        return Assessment(), {}
    design, failures = methodology.design, period.problems.failures
    top = Section(period.raw["assessment"], f"{period.place}, assessment", period.problems, KEYS)
    span = period.span()
    declarations = _table(
        top,
        "declarations",
        [requirement.id for requirement in design.requirements if requirement.is_answered],
    )
    practice = _table(
        top, "practice", _keys(fields.practice(design)) + ["fleet"] * bool(design.practice_capacity)
    )
    assessment = Assessment(
        is_given=True,
        description=_read(top, "description", fields.DESCRIPTION),
        facts=_read(top, "facts", design.facts),
        declarations={
            requirement.id: _declaration(
                _table(declarations, requirement.id, _answer_keys(requirement)), requirement
            )
            for requirement in design.requirements
            if requirement.is_answered and requirement.id in declarations.raw
        },
        confirmations=_confirmations(top, design, span),
        alternatives=_alternatives(top, design),
        analysis=_read(top, "analysis", fields.analysis(design)),
        practice=_practice(practice, design),
        practice_fleet=practice.get("fleet", lambda raw: read_fleet(text_value(raw, 500)), required=False),
        estimate=_estimate(top, design, span),
    )
    if period.problems.failures > failures:
        return Assessment(), {}
    assessment = replace(assessment, selection=select(assessment, design))
    settled = design.settle(assessment)
    return replace(assessment, settled=settled), settled


def _keys(declared: Iterable[Parameter]) -> list[str]:
    return [it.symbol for it in declared]


def _table(parent: Section, key: str, keys: Iterable[str]) -> Section:
    return Section(parent.raw.get(key, {}), f"{parent.place}, {key}", parent.problems, keys)


def _values(section: Section, declared: Sequence[Parameter]) -> dict[str, Any]:
    values = {
        it.symbol: section.get(
            it.symbol, partial(it.parse, source=section.source(it.symbol)), required=it.required
        )
        for it in declared
    }
    for one, other in EITHER_OR:
        if one in section.raw and other in section.raw:
            section.problems.add(f"{section.place}, {other}", f"Give {one} or {other}, but not both.")
    return {symbol: value for symbol, value in values.items() if value is not None}


def _read(top: Section, key: str, declared: Sequence[Parameter]) -> dict[str, Any]:
    return _values(_table(top, key, _keys(declared)), declared) if top.raw.get(key) else {}


def _answer_keys(requirement: Requirement) -> list[str]:
    return ["justification", *["holds"] * requirement.confirms, *["choice"] * bool(requirement.options)]


def _declaration(section: Section, requirement: Requirement, day: date = date.min) -> Declaration:
    justification = section.get("justification", partial(text_value, longest=LONGEST_PROSE))
    holds = section.get("holds", as_flag) if requirement.confirms else None
    choose = partial(Choice(requirement.options).parse, source=section.source("choice"))
    choice = section.get("choice", choose) if requirement.options else None
    return Declaration(justification or "", holds, choice or "", day)


def _confirmations(top: Section, design: Design, span: Span | None) -> dict[str, tuple[Declaration, ...]]:
    renewable = {requirement.id: requirement for requirement in design.requirements if requirement.confirms}

    def find(raw: Any) -> Requirement:
        if text_value(raw) not in renewable:
            raise BadValue(
                f"{quoted(raw)} is no requirement that is declared.{suggestion(str(raw), renewable)}"
            )
        return renewable[text_value(raw)]

    def within(raw: Any) -> date:
        if span and not span.holds(as_day(raw)):
            raise BadValue(f"{day_text(as_day(raw))} is not in the crediting period, {span}.")
        return as_day(raw)

    found: dict[str, dict[date, Declaration]] = {}
    keys = ("requirement", "date", "holds", "justification")
    for section in top.sections("confirmations", "confirmation", keys, MOST_CONFIRMATIONS):
        requirement, day = section.get("requirement", find), section.get("date", within)
        if requirement and day:
            if day in found.setdefault(requirement.id, {}):
                section.problems.add(
                    section.place, f"{requirement.id} is confirmed twice from {day_text(day)}."
                )
            found[requirement.id][day] = _declaration(section, replace(requirement, options=()), day)
    return {id: tuple(by_day[day] for day in sorted(by_day)) for id, by_day in found.items()}


def _alternatives(top: Section, design: Design) -> tuple[Alternative, ...]:
    declared = fields.alternative(design)
    found: list[Alternative] = []
    for section in top.sections(
        "alternatives", "alternative", [*_keys(declared), "cash_flows"], MOST_ALTERNATIVES
    ):
        values = _values(section, declared)
        name, kind = values.get("name", ""), values.get("kind", "")
        if name and any(folded_name(it.name) == folded_name(name) for it in found):
            section.problems.add(f"{section.place}, name", f"Another alternative is called {quoted(name)}.")
        if kind == "project" and any(it.kind == kind for it in found):
            section.problems.add(f"{section.place}, kind", "Only one alternative can be the project itself.")
        flows = _cash_flows(section) if "cash_flows" in section.raw else {}
        if flows and (both := [it for it in _keys(design.finance) if it in values]):
            cause = f"Give yearly cash flows or financial parameters ({', '.join(both)}), but not both."
            section.problems.add(f"{section.place}, cash_flows", cause)
        found.append(Alternative(name, kind, values, flows))
    return tuple(found)


def _cash_flows(alternative: Section) -> dict[str, tuple[Measure, ...]]:
    section = _table(alternative, "cash_flows", [*PARTS, "source"])
    note = section.get("source", partial(text_value, longest=1000), required=False) or ""
    columns = {}
    for part in PARTS:
        kind = Yearly(Money(at_least=-LARGEST if part == "non_market" else 0))
        parse = partial(kind.parse, source=replace(section.source(part), note=note))
        if column := section.get(part, parse, required=part == "investment"):
            columns[part] = column
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{part} has {len(it)}" for part, it in columns.items())
        section.problems.add(
            section.place, f"Every column needs a number for each year from 0, but {lengths}."
        )
    return columns


def _practice(section: Section, design: Design) -> dict[str, Any]:
    values = _values(section, fields.practice(design))
    if ("N_all" in section.raw) != ("N_diff" in section.raw):
        section.problems.add(section.place, "Give both counts, N_all and N_diff, or neither.")
    elif values.get("N_diff", 0) > values.get("N_all", fields.MOST_PLANTS):
        section.problems.add(f"{section.place}, N_diff", "More plants differ than there are.")
    if "N_all" in section.raw and section.raw.keys() & {"fleet", "different", "alike"}:
        section.problems.add(
            f"{section.place}, N_all", "Count the plants yourself or use a fleet, but not both."
        )
    return values


def _estimate(top: Section, design: Design, span: Span | None) -> Mapping[str, Any]:
    values = _read(top, "estimate", design.estimating.inputs)
    for symbol, value in values.items():
        if span and isinstance(value, Schedule) and value.on(span.start) is None:
            cause = f"A value is needed from the period's first day, {day_text(span.start)}."
            top.problems.add(f"{top.place}, estimate, {symbol}", cause)
    if "FC" in values and "fuel" not in values and any(it.number for _, it in values["FC"].steps):
        top.problems.add(f"{top.place}, estimate, fuel", "Say which fuel is burnt.")
    return values
