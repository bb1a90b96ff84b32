"""What an upload would change, as its screen and the API show it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import Literal

import msgspec

from calculations.common.periods import Span
from calculations.common.problems import Problem
from calculations.common.sources import Place, Source
from calculations.inputs.project import folded_name
from calculations.readers.settings.remembered import Settings
from cdmportal.core import files
from cdmportal.monitoring.models import Row
from cdmportal.monitoring.services.merging import (
    Edit,
    describe,
    identity_of,
    measures_of,
    slot_of,
    source_of,
    subject_of,
)
from cdmportal.monitoring.services.nearby import Reach
from cdmportal.monitoring.services.plausibility import NewOutput
from cdmportal.monitoring.services.raw_records import Derivation
from cdmportal.monitoring.services.uploads.conflicts import Correction
from cdmportal.monitoring.services.uploads.known_files import MarkedFile
from cdmportal.monitoring.services.uploads.mapped_sheet import MappedRow, ResultLine
from cdmportal.monitoring.services.uploads.survey import FoundTable, SurveyedColumn, SurveyedSheet
from cdmportal.projects.models import Project

# So many replaced rows stand beside a changed one. The others have lines of their own.
MOST_REPLACED_SHOWN = 4
MOST_RESULTS_OF_A_ROW = 4
# Files with more cells than this are read again by a worker, and not while the browser waits.
MOST_CELLS_AT_ONCE = 20_000
State = Literal["Removed", "Changed", "Kept", "New", "Same"]
STATES: tuple[State, ...] = ("Removed", "Changed", "Kept", "New", "Same")


@dataclass(frozen=True)
class Line:
    """What an upload does to one row."""

    state: State
    span: Span
    subject: str
    value: str
    before: str
    source: Source


@dataclass(frozen=True)
class FileGroup:
    """Files that have the same headings and answers. They are mapped together, and the first one is shown."""

    # Their places among the draft's files.
    indexes: Sequence[int]
    names: Sequence[str]
    # The answers as they were given, and with the new channels' names in them.
    settings: Settings
    resolved: Settings
    sheets: Sequence[SurveyedSheet]
    # The problems that an answer would settle.
    open_problems: Sequence[Problem]

    def leaves_out(self, sheet: SurveyedSheet) -> bool:
        return folded_name(sheet.name) in map(folded_name, self.settings.get("ignore_sheets", ()))

    def unknown_columns(self) -> list[tuple[SurveyedSheet, SurveyedColumn]]:
        sheets = (sheet for sheet in self.sheets if not self.leaves_out(sheet))
        return [(sheet, column) for sheet in sheets for column in sheet.columns if column.is_unknown]

    def is_repeated(self, column: SurveyedColumn) -> bool:
        """Return whether several sheets have a column of this title."""
        return sum(any(other.title == column.title for other in sheet.columns) for sheet in self.sheets) > 1


@dataclass(frozen=True)
class FuelChoice:
    stored: str
    new: str
    days: str
    is_same: bool


@dataclass(frozen=True)
class Preview:
    """Everything that the upload's screen and the API show of a draft."""

    problems: Sequence[Problem]
    notes: Sequence[str]
    # It has a line for each row. Stored drafts have it under this name.
    preview: Sequence[Line]
    # The number of stored rows that would go, and the first day whose figures can move.
    replaced: int
    since: date
    # A draft of release 0.1.0 has none of the following.
    groups: Sequence[FileGroup] = ()
    derived: Sequence[Line] = ()
    # The number of the files' rows that would undo a correction, whether or not the user allows that.
    corrections: int = 0
    fuel_choices: Sequence[FuelChoice] = ()
    # The keys of the stored fuel rows that the upload has under another fuel's name.
    renamed: Sequence[int] = ()
    channels: Mapping[str, Mapping[str, str | int | float]] = field(default_factory=dict)
    # The channels whose readings contradict each other, which a rollover or a replaced meter may explain.
    contradicted: Sequence[str] = ()
    cells: int = 0
    # The notes about unknown columns. The screen leaves them out, because it asks about those columns.
    column_notes: Sequence[str] = ()
    # Whether somebody answered on the screen, and did not only take the remembered answers.
    is_answered: bool = False
    # A draft without a reach is stale after any save.
    reach: Reach | None = None
    output: NewOutput | None = None
    # These are the notes that suggest a mistake in the files.
    doubts: Sequence[str] = ()
    marked: Sequence[MarkedFile] = ()

    def store(self) -> str:
        return files.put_json(msgspec.to_builtins(self))

    @classmethod
    def load(cls, sha256: str) -> "Preview":
        return msgspec.convert(files.get_json(sha256), cls)

    @property
    def notes_on_screen(self) -> list[str]:
        return [note for note in self.notes if note not in self.column_notes]

    @property
    def size(self) -> int:
        """The number of rows that a confirmation has to compare or end."""
        return len(self.preview) + self.replaced

    def waiting_files(self) -> set[str]:
        """Return the files of which nothing is known yet. They are not wrong, but wait for their columns' names."""
        read = {line.source.place.file for line in self.preview if line.source.place}
        return {name for group in self.groups if group.unknown_columns() for name in group.names} - read

    def faults(self) -> list[Problem]:
        """Return the problems that no answer would settle."""
        waiting = tuple(f"{name}," for name in self.waiting_files())
        unasked = (problem for problem in self.problems if not problem.question)
        return [problem for problem in unasked if not f"{problem.place},".startswith(waiting)]

    def count(self, state: State) -> int:
        return sum(line.state == state for line in self.preview)


