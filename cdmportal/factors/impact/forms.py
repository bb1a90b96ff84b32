from django import forms

from cdmportal.core.forms import ReasonField


class PublishForm(forms.Form):
    preview = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField(
        label="Why the factors change", help_text="Everybody can read this beside the version."
    )
