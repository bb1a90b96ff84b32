"""Read channels and formulas as `project.toml` writes them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import pairwise

from calculations.common.periods import DAY, Span
from calculations.common.problems import BadValue, quoted
from calculations.common.sources import Source
from calculations.common.units import ENERGY, Measure, unit
from calculations.inputs.channels import MULTIPLIER, REGISTER_TIMES, Channel, Replacement
from calculations.inputs.formulas import FUNCTIONS, LONGEST_FORMULA, NAME, Formula, parse_formula, result_unit
from calculations.inputs.parameters import Choice, Number, as_day, text_value
from calculations.methodologies.declaration import Methodology
from calculations.model.subjects import find_subject, series_subjects
from calculations.readers.monitoring.fuels import BASIS
from calculations.readers.settings.section import Section
from calculations.readers.values.headings import folded_heading
from calculations.tools.fuel import AMOUNT, MEASURES

RAW_RECORD_KEYS = ("channels", "formulas")
MOST_CHANNELS = 200
MOST_STEPS = 100
LONGEST_NAME = 40
REGISTER_KEYS = ("rollover", "multiplier", "replacements")
FORMULA_KEYS = ("from", "value", "source", "density", "basis")
REGISTER = Choice(tuple(REGISTER_TIMES.items()))
# A channel of such a name would take the place of a column that every table may need.
RESERVED = (
    *FUNCTIONS, "period", "month", "date", "day", "year", "start", "end", "from", "to", "time", "hour", "source",
    "fuel", "reference", "basis", "use", "unit", "ignore", "FC", "NCV", "GCV", "EF_CO2", "w_C",
)  # fmt: skip


def reserved_names(methodology: Methodology) -> set[str]:
    """Return the names that a channel cannot have, folded as headings are."""
    return set(map(folded_heading, (*RESERVED, *(declared.symbol for declared in methodology.monitored))))


def _entries(top: Section, key: str) -> dict[str, object]:
    if isinstance(table := top.raw.get(key, {}), dict) and len(table) <= MOST_CHANNELS:
        return table
    top.fail(f"Expected a table of at most {MOST_CHANNELS} entries.", key)
    return {}


def read_channels(top: Section, methodology: Methodology) -> dict[str, Channel]:
    channels: dict[str, Channel] = {}
    reserved = reserved_names(methodology)
    owners: dict[str, str] = {}
    for name, raw in _entries(top, "channels").items():
        place = f"{top.place}, channel {name[:LONGEST_NAME]}"
        if not re.fullmatch(NAME, name) or len(name) > LONGEST_NAME:
            cause = f"A name has at most {LONGEST_NAME} letters, digits and _, and starts with a letter."
            top.problems.add(place, cause)
            continue
        section = Section(raw, place, top.problems, ("label", "unit", "register", *REGISTER_KEYS))
        channel = channels[name] = _channel(name, section)
        for heading in dict.fromkeys((name, channel.label)):
            if folded_heading(heading) in reserved:
                section.fail(f"{quoted(heading)} already means something in a table. Choose another.")
            elif (owner := owners.setdefault(folded_heading(heading), name)) != name:
                section.fail(f"{quoted(heading)} already stands for the channel {owner}.")
    return channels


def _number(section: Section, key: str, kind: Number, *, required: bool = False) -> Measure | None:
    """Parse a number with its unit. A bare number is in the channel's unit."""

    def parse(raw: object, source: Source) -> Measure:
        return kind.parse(f"{raw} {kind.units[0]}" if type(raw) in (int, float) else raw, source)

    return section.sourced(key, parse, required=required)


