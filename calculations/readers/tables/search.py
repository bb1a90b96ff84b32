"""Find the tables on a file's sheets, whether their periods run down or across."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from calculations.common.problems import quoted
from calculations.readers.formats.cells import is_blank
from calculations.readers.formats.sheets import Sheet
from calculations.readers.tables.captions import is_budget
from calculations.readers.tables.headers import Header, check_headings, guess_header, missing_columns_error
from calculations.readers.tables.log import ParseLog
from calculations.readers.tables.table import Table
from calculations.readers.tables.table_cells import TIME_FIELDS
from calculations.readers.tables.transpose import transpose
from calculations.readers.values.dates import is_time
from calculations.readers.values.headings import Field
from calculations.readers.values.times_of_day import has_time_of_day

GENERAL_FIELDS = (*TIME_FIELDS, Field("source"))


def _has_time(header: Header) -> bool:
    return bool(header.columns.keys() & {"period", "year"}) or header.columns.keys() >= {"start", "end"}


def _with_period(header: Header | None) -> Header | None:
    """Let a column of times or of sampling days give the rows' periods, if the table has no other date."""
    if not header or _has_time(header):
        return header
    key = next((key for key in ("sample date", "time", "start", "end time") if key in header.columns), None)
    if not key or (key == "start" and not header.columns.keys() & {"end time", "interval"}):
        return header
    columns = {"period" if name == key else name: column for name, column in header.columns.items()}
    return replace(header, columns=columns)


def find_headers(sheets: Sequence[Sheet], fields: Sequence[Field]) -> Iterator[tuple[Sheet, Header]]:
    """Yield each sheet's likeliest header, whether or not we know its headings. The sheet may be transposed."""
    fields = (*GENERAL_FIELDS, *fields)
    for sheet in sheets:
        header = _with_period(guess_header(sheet, fields))
        is_plain = header and _has_time(header) and len(list(header.every_column())) > 1
        blocks = [] if is_plain else transpose(sheet)
        if across := [(block, found) for block in blocks if (found := guess_header(block, fields))]:
            yield from across
        elif header:
            yield sheet, header


def has_dated_rows(sheet: Sheet, header: Header) -> bool:
    rows = (row for row in sheet.rows[header.body :] if sum(not is_blank(cell) for cell in row) > 1)
    return any(is_time(cell) or has_time_of_day(cell) for row in islice(rows, 5) for cell in row)


def find_tables(
    sheets: Sequence[Sheet], fields: Sequence[Field], wanted: Sequence[str], log: ParseLog
) -> list[Table]:
    """Return the table on each sheet that has a column for one of the `wanted` fields."""
    tables, may_add_fuel = [], any(field.per_fuel for field in fields)
    log.add_notes(note for sheet in sheets for note in sheet.notes)
    found = list(find_headers([sheet for sheet in sheets if not sheet.is_ignored], fields))
    actuals = (header for sheet, header in found if not (sheet.is_hidden or is_budget(sheet)))
    has_actuals = any(key in wanted for header in actuals for key, _ in header.every_column())
    for sheet, header in found:
        known = dict(header.every_column())
        is_wanted = known.keys() & set(wanted)
        if has_actuals and is_budget(sheet) and is_wanted:
            cause = "its name suggests a plan. If its figures were measured, rename it"
            log.notes.append(f"{sheet.place}: we did not read this sheet, because {cause}.")
            continue
        if sheet.is_hidden or not (is_wanted or any(heading.fault for heading in header.headings)):
            if len(sheets) > 1 and known and has_dated_rows(sheet, header):
                cause = "it is hidden" if sheet.is_hidden else f"it has no column such as {quoted(wanted[0])}"
                log.notes.append(f"{sheet.place}: we did not read this sheet, because {cause}.")
            continue
        with log.problems.at(sheet.place):
            if _has_time(header):
                # The rows are read in spite of a problem with a heading, so that all questions come at once.
                check_headings(sheet, header, log.problems, may_add_fuel=may_add_fuel)
                tables.append(Table(sheet, header, (*GENERAL_FIELDS, *fields), log))
            elif len(sheets) == 1 or len(known) > 1 or any(column.unit for column in known.values()):
                check_headings(sheet, header, log.problems)
                cause = 'The header has no column "period", and no columns "start" and "end".'
                raise missing_columns_error(sheet, header, ["period"], cause)
    return tables
