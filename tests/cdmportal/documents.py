"""Making documents by the portal's own pages, and reading them back."""

import io
import subprocess

import docx
from docx.oxml.ns import qn

from cdmportal.reports.models import Export
from tests.cdmportal.helpers import work
from tests.support import program


def make(client, address, kind, format, period=0):
    response = client.post(address, {"kind": kind, "format": format, "period": period})
    job = work()
    assert response.url == job.get_absolute_url() and job.status == "done", job.error
    return Export.objects.get(job=job)


def fetch(client, *asked):
    return b"".join(client.get(make(client, *asked).get_absolute_url()).streaming_content)


def pdf_text(data):
    done = subprocess.run(
        [program("pdftotext"), "-raw", "-", "-"], input=data, capture_output=True, check=True
    )
    return " ".join(done.stdout.decode().split())


def _equation(paragraph):
    texts = (run.text for run in paragraph.iter(qn("m:t")))
    return "".join(f" {text} " if text in "=+−×" else text for text in texts)


def word_text(data):
    file = docx.Document(io.BytesIO(data))
    parts = (file.sections[0].header._element, file.element.body)
    paragraphs = (paragraph for part in parts for paragraph in part.iter(qn("w:p")))
    return " ".join(" ".join(paragraph.text + _equation(paragraph) for paragraph in paragraphs).split())


def read(client, address, kind, format="docx", period=0):
    return {"pdf": pdf_text, "docx": word_text}[format](fetch(client, address, kind, format, period))
