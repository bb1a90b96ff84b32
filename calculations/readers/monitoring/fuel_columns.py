"""Work out which of a table's columns belong to which fuel."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from calculations.common.problems import quoted
from calculations.defaults import Fuel, ipcc_fuels
from calculations.defaults.fuel_names import category_named, folded_fuel, names_a_fuel
from calculations.readers.monitoring.fuels import AMOUNTS, OWN_MEASURES
from calculations.readers.settings.options import SHEET_FUEL, UNNAMED_FUEL, fuel_question
from calculations.readers.tables.columns import Column, Heading
from calculations.readers.tables.headers import column_question
from calculations.readers.tables.table import Table
from calculations.readers.values.headings import Meaning, folded_heading

# The keys of the setting `fuels` that name the fuel of a whole table.
LABORATORY_WORDS = re.compile(
    r"(?i)\b(lab(oratory)?|analys[ie]s|lots?|quality|samples?|tests?|results?|\d+)\b"
)
Columns = Mapping[str, Column]


@dataclass(frozen=True)
class FuelView:
    """A table as seen through the columns of one fuel, or of all fuels if a column "fuel" names each row's."""

    table: Table
    # The file's name for the fuel of these columns, if they have one.
    name: str = ""
    # The heading of the amount, where the fuel has several such columns.
    part: str = ""
    fuel: Fuel | None = None


def fuel_views(table: Table, *, is_laboratory: bool) -> Iterator[FuelView]:
    # A channel may have the name of one of a fuel's columns, such as opening_stock.
    columns = table.header.columns
    table = table.with_columns({key: columns[key] for key in columns if not table.is_channel(key)})
    header = table.header
    if table.has("fuel") and header.by_fuel:
        cause = 'The table has a column "fuel", and also columns that name their fuel.'
        table.log.problems.add(table.header_place("fuel"), f"{cause} Keep one of the two forms.")
        return
    if table.has("fuel"):
        for part, own in _parts(table, "", header.columns):
            yield FuelView(table.with_columns(dict(own)), part=part)
        return
    groups: Mapping[str, Columns] = _with_common_values(header.by_fuel)
    if not groups and (name := _fuel_of_sheet(table, is_laboratory)):
        groups = {name: {}}
    loose = _ask_about_loose_columns(table, groups)
    shared = {key: column for key, column in header.columns.items() if key not in loose}
    for name, group in groups.items():
        for part, own in _parts(table, name if "FC" in group else "", {**shared, **group}):
            index = min(column.index for key, column in own.items() if key in (group or OWN_MEASURES))
            view = table.with_columns({**own, "fuel": Column(index, fixed=name)})
            fuel = None
            with table.log.problems.at(view.header_place("fuel")):
                fuel = table.options.fuel(name)
            yield FuelView(view, name, part, fuel)


def _fuel_of_sheet(table: Table, is_laboratory: bool) -> str:
    """Return the name of the fuel of a table whose columns name none. A laboratory's table is asked once."""
    sheet, named_in_settings = table.sheet.place.sheet, set(map(folded_fuel, table.options.fuels))
    if sheet and (names_a_fuel(sheet) or folded_fuel(sheet) in named_in_settings):
        return sheet
    key = SHEET_FUEL.format(sheet) if sheet else UNNAMED_FUEL
    if folded_fuel(key) in named_in_settings:
        return key
    if not is_laboratory:
        return ""
    if names_a_fuel(bare := LABORATORY_WORDS.sub("", sheet)):
        return bare.strip(" -_")
    cause = 'The table has no column "fuel", and its headings name none.'
    table.log.problems.add(table.header_place(), cause, fuel_question(key))
    return key


def _with_common_values(groups: Mapping[str, Columns]) -> dict[str, Columns]:
    """Let a column "Coal GCV" hold for "Domestic coal" and "Imported coal", if plain coal has no amount."""
    joined, burnt = dict(groups), [name for name, columns in groups.items() if "FC" in columns]
    for name, common in groups.items():
        kinds = [other for other in burnt if category_named(other) == folded_fuel(name)]
        if kinds and not common.keys() & {*AMOUNTS, "lot_quantity"}:
            del joined[name]
            joined |= {kind: _with_common(groups[kind], common) for kind in kinds}
    return joined


