"""What the portal's forms share."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.files import File
from django.db.models import QuerySet
from django.forms.renderers import TemplatesSetting

from calculations.common.periods import Span
from calculations.common.problems import BadValue, InputError, Question
from calculations.inputs.parameters import as_day
from calculations.readers.formats.limits import MOST_BYTES, too_large
from calculations.readers.project.definition import LONGEST_REASON
from calculations.readers.settings.options import answer, laid_over, read_options

CONFLICT = (
    "Somebody changed this while you were editing, so nothing was saved. "
    "Open the page again in another tab to see their change, and make yours there."
)


class Renderer(TemplatesSetting):
    form_template_name = "core/form.html"
    field_template_name = "core/field.html"


class DayField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})

    def __init__(self, **options: Any) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            if value:
                as_day(value)
        except BadValue as error:
            raise forms.ValidationError(str(error)) from None


class ReasonField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2})

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=LONGEST_REASON, **options)


def within_size(limit: int) -> Callable[[File], None]:
    def validate(file: File) -> None:
        if (file.size or 0) > limit:
            raise forms.ValidationError(str(too_large(file.name or "", limit)))

    return validate


class UploadField(forms.FileField):
    def __init__(
        self, *, accept: str = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt", limit: int = MOST_BYTES, **options: Any
    ) -> None:
        super().__init__(validators=[within_size(limit)], **options)
        self.widget.attrs["accept"] = accept


class SeveralFiles(forms.FileInput):
    """A drop zone. The file input fills it, so the browser itself takes the files that are dropped there."""

    allow_multiple_selected = True
    template_name = "core/drop_zone.html"


class UploadsField(UploadField):
    widget = SeveralFiles

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [super(UploadsField, self).clean(each) for each in data or [None]]


def span_of(form: forms.Form) -> Span | None:
    """The days from a form's `start` to its `end`."""
    start, end = form.cleaned_data.get("start"), form.cleaned_data.get("end")
    if start and end and end < start:
        form.add_error("end", "The last day is before the first.")
        return None
    return Span(start, end) if start and end else None


class EditForm(forms.Form):
    """Refuses to save over a change made since the page was opened. Call `guard` once the fields are set."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def guard(self, stored: object) -> None:
        text = json.dumps(stored, sort_keys=True, default=str)
        self.initial = {**self.initial, "seen": hashlib.sha256(text.encode()).hexdigest()[:16]}

    def clean_seen(self) -> str:
        if self.cleaned_data["seen"] != self.initial["seen"]:
            self.add_error(None, CONFLICT)
        return str(self.cleaned_data["seen"])


class QuestionsForm(forms.Form):
    """What a file left open. The same question about several files is asked once."""

    def __init__(self, questions: Iterable[Question], **options: Any) -> None:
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
        """A file's own words cannot be part of a field's name."""
        digest = hashlib.sha256(question.key.casefold().encode()).hexdigest()[:8]
        return f"{question.setting}_{digest}" if question.key else question.setting

    def explain(self, question: Question, problem: Mapping[str, Any]) -> None:
        self.fields[self.name_of(question)].help_text = f"{problem['place']}: {problem['cause']}"

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self._questions]

    def clean(self) -> None:
        for name, question in self._questions.items():
            try:
                if value := self.cleaned_data.get(name):
                    read_options(answer(question, value))
            except InputError as error:
                self.add_error(name, error.problems[0].cause)

    def answers(self) -> dict[str, Any]:
        """Of a valid form, as settings."""
        settings: dict[str, Any] = {}
        for name, question in self._questions.items():
            if value := self.cleaned_data[name]:
                settings = laid_over(settings, answer(question, value))
        return settings


def offer(form: forms.BaseForm, name: str, choices: Any) -> None:
    """Set a field's choices once they are known: a list of pairs or, for a model field, a queryset."""
    setattr(form.fields[name], "queryset" if isinstance(choices, QuerySet) else "choices", choices)


@contextmanager
def errors_into(form: forms.BaseForm, field: str | None = None) -> Iterator[None]:
    """Show a refusal from inside the block on the form, beside the field that it names if there is one."""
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
                form.add_error(field, text[0].upper() + text[1:])
