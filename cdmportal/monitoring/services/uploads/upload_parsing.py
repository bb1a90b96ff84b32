"""Parsing one uploaded file into rows, with the answers that were given or remembered for it."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from calculations.common.formatting import listed
from calculations.common.periods import merged
from calculations.common.problems import Ambiguous, InputError, Problem, Problems
from calculations.defaults import Fuel
from calculations.inputs.project import FuelRow, Reading, folded_name
from calculations.readers.formats.cells import cell_text
from calculations.readers.formats.sheets import Sheet, read_sheets
from calculations.readers.monitoring.file_marks import Marks, Portion, outline_of
from calculations.readers.monitoring.files import (
    FileContext,
    monitoring_fields,
    read_monitoring_sheets,
    refuse_duplicates,
)
from calculations.readers.settings.options import IGNORE, Options, read_options
from calculations.readers.settings.remembered import (
    FileColumn,
    RecalledSettings,
    RememberedFile,
    Settings,
    recall,
)
from calculations.readers.tables.log import ParseLog
from calculations.readers.tables.search import GENERAL_FIELDS
from calculations.readers.values.headings import Vocabulary, is_known_unit
from cdmportal.monitoring.models import Row
from cdmportal.monitoring.services.raw_records import with_channels
from cdmportal.monitoring.services.uploads.new_channels import (
    NewChannels,
    is_new_channel,
    without_new_channels,
)
from cdmportal.monitoring.services.uploads.survey import FoundTable, file_columns, find_tables_of
from cdmportal.projects.models import Project, Upload


@dataclass
class ParsedFile:
    upload: Upload
    # The answers as they were given, and with the new channels' names in them.
    settings: Settings
    resolved: Settings
    tables: Sequence[FoundTable] = ()
    # The rows that could be read stand beside the problems, so that the screen shows both.
    rows: list[Row] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cells: int = 0
    marks: Sequence[Marks] = ()


class UploadParser:
    def __init__(self, project: Project, upload: Upload) -> None:
        self._project, self._upload, self._file = project, upload, upload.file()
        self._by_encoding: dict[str, list[Sheet]] = {}

    def _sheets(self, options: Options) -> list[Sheet]:
        if options.encoding not in self._by_encoding:
            self._by_encoding[options.encoding] = read_sheets(replace(self._file, options=options))
        return [replace(sheet, options=options) for sheet in self._by_encoding[options.encoding]]

    def _tables(self, settings: Settings) -> list[FoundTable]:
        """Return the file's tables, with the columns left out that are to become new channels."""
        options = read_options(dict(settings))
        sheets = self._sheets(replace(options, columns=without_new_channels(options.columns)))
        return find_tables_of(sheets, self._project.monitoring_declaration)

    def _columns_under(self, settings: Settings) -> Sequence[FileColumn]:
        return file_columns([table.surveyed for table in self._tables(settings)])

    @cached_property
    def _words(self) -> str:
        sheets = next(iter(self._by_encoding.values()), [])
        texts = {cell for sheet in sheets for row in sheet.rows for cell in row if isinstance(cell, str)}
        return folded_name(" ".join([*map(cell_text, texts), *(sheet.place.sheet for sheet in sheets)]))

    def recalled(
        self, remembered: Sequence[RememberedFile], portion: Portion | None = None
    ) -> RecalledSettings:
        """Return the remembered answers that fit this file, or this portion of it."""
        found = recall(remembered, self._columns_under, lambda word: folded_name(word) in self._words)
        fields = (*GENERAL_FIELDS, *monitoring_fields(self._project.monitoring_declaration))
        vocabulary = Vocabulary(fields, read_options(found.settings), is_known_unit)
        # An answer may name a channel that has been removed since. The column is then asked about again.
        columns = {
            key: target
            for key, target in found.settings.get("columns", {}).items()
            if target == IGNORE or is_new_channel(target) or vocabulary.meaning(target)
        }
        settings = {**found.settings, "columns": columns}
        settings = dict(portion.applied_to(settings)) if portion else settings
        return replace(found, settings={setting: value for setting, value in settings.items() if value})

    def parse(self, settings: Settings, channels: NewChannels, analysed: Collection[Fuel]) -> ParsedFile:
        """Parse the file. The channels that its answers ask for are added to `channels`.

        The rows of an `analysed` fuel may leave its calorific value to the laboratory's rows.
        """
        parsed, log = ParsedFile(self._upload, settings, settings), ParseLog()
        try:
            options = read_options(dict(settings))
            if any(map(is_new_channel, options.columns.values())):
                columns = channels.resolve(self._tables(settings), options, log.problems)
                options = replace(options, columns=columns)
                parsed.resolved = {**settings, "columns": columns}
            methodology = with_channels(self._project, channels.declared).monitoring_declaration
            sheets = self._sheets(options)
            parsed.cells = sum(len(row) for sheet in sheets for row in sheet.rows)
            parsed.tables = find_tables_of(sheets, methodology)
            context = FileContext(analysed, self._project.timezone)
            found = read_monitoring_sheets(sheets, self._upload.name, methodology, log, context=context)
            _take_rows(parsed, *found, log)
            parsed.marks = outline_of(self._upload.name, sheets, options.only).marks_under(settings)
        except InputError as error:
            # The reader stops at some problems, and what it has not reached may raise questions too.
            with suppress(InputError):
                for problem in error.problems:
                    log.problems.add(problem.place, problem.cause, problem.question)
                _ask_about_headings(parsed.tables, log.problems)
            parsed.problems = list(dict.fromkeys([*log.problems, *error.problems[-1:]]))
        parsed.notes = log.notes
        return parsed


def _take_rows(
    parsed: ParsedFile, readings: Sequence[Reading], fuels: Sequence[FuelRow], log: ParseLog
) -> None:
    # A row that only names a fuel must not replace what is stored.
    parsed.rows = [*readings, *(row for row in fuels if row.measures)]
    if unfilled := [row.span for row in fuels if not row.measures]:
        log.notes.append(f"The fuel rows for {listed(merged(unfilled))} have no values, and were left out.")
    refuse_duplicates(readings, fuels, log.problems)
    if not parsed.rows:
        raise InputError.at(parsed.upload.name, "The table has a header, but no values.")


def _ask_about_headings(tables: Sequence[FoundTable], problems: Problems) -> None:
    """Add a question for each heading whose fuel or unit is ambiguous."""
    for table in tables:
        options = table.sheet.options
        for column in () if options.ignores(table.surveyed.name) else table.surveyed.columns:
            if not (meaning := column.meaning):
                continue
            place = table.sheet.at(table.header.row + 1, column.index + 1)
            for resolve, text in ((options.fuel, meaning.fuel), (options.unit, meaning.unit)):
                try:
                    if text:
                        resolve(text)
                except Ambiguous as ambiguity:
                    problems.refuse(place, ambiguity)
