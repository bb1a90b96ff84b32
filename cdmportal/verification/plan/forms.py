"""The forms for each part of the audit plan, and for each section of the checklist."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, Unpack

import msgspec
from django import forms
from msgspec.structs import asdict

from cdmportal.accounts.models import User
from cdmportal.core.forms import DayField, EditForm, FieldOptions, FormData, FormOptions, set_choices
from cdmportal.verification.models import Review
from cdmportal.verification.plan.models import (
    AuditPlan,
    Conclusion,
    Interview,
    OtherDocument,
    TeamRole,
    Visit,
)
from cdmportal.verification.plan.services import planning
from cdmportal.verification.plan.services.checklist import ChecklistItem, LineResponse, Section
from cdmportal.verification.plan.services.planning import MOST_ROWS, Nominee

LONGEST_NAME, LONGEST_NOTE = 200, 4000
BLANK_ROWS = 3


class NameField(forms.CharField):
    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        super().__init__(max_length=LONGEST_NAME, **options)


class NoteField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2})

    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        super().__init__(max_length=LONGEST_NOTE, **options)

    def to_python(self, value: object) -> str:
        # A browser sends line ends in its own way, which must not count as a change.
        return (super().to_python(value) or "").replace("\r\n", "\n")


class MemberForm(forms.Form):
    account = forms.TypedChoiceField(label="Verifier", required=False, coerce=int, empty_value=None)
    name = NameField(label="Or an outside expert", required=False)
    role = forms.ChoiceField(choices=[("", "Choose…"), *TeamRole.choices])
    competence = NameField(required=False)
    signed_on = DayField(label="The expert declared on", required=False)

    def __init__(self, accounts: Mapping[int, str], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "account", [("", "No account"), *accounts.items()])


class VisitForm(forms.Form):
    start = DayField(label="First day")
    end = DayField(label="Last day", required=False)
    place = NameField()
    auditors = NameField(label="Who goes")
    activities = NoteField(label="What is inspected")
    is_remote = forms.BooleanField(label="Remote", required=False)

    def clean(self) -> None:
        self.cleaned_data["end"] = self.cleaned_data.get("end") or self.cleaned_data.get("start")


class InterviewForm(forms.Form):
    day = DayField(label="Date")
    name = NameField(label="Person")
    affiliation = NameField(label="Position and organisation")
    subject = NoteField()
    interviewer = NameField(label="Interviewed by")


class DocumentForm(forms.Form):
    title = NameField()
    author = NameField(required=False)
    reference = NameField(label="Version, date or reference", required=False)
    provider = NameField(label="Provided by", required=False)


class PartForm(EditForm):
    """One part of the plan: a table of rows, and any fields beside it."""

    title: ClassVar[str]
    advice: ClassVar[str]
    row_form: ClassVar[type[forms.Form]]

    def __init__(self, review: Review, **data: Unpack[FormData]) -> None:
        super().__init__(**data)
        self.review, self.plan = review, planning.plan_of(review)
        rows = self.prepare(self.plan)
        factory = forms.formset_factory(
            self.row_form,
            extra=BLANK_ROWS,
            can_delete=True,
            can_delete_extra=False,
            max_num=MOST_ROWS,
            validate_max=True,
        )
        self.rows = factory(data.get("data"), initial=rows, prefix="row", form_kwargs=self.row_options())
        self.detect_conflicts([rows, self.initial])

    def prepare(self, plan: AuditPlan) -> list[dict[str, object]]:
        """Set up the fields beside the table, and return its rows."""
        raise NotImplementedError

    def row_options(self) -> dict[str, object]:
        return {}

    def save(self, user: User) -> None:
        raise NotImplementedError

    def clean(self) -> None:
        if not self.rows.is_valid():
            raise forms.ValidationError(
                list(self.rows.non_form_errors()) or "Nothing was saved. Fix what is marked below."
            )

    def kept_rows(self) -> list[dict[str, object]]:
        filled = (form for form in self.rows if form.initial or form.has_changed())
        return [
            {name: value for name, value in form.cleaned_data.items() if name != "DELETE"}
            for form in filled
            if not form.cleaned_data.get("DELETE")
        ]


class TeamForm(PartForm):
    title, row_form = "The team", MemberForm
    advice = (
        "Verifiers declare their independence themselves, on the plan's page. For an outside expert, give the date "
        "of the declaration that they have signed."
    )

    def prepare(self, plan: AuditPlan) -> list[dict[str, object]]:
        return [
            vars(
                Nominee(
                    member.role,
                    member.account,
                    member.name * (not member.account),
                    member.competence,
                    member.signed_on,
                )
            )
            for member in plan.team
        ]

    def row_options(self) -> dict[str, object]:
        on_team = {member.account: member.name for member in self.plan.team if member.account}
        return {
            "accounts": on_team | {user.pk: str(user) for user in planning.eligible_accounts(self.review)}
        }

    def save(self, user: User) -> None:
        planning.set_team(user, self.review, msgspec.convert(self.kept_rows(), list[Nominee]))


class VisitsForm(PartForm):
    title, row_form = "Site visits", VisitForm
    advice = (
        "The participant is told the days and the places. For a visit of one day, leave the last day blank."
    )
    why_no_visit = NoteField(
        label="If nobody goes to the site, why not, and what takes the visit's place?", required=False
    )

    def prepare(self, plan: AuditPlan) -> list[dict[str, object]]:
        self.initial = {"why_no_visit": plan.why_no_visit}
        return list(map(asdict, plan.visits))

    def save(self, user: User) -> None:
        visits = msgspec.convert(self.kept_rows(), list[Visit])
        planning.set_visits(user, self.review, visits, self.cleaned_data["why_no_visit"])


class InterviewsForm(PartForm):
    title, row_form = "Interviews", InterviewForm
    advice = "The participant sees these after sign-off."

    def prepare(self, plan: AuditPlan) -> list[dict[str, object]]:
        return list(map(asdict, plan.interviews))

    def save(self, user: User) -> None:
        planning.set_interviews(user, self.review, msgspec.convert(self.kept_rows(), list[Interview]))


class DocumentsForm(PartForm):
    title, row_form = "Documents reviewed", DocumentForm
    advice = "Tick the submission's files that you have reviewed, and list any other documents in the table."
    reviewed = forms.MultipleChoiceField(
        label="The submission's files", required=False, widget=forms.CheckboxSelectMultiple
    )

    def prepare(self, plan: AuditPlan) -> list[dict[str, object]]:
        self.initial = {"reviewed": [file.sha256 for file in plan.files]}
        self._files, current = (
            planning.files_to_choose(self.review, plan),
            self.review.latest.frozen_files.values(),
        )
        labels = (
            file.title + f" (version {file.version}, since replaced)" * (file.sha256 not in current)
            for file in self._files
        )
        set_choices(
            self, "reviewed", [(file.sha256, label) for file, label in zip(self._files, labels, strict=True)]
        )
        return list(map(asdict, plan.documents))

    def save(self, user: User) -> None:
        hashes = (
            [file.sha256 for file in self._files] if "all" in self.data else self.cleaned_data["reviewed"]
        )
        planning.set_documents(
            user, self.review, hashes, msgspec.convert(self.kept_rows(), list[OtherDocument])
        )


PART_FORMS = {
    "team": TeamForm,
    "visits": VisitsForm,
    "interviews": InterviewsForm,
    "documents": DocumentsForm,
}


class DeclarationForm(forms.Form):
    role = forms.ChoiceField(label="Your role", choices=TeamRole.choices)
    disclosure = NameField(label="Anything to disclose", required=False)


class LineForm(forms.Form):
    """The page sends back what it showed, so that two verifiers do not undo each other's work."""

    conclusion = forms.ChoiceField(choices=[("", "Not concluded"), *Conclusion.choices], required=False)
    means = NoteField(label="Means of verification", required=False)
    notes = NoteField(label="What you found", required=False)
    confirmed = forms.BooleanField(label="The conclusion still holds", required=False)

    def __init__(self, item: ChecklistItem, **data: Unpack[FormData]) -> None:
        initial = {"conclusion": item.conclusion, "means": item.means, "notes": item.notes}
        super().__init__(initial=initial, prefix=item.number, **data)
        self.item = item
        for name in initial:
            self.fields[name].show_hidden_initial = True
        for name in ("means", "notes"):
            self.fields[name].widget.attrs["placeholder"] = self.fields[name].label
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = f"{field.label or 'Conclusion'}, line {item.number}"

    def clean(self) -> None:
        """Refuse, once, to replace what somebody has saved since the page was opened."""
        data = self.data = {name: self.data[name] for name in self.data}
        for name, saved in self.initial.items():
            field = self[name]
            seen = field.field.to_python(data.get(field.html_initial_name))
            if name in self.changed_data and saved not in (seen, self.cleaned_data.get(name, saved)):
                words = Conclusion(saved).label if name == "conclusion" and saved else saved
                self.add_error(
                    name,
                    f"Since you opened the page, this was saved as “{words}”. Save again to replace that.",
                )
                data[field.html_initial_name] = saved

    def response(self, *, concludes_rest: bool) -> LineResponse | None:
        changed = {name: self.cleaned_data[name] for name in self.changed_data}
        if changed.get("confirmed"):
            changed.setdefault("conclusion", self.item.conclusion)
        if concludes_rest and not changed.get("conclusion") and self.item.usual_conclusion:
            changed["conclusion"] = self.item.usual_conclusion
        return (
            LineResponse(
                self.item.line.key, changed.get("conclusion"), changed.get("means"), changed.get("notes")
            )
            if changed
            else None
        )


class SectionForm(forms.Form):
    def __init__(self, section: Section, **data: Unpack[FormData]) -> None:
        super().__init__(**data)
        self.lines: Sequence[LineForm] = [LineForm(item, **data) for item in section.items]

    def clean(self) -> None:
        if any(line.errors for line in self.lines):
            raise forms.ValidationError("Nothing was saved. Fix what is marked below.")

    def responses(self) -> Iterator[LineResponse]:
        return filter(None, (line.response(concludes_rest="rest" in self.data) for line in self.lines))