def changed_lines(added: Sequence[Row], removed: Iterable[Row]) -> Iterator[tuple[Row, Line]]:
    """Yield a line for each added row, beside what it replaces, and one for each row that only goes."""
    by_month: dict[tuple[str, int, int], list[Row]] = defaultdict(list)
    by_slot: dict[object, list[Row]] = defaultdict(list)
    unpaired = {id(old): old for old in removed}
    for old in unpaired.values():
        by_slot[slot_of(old)].append(old)
        for month in _months(old):
            by_month[month].append(old)

    @cache
    def overlapped(months: tuple[tuple[str, int, int], ...], days: Span) -> list[Row]:
        near = {id(old): old for month in months for old in by_month.get(month, ())}
        return [old for old in near.values() if old.span.overlap(days)]

    for row in added:
        # A corrected lot stands beside its own old values, and not beside the day's other lots.
        replaced = by_slot.get(slot_of(row)) or overlapped(tuple(_months(row)), row.span)
        before = replaced[:MOST_REPLACED_SHOWN]
        for old in before:
            unpaired.pop(id(old), None)
        yield row, _line("Changed" if before else "New", row, _beside(row, before))
    for old in unpaired.values():
        yield old, _line("Removed", old, describe(old))


def lines_of(edit: Edit, corrections: Sequence[Correction]) -> list[tuple[Row, Line]]:
    """Return a line for each row of an edit, and for each of the corrections that stay."""
    staying = {identity_of(row) for correction in corrections for row in correction.stored}
    lines = list(changed_lines(edit.added, (record.value() for record in edit.removed)))
    for correction in corrections:
        row = correction.in_file
        lines.append((row, _line("Kept", row, _beside(row, correction.stored) or "Withdrawn")))
    return lines + [(row, _line("Same", row, "")) for row in edit.same if identity_of(row) not in staying]


def _beside(row: Row, others: Sequence[Row]) -> str:
    return "; ".join(
        describe(other) if other.span == row.span else f"{other.span}: {describe(other)}"
        for other in others[:MOST_REPLACED_SHOWN]
    )


def _months(row: Row) -> Iterator[tuple[str, int, int]]:
    first, last = (day.year * 12 + day.month - 1 for day in (row.span.start, row.span.end))
    return ((subject_of(row), *divmod(month, 12)) for month in range(first, last + 1))


def _line(state: State, row: Row, before: str) -> Line:
    value = "" if state == "Removed" else describe(row)
    return Line(state, row.span, subject_of(row), value, before, source_of(row))


