"""Remember the answers that a project has given about its files, and find those that fit a new file.

An answer about a column follows the column's heading, and one about a word follows the word. An answer about a whole
file, such as its decimal mark, holds only for files that have mostly the same columns.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import partial
from itertools import groupby

from calculations.common.problems import BadValue, InputError, Problems, quoted
from calculations.inputs.parameters import text_value
from calculations.inputs.project import folded_name
from calculations.readers.settings.options import Settings, merge_settings, read_options
from calculations.readers.settings.section import Section

REMEMBERED_KEY = "remembered"
MOST_FILES_OF_A_KIND = 30
MOST_FILES = 300
# Two files are alike if they share at least this part of their columns.
ALIKE = 0.5
# These are tables whose keys are a file's own words.
BY_WORD = ("units", "fuels", "densities", "words", "tags")
SHEET_MARK = "!"


@dataclass(frozen=True)
class FileColumn:
    # It is empty for a text file.
    sheet: str
    # "column C", or "row 3" where the periods run across the top.
    position: str
    heading: str


@dataclass(frozen=True)
class RememberedFile:
    # Answers about one kind of file, such as "table" or "series", are never used for another kind.
    kind: str
    name: str
    columns: tuple[FileColumn, ...]
    settings: Settings

    def as_dict(self) -> dict[str, object]:
        """Return the file's entry as `project.toml` writes it."""
        columns = [list(astuple(column)) for column in self.columns]
        return {"kind": self.kind, "file": self.name, "columns": columns, "read": dict(self.settings)}


@dataclass(frozen=True)
class RecalledSettings:
    settings: Settings = field(default_factory=dict)
    # A sentence for each answer that was given for a file with other columns. Show them as warnings.
    notes: tuple[str, ...] = ()
    # The remembered file that has mostly the same columns.
    alike: RememberedFile | None = None


def on_sheet(sheet: str, name: str) -> str:
    """Return the key of `columns` that names a column on one sheet only, as Excel would: `Unit 1!Gross`."""
    return f"{sheet}{SHEET_MARK}{name}" if sheet else name


def _identities(columns: Sequence[FileColumn]) -> Iterator[tuple[FileColumn, str]]:
    """Yield each column with what identifies it: its heading, or its distance from the last unique heading."""
    for _, group in groupby(columns, key=lambda column: column.sheet):
        of_sheet = list(group)
        counts = Counter(folded_name(column.heading) for column in of_sheet)
        anchor, distance = "", 0
        for column in of_sheet:
            heading = folded_name(column.heading)
            if heading and counts[heading] == 1:
                anchor, distance = heading, 0
                yield column, heading
            else:
                distance += 1
                yield column, f"{heading}\n{distance} after {anchor}"


def likeness(one: Sequence[FileColumn], other: Sequence[FileColumn]) -> float:
    """Return the share of two files' columns that both have."""
    first, second = ({identity for _, identity in _identities(columns)} for columns in (one, other))
    return len(first & second) / len(first | second) if first and second else 0


def _is_named(column: FileColumn, name: str, headings: set[str]) -> bool:
    """Return whether a setting names a column: by its heading, with or without the unit, or by its position."""
    heading = folded_name(column.heading)
    without_unit = name not in headings and heading.startswith((f"{name} (", f"{name} ["))
    return name in (heading, folded_name(column.position)) or without_unit


def _renamed_sheets(before: Sequence[FileColumn], now: Sequence[FileColumn]) -> dict[str, str]:
    """Return the new names of sheets. One that is named after its month is known by its columns."""
    old, new = (
        {folded_name(sheet): list(own) for sheet, own in groupby(columns, key=lambda column: column.sheet)}
        for columns in (before, now)
    )
    pairs = [
        (gone, come)
        for gone in old.keys() - new.keys()
        for come in new.keys() - old.keys()
        if likeness(old[gone], new[come]) >= ALIKE
    ]
    counts = Counter(name for pair in pairs for name in pair)
    return {gone: come for gone, come in pairs if counts[gone] == counts[come] == 1}


def _fitting_columns(file: RememberedFile, columns: Sequence[FileColumn]) -> dict[str, str]:
    """Return a remembered file's answers about columns, under the names that these columns have now."""
    before, now = list(_identities(file.columns)), list(_identities(columns))
    headings = {folded_name(column.heading) for column in file.columns}
    sheets = {folded_name(column.sheet) for column in (*file.columns, *columns)}
    renamed, found = _renamed_sheets(file.columns, columns), dict[str, str]()
    for key, target in file.settings.get("columns", {}).items():
        name = folded_name(key)
        sheet = next((known for known in sheets if known and name.startswith(known + SHEET_MARK)), "")
        name = name.removeprefix(sheet + SHEET_MARK) if sheet else name
        # The last file may have lacked the column, and then the key is its heading.
        identities = {name} | {
            identity
            for column, identity in before
            if sheet in ("", folded_name(column.sheet)) and _is_named(column, name, headings)
        }
        for column, identity in now:
            is_elsewhere = sheet and renamed.get(sheet, sheet) != folded_name(column.sheet)
            if identity not in identities or is_elsewhere:
                continue
            if identity == folded_name(column.heading):
                found[on_sheet(column.sheet if sheet else "", column.heading)] = target
            else:
                is_everywhere = all(other == identity for at, other in now if at.position == column.position)
                own_sheet = column.sheet if sheet or not is_everywhere else ""
                found[on_sheet(own_sheet, column.position)] = target
    return found


