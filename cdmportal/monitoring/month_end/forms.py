from collections.abc import Mapping, Sequence
from typing import Unpack

from django import forms

from cdmportal.core.forms import FormOptions, MultipleUploadField, ReasonField, set_choices
from cdmportal.monitoring.month_end.services.preview import Choice, MonthEndPreview, Placement
from cdmportal.monitoring.month_end.services.unpacking import LIMITS, MOST_BYTES
from cdmportal.monitoring.services.uploads.known_files import Destination

LEAVE_OUT, BY_SHEET = "none", "sheets"


class DropForm(forms.Form):
    file = MultipleUploadField(
        label="The month's files, for any of your projects",
        accept=".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt,.dat,.zip",
        limit=MOST_BYTES,
        help_text=f"Workbooks, CSV files, series or zips of them: up to {LIMITS} in all, and 50 MB for one table.",
    )


def _code(destination: Destination | None) -> str:
    return f"{destination.project_id} {destination.stream}".strip() if destination else ""


class PlacementForm(forms.Form):
    """Asks which project each of some files or parts belongs to."""

    def __init__(
        self,
        placements: Sequence[Placement],
        names: Mapping[Destination, str],
        **options: Unpack[FormOptions],
    ) -> None:
        super().__init__(**options)
        self._placements = placements
        self._destinations = {_code(destination): destination for destination in names}
        projects = [(_code(destination), name) for destination, name in names.items()]
        for placement in placements:
            divide = [(BY_SHEET, "Its sheets are different projects")] if placement.may_be_divided else []
            self.fields[placement.key] = forms.ChoiceField(
                label=f"Project of {placement}",
                choices=[("", "Choose…"), *divide, *projects, (LEAVE_OUT, "Leave it out")],
                initial=_code(placement.destination or placement.suggestion)
                or (LEAVE_OUT if placement.choice else BY_SHEET if placement.seems_divided else None),
                required=False,
            )
            if placement.is_contested or placement.destination or not placement.marks.is_telling:
                label = "Such files are always this project's"
                self.fields[f"{placement.key}-always"] = forms.BooleanField(label=label, required=False)

    def rows(self) -> list[tuple[Placement, forms.BoundField, forms.BoundField | None]]:
        bound = {field.name: field for field in self}
        return [(each, bound[each.key], bound.get(f"{each.key}-always")) for each in self._placements]

    def choices(self) -> dict[str, Choice]:
        answers = self.cleaned_data
        return {
            key: Choice(self._destinations.get(code), code == BY_SHEET, answers.get(f"{key}-always", False))
            for key in (placement.key for placement in self._placements)
            if (code := answers[key])
        }


class SavingForm(forms.Form):
    entries = forms.TypedMultipleChoiceField(coerce=int, required=False)

    def __init__(self, preview: MonthEndPreview, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "entries", [(str(index), str(index)) for index in range(len(preview.entries))])
        self._preview = preview
        if any(entry.is_ready and entry.replaced for entry in preview.entries):
            self.fields["reason"] = ReasonField(
                label="Reason for the corrections",
                required=False,
                help_text="It is needed for the files that replace stored values. The old values are kept.",
            )

    def ticked(self) -> set[int]:
        if self.is_bound:
            return set(self.cleaned_data.get("entries", ()))
        return {index for index, entry in enumerate(self._preview.entries) if entry.is_ticked}
