"""The form of a series' preview: a role for each column and tag, and the file's other questions."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Unpack

from django import forms

from calculations.common.problems import BadValue, InputError, Question
from calculations.common.sources import column_letters
from calculations.inputs.project import folded_name
from calculations.readers.series.missing_statuses import missing_status_columns, missing_status_tags
from calculations.readers.series.roles import MEASURED, ROW_LABELS, Role, Roles, Signal
from calculations.readers.series.units import (
    BASES,
    USUAL_UNITS,
    UnclearUnit,
    basis_in,
    scale_of,
    without_basis,
)
from calculations.readers.series.unused import likely_role
from calculations.readers.settings import options
from calculations.readers.settings.options import (
    IGNORE,
    SEVERAL_VALUES,
    answers_in,
    merge_settings,
    read_options,
)
from calculations.readers.settings.remembered import Settings
from cdmportal.core.forms import FormOptions, QuestionsForm
from cdmportal.monitoring.services.uploads.mapped_sheet import ColumnState, MappedColumn, MappedSheet
from cdmportal.monitoring.services.uploads.series_preview import SeriesPreview

MAPPINGS = ("columns", "tags")
FILTER_FIELDS = ["only_column", "only_values"]
FURTHER_SETTINGS = (
    options.STAMPS,
    options.TIMEZONE,
    options.LOGGING,
    options.HOLD_MINUTES,
    options.DECIMAL_MARK,
    options.DATE_ORDER,
    options.ENCODING,
)
# Brackets may hold an instrument's number in place of a unit, as in "Flow (FT-101)".
INSTRUMENT_NUMBER = re.compile(r"[A-Za-z]{1,5}[-_ ]?\d{2,}[\w.-]*")
Choices = Sequence[tuple[str, "str | Choices"]]


@dataclass(frozen=True)
class TagLine:
    tag: Signal
    # The role, the unit and the basis, where the tag can have them.
    fields: Sequence[forms.BoundField | None]
    note: str


def _role_choices(roles: Roles, signal: Signal, stream: str) -> Choices:
    groups: dict[str, list[tuple[str, str]]] = {}
    for role in roles.by_setting[signal.setting]:
        if role.key in ROW_LABELS:
            group = "A row for each tag" if role.key.startswith(("tag", "value")) else "Time"
        else:
            group = f"Of the {role.stream} only" if role.stream else f"Of the {stream}, or of all streams"
        groups.setdefault(group, []).append((str(role), roles.label(role)))
    first: Choices = [] if signal.role or signal.is_ignored else [("", "Choose…")]
    return [*first, (IGNORE, "Leave it out"), *groups.items()]


def _file_unit(signal: Signal) -> str:
    return "" if INSTRUMENT_NUMBER.fullmatch(signal.own_unit) else without_basis(signal.own_unit)


def _unit_choices(roles: Roles, signal: Signal) -> Choices:
    """Offer units only where the file gives none, or one that is incomplete. No unit gets another one's label."""
    own, current = _file_unit(signal), _stated_unit(signal)
    offered: dict[str, Sequence[str]] = {}
    for key in MEASURED:
        with suppress(BadValue):
            try:
                scale_of(key, own)
            except UnclearUnit as unclear:
                offered[roles.label(Role(key))] = unclear.meanings if own else USUAL_UNITS[key]
    is_offered = any(current in units for units in offered.values())
    return [
        ("", own or "Unit…"),
        *([(current, current)] if current and not is_offered else []),
        *((label, [(unit, unit) for unit in units]) for label, units in offered.items()),
    ]


def _unit_problem(signal: Signal, role: Role) -> str:
    """Return what the reader would ask about the unit, so that it can be answered together with the role."""
    if role.key in MEASURED:
        try:
            scale_of(role.key, signal.unit, both_standard=True)
        except BadValue as error:
            return str(error)
    return ""


def _stated_unit(signal: Signal) -> str:
    """Return the unit in use, unless it is the file's own."""
    unit = without_basis(signal.unit)
    return "" if unit == without_basis(signal.own_unit) else unit


