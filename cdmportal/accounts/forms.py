from collections.abc import Sequence
from typing import Any, Unpack

from django import forms
from django.contrib.auth import password_validation

from cdmportal.accounts.models import MOST_TOKEN_DAYS, TOKEN_DAYS, Organisation, User
from cdmportal.core.access import Role
from cdmportal.core.forms import EditForm, FormData, FormOptions, ReasonField, set_choices

NEW_PASSWORD = forms.PasswordInput(attrs={"autocomplete": "new-password"})


class NewAccountForm(forms.Form):
    name = forms.CharField(
        label="Your name", max_length=150, widget=forms.TextInput({"autocomplete": "name"})
    )
    password = forms.CharField(
        widget=NEW_PASSWORD,
        strip=False,
        help_text="At least 10 characters.",
        validators=[password_validation.validate_password],
    )
    again = forms.CharField(label="Password again", widget=NEW_PASSWORD, strip=False)

    def clean_again(self) -> str:
        again: str = self.cleaned_data["again"]
        if self.cleaned_data.get("password", again) != again:
            raise forms.ValidationError("The two passwords differ.")
        return again


class FirstAdminForm(NewAccountForm):
    email = forms.EmailField(label="Your e-mail address", max_length=254)
    organisation = forms.CharField(
        label="Your organisation",
        max_length=150,
        help_text="You join it as a participant. You can add more later.",
    )
    field_order = ["name", "email", "organisation"]


class OrganisationForm(forms.Form):
    name = forms.CharField(label="Name of the organisation", max_length=150)
    joins = forms.BooleanField(
        label="Join it as a participant",
        required=False,
        help_text="Tick this if you look after its projects, as a consultant does for a client.",
    )


class InvitationForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254)
    role = forms.ChoiceField(
        help_text="Participants keep this organisation's projects. Data clerks only enter their data, and viewers "
        "only read them. Verifiers review the projects of others that appoint this one, and it takes two of them "
        "to sign off."
    )

    def __init__(self, roles: Sequence[Role], **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        set_choices(self, "role", [(role.value, role.label) for role in roles])


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=100)
    days = forms.IntegerField(
        label="Days until it expires", min_value=1, max_value=MOST_TOKEN_DAYS, initial=TOKEN_DAYS
    )


class SecondFactorResetForm(forms.Form):
    reason = ReasonField(
        label="Why, and how you know that it is they who ask", help_text="For the audit trail."
    )

    def __init__(self, **options: Unpack[FormData]) -> None:
        # The user's own form, on the same page, has a field of this name too.
        super().__init__(auto_id="reset_%s", **options)


class AdminForm(EditForm):
    """A form for those attributes of a row that have a field of the same name."""

    reason = ReasonField(required=False, help_text="For the audit trail.")

    def __init__(self, row: User | Organisation, **options: Unpack[FormData]) -> None:
        stored = {name: getattr(row, name) for name in self.base_fields if hasattr(row, name)}
        super().__init__(initial=stored, field_order=list(stored), **options)
        self.detect_conflicts(stored)

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "seen"}


class UserForm(AdminForm):
    name = forms.CharField(max_length=150, required=False)
    is_admin = forms.BooleanField(
        label="Admin", required=False, help_text="Manages users, organisations and default factors."
    )
    is_active = forms.BooleanField(
        label="Active",
        required=False,
        help_text="Deactivating signs them out and revokes their API tokens. What they did stays on record.",
    )


class OrganisationEditForm(AdminForm):
    name = forms.CharField(label="Name of the organisation", max_length=150)
    is_active = forms.BooleanField(
        label="Active",
        required=False,
        help_text="While it is deactivated, its members' roles give them no access. Nothing is deleted.",
    )
