"""The downloads that the pages and the API share."""

from django.http import HttpResponse

from cdmportal.core import files
from cdmportal.core.shortcuts import download
from cdmportal.reports.models import CONTENT_TYPES
from cdmportal.word_templates.services import Versions

WORD = CONTENT_TYPES["docx"]


def download_starter(versions: Versions) -> HttpResponse:
    # Importing python-docx would slow every start of the portal.
    from cdmportal.word_templates.starter import starter_template

    return download(starter_template(versions.kind.value), f"{versions.kind.value}-starter.docx", WORD)


def download_version(versions: Versions, version: int) -> HttpResponse:
    template = versions.get(version)
    return download(files.stream(template.sha256), template.name, WORD)
