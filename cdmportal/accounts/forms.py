from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib.auth import password_validation

from cdmportal.core.access import Role
from cdmportal.core.forms import offer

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


class InvitationForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254)
    role = forms.ChoiceField(help_text="Participants change projects. Verifiers can only look at them.")

    def __init__(self, roles: Sequence[Role], **options: Any) -> None:
        super().__init__(**options)
        offer(self, "role", [(role.value, role.label) for role in roles])
