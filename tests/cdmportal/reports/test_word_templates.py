"""An organisation's own Word templates: the check, the sandbox, the filling, and who may do what."""

import io
import subprocess
import zipfile

import docx
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from docx.oxml.ns import qn

from calculations import InputError
from cdmportal.reports.documents.design.pdd import design_document
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.verification.report import verification_report
from cdmportal.reports.models import Export
from cdmportal.word_templates import limits, sandbox, sandbox_process
from cdmportal.word_templates.checking import Names
from cdmportal.word_templates.declaration import Report
from cdmportal.word_templates.filling import context_of
from cdmportal.word_templates.models import WordTemplate
from cdmportal.word_templates.outlines import sections_of
from cdmportal.word_templates.placeholders import PLACEHOLDERS
from cdmportal.word_templates.starter import starter_template
from tests.cdmportal import reviewing
from tests.cdmportal.documents import fetch, word_text
from tests.cdmportal.helpers import calculate, send, text, url, work
from tests.support import zip_of

NAMES = Names(["project_name", "status"], {"months": ["start", "reductions"]}, ["purpose"])
HOSTILE = '</w:t><w:b/> {{ 7 * 7 }} {_{ & "x"'
CONTEXT = {
    "project_name": HOSTILE,
    "status": "Draft",
    "months": [{"start": "Jan", "reductions": "1"}, {"start": "Feb", "reductions": "2"}],
    "sections": {"purpose": True},
}


def word(*paragraphs, table=(), header=""):
    """A paragraph is a text, or a list with a text for each run."""
    file = docx.Document()
    for runs in paragraphs:
        paragraph = file.add_paragraph()
        for run in [runs] if isinstance(runs, str) else runs:
            paragraph.add_run(run)
    if table:
        for row, texts in zip(file.add_table(len(table), 2).rows, table, strict=True):
            for cell, words in zip(row.cells, texts, strict=False):
                cell.text = words
    if header:
        file.sections[0].header.paragraphs[0].text = header
    file.save(output := io.BytesIO())
    return output.getvalue()


def problems(data):
    with pytest.raises(sandbox_process.Refused) as raised:
        sandbox_process.render(data, NAMES, CONTEXT)
    return raised.value.args


def with_member(data, name, change):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {own: archive.read(own) for own in archive.namelist()}
    return zip_of(members | {name: change(members.get(name, b""))})


def test_placeholders_work_as_word_leaves_them_and_text_stays_text():
    split = ["Name: {", "{ proj", "ect_\N{SOFT HYPHEN}name\N{NO-BREAK SPACE}}", "} {a}"]
    curly = "{% if status == “Draft” %}draft{% else %}final{% endif %}{# A note. #}"
    rows = [["{%tr for row in months %}"], ["{{ loop.index }}. {{ row.start|upper }}"], ["{%tr endfor %}"]]
    filled = sandbox_process.render(word(split, curly, table=rows, header="{{status}}"), NAMES, CONTEXT)
    assert word_text(filled) == f"Draft Name: {HOSTILE} {{a}} draft 1. JAN 2. FEB"


def test_each_faulty_placeholder_is_named_with_its_cause():
    faults = {
        "{{ projet_name }}": "“project_name”?",
        "{{ purpose }}": "“sections.purpose”?",
        "{{ project name }}": "cannot be read",
        "{{ “open }}": "cannot be read",
        "{{ status }": "not closed",
        "{{ months }}": "is a list",
        "{{ status|safe }}": "The filters are",
        "{{ status.__class__ }}": "no name",
        "{{ status * 9999 }}": "cannot calculate",
        "{{ range(9) }}": "cannot calculate",
        "{{ status > 0 }}": "are texts",
        "{% include 'a' %}": "knows only",
        "{% endfor %}": "No “for”",
    }
    others = [
        "{% if not status %}{{ hidden }}{% endif %}",
        "{% for row in month %}{{ row.strat }}{% endfor %}",
        "See {{ sections.purpose }}",
        "{%p if status %}",
    ]
    table = [["{% for row in months %}", "{%  endfor %}"], ["{%tr if status %}", "Lost"], ["{%tr endif %}"]]
    faults |= {
        "{{ hidden }}": "no name",
        "{% for row in month %}": "“months”?",
        "{{ row.strat }}": "“row.start”?",
        "{{ sections.purpose }}": "nothing else",
        "{%p if status %}": "no end",
        "{%  endfor %}": "not in the same",
        "{%tr if status %}": "whole table row",
    }
    found = dict(problems(word(*list(faults)[:13], *others, table=table)))
    assert found.keys() == faults.keys()
    assert [tag for tag, words in faults.items() if words not in found[tag]] == []
    [(tag, cause)] = problems(
        word("".join(f"{{% for {row} in months %}}" for row in "abcd") + "{% endfor %}" * 4)
    )
    assert tag == "{% for c in months %}" and "open at once" in cause


def test_files_that_are_no_templates_or_pass_a_limit(monkeypatch):
    good = word("{{ status }}")
    link = b'<Relationship Id="x" Type="a/image" Target="file:///logo.png" TargetMode="External"/></Relationships>'
    files = {
        "not a Word file": b"\xd0\xcf\x11\xe0",
        "no placeholder": word("Plain"),
        "macros": with_member(
            good, "[Content_Types].xml", lambda xml: xml.replace(b"document.main", b"macroEnabled")
        ),
        "outside the file": with_member(
            good, "word/_rels/document.xml.rels", lambda xml: xml.replace(b"</Relationships>", link)
        ),
    }
    for words, data in files.items():
        assert words in problems(data)[0][1]
    for limit, words in (
        ("MOST_OUTPUT", "Filled in"),
        ("MOST_PLACEHOLDERS", "more than"),
        ("MOST_UNPACKED", "Unpacked"),
    ):
        monkeypatch.setattr(limits, limit, 0)
        assert words in problems(good)[0][1]


