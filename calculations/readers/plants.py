"""A company's file may hold the rows of several plants. Only one plant's may be read."""

from collections.abc import Iterator, Sequence

from calculations.formatting import listed
from calculations.problems import quoted
from calculations.readers.headers import Heading
from calculations.readers.options import only_question, spaced
from calculations.readers.table import Table

MOST_CHOICES = 200


def _selecting_columns(tables: Sequence[Table]) -> Iterator[tuple[Table, Heading, dict[str, str]]]:
    """Yield each heading that selects rows, with its values on all the sheets, by their plain spelling."""
    found: dict[str, tuple[Table, Heading, dict[str, str]]] = {}
    for table in tables:
        for heading, values in table.row_owners.items():
            seen = found.setdefault(spaced(heading.name), (table, heading, {}))[2]
            seen |= {spaced(value): value for value in values if spaced(value) not in seen}
    yield from found.values()


def check_selected_rows(tables: Sequence[Table]) -> None:
    for table, heading, values in _selecting_columns(tables):
        wanted, names = table.kept_values(heading), listed(map(quoted, values.values()), 8, ", ")
        if not wanted and len(values) > 1:
            cause = f"The column {quoted(heading.name)} names several plants, which must not be added up: {names}."
        elif wanted and values and not any(spaced(value) in values for value in wanted):
            cause = f"No row has {quoted(wanted[0])} in the column {quoted(heading.name)}. It has {names}."
        else:
            for value in (value for value in wanted if values and spaced(value) not in values):
                table.note(
                    table.sheet.place, f"no row has {quoted(value)} in the column {quoted(heading.name)}."
                )
            continue
        question = only_question(heading.name, list(values.values())[:MOST_CHOICES])
        table.findings.problems.add(table.sheet.at(table.header.row + 1, heading.index + 1), cause, question)
