"""The fields above a file's columns, in which the user says what each holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from django import forms

from calculations.common.formatting import with_subscripts
from calculations.common.problems import BadValue
from calculations.common.units import SIMPLE, fitting_unit
from calculations.common.units import unit as unit_of
from calculations.defaults import ipcc_fuels
from calculations.inputs.project import folded_name
from calculations.methodologies.declaration import Methodology
from calculations.readers.monitoring.files import monitoring_fields
from calculations.readers.settings.options import IGNORE
from calculations.readers.settings.remembered import on_sheet
from calculations.readers.values.headings import METER_NAME, METER_VALUE, Meaning
from calculations.tools.fuel import MEASURES, ON_OTHER_BASIS, SAMPLE_BASES
from cdmportal.monitoring.forms.grid import PROVENANCE_LABELS
from cdmportal.monitoring.services.uploads.mapped_sheet import ColumnState, MappedColumn, MappedSheet
from cdmportal.monitoring.services.uploads.new_channels import (
    MULTIPLIER,
    NEW_CHANNELS,
    REGISTERS,
    is_new_channel,
    split_answer,
)
from cdmportal.monitoring.services.uploads.preview import FileGroup
from cdmportal.monitoring.services.uploads.survey import SurveyedColumn, SurveyedSheet

TIME_LABELS = {
    "period": "Month, day or year",
    "year": "Year, beside a month",
    "start": "First day",
    "end": "Last day",
    "time": "Time of day, or date and time",
    "end time": "Time at which the interval ends",
    "interval": "Number of the hour or block",
    "sample date": "Day of sampling",
    "source": "Source, in words",
}
FUEL_LABELS = {
    "fuel": "Name of the fuel",
    "reference": "Reference of a delivery",
    "lot": "Number of a lot",
    "basis": "Net or gross",
    "sample_basis": "Basis of the sample",
    **PROVENANCE_LABELS,
    "use": "Plant or site",
}
Choices = list[tuple[str, str | list[tuple[str, str]]]]


class Meanings:
    """What a column of a project's files may hold, and in which units."""

    def __init__(self, methodology: Methodology, *, adds_channels: bool = True) -> None:
        self.fields = {field.key: field for field in monitoring_fields(methodology)}
        monitored = methodology.monitored
        readings = {declared.symbol: declared.label for declared in monitored if not declared.is_channel}
        channels = {declared.symbol: declared.label for declared in monitored if declared.is_channel}
        offered = self.fields if methodology.burns_fuel else {}
        fuel = {symbol: label for symbol, (label, _) in MEASURES.items() if symbol in offered}
        self._groups = {
            "Time and source": TIME_LABELS,
            "Readings": readings,
            "The project's channels": channels,
            "A new channel": NEW_CHANNELS if adds_channels else {},
            "A row for each meter": {METER_NAME: "Name of meter", METER_VALUE: "Each meter's own channel"},
            "Fuel": fuel | {key: label for key, label in FUEL_LABELS.items() if key in offered},
            "A column of units": {
                f"{key} unit": f"Unit of: {label}" for key, label in (readings | fuel).items()
            },
        }

    def choices(self, current: str, *, is_unknown: bool) -> Choices:
        groups = [
            (group, [(key, with_subscripts(label)) for key, label in labels.items()])
            for group, labels in self._groups.items()
            if labels
        ]
        is_offered = current in ("", IGNORE) or any(current in labels for labels in self._groups.values())
        return [
            ("", "Choose…" if is_unknown else "As its heading says"),
            (IGNORE, "Leave out"),
            *([] if is_offered else [(current, current)]),
            *groups,
        ]

    def accepted_units(self, key: str) -> tuple[str, ...]:
        """Return examples of the units of what a column holds. A column of words has none."""
        if key in NEW_CHANNELS:
            return () if key == MULTIPLIER else self.every_unit
        field = self.fields.get(key)
        return field.kind.units if field and field.kind else ()

    @property
    def every_unit(self) -> tuple[str, ...]:
        examples = (unit for field in self.fields.values() if field.kind for unit in field.kind.units)
        return tuple(dict.fromkeys([*examples, "h", "MW", ""]))

    def is_of_a_fuel(self, key: str) -> bool:
        field = self.fields.get(key.removesuffix(" unit"))
        return bool(field and field.per_fuel)