def test_the_sandbox_stops_a_template_that_needs_too_much_memory(monkeypatch):
    data = word("{% for a in months %}{% for b in months %}{{ project_name }}{% endfor %}{% endfor %}")
    context = CONTEXT | {"project_name": "x" * 10**6, "months": CONTEXT["months"] * 20}
    seen = []
    run = subprocess.run
    monkeypatch.setattr(
        subprocess, "run", lambda *a, **options: seen.append(options["env"]) or run(*a, **options)
    )
    with pytest.raises(InputError, match="512 MB"):
        sandbox.render_in_sandbox(data, "big.docx", NAMES, context)
    assert seen[0].keys() <= {"PYTHONPATH", "SYSTEMROOT", "LD_LIBRARY_PATH"}


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting the sandbox takes half a second, and the test above does that."""

    def render(data, file_name, names, context):
        try:
            return sandbox_process.render(data, names, context)
        except sandbox_process.Refused as refusal:
            raise InputError.at(*refusal.args[0]) from None

    monkeypatch.setattr("cdmportal.word_templates.filling.render_in_sandbox", render)


def test_from_the_upload_to_a_final_report(client, project, member, signed_in, in_this_process):
    page = reverse("word-template", args=[project.organisation_id, "monitoring"])
    api = reverse("api-word-templates", args=[project.organisation_id, "monitoring"])
    assert send(client, page, word("{{ credit }}"), "bad.docx").problem_list[0].place == "{{ credit }}"
    assert send(client, page, starter_template("monitoring"), "starter.docx").status == "done"
    rows = [["{%tr for row in vintages %}"], ["{{ row.year }}", "{{ row.credits }}"], ["{%tr endfor %}"]]
    ours = word(
        "{{ status }}: {{ credits }}, {{ estimated_reductions }}", "{{ sections.purpose }}", table=rows
    )
    assert client.post(api, {"file": SimpleUploadedFile("ours.docx", ours)}).status_code == 202
    work()
    second, first = client.get(api).json()["results"]
    assert (second["is_in_use"], first["is_in_use"], first["left_out"]) == (True, False, [])
    assert "purpose" not in second["left_out"] and "location" in second["left_out"]
    assert b"".join(client.get(second["file"]).streaming_content) == ours
    assert "sections.purpose" in text(client.get(page))

    calculate(client, project)
    draft = word_text(fetch(client, url("documents", project), "monitoring", "template", 1))
    assert draft.startswith("DRAFT Draft.") and draft.count("[To be completed") == 2

    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.conclude(verifiers, reviewing.submit(client, project))
    documents, credits = url("review-documents", project, review.pk), f"{review.latest.credits:,}"
    final = word_text(fetch(client, documents, "monitoring", "template", 1))
    assert final == f"Final: {credits}, Not given Not given 2021 {credits}"

    # The verifier sees neither the template nor its button, and has a kind of its own.
    made = Export.objects.count()
    verifiers.first.post(documents, {"kind": "monitoring", "format": "template", "period": 1})
    assert Export.objects.count() == made and verifiers.first.get(page).status_code == 404
    start = reverse("word-templates", args=[review.verifier_id])
    assert client.get(start).status_code == 404
    own = verifiers.first.get(start).url
    assert (
        send(verifiers.first, own, word("{{ outcome }}: {{ verified_credits }}"), "own.docx").status == "done"
    )
    assert word_text(fetch(verifiers.first, documents, "verification", "template")) == f"Verified: {credits}"

    client.patch(f"{api}2/", {"is_in_use": False}, content_type="application/json")
    assert "monitoring" not in client.get(documents).context["templates"]
    client.post(f"{page}use/", {"version": 1})
    assert WordTemplate.objects.get(kind="monitoring", is_in_use=True).version == 1

    # Each outline fits its report, and each starter takes what its names give.
    data = ReportData(review.latest.run, review.latest)
    reports = {
        "design": (design_document(data, 0), 1),
        "verification": (verification_report(data, with_working_notes=True), 0),
    }
    for kind, (document, number) in reports.items():
        declared = PLACEHOLDERS[kind]
        context = context_of(
            declared, Report(document, data, number), sections_of(document.as_printed(), declared.outline)
        )
        lists = {rows.name: rows.columns for rows in declared.lists}
        names = Names([value.name for value in declared.values], lists, list(context["sections"]))
        assert project.name in word_text(sandbox_process.render(starter_template(kind), names, context))


def test_sections_take_the_templates_styles_and_width(client, project, in_this_process):
    file = docx.Document()
    file.styles.add_style("Form text", 1)
    file.add_paragraph("{{ sections.purpose }}", "Form text")
    cell = file.add_table(1, 2).cell(0, 1)
    cell.text = "{{p sections.methodology }}"
    file.sections[0].different_first_page_header_footer = True
    file.save(output := io.BytesIO())
    send(
        client,
        reverse("word-template", args=[project.organisation_id, "monitoring"]),
        output.getvalue(),
        "a.docx",
    )
    calculate(client, project)
    filled = docx.Document(io.BytesIO(fetch(client, url("documents", project), "monitoring", "template", 1)))
    [purpose] = [paragraph for paragraph in filled.paragraphs if "To be completed" in paragraph.text]
    assert purpose.style.name == "Form text"
    inner = filled.tables[0].cell(0, 1).tables[0]
    assert cell.width * 0.9 < sum(column.width for column in inner.columns) < cell.width
    assert filled.tables[0].cell(0, 1)._tc[-1].tag == qn("w:p")
    assert filled.sections[0].first_page_header.paragraphs[0].text == "DRAFT"
