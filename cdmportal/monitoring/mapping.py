"""The form on which a file's columns are mapped, and its questions answered."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms

from calculations.defaults import ipcc_fuels
from calculations.formatting import with_subscripts
from calculations.methodology import Methodology
from calculations.problems import Question
from calculations.readers.headings import BRACKETED, Meaning
from calculations.readers.monitoring import monitoring_fields
from calculations.readers.options import GENERAL_QUESTIONS, IGNORE, answers_in, spaced
from calculations.tools.fuel import MEASURES
from calculations.units import fitting_unit
from cdmportal.core.forms import QuestionsForm, errors_into
from cdmportal.monitoring.survey import Survey

WORDS = {
    "period": "Month, day or year",
    "year": "Year, beside a month",
    "start": "First day",
    "end": "Last day",
    "source": "Source, in words",
}
FUEL_WORDS = {
    "fuel": "Name of the fuel",
    "reference": "Reference of a delivery",
    "basis": "Net or gross",
    "NCV source": "Source of the calorific value",
    "EF_CO2 source": "Source of the CO2 factor",
    "use": "Plant or site",
}
PARTS = ("meaning", "fuel", "unit")


def labels_of(methodology: Methodology) -> dict[str, dict[str, str]]:
    """What a column may be, in groups."""
    known = [field.key for field in monitoring_fields(methodology)]
    readings = {it.symbol: it.label for it in methodology.monitored}
    fuel = {symbol: label for symbol, (label, _) in MEASURES.items() if symbol in known}
    return {
        "Time and source": WORDS,
        "Readings": readings,
        "Fuel": fuel | {key: label for key, label in FUEL_WORDS.items() if key in known},
        "A column of units": {f"{key} unit": f"Unit of: {label}" for key, label in (readings | fuel).items()},
    }


class MappingForm(QuestionsForm):
    """Only what the user changes becomes a setting: the rest is read by its heading, as before."""

    def __init__(
        self,
        methodology: Methodology,
        sheets: Survey,
        asked: Sequence[Question],
        settings: Mapping[str, Any],
        **options: Any,
    ) -> None:
        given = list(answers_in(settings))
        questions = [*asked, *(question for question, _ in given), *GENERAL_QUESTIONS]
        super().__init__(questions, **options)
        self._settings, self._sheets = settings, sheets
        self._known = {field.key: field for field in monitoring_fields(methodology)}
        self._asked = {self.name_of(question) for question in asked}
        for question in questions:
            self.fields[self.name_of(question)].required = False
        for question, value in given:
            self.initial = {**self.initial, self.name_of(question): value}
        self._choices = [
            (group, [(key, with_subscripts(label)) for key, label in labels.items()])
            for group, labels in labels_of(methodology).items()
        ]
        # A heading that several sheets have is mapped once.
        self._columns: dict[str, tuple[int, dict[str, Any]]] = {}
        left_out = list(map(spaced, settings.get("ignore_sheets", ())))
        for number, sheet in enumerate(sheets):
            if len(sheets) > 1:
                self.fields[f"skip_{number}"] = forms.BooleanField(
                    label=f"Leave out the sheet {sheet['name']}",
                    required=False,
                    initial=spaced(sheet["name"]) in left_out,
                )
            for column in sheet["columns"]:
                if spaced(column["name"]) not in self._columns:
                    self._add_column(len(self._columns), column)

    def _add_column(self, number: int, column: dict[str, Any]) -> None:
        name, now = column["name"], Meaning(**column["meaning"] or {"key": IGNORE})
        self._columns[spaced(name)] = number, column
        mapped = BRACKETED.fullmatch(self._settings.get("columns", {}).get(name, ""))
        unit = mapped[2] if mapped else ""
        units = dict.fromkeys(
            it or "-" for field in self._known.values() if field.kind for it in field.kind.units
        )
        in_file = f"As in the file: {now.unit}" if now.unit and not unit else "As in the file"
        choices: dict[str, list[Any]] = {
            "meaning": [(IGNORE, "Leave out"), *self._choices],
            "fuel": [("", "–"), *((it, it) for it in dict.fromkeys([now.fuel, *ipcc_fuels()]) if it)],
            "unit": [
                ("", in_file),
                *((it, "No unit" if it == "-" else it) for it in {**units, unit: None} if it),
            ],
        }
        for part, initial in zip(PARTS, (now.key, now.fuel, unit), strict=True):
            self.fields[f"{part}_{number}"] = forms.ChoiceField(
                label=f"{part.capitalize()} of {name}",
                choices=choices[part],
                initial=initial,
                required=part == "meaning",
            )

    def asked(self) -> list[forms.BoundField]:
        return [field for field in self.questions() if field.name in self._asked]

    def other_settings(self) -> list[forms.BoundField]:
        return [field for field in self.questions() if field.name not in self._asked]

    def tables(self) -> Iterator[dict[str, Any]]:
        for number, sheet in enumerate(self._sheets):
            rows = []
            for column in sheet["columns"]:
                index, first = self._columns[spaced(column["name"])]
                fields = [self[f"{part}_{index}"] for part in PARTS] if first is column else []
                rows.append({**column, "fields": fields})
            skip = self[f"skip_{number}"] if len(self._sheets) > 1 else None
            yield {"name": sheet["name"], "skip": skip, "rows": rows}

    def settings(self) -> dict[str, Any]:
        """Of a valid form."""
        settings = {"columns": {**self._settings.get("columns", {})}}
        answers = self.answers()
        settings["columns"] |= answers.pop("columns", {}) | self._changed
        for _, column in self._columns.values():
            if column["is_unknown"]:
                settings["columns"].setdefault(column["name"], IGNORE)
        skipped = [
            it["name"] for number, it in enumerate(self._sheets) if self.cleaned_data.get(f"skip_{number}")
        ]
        return {key: it for key, it in {**settings, **answers, "ignore_sheets": skipped}.items() if it}

    def clean(self) -> None:
        super().clean()
        self._changed: dict[str, str] = {}
        for number, column in self._columns.values():
            names = [f"{part}_{number}" for part in PARTS]
            if set(names) & set(self.changed_data) and not set(names) & self.errors.keys():
                key, fuel, unit = (self.cleaned_data[name] for name in names)
                field = self._known.get(key.removesuffix(" unit"))
                kind = field.kind if field and field.key == key else None
                if kind and unit:
                    with errors_into(self, names[2]):
                        fitting_unit(unit, kind.units)
                meaning = Meaning(key, unit if kind else "", fuel if field and field.per_fuel else "")
                self._changed[column["name"]] = str(meaning)