def _tag(states: Sequence[State]) -> str:
    """Return the state that most needs a look. A new row needs no word."""
    first = min(states, key=STATES.index)
    return "" if first == "New" else first


def _problem_line(problem: Problem) -> ResultLine:
    return ResultLine("Waits for an answer") if problem.question else ResultLine(problem.cause, is_wrong=True)


class RowResults:
    """What each row of a file becomes: the rows that were read from it, and what the formulas make of them."""

    def __init__(
        self,
        project: Project,
        lines: Iterable[tuple[Row, Line]],
        after: Derivation,
        problems: Sequence[Problem],
    ) -> None:
        monitored = project.monitoring_declaration.monitored
        self._labels = {declared.symbol: declared.label for declared in monitored}
        self._channels = {declared.symbol for declared in monitored if declared.is_channel}
        self._problems = {problem.place: problem for problem in problems}
        self._faulty = {problem.place for problem in problems if not problem.question}
        questions = ((problem.place, problem.question) for problem in problems if problem.question)
        self._asked = {place for place, question in questions if question.setting == "columns"}
        self._states = {slot_of(row): line.state for row, line in lines if line.state != "Removed"}
        self._formulas = after.raw.formulas
        derived = after.derived_rows() if self._formulas else ()
        self._derived = {(row.subject, row.span): row for row in derived}

    def of_table(self, table: FoundTable, rows: Sequence[Row]) -> SurveyedSheet:
        """Return a sheet's survey with its sample rows. `rows` are those that were read from its file."""
        samples = dict(table.sample_rows())
        by_cell: dict[Place | None, list[Row]] = defaultdict(list)
        for row in rows:
            for measure in measures_of(row).values():
                by_cell[measure.source.place].append(row)
        columns, mapped = table.surveyed.columns, []
        for number, skipped in samples.items():
            places = [table.sheet.at(number, column.index + 1) for column in columns]
            parsed = list({id(row): row for place in places for row in by_cell.get(place, ())}.values())
            wrong = [at for at, place in enumerate(places) if str(place) in self._faulty]
            faults = [self._problems.get(str(place)) for place in (table.sheet.at(number), *places)]
            results = [*map(_problem_line, filter(None, faults))][:1] + self._results(parsed)
            period = str(parsed[0].span) if parsed else ""
            mapped.append(
                MappedRow(table.row_name(number), table.cells_of(number), period, results, wrong, skipped)
            )
        heads = {
            column.position: table.sheet.at(table.header.row + 1, column.index + 1) for column in columns
        }
        asked = [position for position, place in heads.items() if str(place) in self._faulty | self._asked]
        return replace(table.surveyed, rows=mapped, asked=asked)

    def _results(self, parsed: Sequence[Row]) -> list[ResultLine]:
        channel_rows = [row for row in parsed if subject_of(row) in self._channels]
        used = {subject_of(row) for row in channel_rows}
        subjects = dict.fromkeys(
            formula.subject for formula in self._formulas if used & set(formula.channels)
        )
        results = [
            ResultLine(self._labels.get(subject, subject), describe(row), "Formula")
            for subject in subjects
            if (row := self._derived.get((subject, channel_rows[0].span)))
        ]
        states = {id(row): self._states.get(slot_of(row), "New") for row in parsed}
        # Several channels are only counted, because they repeat the cells.
        counted_only = channel_rows if len(channel_rows) > 1 else []
        for row in parsed:
            if not (counted_only and subject_of(row) in self._channels):
                label = self._labels.get(subject_of(row), subject_of(row))
                results.append(ResultLine(label, describe(row), _tag([states[id(row)]])))
        if counted_only:
            tag = _tag([states[id(row)] for row in channel_rows])
            results.append(ResultLine(f"Values of {len(channel_rows)} channels", "", tag))
        if len(results) <= MOST_RESULTS_OF_A_ROW:
            return results
        most = MOST_RESULTS_OF_A_ROW - 1
        return [*results[:most], ResultLine(f"and {len(results) - most} more values")]
