"""A year of monitoring data as a form: a row for each month, and a column for each value of one sheet."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Unpack
from urllib.parse import urlencode

from django import forms
from django.urls import reverse

from calculations.common.formatting import counted, exact
from calculations.common.periods import Span
from calculations.common.sources import PROVENANCES, Source
from calculations.common.units import ENERGY, Measure
from calculations.defaults import Fuel
from calculations.inputs.project import FuelRow
from calculations.inputs.project import Reading as ReadingRow
from calculations.readers.monitoring.fuels import BASIS, fuel_row_problem
from calculations.readers.values.numbers import as_number, decimal_marks, groups_thousands
from calculations.tools.fuel import provenance_in, with_provenance
from cdmportal.core.forms import EditForm, FormOptions, ReasonField, as_form_errors
from cdmportal.monitoring.models import FuelRecord, Row
from cdmportal.monitoring.services import plausibility
from cdmportal.monitoring.services.data import check_edit
from cdmportal.monitoring.services.grid_cells import CellKey, StoredCell, StoredSheet
from cdmportal.monitoring.services.grid_sheets import (
    Column,
    Sheet,
    analysed_fuels,
    correction_url,
    days_of_grid,
    row_spans,
)
from cdmportal.monitoring.services.merging import Edit, identity_of, measures_of
from cdmportal.projects.forms.parameter_fields import DECIMAL
from cdmportal.projects.models import Project

PROVENANCE_LABELS = {
    "NCV source": "Source of the calorific value",
    "EF_CO2 source": "Source of the CO2 factor",
}


class GridForm(EditForm):
    reason = ReasonField(
        label="Reason for a correction",
        required=False,
        help_text="Needed only if you change or clear a stored value.",
    )
    relabel = forms.BooleanField(
        label="A changed unit also corrects the stored values",
        required=False,
        help_text="Otherwise it holds only for what you type now.",
    )
    # A digest of the warnings that the user has seen. The page sets it.
    warned = forms.CharField(required=False)

    def __init__(
        self,
        project: Project,
        year: int,
        sheet: Sheet,
        source: Source,
        only: Span | None = None,
        record: FuelRecord | None = None,
        **options: Unpack[FormOptions],
    ) -> None:
        """With `only`, the form has one row, for these days. With `record`, that is the row which it corrects."""
        super().__init__(**options)
        self._project, self._sheet, self._source, self.edit = project, sheet, source, Edit()
        self.warnings: list[str] = []
        self._subjects = list(dict.fromkeys(column.subject for column in sheet.columns()))
        self._cells: dict[CellKey, StoredCell]
        if record:
            self.spans = [record.span]
            self._cells = {(sheet.label, record.span): StoredCell(1, record, record.value())}
        else:
            stored = StoredSheet(project, sheet, only or days_of_grid(project, year, sheet))
            shape = {"yearly": sheet.is_yearly, "registers": sheet.has_registers}
            self.spans = [only] if only else row_spans(project, year, stored.spans, **shape)
            self._cells = stored.cells(self.spans)
        fuel_rows = [cell.row for cell in self._cells.values() if isinstance(cell.row, FuelRow)]
        self.columns = sheet.columns({symbol for row in fuel_rows for symbol in row.measures})
        for column in self.columns:
            self._add_column(column)
        self.provenances = (
            PROVENANCE_LABELS if sheet.fuel and not (sheet.is_stock or sheet.is_analysis) else {}
        )
        if self.provenances:
            self._add_provenances()
            self.fields["basis"] = forms.ChoiceField(
                label="If the fuel burnt is given as energy, that is",
                choices=[("", "Choose…"), *BASIS.options],
                required=False,
                initial=next((row.basis for row in fuel_rows if row.basis), ""),
            )
        seen = [(key, cell.count, cell.record.pk) for key, cell in self._cells.items()]
        self.detect_conflicts([self.spans, seen])

    @cached_property
    def _analysed(self) -> set[Fuel]:
        return analysed_fuels(self._project)

    def _is_editable(self, subject: str, span: Span) -> bool:
        """Return whether the stored data fit one cell. Daily rows, longer rows and single deliveries do not."""
        cell = self._cells.get((subject, span))
        return not cell or (cell.count == 1 and cell.row.span == span)

    def _stored_row(self, subject: str, span: Span) -> Row | None:
        return cell.row if (cell := self._cells.get((subject, span))) else None

    def _add_column(self, column: Column) -> None:
        spans = (span for span in self.spans if self._is_editable(column.subject, span))
        rows = {span: self._stored_row(column.subject, span) for span in spans}
        cells = {span: measures_of(row).get(column.symbol) if row else None for span, row in rows.items()}
        units = Counter(measure.unit for measure in cells.values() if measure)
        unit = units.most_common(1)[0][0] if units else column.kind.units[0]
        choices = [(name, name or "no unit") for name in dict.fromkeys([*column.kind.units, unit])]
        self.fields[f"unit_{column.symbol}"] = forms.ChoiceField(
            label=f"Unit of {column.label}", choices=choices, initial=unit, required=False
        )
        for span, measure in cells.items():
            text = exact(measure.number) if measure else ""
            text += f" {measure.unit or '-'}" if measure and measure.unit != unit else ""
            self.fields[self._name(column, span)] = forms.CharField(
                label=f"{column.label}, {span}", required=False, initial=text, widget=DECIMAL
            )

    def _add_provenances(self) -> None:
        for span in (span for span in self.spans if self._is_editable(self._sheet.label, span)):
            row = self._stored_row(self._sheet.label, span)
            for column, label in self.provenances.items():
                self.fields[self._provenance_name(column, span)] = forms.ChoiceField(
                    label=f"{label}, {span}",
                    choices=[("", "Not said"), *PROVENANCES.items()],
                    required=False,
                    initial=provenance_in(row, column) if isinstance(row, FuelRow) else "",
                )

    @staticmethod
    def _provenance_name(column: str, span: Span) -> str:
        return f"{column.replace(' ', '_')}_{span.start:%m%d}"

    def _provenances_of(self, subject: str) -> list[str]:
        return list(self.provenances) if subject == self._sheet.label else []

    @staticmethod
    def _name(column: Column, span: Span) -> str:
        return f"{column.symbol}_{span.start:%m%d}"

    def headings(self) -> list[tuple[Column, forms.BoundField]]:
        return [(column, self[f"unit_{column.symbol}"]) for column in self.columns]

    def given_by_formulas(self) -> list[str]:
        """Return the labels of the columns whose cells stay blank where a formula gives their values."""
        amounts = (column for column in self.columns if column.symbol in (column.subject, "FC"))
        return [column.label for column in amounts if column.subject in self._project.formulas]

    def cell_errors(self) -> list[forms.BoundField]:
        return [self[name] for name in self.errors if name in self.fields and name not in ("reason", "basis")]

    def rows(self) -> Iterator[tuple[Span, list[dict[str, object]]]]:
        for span in self.spans:
            cells: list[dict[str, object]] = []
            for subject in self._subjects:
                columns = [column for column in self.columns if column.subject == subject]
                if self._is_editable(subject, span):
                    names = [self._name(column, span) for column in columns]
                    names += (self._provenance_name(source, span) for source in self._provenances_of(subject))
                    cells += ({"field": self[name]} for name in names)
                else:
                    width = len(columns) + len(self._provenances_of(subject))
                    cells.append({**self._link_cell(subject, span), "width": width})
            yield span, cells

    def _link_cell(self, subject: str, span: Span) -> dict[str, str]:
        """Return a cell that names the rows which have its days, and leads to the page that corrects them."""
        cell = self._cells[subject, span]
        if cell.count == 1:
            return {"locked": f"In the row for {cell.row.span}", "url": correction_url(cell.record)}
        table = "readings"
        if isinstance(cell.record, FuelRecord):
            table = "analyses" if cell.record.is_analysis else "fuels"
        # The table's filter knows a month, but no other span.
        month = f"{span.start:%Y-%m}"
        query = {f"{table}-filter": month if month == f"{span.end:%Y-%m}" else "", f"{table}-sort": "span"}
        url = f"{reverse('data', args=[self._project.pk])}?{urlencode(query)}#{table}"
        return {"locked": f"In {counted(cell.count, 'other row')}", "url": url}

    def clean(self) -> None:
        if self.errors:
            return
        # As in a file, one number that can be read only one way settles the others.
        texts = [
            self.cleaned_data.get(self._name(column, span), "")
            for column in self.columns
            for span in self.spans
        ]
        self._marks = decimal_marks(texts) or ({"."} if groups_thousands(texts) else set())
        for span in self.spans:
            for subject in self._subjects:
                if self._is_editable(subject, span):
                    self._compare(subject, span)
        if self.edit.removed and not self.cleaned_data["reason"]:
            self.add_error("reason", f"You changed {counted(len(self.edit.removed), 'stored row')}. Say why.")
        if not self.errors:
            self.checked_edit = check_edit(self._project, self.edit)
            effect = self.checked_edit.effect
            for problem in effect.problems:
                self.add_error(None, f"{problem.place}: {problem.cause}")
            self.warnings = [
                *effect.notes,
                *plausibility.date_warnings(self._project, self.edit.added),
                *plausibility.value_warnings(self._project, self.edit, effect),
            ]

    @property
    def warnings_digest(self) -> str:
        return hashlib.sha256(repr(self.warnings).encode()).hexdigest()[:16]

    @property
    def has_unseen_warnings(self) -> bool:
        """Return whether the form must be shown again, with its warnings, before it is saved."""
        return bool(self.warnings) and self.cleaned_data["warned"] != self.warnings_digest

    def _compare(self, subject: str, span: Span) -> None:
        """Add to the edit what the row's cells change."""
        old = self._stored_row(subject, span)
        measures = measures_of(old) if old else {}
        columns = [column for column in self.columns if column.subject == subject]
        for column in columns:
            name = self._name(column, span)
            if name in self.changed_data or self.cleaned_data["relabel"]:
                with as_form_errors(self, name):
                    before, typed = measures.pop(column.symbol, None), self._typed_measure(column, name)
                    if typed:
                        # A value that stays keeps its source.
                        measures[column.symbol] = before if before and before.same_as(typed) else typed
        if any(self._name(column, span) in self.errors for column in columns):
            return
        for provenance in self._provenances_of(subject):
            measures = with_provenance(
                measures, provenance, self.cleaned_data[self._provenance_name(provenance, span)]
            )
        new = self._row(subject, span, measures, old) if measures else None
        if isinstance(new, FuelRow) and (
            cause := fuel_row_problem(new, is_analysed=new.fuel in self._analysed)
        ):
            self.add_error(self._name(columns[0], span), cause)
        elif (identity_of(old) if old else None) != (identity_of(new) if new else None):
            self.edit.added += [new] if new else []
            self.edit.removed += [self._cells[subject, span].record] if old else []

    def _typed_measure(self, column: Column, name: str) -> Measure | None:
        if not (text := self.cleaned_data[name]):
            return None
        # The grid itself shows a decimal point, so 1.234 never means thousands here.
        number, own_unit = as_number(text, self._marks if "," in text else set(), point_by_default=True)
        source = replace(self._source, note=self.cleaned_data["reason"])
        return column.kind.measure(number, own_unit or self.cleaned_data[f"unit_{column.symbol}"], source)

    def _row(self, subject: str, span: Span, measures: dict[str, Measure], old: Row | None) -> Row:
        if subject in measures or not (fuel := self._sheet.fuel):
            return ReadingRow(subject, span, measures[subject])
        base = old if isinstance(old, FuelRow) else FuelRow(span, fuel, {}, self._source, use=self._sheet.use)
        keeps_basis = base.basis and "basis" not in self.changed_data
        basis = base.basis if keeps_basis else self.cleaned_data.get("basis", "")
        is_energy = "FC" in measures and measures["FC"].dimension == ENERGY
        # Each value has its own source. The row keeps its file for as long as any value is still that file's.
        source = base.source if any(measure.source.place for measure in measures.values()) else self._source
        return replace(base, measures=measures, source=source, basis=basis if is_energy else "")