def _unit_choices(examples: Sequence[str], in_file: str, current: str, *, may_be_in_cells: bool) -> Choices:
    dimensions = {unit_of(example).dimension for example in examples}
    others = [name for name, (dimension, _) in SIMPLE.items() if dimension in dimensions]
    units = dict.fromkeys(unit or "-" for unit in (*examples, *others, *([current] if current else ())))
    first = (
        f"{in_file}, as in the file" if in_file else "Unit: as in the cells" if may_be_in_cells else "Unit…"
    )
    return [("", first), *((unit, "No unit" if unit == "-" else unit) for unit in units)]


def _note(column: SurveyedColumn, key: str, *, is_open: bool) -> str:
    if is_open:
        return "Not known" if column.is_unknown else "Needs an answer"
    # A narrow field cuts off the end of its words, and these two ends matter.
    if key in ON_OTHER_BASIS:
        return f"{SAMPLE_BASES[ON_OTHER_BASIS[key][1]].capitalize()} basis"
    if key in REGISTERS:
        return f"New channel, read at the {'end' if REGISTERS[key] == 'closing' else 'start'}"
    return "New channel" if key in NEW_CHANNELS else "Selects the rows" if column.selects_rows else ""


@dataclass(frozen=True)
class SheetBlock:
    """Sheets that continue each other under the same headings, such as one for each month. They are mapped once."""

    sheets: Sequence[SurveyedSheet]
    prefix: str

    @property
    def first(self) -> SurveyedSheet:
        return self.sheets[0]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(sheet.name for sheet in self.sheets))


def _blocks(group: FileGroup, prefix: str) -> list[SheetBlock]:
    answers = group.settings.get("columns", {})
    alike: dict[object, list[SurveyedSheet]] = defaultdict(list)
    for sheet in group.sheets:
        headings = tuple((column.name, sheet.answer_for(column, answers)) for column in sheet.columns)
        alike[headings, group.leaves_out(sheet)].append(sheet)
    parts: list[list[SurveyedSheet]] = []
    for sheets in alike.values():
        is_parallel = max(Counter(sheet.first_time for sheet in sheets).values()) > 1
        names = dict.fromkeys(sheet.name for sheet in sheets)
        parts += (
            [[sheet for sheet in sheets if sheet.name == name] for name in names] if is_parallel else [sheets]
        )
    # A block is numbered by its first sheet, so that its fields keep their names when answers regroup the others.
    numbers = {id(sheet): number for number, sheet in enumerate(group.sheets)}
    parts.sort(key=lambda sheets: numbers[id(sheets[0])])
    return [SheetBlock(sheets, f"{prefix}{numbers[id(sheets[0])]}") for sheets in parts]