def _with_common(own: Columns, common: Columns) -> Columns:
    """Add the common columns to a fuel's own. Its own value counts, even if it is gross or on another basis."""
    kinds = {_kind_of_value(key) for key in own}
    return {**{key: column for key, column in common.items() if _kind_of_value(key) not in kinds}, **own}


def _kind_of_value(key: str) -> str:
    return "energy" if key[:3] in ("NCV", "GCV") else "carbon" if key.startswith(("w_C", "EF_CO2")) else key


def _ask_about_loose_columns(table: Table, groups: Mapping[str, Columns]) -> list[str]:
    """Ask about the columns that name no fuel, unless there is only one fuel, and return their keys."""
    sole_fuel = next(iter(groups.values())) if len(groups) == 1 else None
    loose = [key for key in filter(table.has, OWN_MEASURES) if sole_fuel is None or key in sole_fuel]
    for key in loose:
        column = table.header.columns[key]
        choices = {str(Meaning(key, column.unit, name)): name for name in groups or ipcc_fuels()}
        question = column_question(column.name, f"Of which fuel is {quoted(column.name)}?", choices)
        cause = f'The header has no column "fuel", and {quoted(column.name)} names none.'
        table.log.problems.add(table.header_place(key), cause, question)
        # Its cells may raise questions too.
        table.measures([key])
    return loose


def _parts(table: Table, fuel: str, columns: Columns) -> Iterator[tuple[str, Columns]]:
    """Yield each column of a fuel's amounts, with the other columns that go with it."""
    by_key: dict[str, list[Heading]] = {}
    for heading in table.header.headings:
        meaning = heading.meaning
        if meaning and heading.is_per_fuel and folded_heading(meaning.fuel) == folded_heading(fuel):
            by_key.setdefault(meaning.key, []).append(heading)
    amounts = by_key.pop("FC", [])
    if len(amounts) < 2:
        yield "", columns
        return
    parts = {amount: {"FC": amount.column} for amount in amounts}
    common = {key: column for key, column in columns.items() if key not in by_key and key != "FC"}
    for key, headings in by_key.items():
        owners = [_owner(heading, amounts) for heading in headings]
        if len(headings) == len(amounts) and not any(owners):
            owners = list(amounts)
        for heading, owner in zip(headings, owners, strict=True):
            if owner and key not in parts[owner]:
                parts[owner][key] = heading.column
            elif not owner and key not in common and key in AMOUNTS:
                # The fuel's purchases and stocks must count once.
                common[key] = parts[amounts[0]][key] = heading.column
            elif not owner and key not in common:
                common[key] = heading.column
            else:
                _refuse_unpaired(table, heading, amounts)
    common = {key: column for key, column in common.items() if key not in AMOUNTS}
    yield from ((amount.name, _with_common(own, common)) for amount, own in parts.items())


def _owner(heading: Heading, amounts: Sequence[Heading]) -> Heading | None:
    """Return the amount whose own words, such as "imported", a heading shares."""

    def words(text: str) -> set[str]:
        return set(re.findall(r"[^\W_]+", text.casefold()))

    def own_words(of: Heading) -> set[str]:
        return words(of.text) - words(of.column.unit)

    common = set.intersection(*map(own_words, amounts))
    shared = [len(own_words(heading) & (own_words(amount) - common)) for amount in amounts]
    return amounts[shared.index(max(shared))] if max(shared) and shared.count(max(shared)) == 1 else None


def _refuse_unpaired(table: Table, heading: Heading, amounts: Sequence[Heading]) -> None:
    names = " or ".join(quoted(amount.name) for amount in amounts)
    table.log.problems.add(
        table.heading_place(heading.index),
        f"We cannot tell whether {quoted(heading.text)} goes with {names}. Give its heading the word that sets "
        'its amount apart, as in "Imported coal (t)" and "Imported coal GCV (kcal/kg)".',
    )
