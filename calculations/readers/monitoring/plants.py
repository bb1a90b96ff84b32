"""Check that only one plant's rows are read from a company's file, which may hold those of several."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence

from calculations.common.formatting import listed
from calculations.common.problems import quoted
from calculations.inputs.project import folded_name
from calculations.readers.settings.options import only_question
from calculations.readers.tables.columns import Heading
from calculations.readers.tables.table import Table

MOST_CHOICES = 200
PLANT_SECTION = re.compile(
    r"(?i)(\w+ ){1,3}(plant|station|site|S?TP[SP]):?|(plant|station|site)(:( \w+){1,4}| \w{1,2})"
)


def _selecting_columns(tables: Sequence[Table]) -> Iterator[tuple[Table, Heading, dict[str, str]]]:
    """Yield each heading that selects rows, with its values on all the sheets, by their plain spelling."""
    found: dict[str, tuple[Table, Heading, dict[str, str]]] = {}
    for table in tables:
        for heading, values in table.row_owners.items():
            seen = found.setdefault(folded_name(heading.name), (table, heading, {}))[2]
            seen |= {folded_name(value): value for value in values if folded_name(value) not in seen}
    yield from found.values()


def _note_sections(table: Table) -> None:
    titles = {text: place for place, text in table.remarks if PLANT_SECTION.fullmatch(text.strip()[:100])}
    if len(titles) > 1:
        table.note(
            next(iter(titles.values())),
            f"the table has sections for {listed(map(quoted, titles), 8, ', ')}, and we read them all as this "
            'project\'s. If some are not, add a column "Plant" that says whose each row is.',
        )


def check_selected_rows(tables: Sequence[Table]) -> None:
    for table in tables:
        _note_sections(table)
    for table, heading, values in _selecting_columns(tables):
        wanted, names = table.selected_values(heading), listed(map(quoted, values.values()), 8, ", ")
        if not wanted and len(values) > 1:
            cause = (
                f"The column {quoted(heading.name)} names several plants, which must not be added up: {names}. "
                "If all its rows are this project's, leave the column out."
            )
        elif wanted and values and not any(folded_name(value) in values for value in wanted):
            cause = f"No row has {quoted(wanted[0])} in the column {quoted(heading.name)}. It has {names}."
        else:
            _note_near_misses(table, heading, values)
            continue
        question = only_question(heading.name, list(values.values())[:MOST_CHOICES])
        table.log.problems.add(table.heading_place(heading.index), cause, question)


def _note_near_misses(table: Table, heading: Heading, values: Mapping[str, str]) -> None:
    """Warn of a name that is nearly the wanted one, since a misspelling would drop a row of this plant's fuel."""
    place, wanted = table.heading_place(heading.index), table.selected_values(heading)
    left_out = values.keys() - set(map(folded_name, wanted))
    for selected in wanted if values else ():
        if folded_name(selected) not in values:
            table.note(place, f"no row has {quoted(selected)} in this column.")
        for near in difflib.get_close_matches(folded_name(selected), left_out, cutoff=0.8):
            if _numbering(near) == _numbering(folded_name(selected)):
                note = f"we left out the rows of {quoted(values[near])}. Is that {quoted(selected)} too?"
                table.note(place, note)


def _numbering(name: str) -> list[str]:
    """Return what tells a station's units or stages apart, as in "North 2", "North II" or "North B"."""
    return re.findall(r"\d+|\b(?:[ivx]+|[a-z])\b", name)
