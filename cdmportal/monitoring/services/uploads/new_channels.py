"""Columns that become channels. Until the upload is confirmed, a column's answer only says what kind of channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from calculations.common.problems import BadValue, Problems, quoted
from calculations.common.units import unit as unit_of
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import cell_text, is_blank
from calculations.readers.monitoring.files import monitoring_fields
from calculations.readers.monitoring.meter_rows import channel_label
from calculations.readers.project.raw_records import reserved_names
from calculations.readers.settings.options import IGNORE, Options
from calculations.readers.settings.remembered import on_sheet
from calculations.readers.tables.remarks import TOTAL
from calculations.readers.values.headings import BRACKETED, METER_NAME, METER_VALUE, Meaning, folded_heading
from cdmportal.monitoring.services.formula_presets import are_ends_of_one_meter
from cdmportal.monitoring.services.raw_records import channel_name_for
from cdmportal.monitoring.services.uploads.survey import FoundTable, SurveyedColumn, SurveyedSheet
from cdmportal.projects.models import Project

MULTIPLIER = "new multiplier"
INITIAL_OR_FINAL = "Initial or final reading, where a row has both"
# Each answer, as the setting `columns` writes it, with its words on the screen.
NEW_CHANNELS = {
    "new closing register": "Meter register, read at the end of the period",
    "new opening register": "Meter register, read at the start of the period",
    "new reading": INITIAL_OR_FINAL,
    "new amount": "Amount or stock, for a formula",
    MULTIPLIER: "Multiplier",
}
REGISTERS = {"new closing register": "closing", "new opening register": "opening"}
LONGEST_LABEL = 150
MOST_METERS = 50


def split_answer(target: str) -> tuple[str, str]:
    """Split an answer such as "EG (MWh)" into what the column holds and its unit."""
    parts = BRACKETED.fullmatch(target)
    return (parts[1].strip(), parts[2].strip()) if parts else (target.strip(), "")


def is_new_channel(target: str) -> bool:
    return split_answer(target)[0] in NEW_CHANNELS


def without_new_channels(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the setting `columns`, with those left out that are to become new channels."""
    return {key: IGNORE if is_new_channel(target) else target for key, target in columns.items()}


@dataclass
class NewChannels:
    """The channels that some files ask for, which the project does not have yet."""

    project: Project
    # They are by name, as `project.toml` writes them.
    declared: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def _known(self) -> dict[str, dict[str, str]]:
        return {**self.project.channels, **self.declared}

    def resolve(self, tables: Sequence[FoundTable], options: Options, problems: Problems) -> dict[str, str]:
        """Return the setting `columns` with a channel's name in place of each answer that asks for a new one."""
        resolved = without_new_channels(options.columns)
        keys = {folded_name(key): key for key in options.columns}
        for table in tables:
            sheet = table.surveyed
            for column in () if options.ignores(sheet.name) else sheet.columns:
                key = next((keys[name] for name in sheet.keys_of(column) if name in keys), None)
                if key and is_new_channel(options.columns[key]):
                    label = _label(sheet, column, with_sheet=_needs_sheet(tables, sheet, column, key))
                    with problems.at(table.sheet.at(table.header.row + 1, column.index + 1)):
                        meters = _meters_with_values(table, column)
                        labels = [channel_label(meter, column.heading) for meter in meters]
                        resolved[key] = self._channels(labels, label, options.columns[key], column, options)
                        _refuse_paired_registers(sheet, column, options)
        return resolved

    def with_rollovers(self, rollovers: Mapping[str, float]) -> dict[str, dict[str, str | float]]:
        channels: dict[str, dict[str, str | float]] = {
            name: {**channel} for name, channel in self.declared.items()
        }
        for name in channels.keys() & rollovers.keys():
            if "register" in channels[name]:
                channels[name]["rollover"] = rollovers[name]
        return channels

    def _channels(
        self, meter_labels: Sequence[str], label: str, target: str, column: SurveyedColumn, options: Options
    ) -> str:
        """Declare a column's channel, or one for each of its meters. Return the column's meaning."""
        kind, unit = split_answer(target)
        unit = "-" if kind == MULTIPLIER else unit or column.unit
        if not unit:
            raise BadValue(f"Choose the unit of {quoted(column.name)} above its column.")
        channel = {"unit": unit_of(options.unit(unit)).name, "register": REGISTERS.get(kind, "")}
        channel = {key: value for key, value in channel.items() if value}
        if not meter_labels:
            return str(Meaning(self._name(label, channel), unit))
        for own in meter_labels:
            name = self._name(own, channel)
            if folded_heading(self._known[name].get("label", name)) != folded_heading(own):
                raise BadValue(f"{quoted(own)} is already the name of another kind of column or channel.")
        return str(Meaning(METER_VALUE, unit))

    def _name(self, label: str, channel: dict[str, str]) -> str:
        """Return the name of the channel that has this label and is of this kind, declaring it if there is none."""
        known, fields = self._known, monitoring_fields(self.project.declaration)
        words = [word for known_field in fields for word in (known_field.key, *known_field.aliases)]
        reserved = reserved_names(self.project.declaration) | set(map(folded_heading, words))
        owners = {
            folded_heading(text): name
            for name, own in known.items()
            for text in (name, own.get("label", name))
        }
        stem = f"{label} channel" if folded_heading(label) in reserved else label
        for number in range(1, len(owners) + 2):
            label = stem if number == 1 else f"{stem} {number}"
            if (owner := owners.get(folded_heading(label))) is None:
                break
            if _kind_of(known[owner]) == _kind_of(channel):
                return owner
        name = channel_name_for(label, self.project, [*owners, *words])
        self.declared[name] = {"label": label, **channel}
        return name


