"""The fields, base classes and helpers that the portal's forms share."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any, TypedDict, Unpack

from django import forms
from django.core.files import File
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.forms.renderers import TemplatesSetting
from django.utils.datastructures import MultiValueDict

from calculations.common.formatting import capitalised
from calculations.common.periods import Span
from calculations.common.problems import BadValue, InputError, Question
from calculations.inputs.parameters import as_day
from calculations.readers.formats.limits import MOST_BYTES, too_large
from calculations.readers.project.definition import LONGEST_REASON
from calculations.readers.settings.options import answer, merge_settings, read_options
from cdmportal.core.errors import CONFLICT


class FormData(TypedDict, total=False):
    """The keyword arguments that bind a form."""

    data: Mapping[str, object] | None
    files: "MultiValueDict[str, UploadedFile] | None"


class FormOptions(FormData, total=False):
    """The keyword arguments that our forms pass on to Django's."""

    initial: dict[str, Any] | None
    prefix: str | None
    auto_id: bool | str


class FieldOptions(TypedDict, total=False):
    """The keyword arguments that our form fields pass on to Django's."""

    label: str | None
    help_text: str
    required: bool
    initial: object
    widget: forms.Widget | type[forms.Widget]
    error_messages: dict[str, Any]


class Renderer(TemplatesSetting):
    form_template_name = "core/form.html"
    field_template_name = "core/field.html"


class DayField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})

    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], **options)

    def validate(self, value: date | None) -> None:
        super().validate(value)
        try:
            if value:
                as_day(value)
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None


class ReasonField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2})

    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        super().__init__(max_length=LONGEST_REASON, **options)


def size_validator(limit: int) -> Callable[[File], None]:
    def validate(file: File) -> None:
        if (file.size or 0) > limit:
            raise forms.ValidationError(str(too_large(file.name or "", limit)))

    return validate


class UploadField(forms.FileField):
    def __init__(
        self,
        *,
        accept: str = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt",
        limit: int = MOST_BYTES,
        **options: Unpack[FieldOptions],
    ) -> None:
        super().__init__(validators=[size_validator(limit)], **options)
        self.widget.attrs["accept"] = accept


class DropZone(forms.FileInput):
    """The file input fills the whole zone, so the browser itself takes the files that are dropped there."""

    allow_multiple_selected = True
    template_name = "core/drop_zone.html"


class MultipleUploadField(UploadField):
    widget = DropZone

    def clean(self, data: Sequence[UploadedFile] | None, initial: object = None) -> list[UploadedFile]:
        return list(map(super().clean, data)) if data else [super().clean(None)]


def cleaned_span(form: forms.Form) -> Span | None:
    """Return the days from a form's `start` to its `end`, or add an error if they are in the wrong order."""
    start, end = form.cleaned_data.get("start"), form.cleaned_data.get("end")
    if start and end and end < start:
        form.add_error("end", "The last day is before the first.")
        return None
    return Span(start, end) if start and end else None


class EditForm(forms.Form):
    """A form that refuses to save over a change that was made since its page was opened."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def detect_conflicts(self, stored: object) -> None:
        """Put a digest of the stored values into the page. Call this once the fields are set."""
        text = json.dumps(stored, sort_keys=True, default=str)
        self.initial = {**self.initial, "seen": hashlib.sha256(text.encode()).hexdigest()[:16]}

    def clean_seen(self) -> str:
        if self.cleaned_data["seen"] != self.initial["seen"]:
            self.add_error(None, CONFLICT)
        return str(self.cleaned_data["seen"])


class QuestionsForm(forms.Form):
    """The questions that a file raises. The same question about several files is asked once."""

    def __init__(self, questions: Iterable[Question], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self._questions = {self.name_of(question): question for question in questions}
        for name, question in self._questions.items():
            if question.choices:
                self.fields[name] = forms.ChoiceField(
                    label=question.text, choices=[("", "Choose…"), *question.choices]
                )
            else:
                self.fields[name] = forms.CharField(label=question.text, max_length=100)
                self.fields[name].widget.attrs["placeholder"] = f"With its unit, like {question.example}"

    @staticmethod
    def name_of(question: Question) -> str:
        """Return the name of a question's field. It holds a digest, because a file's own words are not safe there."""
        digest = hashlib.sha256(question.key.casefold().encode()).hexdigest()[:8]
        return f"{question.setting}_{digest}" if question.key else question.setting

    def explain(self, question: Question, place: str, cause: str) -> None:
        self.fields[self.name_of(question)].help_text = f"{place}: {cause}"

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self._questions]

    def clean(self) -> None:
        for name, question in self._questions.items():
            try:
                if value := self.cleaned_data.get(name):
                    read_options(answer(question, value))
            except InputError as error:
                self.add_error(name, error.problems[0].cause)

    def answers(self) -> dict[str, object]:
        """Return the answers of a valid form, as `[read]` in the project file writes them."""
        settings: dict[str, object] = {}
        for name, question in self._questions.items():
            if value := self.cleaned_data[name]:
                settings = merge_settings(settings, answer(question, value))
        return settings


def set_choices(form: forms.BaseForm, name: str, choices: Iterable[object]) -> None:
    """Set a field's choices once they are known: a list of pairs or, for a model field, a queryset."""
    setattr(form.fields[name], "queryset" if isinstance(choices, QuerySet) else "choices", choices)


@contextmanager
def as_form_errors(form: forms.BaseForm, field: str | None = None) -> Iterator[None]:
    """Show an input error from inside the block on the form, beside the field that it names if there is one."""
    try:
        yield
    except BadValue as error:
        form.add_error(field, str(error))
    except InputError as error:
        for problem in error.problems:
            if problem.place in form.fields:
                form.add_error(problem.place, problem.cause)
            else:
                text = str(problem)
                form.add_error(field, capitalised(text))
