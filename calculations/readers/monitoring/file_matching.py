"""Find whose data a file holds, from the marks of the files that projects have had before.

Nothing is guessed. A file, or a part of one, is matched only if all its marks equal those that exactly one project
knows, and at least one of them has a word of its own.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from calculations.common.formatting import listed
from calculations.common.problems import quoted
from calculations.inputs.project import folded_name
from calculations.readers.monitoring.file_marks import (
    FileOutline,
    Marks,
    Portion,
    is_telling,
    name_pattern,
    names_plants,
    pattern_of,
)
from calculations.readers.settings.options import IGNORE, Settings, read_options
from calculations.readers.settings.remembered import RememberedFile

Owner = TypeVar("Owner", bound=Hashable)


@dataclass(frozen=True)
class Ownership(Generic[Owner]):
    """A record that files with these marks have been an owner's."""

    owner: Owner
    marks: Marks
    # The name of the file that had these marks.
    file_name: str
    # Somebody said that such files are always this owner's, which overrules all earlier ownerships.
    is_exclusive: bool = False


@dataclass(frozen=True)
class FilePart:
    """A whole file, one of its sheets, the rows that have one value under a heading, or some columns."""

    marks: Sequence[Marks]
    sheet: str = ""
    heading: str = ""
    value: str = ""
    columns: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.columns:
            return f"columns {listed(map(quoted, self.columns), 3, ', ')}"
        if self.heading:
            return f"rows with {quoted(self.value)} under {quoted(self.heading)}"
        return f"sheet {quoted(self.sheet)}" if self.sheet else ""


def marks_of_mapping(file: RememberedFile) -> list[Marks]:
    """Return the marks that a remembered mapping implies. It has no titles, so those are not compared."""
    options, name = read_options(dict(file.settings)), name_pattern(file.name)
    for heading in sorted(options.only, key=names_plants, reverse=True):
        return [Marks.of_rows(name, heading, value) for value in options.only[heading]]
    sheets = {column.sheet for column in file.columns}
    read = sorted({pattern_of(sheet) for sheet in sheets if not options.ignores(sheet)})
    if any(map(options.ignores, sheets)):
        return [Marks(name, (sheet,), None, is_part=True) for sheet in read]
    return [Marks(name, tuple(read), None)]


class Matcher(Generic[Owner]):
    def __init__(self, ownerships: Iterable[Ownership[Owner]]) -> None:
        """The latest of the `ownerships` comes last."""
        self._by_marks: dict[Marks, list[tuple[int, Ownership[Owner]]]] = defaultdict(list)
        self._by_name: dict[str, set[Owner]] = defaultdict(set)
        self._by_title: dict[str, set[Owner]] = defaultdict(set)
        for position, ownership in enumerate(ownerships):
            self._by_marks[ownership.marks].append((position, ownership))
            if not ownership.marks.is_part and is_telling(ownership.marks.name):
                self._by_name[ownership.marks.name].add(ownership.owner)
            for title in filter(is_telling, (*ownership.marks.sheets, *(ownership.marks.titles or ()))):
                self._by_title[title].add(ownership.owner)

    def ownerships_of(self, part: FilePart) -> list[Ownership[Owner]]:
        """Return one ownership for each owner who knows the part's marks."""
        known = {*part.marks, *(replace(marks, titles=None) for marks in part.marks)}
        found: dict[Owner, Ownership[Owner]] = {}
        for _, ownership in sorted(entry for marks in known for entry in self._by_marks.get(marks, ())):
            if ownership.is_exclusive:
                found = {ownership.owner: ownership}
            elif ownership.owner not in found or (
                ownership.marks.is_telling and not found[ownership.owner].is_exclusive
            ):
                found[ownership.owner] = ownership
        return list(found.values())

    def match(self, part: FilePart) -> Ownership[Owner] | None:
        ownerships = self.ownerships_of(part)
        return (
            ownerships[0]
            if len(ownerships) == 1 and (ownerships[0].is_exclusive or ownerships[0].marks.is_telling)
            else None
        )

    def namesakes(self, outline: FileOutline) -> set[Owner]:
        """Return the owners who had a whole file of this name, whatever else it said."""
        return self._by_name.get(name_pattern(outline.name), set())

    def owners_of_titles(self, part: FilePart) -> set[Owner]:
        """Return the owners who are alone in having had one of a part's titles or sheets' names."""
        marks = part.marks[0]
        known = (self._by_title.get(title, set()) for title in (*marks.sheets, *(marks.titles or ())))
        return {owner for owners in known if len(owners) == 1 for owner in owners}

    def parts_of(self, outline: FileOutline, *, by_sheet: bool = False) -> list[FilePart]:
        """Divide a file as it was divided before. A new one is divided only by a column that names plants."""
        whole, sheets = FilePart(outline.marks()), _sheet_parts(outline)
        columns = [heading for heading in outline.headings if len(outline.values_under(heading)) > 1]
        by_rows = {heading: list(_row_parts(outline, heading)) for heading in columns}
        divisions = [by_rows[heading] for heading in sorted(columns, key=names_plants, reverse=True)]
        if by_sheet and sheets:
            return sheets
        for parts in (*divisions, sheets):
            if any(map(self.ownerships_of, parts)):
                # Whoever read the whole file owns each part too, so that a second owner makes it a question.
                return [replace(part, marks=[*part.marks, whole.marks[0]]) for part in parts]
        if self.ownerships_of(whole):
            return [whole]
        return next((by_rows[heading] for heading in columns if names_plants(heading)), [whole])


