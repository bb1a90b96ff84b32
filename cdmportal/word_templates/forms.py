from django import forms

from cdmportal.core.forms import UploadField
from cdmportal.word_templates.limits import MB, MOST_BYTES


class TemplateForm(forms.Form):
    file = UploadField(
        label="Word file",
        accept=".docx,.dotx",
        limit=MOST_BYTES,
        help_text=f"A .docx or .dotx file of at most {MOST_BYTES // MB} MB. It is checked before it is used.",
    )