def _channel(name: str, section: Section) -> Channel:
    label = section.text("label", 150) or name
    in_unit = section.optional("unit", lambda raw: unit(text_value(raw)).name if raw else "") or ""
    register = section.sourced("register", REGISTER.parse) or ""
    if "register" not in section.raw:
        for key in section.raw.keys() & REGISTER_KEYS:
            section.fail(f'Only a register has "{key}". Add register = "closing".')
    rollover = _number(section, "rollover", Number((in_unit,), zero=False))
    multiplier = _number(section, "multiplier", MULTIPLIER)
    replacements, keys = [], ("date", "old", "new", "multiplier")
    for entry in section.sections("replacements", "replacement", keys, MOST_STEPS):
        day, own_multiplier = entry.get("date", as_day), _number(entry, "multiplier", MULTIPLIER)
        old, new = (_number(entry, key, Number((in_unit,)), required=True) for key in ("old", "new"))
        if day and old and new:
            replacements.append(Replacement(day, old, new, own_multiplier))
    if len({replacement.day for replacement in replacements}) < len(replacements):
        section.fail("Two replacements have the same date.")
    in_order = tuple(sorted(replacements, key=lambda replacement: replacement.day))
    return Channel(name, label, in_unit, section.source("label"), register, rollover, multiplier, in_order)


def read_formulas(
    top: Section, methodology: Methodology, channels: Mapping[str, Channel]
) -> tuple[Formula, ...]:
    formulas: dict[str, list[Formula]] = {}
    for key, raw in _entries(top, "formulas").items():
        place = f"{top.place}, formula for {key[:100]}"
        with top.problems.at(place):
            subject = formula_subject(key, methodology)
            if subject in formulas:
                raise BadValue(f"{subject} has two formulas. Join them with +.")
            steps = raw if isinstance(raw, list) else [raw]
            if len(steps) > MOST_STEPS:
                raise BadValue(f"A formula can change at most {MOST_STEPS} times.")
            sections = [
                Section({"value": step} if isinstance(step, str) else step, place, top.problems, FORMULA_KEYS)
                for step in steps
            ]
            formulas[subject] = list(_dated(sections, subject, methodology, channels))
    return tuple(formula for steps in formulas.values() for formula in steps)


def formula_subject(text: str, methodology: Methodology) -> str:
    if any(declared.symbol == text for declared in methodology.monitored):
        return text
    if (subject := find_subject(text, methodology)) in series_subjects(methodology):
        raise BadValue("A series comes from its logger's files, and cannot have a formula.")
    return subject


def _dated(
    steps: list[Section], subject: str, methodology: Methodology, channels: Mapping[str, Channel]
) -> Iterator[Formula]:
    """Yield each step's formula, which holds until the next step. An empty value only ends the step before."""
    by_day = {step.optional("from", as_day) or date.min: step for step in steps}
    if len(by_day) < len(steps):
        raise BadValue("Two formulas hold from the same day.")
    for first, following in pairwise([*sorted(by_day), date.max]):
        step = by_day[first]
        if step.raw.get("value") != "" and (formula := _formula(step, subject, methodology, channels)):
            yield replace(formula, span=Span(first, following - DAY))


def _formula(
    step: Section, subject: str, methodology: Methodology, channels: Mapping[str, Channel]
) -> Formula | None:
    kinds = {declared.symbol: declared.kind for declared in methodology.monitored}
    source = Source("entry", step.place, note=step.text("source", 1000))
    density = step.optional("density", partial(MEASURES["density"][1].parse, source=source))
    basis = step.sourced("basis", BASIS.parse) or ""
    if not (text := step.text("value", LONGEST_FORMULA, required=True)):
        return None
    term = parse_formula(text)
    units = {name: channel.unit for name, channel in channels.items()}
    in_unit = result_unit(term, units, kinds.get(subject, AMOUNT).units)
    if subject in kinds and (density or basis):
        raise BadValue("Only a fuel has a density or a basis.")
    is_fuel_energy = subject not in kinds and unit(in_unit).dimension == ENERGY
    if is_fuel_energy and not basis:
        raise BadValue('The fuel is given as energy. Say whether that is net or gross: basis = "net".')
    return Formula(subject, term, in_unit, source, density=density, basis=basis if is_fuel_energy else "")
