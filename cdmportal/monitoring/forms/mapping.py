"""The form of an upload's screen: its questions, its columns, its settings, and what to do with stored rows."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from django import forms

from calculations.common.formatting import counted, exact
from calculations.common.problems import Problem, Question
from calculations.inputs.parameters import LARGEST
from calculations.inputs.project import folded_name
from calculations.methodologies.declaration import Methodology
from calculations.readers.settings.options import (
    BLANK,
    DATED_ROWS,
    ENCODING,
    GENERAL_QUESTIONS,
    SHEET_FUEL,
    STAMPS,
    UNNAMED_FUEL,
    answer,
    answers_in,
    merge_settings,
)
from calculations.readers.settings.remembered import BY_WORD, Settings, on_sheet
from cdmportal.core.forms import FormOptions, QuestionsForm
from cdmportal.monitoring.forms.channels import NumberField
from cdmportal.monitoring.forms.column_fields import ColumnFields, Meanings
from cdmportal.monitoring.services.uploads.conflicts import Decisions
from cdmportal.monitoring.services.uploads.drafts import UploadRequest
from cdmportal.monitoring.services.uploads.mapped_sheet import MappedSheet
from cdmportal.monitoring.services.uploads.preview import FileGroup, Preview

# The reader asks under these keys for a fuel that a table does not name, so they are no words of the file.
UNNAMED = (SHEET_FUEL.format(""), UNNAMED_FUEL)
OFFERED = (*GENERAL_QUESTIONS, DATED_ROWS, STAMPS)


@dataclass(frozen=True)
class SheetSection:
    names: Sequence[str]
    # Each of the sheets has a checkbox that leaves it out.
    checkboxes: Sequence[forms.BoundField]
    # It is None for sheets that are left out.
    table: MappedSheet | None


@dataclass(frozen=True)
class FileSection:
    group: FileGroup
    sheets: Sequence[SheetSection]
    settings: Sequence[forms.BoundField]


class RolloverField(NumberField):
    def clean(self, value: object) -> float | None:
        number = super().clean(value)
        if isinstance(number, str) or not (number is None or 0 < number <= LARGEST):
            raise forms.ValidationError(
                "Give a number above 0, in the register's unit and without that unit."
            )
        return number


def _with_answer(question: Question, given: str) -> Question:
    """Add the given answer to a question's choices, since the API or a project file may have set another."""
    is_offered = not (given and question.choices) or given in dict(question.choices)
    return question if is_offered else replace(question, choices=(*question.choices, (given, given)))