def _new_entries(table: Mapping[str, object], known: Iterable[str]) -> dict[str, object]:
    taken = set(map(folded_name, known))
    return {key: value for key, value in table.items() if folded_name(key) not in taken}


def _of_present_columns(file: RememberedFile, columns: Sequence[FileColumn]) -> dict[str, Settings]:
    headings, only = {folded_name(column.heading) for column in columns}, file.settings.get("only", {})
    only = {heading: values for heading, values in only.items() if folded_name(heading) in headings}
    return {"columns": _fitting_columns(file, columns), "only": only}


def recall(
    remembered: Sequence[RememberedFile],
    columns_under: Callable[[Settings], Sequence[FileColumn]],
    mentions: Callable[[str], bool] = lambda word: True,
) -> RecalledSettings:
    """Return the answers that fit a new file. `remembered` has the files of its kind, the latest last.

    `columns_under` gives the new file's columns when it is read with some settings, because its encoding and its
    header may depend on them. `mentions` says whether a word occurs in the new file.
    """

    def columns_of(settings: Settings) -> Sequence[FileColumn]:
        try:
            return columns_under(settings)
        except InputError:
            return ()

    best, alike, columns = 0.0, None, columns_of({}) if remembered else ()
    for file in reversed(remembered):
        found = columns_of(file.settings)
        if (share := likeness(file.columns, found)) >= ALIKE and share > best:
            best, alike, columns = share, file, found
        if best == 1:
            break
    settings: Settings = {**alike.settings, **_of_present_columns(alike, columns)} if alike else {}
    notes: list[str] = []
    for file in (other for other in reversed(remembered) if other is not alike):
        offered = _of_present_columns(file, columns)
        if alike:
            # What a column of the like file needed no answer for is not open to another file's answer.
            settled = [column.heading for column in alike.columns]
            offered = {setting: _new_entries(table, settled) for setting, table in offered.items()}
        for setting in BY_WORD:
            meanings = file.settings.get(setting, {})
            offered[setting] = {word: meaning for word, meaning in meanings.items() if mentions(word)}
        new = {setting: _new_entries(table, settings.get(setting, {})) for setting, table in offered.items()}
        rows = [label for label in file.settings.get("ignore_rows", ()) if mentions(label)]
        rows = [label for label in rows if label not in settings.get("ignore_rows", ())]
        settings = merge_settings(settings, {**new, "ignore_rows": rows})
        if names := [*new["columns"], *new["only"], *rows, *new["words"], *new["tags"]]:
            notes.append(
                f"We read {', '.join(map(quoted, names))} as you said for {file.name}, which has other columns. "
                "Check that this fits here."
            )
    return RecalledSettings({key: value for key, value in settings.items() if value}, tuple(notes), alike)


def with_file(remembered: Sequence[RememberedFile], new: RememberedFile) -> list[RememberedFile]:
    """Return the files of one kind after answers about a new one, which takes the place of the one most like it."""
    alike = max(reversed(remembered), key=lambda file: likeness(file.columns, new.columns), default=None)
    if alike and likeness(alike.columns, new.columns) < ALIKE:
        alike = None
    if alike:
        # A column that is missing this month may be back next month.
        answers = alike.settings.get("columns", {})
        absent = {folded_name(column.heading) for column in alike.columns}
        absent |= {folded_name(key) for key in answers if not names_any(key, alike.columns)}
        absent -= {folded_name(column.heading) for column in new.columns}
        carried = {key: target for key, target in answers.items() if folded_name(key) in absent}
        new = replace(new, settings=merge_settings({"columns": carried} if carried else {}, new.settings))
    return [*(file for file in remembered if file is not alike), new][-MOST_FILES_OF_A_KIND:]


def names_any(key: str, columns: Sequence[FileColumn]) -> bool:
    return SHEET_MARK in key or any(_is_named(column, folded_name(key), set()) for column in columns)


def as_file_columns(raw: object) -> tuple[FileColumn, ...]:
    if not isinstance(raw, list) or not all(
        isinstance(parts, list) and len(parts) == 3 and all(isinstance(part, str) for part in parts)
        for parts in raw
    ):
        raise BadValue('Expected a list of columns, each like ["Sheet 1", "column B", "Export (MWh)"].')
    return tuple(
        FileColumn(*(text_value(part, 1000) if part.strip() else "" for part in parts)) for parts in raw
    )


def read_remembered(document: Mapping[str, object], place: str) -> list[RememberedFile]:
    """Read `[[remembered]]`, which changes no figure: only the portal uses it, for later uploads."""
    top, found = Section(document, place, Problems(), document), []
    keys = ("kind", "file", "columns", "read")
    for section in top.sections(REMEMBERED_KEY, "remembered file", keys, MOST_FILES):
        kind, name = section.text("kind", 20, required=True), section.text("file", 500, required=True)
        columns = section.get("columns", as_file_columns)
        options = section.get("read", partial(read_options, place=f"{section.place}, read"))
        if kind and name and columns is not None and options:
            found.append(RememberedFile(kind, name, columns, options.as_dict()))
    top.problems.raise_any()
    return found