class SeriesMappingForm(QuestionsForm):
    def __init__(
        self, preview: SeriesPreview, roles: Roles, stream: str, **form_options: Unpack[FormOptions]
    ) -> None:
        self._preview, self._roles = preview, roles
        self._settings: Settings = preview.shown_file.settings
        open_questions = [(problem.question, problem) for problem in preview.problems if problem.question]
        self._notes = {
            (question.setting, folded_name(question.key)): problem.cause
            for question, problem in open_questions
            if question.setting in MAPPINGS
        }
        open_questions = [
            (question, problem) for question, problem in open_questions if question.setting not in MAPPINGS
        ]
        given = [pair for pair in answers_in(self._settings) if pair[0].setting not in (*MAPPINGS, "only")]
        self._open = {self.name_of(question): question for question, _ in open_questions}
        self._given = {self.name_of(question): question for question, _ in given}
        further = {self.name_of(question): question for question in FURTHER_SETTINGS}
        questions = further | self._given | self._open
        super().__init__(questions.values(), **form_options)
        for name, question in questions.items():
            self._make_optional(name, question)
        for question, value in given:
            self.initial[self.name_of(question)] = value
        for question, problem in open_questions:
            self.explain(question, problem.place, problem.cause)
        self._further = [name for name in further if name not in self._open | self._given]
        for signal in (*preview.columns, *preview.tags):
            self._add_signal(signal, stream)
        self._add_filter()

    def _make_optional(self, name: str, question: Question) -> None:
        """Let an answer be left open, or taken back. The reader asks again if it needs one."""
        self.fields[name].required = False
        if not question.choices:
            self.fields[name].widget.attrs["placeholder"] = f"Such as {question.example}"

    @staticmethod
    def _names(signal: Signal) -> list[str]:
        return [f"{signal.setting}_{signal.index}_{part}" for part in ("role", "unit", "basis")]

    def _add_signal(self, signal: Signal, stream: str) -> None:
        role, unit, basis = self._names(signal)
        self._add_choice(role, f"What {signal.name} holds", _role_choices(self._roles, signal, stream))
        self.initial[role] = IGNORE if signal.is_ignored else str(signal.role or "")
        known = signal.role or (likely_role(signal) if signal.is_unknown else None)
        if not known or known.key in MEASURED:
            self._add_choice(unit, f"Unit of {signal.name}", _unit_choices(self._roles, signal))
            self.initial[unit] = _stated_unit(signal)
        if not known or known.key in ("NCG", "VSG"):
            bases: Choices = [("", "Wet or dry: not said"), *((name, name.capitalize()) for name in BASES)]
            self._add_choice(basis, f"Whether {signal.name} is wet or dry", bases)
            self.initial[basis] = basis_in(signal.unit)

    def _add_choice(self, name: str, label: str, choices: Choices) -> None:
        self.fields[name] = forms.ChoiceField(label=label, choices=choices, required=False)

    def _add_filter(self) -> None:
        names = [column.name for column in self._preview.columns]
        only = self._settings.get("only", {})
        column = next((name for name in names if folded_name(name) in map(folded_name, only)), "")
        only_values: str | list[str] = next(
            (values for name, values in only.items() if folded_name(name) == folded_name(column)), []
        )
        choices = [("", "All rows"), *zip(names, names, strict=True)]
        self._add_choice("only_column", "Read only some rows, by this column", choices)
        self.fields["only_values"] = forms.CharField(
            label="The values that mark this project's rows",
            required=False,
            max_length=500,
            help_text="Separate several with |.",
        )
        text = only_values if isinstance(only_values, str) else SEVERAL_VALUES.join(only_values)
        self.initial.update(only_column=column, only_values=text)

    def open_questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self._open]

    def answered(self) -> list[forms.BoundField]:
        names = [name for name in self._given if name not in self._open]
        return [self[name] for name in names + (FILTER_FIELDS if self.initial["only_column"] else [])]

    def further_settings(self) -> list[forms.BoundField]:
        return [self[name] for name in self._further + ([] if self.initial["only_column"] else FILTER_FIELDS)]

    def _fields_of(self, signal: Signal) -> list[forms.BoundField]:
        return [self[name] for name in self._names(signal) if name in self.fields]

    def _note(self, signal: Signal) -> str:
        if signal.role or signal.is_ignored:
            return self._notes.get((signal.setting, folded_name(signal.name)), "")
        if signal.name == self.initial["only_column"]:
            return ""
        likely = likely_role(signal)
        if not likely:
            return "Not known."
        return (
            f"Not known. It looks like: {self._roles.label(likely)}. {_unit_problem(signal, likely)}".strip()
        )

    def sheet(self) -> MappedSheet:
        by_index = {column.index: column for column in self._preview.columns}
        headings = {heading.position: heading.heading for heading in self._preview.shown_file.headings}
        columns = []
        for index in range(max(by_index, default=-1) + 1):
            letter = column_letters(index + 1)
            heading = headings.get(f"column {letter}", "")
            if not (signal := by_index.get(index)):
                columns.append(MappedColumn(letter, heading, (), "unused"))
                continue
            note, role = self._note(signal), signal.role
            state: ColumnState = "open" if note else "used" if role else "unused"
            is_numeric = bool(role and role.key in (*MEASURED, "value"))
            columns.append(MappedColumn(letter, heading, self._fields_of(signal), state, note, is_numeric))
        return MappedSheet(
            "first-rows", f"The first rows of {self._preview.shown_file.name}", columns, self._preview.rows
        )

    def tag_lines(self) -> Iterator[TagLine]:
        for tag in self._preview.tags:
            fields = [self[name] if name in self.fields else None for name in self._names(tag)]
            yield TagLine(tag, fields, self._note(tag))

    def has_open_signals(self) -> bool:
        return bool(self._notes)

    def clean(self) -> None:
        super().clean()
        typed = self.cleaned_data
        if not self.errors and bool(typed["only_column"]) != bool(typed["only_values"]):
            self.add_error("only_values", "Give both a column and its values, or neither.")
        if not self.errors:
            try:
                read_options(self.settings())
            except InputError as error:
                self.add_error(None, str(error))

    def _target(self, signal: Signal) -> str:
        role, unit, basis = (self.cleaned_data.get(name, "") for name in self._names(signal))
        chosen = Role.named(role)
        if not chosen or chosen.key not in MEASURED:
            return str(role)
        basis = basis if chosen.key in ("NCG", "VSG") else ""
        if not unit and basis == basis_in(signal.own_unit):
            return str(role)
        stated = ", ".join(filter(None, (unit or _file_unit(signal), basis)))
        return f"{role} ({stated})" if stated else str(role)

    def _missing_statuses(self, setting: str) -> dict[str, str]:
        mapping = self._settings.get(setting, {})
        if setting == "tags":
            return missing_status_tags(self._roles, mapping, [tag.name for tag in self._preview.tags])
        return missing_status_columns(self._roles, mapping, self._preview.shown_file.headings)

    def settings(self) -> Settings:
        """Return a valid form's answers, as `[read]` writes them."""
        unasked = {
            key: self._settings[key] for key in (*MAPPINGS, "ignore_sheets", "only") if key in self._settings
        }
        settings, changed = merge_settings(unasked, self.answers()), set(self.changed_data)
        for signal in (*self._preview.columns, *self._preview.tags):
            if changed.intersection(self._names(signal)):
                others, target = settings.get(signal.setting, {}), self._target(signal)
                # A status under a new name takes the place of the one that the file no longer has.
                replaced = [
                    name for name, role in self._missing_statuses(signal.setting).items() if role == target
                ]
                gone = set(map(folded_name, (signal.name, *replaced)))
                mapping = {name: role for name, role in others.items() if folded_name(name) not in gone}
                settings[signal.setting] = mapping | ({signal.name: target} if target else {})
        if changed.intersection(FILTER_FIELDS):
            column, values = self.cleaned_data["only_column"], self.cleaned_data["only_values"].split("|")
            settings["only"] = {column: [value.strip() for value in values]} if column else {}
        return {key: value for key, value in settings.items() if value}
