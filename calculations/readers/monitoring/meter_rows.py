"""Read a table that has a row for each meter and period, as a joint meter reading often has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calculations.common.problems import quoted
from calculations.readers.formats.cells import is_blank
from calculations.readers.tables.columns import Heading
from calculations.readers.tables.remarks import TOTAL
from calculations.readers.tables.row_forms import read_forms
from calculations.readers.tables.table import Table
from calculations.readers.values.headings import METER_NAME, METER_VALUE, folded_heading, words_and_unit


def channel_label(meter: str, heading: str) -> str:
    """Return the label of the channel that holds one meter's values of a column."""
    return f"{meter} {words_and_unit(heading)[0]}"


def meter_views(table: Table) -> Iterator[Table]:
    """Yield each meter's rows, seen through the columns of its own channels."""
    problems = table.log.problems
    if not table.has(METER_NAME):
        cause = f"Say which column names each row's meter. Its meaning is {quoted(METER_NAME)}."
        problems.add(table.header_place(METER_VALUE), cause)
        return
    # The decimal mark is settled by all the meters' rows.
    table.numbers.decimal_marks(METER_VALUE)
    headings, columns = table.header.headings_for(METER_VALUE), table.header.columns
    common = {key: column for key, column in columns.items() if key not in (*table.kinds, METER_VALUE)}
    for meter, rows in _rows_by_meter(table).items():
        own = {key: heading.column for heading in headings if (key := _channel(table, meter, heading, rows))}
        view = table.with_columns(common | own, rows)
        # Any fuel is read from the table itself, and must not count again for each meter.
        view.header = replace(view.header, by_fuel={}, repeated=())
        yield view


def _rows_by_meter(table: Table) -> dict[str, list[int]]:
    spellings: dict[str, str] = {}
    found: dict[str, list[int]] = {}
    names = [table.column(METER_NAME)]
    for name, positions in read_forms(table, names, lambda at: table.row(at).text(METER_NAME, required=True)):
        if name and not TOTAL.fullmatch(name):
            found.setdefault(spellings.setdefault(folded_heading(name), name), []).extend(positions)
    return {name: sorted(positions) for name, positions in found.items()}


def _channel(table: Table, meter: str, heading: Heading, positions: Sequence[int]) -> str:
    """Return the name of a meter's channel for a column. Values that have no channel are refused."""
    label = channel_label(meter, heading.text)
    for field in table.fields.values():
        if field.is_channel and folded_heading(label) in map(folded_heading, (field.key, *field.aliases)):
            return field.key
    rows = map(table.row, positions)
    if filled := next((row for row in rows if not is_blank(row.at(heading.index))), None):
        filled.fail(
            METER_NAME,
            f"The project has no channel {quoted(label)}. If the meter is new, add that channel: in the portal, mark "
            f"{quoted(heading.text)} as a new channel again. If it is not new, spell its name as before.",
        )
    return ""