def _sheet_parts(outline: FileOutline) -> list[FilePart]:
    sheets = outline.sheets if len(outline.sheets) > 1 else ()
    return [FilePart([outline.marks_of_sheet(sheet)], sheet.name) for sheet in sheets]


def _row_parts(outline: FileOutline, heading: str) -> Iterator[FilePart]:
    for value in outline.values_under(heading):
        yield FilePart([Marks.of_rows(name_pattern(outline.name), heading, value)], "", heading, value)
    # A sheet without that column would otherwise be read for every plant.
    without = {sheet.name for sheet in outline.sheets if heading not in sheet.owners}
    yield from (part for part in _sheet_parts(outline) if part.sheet in without)


def own_columns(mappings: Mapping[Owner, Settings]) -> dict[Owner, tuple[str, ...]]:
    """Return each owner's columns if they share one table: each reads some that all the others leave out."""
    targets = {owner: read_options(dict(settings)).columns for owner, settings in mappings.items()}
    left_out = {
        owner: {folded_name(column) for column, target in own.items() if target == IGNORE}
        for owner, own in targets.items()
    }
    found = {
        owner: tuple(
            column
            for column, target in own.items()
            if target != IGNORE
            and all(folded_name(column) in left_out[other] for other in targets if other != owner)
        )
        for owner, own in targets.items()
    }
    return found if len(found) > 1 and all(found.values()) else {}


def portion_of(outline: FileOutline, own: Sequence[FilePart]) -> Portion | None:
    """Return how to read just some parts of a file, or None if they are the whole of it."""
    only: Mapping[str, list[str]] = defaultdict(list)
    for part in (part for part in own if part.heading):
        only[part.heading].append(part.value)
    sheets = [part.sheet for part in own if part.sheet]
    others = [
        sheet.name for sheet in outline.sheets if not (sheet.name in sheets or only.keys() & sheet.owners)
    ]
    return Portion(dict(only), sheets, others) if only or sheets else None


def evidence_for(outline: FileOutline, part: FilePart, ownership: Ownership[Owner]) -> str:
    """Say what a part has in common with the earlier file that it was matched by."""
    marks = ownership.marks
    sheets = [sheet for sheet in outline.sheets if part.sheet in ("", sheet.name)]
    titles = [title for sheet in sheets for title in sheet.titles if is_telling(pattern_of(title))]
    names = [sheet.name for sheet in sheets if is_telling(pattern_of(sheet.name))]
    same = {
        "name": [marks.name] if is_telling(marks.name) else [],
        "sheet": names if marks.sheets else [],
        "title": list(dict.fromkeys(titles)) if marks.titles else [],
        "columns": part.columns,
        "plant": [part.value] if part.value else marks.plants,
    }
    found = [f"{kind} {listed(map(quoted, texts), 2, ', ')}" for kind, texts in same.items() if texts]
    if not found:
        return f"Somebody said that files like {ownership.file_name} are always this project's."
    return f"It has the same {' and '.join(found)} as {ownership.file_name}."