class ColumnFields:
    """The fields above one group of files. Only what the user changes becomes a setting."""

    def __init__(self, form: forms.Form, group: FileGroup, meanings: Meanings, prefix: str) -> None:
        self._form, self._group, self._meanings = form, group, meanings
        self._answers: Mapping[str, str] = group.settings.get("columns", {})
        self.blocks = _blocks(group, prefix)
        for block, column in self._mapped_columns():
            self._add_fields(block, column)

    def _mapped_columns(self) -> Iterator[tuple[SheetBlock, SurveyedColumn]]:
        blocks = (block for block in self.blocks if not self._group.leaves_out(block.first))
        return ((block, column) for block in blocks for column in block.first.columns)

    @staticmethod
    def _name(part: str, block: SheetBlock, column: SurveyedColumn) -> str:
        return f"{part}_{block.prefix}_{column.index}"

    def _add_fields(self, block: SheetBlock, column: SurveyedColumn) -> None:
        sheet, meanings = block.first, self._meanings
        answer = sheet.answer_for(column, self._answers)
        holds, unit = split_answer(answer)
        meaning = column.meaning or Meaning(IGNORE if column.is_left_out else "")
        key = holds if is_new_channel(answer) else meaning.key
        in_file = column.unit if unit or is_new_channel(answer) else meaning.unit or column.unit
        unit = "" if unit == in_file else unit
        parts = {"meaning": (meanings.choices(key, is_unknown=column.is_unknown), key)}
        has_fuel_column = any(column.meaning and column.meaning.key == "fuel" for column in sheet.columns)
        units = meanings.accepted_units(key)
        if meaning.fuel or (units and meanings.is_of_a_fuel(key) and not has_fuel_column):
            fuels = [(name, name) for name in dict.fromkeys([meaning.fuel, *ipcc_fuels()]) if name]
            parts["fuel"] = ([("", "The table's fuel"), *fuels], meaning.fuel)
        if units or (column.is_unknown and column.is_numeric and not in_file):
            examples, is_known = units or meanings.every_unit, key in meanings.fields
            parts["unit"] = (_unit_choices(examples, in_file, unit, may_be_in_cells=is_known), unit)
        on_which_sheet = (
            f" on the sheet {sheet.name}" if self._group.is_repeated(column) and len(self.blocks) > 1 else ""
        )
        for part, (choices, initial) in parts.items():
            self._form.fields[self._name(part, block, column)] = forms.ChoiceField(
                label=f"{part.capitalize()} of {column.title}{on_which_sheet}",
                choices=choices,
                initial=initial,
                required=False,
            )

    def _fields(self, block: SheetBlock, column: SurveyedColumn) -> dict[str, forms.BoundField]:
        names = {part: self._name(part, block, column) for part in ("meaning", "fuel", "unit")}
        return {part: self._form[name] for part, name in names.items() if name in self._form.fields}

    def mapped_sheet(self, block: SheetBlock) -> MappedSheet:
        columns = []
        for column in block.first.columns:
            fields = self._fields(block, column)
            key = fields["meaning"].initial
            is_open = column.is_unknown or column.position in block.first.asked
            state: ColumnState = "open" if is_open else "unused" if key == IGNORE else "used"
            letter, note = column.position.split()[-1], _note(column, key, is_open=is_open)
            columns.append(
                MappedColumn(letter, column.heading, [*fields.values()], state, note, column.is_numeric)
            )
        caption = ", ".join(filter(None, [self._group.names[0], block.first.name]))
        return MappedSheet(f"sheet-{block.prefix}", caption, columns, block.first.rows)

    def unknown(self) -> Iterator[tuple[SurveyedColumn, forms.BoundField]]:
        for block, column in self._mapped_columns():
            if column.is_unknown:
                yield column, self._fields(block, column)["meaning"]

    def _answer(self, block: SheetBlock, column: SurveyedColumn) -> str:
        """Return a column's answer in a bound form. A unit that does not fit becomes an error of its field."""
        form, meanings = self._form, self._meanings
        names = {part: field.name for part, field in self._fields(block, column).items()}
        changed = {part for part, name in names.items() if name in form.changed_data}
        if not changed or any(name in form.errors for name in names.values()):
            return block.first.answer_for(column, self._answers)
        key, fuel, unit = (
            form.cleaned_data.get(names.get(part, ""), "") for part in ("meaning", "fuel", "unit")
        )
        units = meanings.accepted_units(key)
        if unit and units and key not in NEW_CHANNELS:
            try:
                fitting_unit(unit, units)
            except BadValue as error:
                # A unit that was chosen for the column's last meaning goes with that meaning.
                if "unit" in changed:
                    form.add_error(names["unit"], str(error))
                unit = ""
        fuel = fuel if meanings.is_of_a_fuel(key) else ""
        return str(Meaning(key, unit if units else "", fuel)) if key else ""

    def setting(self) -> dict[str, str]:
        """Return `columns` from a bound form. An answer names its sheet only where the sheets differ about it."""
        covered = {
            key for sheet in self._group.sheets for column in sheet.columns for key in sheet.keys_of(column)
        }
        setting = {key: target for key, target in self._answers.items() if folded_name(key) not in covered}
        by_name: dict[str, list[tuple[SheetBlock, SurveyedColumn, str]]] = defaultdict(list)
        for block in self.blocks:
            for column in block.first.columns:
                by_name[folded_name(column.name)].append((block, column, self._answer(block, column)))
        for found in by_name.values():
            answers = {answer for *_, answer in found}
            # Each sheet's register is a channel of its own, and a position means another column on each sheet.
            is_shared = len(answers) == 1 and (len(found) == 1 or not any(map(is_new_channel, answers)))
            for block, column, answer in (answered for answered in found if answered[2]):
                is_everywhere = is_shared and (column.name == column.heading or len(self.blocks) == 1)
                for sheet in [""] if is_everywhere else block.names:
                    setting[on_sheet(sheet, column.name)] = answer
        return setting