def _meters_with_values(table: FoundTable, column: SurveyedColumn) -> list[str]:
    """Return the meters that have values in a column, if the table has a row for each meter."""
    if not (naming := table.header.columns.get(METER_NAME)):
        return []
    rows = (dict(enumerate(cells)) for cells in table.sheet.rows[table.header.body :])
    names = (cell_text(row.get(naming.index, "")) for row in rows if not is_blank(row.get(column.index, "")))
    meters = [
        name for name in dict.fromkeys(names) if name not in ("", naming.name) and not TOTAL.fullmatch(name)
    ]
    if len(meters) > MOST_METERS:
        raise BadValue(f"{quoted(naming.name)} names over {MOST_METERS} meters. Is it the right column?")
    return meters


def _refuse_paired_registers(sheet: SurveyedSheet, column: SurveyedColumn, options: Options) -> None:
    """Refuse a meter's initial and final readings as two registers, each of which is a difference already."""

    def is_register(candidate: SurveyedColumn) -> bool:
        return split_answer(sheet.answer_for(candidate, options.columns))[0] in REGISTERS

    for other in filter(is_register, sheet.columns) if is_register(column) else ():
        if are_ends_of_one_meter(other.words, column.words):
            raise BadValue(
                f"{quoted(other.name)} and {quoted(column.name)} are two readings of one meter, not two registers. "
                f"Choose {quoted(INITIAL_OR_FINAL)} above both."
            )


def _kind_of(channel: dict[str, str]) -> tuple[str, str]:
    return unit_of(channel.get("unit", "")).dimension, channel.get("register", "")


def _needs_sheet(
    tables: Sequence[FoundTable], sheet: SurveyedSheet, column: SurveyedColumn, key: str
) -> bool:
    """Return whether the answer under `key` is only for this sheet, and another sheet has the same heading."""
    others = (table.surveyed for table in tables if table.surveyed.name != sheet.name)
    is_repeated = any(column.heading == own.heading for other in others for own in other.columns)
    is_of_sheet = folded_name(key).startswith(folded_name(on_sheet(sheet.name, "")))
    return bool(sheet.name) and is_of_sheet and is_repeated


def _label(sheet: SurveyedSheet, column: SurveyedColumn, *, with_sheet: bool) -> str:
    """Return a new channel's label. A blank or repeated heading, such as "MF", takes the last heading before it too."""
    words = column.words
    if column.name != column.heading:
        before = [
            other for other in sheet.columns if other.index < column.index and other.name == other.heading
        ]
        words = f"{before[-1].words if before else ''} {words or column.position}"
    return f"{sheet.name if with_sheet else ''} {words}".strip()[: LONGEST_LABEL - 12]
