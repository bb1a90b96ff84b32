"""Make the reference's tables from the declarations.

A page asks for a table with `<!-- generated: NAME ARGUMENT -->`, and `<!-- end -->` closes it. `cdmportal manage
write_reference` fills in what lies between the two.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path

from calculations.assessment.kinds import Count, Names
from calculations.common.formatting import mid_sentence, precise
from calculations.inputs import parameters as kinds
from calculations.inputs.parameters import Kind, Monitored, Number, Parameter
from calculations.inputs.refusals import NarrowedNumber
from calculations.methodologies import REGISTRY
from calculations.model.interpretations import GWP_BY_DATE
from calculations.tools.grid.options import OPTIONS
from cdmportal.environment import VARIABLES
from cdmportal.manual.declarations import LIBRARY, Symbol, check_kinds, equation_symbols
from cdmportal.manual.pages import page_files
from cdmportal.verification.services.readiness import self_explanatory

MARKED_TABLE = re.compile(r"(<!-- generated: (\S+) ?(\S*) -->\n).*?(<!-- end -->)", re.DOTALL)
PLAIN_KINDS: dict[type, str] = {
    kinds.Countries: "a list of countries",
    kinds.Day: "a date",
    kinds.Flag: "`true` or `false`",
    kinds.Text: "a text",
    kinds.Year: "a year",
    Names: "a list of names",
}
AT_RENEWAL = {
    "fixed": "A renewal must repeat it.",
    "holds-on": "It holds on into later crediting periods, until one of them gives another value.",
}


def stale_pages() -> dict[Path, str]:
    """Return the text that each page should have, where one of its tables is out of date."""
    texts = {path: path.read_text(encoding="utf-8") for path in page_files().values()}
    return {path: fresh for path, text in texts.items() if (fresh := with_fresh_tables(text)) != text}


def with_fresh_tables(text: str) -> str:
    def filled(marked: re.Match[str]) -> str:
        opening, name, argument, closing = marked.groups()
        return f"{opening}\n{TABLES[name](argument)}\n\n{closing}"

    return MARKED_TABLE.sub(filled, text)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(' '.join(cell.split()) for cell in row)} |" for row in (headings, *rows))
    return "\n".join([head, "|---" * len(headings) + "|", *body])


def _either(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def _number(kind: Number) -> str:
    unit, *other_units = kind.units
    least, most = kind.accepted if isinstance(kind, NarrowedNumber) else (kind.at_least, kind.at_most)
    if most == math.inf:
        return f"a number in {_either(kind.units)}" + (", which may be negative" if least < 0 else "")
    start = f"from {precise(least, unit)} to" if least > 0 else "of up to"
    limits = f"a number {start} {precise(most, unit)} {unit}".rstrip()
    return f"{limits} (or in {_either(other_units)})" if other_units else limits


def _value(kind: Kind) -> str:
    match kind:
        case Number():
            return _number(kind)
        case kinds.Several():
            return f"a list of {len(kind.labels)}, each {_number(kind.each)}"
        case kinds.ByFuel():
            return f"{_number(kind.each)} for each fuel"
        case kinds.Dated():
            return f"{_value(kind.each)}, which may be [dated](calculation.md#dated-values)"
        case kinds.Choice():
            return _either(f"`{value}`" for value, _ in kind.options)
        case kinds.FuelName():
            return f"the IPCC's name of a kind of {_either(kind.categories)}"
        case Count():
            return f"a whole number from {kind.at_least} to {kind.at_most}"
    return PLAIN_KINDS[type(kind)]


def _meaning(declared: Parameter | Monitored, *remarks: str) -> str:
    """Say everything in one cell, because a third column would not fit the help's side panel."""
    name = f"**{declared.label}** ({mid_sentence(declared.defined_in)})."
    return " ".join([name, declared.help, *remarks])


def _give(kind: Kind) -> str:
    return f"Give {_value(kind)}."