class MappingForm(QuestionsForm):
    # Whether a column may become a new channel of the project.
    adds_channels = True

    def __init__(
        self,
        methodology: Methodology,
        preview: Preview,
        request: UploadRequest,
        **options: Unpack[FormOptions],
    ) -> None:
        self._preview, self._request = preview, request
        entries = list(self._entries())
        # What the reader asks now has the right choices, so it comes last.
        super().__init__([question for _, question, _ in entries], **options)
        self._groups_of: dict[str, set[int]] = defaultdict(set)
        self._open: list[str] = []
        for number, question, given in entries:
            name = self.name_of(question)
            self._groups_of[name].add(number)
            self.fields[name].required = False
            self.fields[name].initial = self.fields[name].initial or given
        meanings = Meanings(methodology, adds_channels=self.adds_channels)
        self._columns = []
        for number, group in enumerate(preview.groups):
            for problem, question in self._open_questions(number):
                if (name := self.name_of(question)) not in self._open:
                    self._open.append(name)
                    self.explain(question, problem.place, problem.cause)
            self._columns.append(ColumnFields(self, group, meanings, f"{number}_"))
            self._add_settings(number, group)
        self._rollovers: dict[str, str] = {}
        self._add_rollovers()
        self._add_decisions()
        for field in self.fields.values():
            # Each change of one of these refreshes the screen.
            field.widget.attrs["class"] = "answer"

    @staticmethod
    def name_of(question: Question) -> str:
        """Return a field's name. It differs by the question's `file`, which `_scoped` has set."""
        name = QuestionsForm.name_of(question)
        return f"{name}_{hashlib.sha256(question.file.encode()).hexdigest()[:6]}"

    def _scoped(self, number: int, question: Question) -> Question:
        """Mark a question as one group's. One about a word is shared by all groups, unless their answers differ."""
        tables = [group.settings.get(question.setting, {}) for group in self._preview.groups]
        if question.setting not in BY_WORD or question.key.startswith(UNNAMED):
            return replace(question, file=str(number))
        given = [
            {str(value) for word, value in table.items() if folded_name(word) == folded_name(question.key)}
            for table in tables
        ]
        # A file that has no answer yet is asked by itself, where the others have theirs.
        is_shared = set().union(*given) == given[number] and len(given[number]) <= 1
        return replace(question, file="" if is_shared else str(number))

    def _open_questions(self, number: int) -> Iterator[tuple[Problem, Question]]:
        group = self._preview.groups[number]
        unknown = {column.name for _, column in group.unknown_columns()}
        for problem in group.open_problems:
            # A column that we do not know is asked about above the column.
            if (question := problem.question) and not (
                question.setting == "columns" and question.key in unknown
            ):
                yield problem, self._scoped(number, question)

    def _entries(self) -> Iterator[tuple[int, Question, str]]:
        """Yield each question with the number of its group of files, and the answer that it has."""
        for number, group in enumerate(self._preview.groups):
            is_text = not any(sheet.name for sheet in group.sheets)
            for question in (*OFFERED, *([ENCODING] if is_text else ())):
                yield number, self._scoped(number, question), ""
            given = {}
            for question, value in answers_in(group.settings):
                scoped = self._scoped(number, _with_answer(question, value))
                given[self.name_of(scoped)] = value
                yield number, scoped, value
            for _, question in self._open_questions(number):
                yield number, _with_answer(question, given.get(self.name_of(question), "")), ""

    def _add_settings(self, number: int, group: FileGroup) -> None:
        names = list(dict.fromkeys(sheet.name for sheet in group.sheets))
        for index, name in enumerate(names if len(names) > 1 or group.settings.get("ignore_sheets") else ()):
            self.fields[f"skip_{number}_{index}"] = forms.BooleanField(
                label=f"Leave out the sheet {name}",
                required=False,
                initial=folded_name(name) in map(folded_name, group.settings.get("ignore_sheets", ())),
            )
        self.fields[f"row_{number}"] = forms.CharField(
            label="Leave out the rows whose first cell is", required=False, max_length=200
        )
        self.fields[f"word_{number}"] = forms.CharField(
            label="A word or code that stands for no value", required=False, max_length=200
        )
        if filters := self._filters(group):
            choices = [(str(index), f"{heading} is {text}") for index, (heading, text) in enumerate(filters)]
            self.fields[f"filter_{number}"] = forms.ChoiceField(
                label="Read only the rows in which", required=False, choices=[("", "Choose…"), *choices]
            )

    @staticmethod
    def _filters(group: FileGroup) -> list[tuple[str, str]]:
        columns = (column for sheet in group.sheets for column in sheet.columns if column.heading)
        return list(dict.fromkeys((column.heading, text) for column in columns for text in column.texts))

    def _add_decisions(self) -> None:
        if corrections := self._preview.corrections:
            self.fields["corrections"] = forms.ChoiceField(
                label=f"The upload would undo {counted(corrections, 'correction')}. What should count?",
                help_text="These values were corrected or withdrawn here, and the file says otherwise.",
                choices=[("keep", "Keep the corrections"), ("replace", "Take the file's values")],
                initial="replace" if self._request.decisions.replace_corrections else "keep",
                required=False,
            )
        for number, choice in enumerate(self._preview.fuel_choices):
            self.fields[f"same_fuel_{number}"] = forms.ChoiceField(
                label=f"Is the upload's {choice.new} the fuel that is stored as {choice.stored}?",
                help_text=f"The project has {choice.stored} for {choice.days} that the upload lacks.",
                choices=[("yes", f"Yes: replace {choice.stored}"), ("no", "No: both were burnt")],
                initial="yes" if choice.is_same else "no",
                required=False,
            )

    def _add_rollovers(self) -> None:
        """Ask for the rollovers of new registers. A stored register has a page of its own for that."""
        for name, channel in self._preview.channels.items():
            given = channel.get("rollover")
            if "register" in channel and (given or name in self._preview.contradicted):
                self.fields[field := f"rollover_{name}"] = RolloverField(
                    label=f"At which reading does {channel['label']} start again from 0?",
                    help_text="Its reading falls. A register that shows five digits before the point rolls over at "
                    "100000.",
                    initial=exact(float(given)) if given else "",
                    required=False,
                )
                self._rollovers[name] = field
                if name in self._preview.contradicted:
                    self._open.append(field)

    def asked(self) -> list[forms.BoundField]:
        return [self[name] for name in self._open]

    def answered(self) -> list[forms.BoundField]:
        """Return the questions that have answers. One that was given for an earlier file may not fit this one."""
        fields = [*self.questions(), *(self[name] for name in self._rollovers.values())]
        return [field for field in fields if field.initial and field.name not in self._open]

    def decisions(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith(("corrections", "same_fuel_"))]

    def unknown_columns(self) -> list[tuple[str, forms.BoundField]]:
        return [(column.title, field) for columns in self._columns for column, field in columns.unknown()]

    def sections(self) -> Iterator[FileSection]:
        for number, (group, columns) in enumerate(zip(self._preview.groups, self._columns, strict=True)):
            checkboxes = self._checkboxes(number)
            sheets = [
                SheetSection(
                    block.names,
                    [checkboxes[name] for name in block.names if name in checkboxes],
                    None if group.leaves_out(block.first) else columns.mapped_sheet(block),
                )
                for block in columns.blocks
            ]
            offered = [
                field
                for field in self.questions()
                if number in self._groups_of[field.name] and not (field.initial or field.name in self._open)
            ]
            more = (f"{setting}_{number}" for setting in ("row", "word", "filter"))
            yield FileSection(
                group, sheets, [*offered, *(self[name] for name in more if name in self.fields)]
            )

    def _checkboxes(self, number: int) -> dict[str, forms.BoundField]:
        names = dict.fromkeys(sheet.name for sheet in self._preview.groups[number].sheets)
        fields = {name: f"skip_{number}_{index}" for index, name in enumerate(names)}
        return {name: self[field] for name, field in fields.items() if field in self.fields}

    def clean(self) -> None:
        super().clean()
        self._column_settings = [columns.setting() for columns in self._columns]

    def upload_request(self) -> UploadRequest:
        """Return the files with the answers of a valid form."""
        settings = [file.options for file in self._request.files]
        for number, group in enumerate(self._preview.groups):
            for index in group.indexes:
                settings[index] = self._settings(number, group)
        same_fuel = dict(self._request.decisions.same_fuel)
        for number, choice in enumerate(self._preview.fuel_choices):
            if f"same_fuel_{number}" in self.changed_data:
                same_fuel[choice.stored] = self.cleaned_data[f"same_fuel_{number}"] == "yes"
        rollovers = {
            name: given for name, field in self._rollovers.items() if (given := self.cleaned_data[field])
        }
        decisions = Decisions(self.cleaned_data.get("corrections") == "replace", same_fuel, rollovers)
        return replace(self._request.with_settings(settings), decisions=decisions, answered_in="screen")

    def _settings(self, number: int, group: FileGroup) -> Settings:
        data = self.cleaned_data
        settings: Settings = {"columns": dict(self._column_settings[number])}
        for name, question in self._questions.items():
            if number not in self._groups_of[name] or not data[name]:
                continue
            if question.setting == "columns":
                columns = dict.fromkeys(self._keys_asked(group, question.key), data[name])
                settings = merge_settings(settings, {"columns": columns})
            else:
                settings = merge_settings(settings, answer(question, data[name]))
        checkboxes = self._checkboxes(number)
        ignored = group.settings.get("ignore_sheets", ())
        absent = [name for name in ignored if folded_name(name) not in map(folded_name, checkboxes)]
        ticked = [name for name, checkbox in checkboxes.items() if data[checkbox.name]]
        more: dict[str, object] = {"ignore_sheets": absent + ticked}
        if label := data[f"row_{number}"]:
            more["ignore_rows"] = [label]
        if word := data[f"word_{number}"]:
            more["words"] = {word: BLANK}
        if chosen := data.get(f"filter_{number}"):
            more["only"] = dict([self._filters(group)[int(chosen)]])
        return {setting: value for setting, value in merge_settings(settings, more).items() if value}

    @staticmethod
    def _keys_asked(group: FileGroup, name: str) -> list[str]:
        """Return the keys of `columns` for the column that the reader asked about."""
        found = [(sheet, column) for sheet in group.sheets for column in sheet.columns if column.name == name]
        asked = [sheet.name for sheet, column in found if column.position in sheet.asked]
        are_alike = len({tuple(column.name for column in sheet.columns) for sheet, _ in found}) == 1
        answers = map(folded_name, group.settings.get("columns", {}))
        is_by_sheet = bool({folded_name(on_sheet(sheet, name)) for sheet in asked if sheet} & set(answers))
        is_parallel = len({sheet.first_time for sheet, _ in found}) < len(found)
        if asked and (is_by_sheet or is_parallel or not are_alike):
            return [on_sheet(sheet, name) for sheet in asked]
        return [name]
