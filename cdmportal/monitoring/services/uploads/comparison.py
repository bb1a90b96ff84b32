"""What the rows of an upload do to the stored ones, given the user's decisions."""

from collections.abc import Collection, Sequence

from calculations.common.formatting import listed
from calculations.common.periods import hull, merged
from calculations.common.problems import InputError, Problem
from calculations.inputs.project import FuelRow
from cdmportal.monitoring.models import FuelRecord, Record, Row
from cdmportal.monitoring.services import plausibility
from cdmportal.monitoring.services.data import check_edit, current_records, ended_records
from cdmportal.monitoring.services.grid_sheets import analysed_fuels, stored_fuels
from cdmportal.monitoring.services.merging import Edit, merge
from cdmportal.monitoring.services.nearby import records_near
from cdmportal.monitoring.services.raw_records import effect_on_formulas
from cdmportal.monitoring.services.uploads import conflicts
from cdmportal.monitoring.services.uploads.conflicts import Decisions
from cdmportal.monitoring.services.uploads.preview import FuelChoice
from cdmportal.projects.models import Project


class Comparison:
    def __init__(self, project: Project, stored: Sequence[Record], decisions: Decisions) -> None:
        self._project, self._stored, self._decisions = project, stored, decisions
        self.rows: list[Row] = []
        self.edit = Edit()
        self.corrections: list[conflicts.Correction] = []
        self.fuel_choices: list[FuelChoice] = []
        # The keys of the stored fuel rows that the upload has under another fuel's name.
        self.renamed: set[int] = set()
        self.notes: list[str] = []
        # These are the notes that suggest a mistake in the files.
        self.doubts: list[str] = []

    @property
    def kept_corrections(self) -> Sequence[conflicts.Correction]:
        return () if self._decisions.replace_corrections else self.corrections

    def compare(self, by_file: Sequence[Sequence[Row]], *, is_whole: bool) -> list[Problem]:
        """Fill in the attributes, and return the problems that keep the rows from being stored."""
        project, stored = self._project, self._stored
        try:
            rows, problems = conflicts.combine(by_file, project.monitoring_declaration)
            self._merge(rows)
        except InputError as error:
            self.effect = effect_on_formulas(project, stored, self.edit)
            return list(error.problems)
        self.edit = check_edit(project, self.edit, stored)
        self.effect = effect = self.edit.effect
        # Rows that wait for an answer would look like gaps.
        if is_whole:
            self.doubts += plausibility.date_warnings(project, rows)
            self.doubts += plausibility.fuel_rate_warnings(project, self.edit, effect)
            self.notes += [*self.doubts, *plausibility.stock_warnings(self.edit, effect), *effect.notes]
        self.notes += plausibility.loss_warnings(
            self.edit, {*_among(stored, self.renamed), *effect.superseded}
        )
        odd_values = list(plausibility.value_warnings(project, self.edit, effect))
        self.notes += odd_values
        self.doubts += odd_values
        return problems + effect.problems

    def _merge(self, rows: Sequence[Row]) -> None:
        # A fuel that comes back under an earlier name undoes no correction.
        renaming = self._find_renames(rows)
        others = [row for row in rows if id(row) not in renaming]
        ended = ended_records(self._project, hull([row.span for row in rows])) if rows else []
        self.corrections = conflicts.find_corrections(others, self._stored, ended)
        if self.kept_corrections:
            days = listed(merged(correction.in_file.span for correction in self.kept_corrections))
            self.notes.append(f"The stored corrections for {days} stay, although the upload says otherwise.")
        self.rows = conflicts.with_corrections_kept(rows, self.kept_corrections)
        self.edit = edit_with_renames(self._project, self._stored, self.rows, self.renamed)

    def _find_renames(self, rows: Sequence[Row]) -> set[int]:
        """Note which stored rows go because their fuel has another name now. Return the ids of its new rows."""
        renames = list(conflicts.find_renamed_fuels(rows, self._stored))
        evident = {rename.stored for rename in renames if rename.is_evident}
        choices: dict[str, FuelChoice] = {}
        renaming: set[int] = set()
        for rename in (rename for rename in renames if rename.is_evident or rename.stored not in evident):
            is_same = self._decisions.same_fuel.get(rename.stored, rename.is_evident)
            days = listed(merged(record.span for record in rename.records))
            choices.setdefault(rename.stored, FuelChoice(rename.stored, rename.new, days, is_same))
            if is_same:
                self.renamed.update(record.pk for record in rename.records)
                renaming.update(map(id, rename.rows))
        self.fuel_choices = list(choices.values())
        self.notes += (
            f"The upload's {choice.new} {'replaces' if choice.is_same else 'counts beside'} the stored "
            f"{choice.stored} for {choice.days}."
            for choice in self.fuel_choices
        )
        return renaming


def records_to_compare(project: Project, rows: Sequence[Row]) -> list[Record]:
    """Return the records near some rows, or all if the rows may have a stored fuel under another name."""
    new = {row.fuel for row in rows if isinstance(row, FuelRow)}
    stored = {fuel for fuel, _ in stored_fuels(project)} if new else set()
    # Whether two like fuels were ever burnt together helps to tell that.
    has_like_fuels = any(one != other and one.category == other.category for one in new for other in stored)
    if has_like_fuels:
        return current_records(project)
    return records_near(project, rows, with_fuel_rates=plausibility.has_fuel_rate(project))


def _among(stored: Sequence[Record], fuel_keys: Collection[int]) -> list[Record]:
    keys = set(fuel_keys)
    return [record for record in stored if isinstance(record, FuelRecord) and record.pk in keys]


def edit_with_renames(
    project: Project, stored: Sequence[Record], rows: Sequence[Row], renamed: Collection[int]
) -> Edit:
    """Merge rows into the stored ones, and end the fuel rows whose keys are `renamed`."""
    ending = dict.fromkeys(_among(stored, renamed))
    staying = (record for record in stored if record not in ending)
    edit = merge(staying, rows, project.monitoring_declaration, analysed_fuels(project))
    edit.removed += ending
    return edit