def _parameter_table(declared: Iterable[Parameter]) -> str:
    def row(parameter: Parameter) -> tuple[str, str]:
        key = f"`{parameter.symbol}`" + (" (required)" if parameter.required else "")
        return key, _meaning(parameter, _give(parameter.kind), AT_RENEWAL.get(parameter.at_renewal, ""))

    return _table(("Key", "Meaning"), map(row, declared))


def monitored_values(code: str) -> str:
    def row(value: Monitored) -> tuple[str, str]:
        remarks = [f"Its mean is weighted by `{value.weighted_by}`."] if value.weighted_by else []
        remarks += ["It is needed once a year."] if value.frequency == "yearly" else []
        remarks += ["It may be `absent`."] if value.symbol in REGISTRY[code].may_be_absent else []
        return f"`{value.symbol}`", _meaning(value, _give(value.kind), *remarks)

    return _table(("Column", "Meaning"), map(row, REGISTRY[code].monitored))


def interpretations(code: str) -> str:
    """List a methodology's own interpretations. docs/calculation.md has the one that they all share."""
    return "\n".join(
        f"- **{passage.title}** (`{passage.id}`). {passage.printed} {passage.done} {passage.why}"
        for passage in REGISTRY[code].interpretations
        if passage is not GWP_BY_DATE
    )


def checks(file: str) -> str:
    exempt = {code for methodology in REGISTRY.values() for code in self_explanatory(methodology)}
    table = _check_table(file, exempt)
    return table + ("\n\n† A submission need not explain this warning." if "†" in table else "")


def _check_table(file: str, exempt: Collection[str] = ()) -> str:
    rows = (
        (f"`{code}`", _either(kind.levels).capitalize() + (" †" if code in exempt else ""), kind.meaning)
        for code, kind in check_kinds(LIBRARY / file).items()
    )
    return _table(("Code", "Level", "Meaning"), rows)


def grid_options(_: str) -> str:
    def row(option: Parameter) -> tuple[str, str]:
        value = "" if isinstance(option.kind, kinds.Flag) else _give(option.kind)
        return f"`--{option.symbol.replace('_', '-')}`", _meaning(option, value)

    return _table(("Flag", "Meaning"), map(row, OPTIONS))


def settings(_: str) -> str:
    rows = (
        (f"`{name}`", meaning + (f" The default is `{default}`." if default else ""))
        for name, (meaning, default) in VARIABLES.items()
    )
    return _table(("Variable", "Meaning"), rows)


def symbols(_: str) -> str:
    """List each methodology's inputs and results, and those of the accounting that they all share."""
    users: dict[Symbol, list[str]] = defaultdict(list)
    for code, methodology in REGISTRY.items():
        parameters = (parameter for parameter in methodology.all_parameters if parameter.is_symbol)
        labels = {declared.symbol: declared.label for declared in parameters}
        # A parameter that only stands in for an equation's result has a narrower label than the symbol.
        labels |= dict(equation_symbols(LIBRARY / "methodologies" / code.lower()))
        labels |= {declared.symbol: declared.label for declared in methodology.monitored}
        for name, label in (dict(equation_symbols(LIBRARY / "engine")) | labels).items():
            users[Symbol(name, label)].append(code)
    rows = (
        (f"`{symbol.name}`", symbol.label, "All" if len(codes) == len(REGISTRY) else ", ".join(codes))
        for symbol, codes in sorted(users.items(), key=lambda entry: entry[0].name.casefold())
    )
    return _table(("Symbol", "Meaning", "Used in"), rows)


TABLES: dict[str, Callable[[str], str]] = {
    "parameters": lambda code: _parameter_table(REGISTRY[code].parameters),
    "registered-parameters": lambda code: _parameter_table(REGISTRY[code].fixed_at_validation),
    "monitored-values": monitored_values,
    "interpretations": interpretations,
    "checks": checks,
    # Nobody submits a grid factor, so none of its warnings is marked as needing no explanation.
    "grid-checks": _check_table,
    "grid-options": grid_options,
    "settings": settings,
    "symbols": symbols,
}
