"""One document, as PDF and as Word."""

import io
import subprocess
from dataclasses import replace
from datetime import UTC, datetime

import docx
import pytest
from PIL import Image

from calculations.rendering.notation import Fraction, Sum, Symbol
from cdmportal.core import charts, files
from cdmportal.reports.documents.document import (
    Box,
    Chart,
    Document,
    Facts,
    Formula,
    Heading,
    Listing,
    Paragraph,
    Picture,
    Table,
)
from cdmportal.reports.documents.text import Gap, gap, symbol
from cdmportal.reports.documents.writers.pdf import as_pdf
from cdmportal.reports.documents.writers.word import as_word
from tests.cdmportal.documents import pdf_text, word_text
from tests.support import program

pytestmark = pytest.mark.one_database
MARKUP = '#panic("x") *a* $b$ <w:p> & \\ // ]'


def everywhere(words):
    chart = charts.bars([{"period": words, "series": "ER", "value": 1}], {"ER": charts.ACCENT}, 700)
    body = [
        Heading(words),
        Paragraph(words),
        Facts([(words, words)]),
        Table(words, [words], [[words]]),
        Formula(
            words,
            (Fraction((Symbol(words),), (Sum("i", (Symbol("EF", "BL"),)),)),),
            symbol("EF_BL"),
            note=words,
        ),
        Chart("A chart", chart),
    ]
    return Document("Report", words, "2021", True, datetime(2022, 1, 1, tzinfo=UTC), [], body)


def test_text_is_never_markup():
    document = everywhere(MARKUP)
    # Ten blocks' texts, the project's name, and the contents; the running title has more.
    assert pdf_text(as_pdf(document).data).count(MARKUP) >= 12
    assert word_text(as_word(document)).count(MARKUP) == 13


def test_lists_boxes_and_pictures_and_the_gaps_in_them():
    Image.new("RGB", (960, 96)).save(drawing := io.BytesIO(), "PNG")
    body = [
        Listing([MARKUP, Listing([gap("a", "/a/")]), "Next"], start=3),
        Box(MARKUP, [("Source", gap("b"))]),
        Table("", ["Column"], [[gap("a", "/a/")]]),
        Picture(MARKUP, files.put(drawing.getvalue())),
    ]
    draft = replace(everywhere("Words"), cover=[Facts([("Label", gap("c"))])], body=body)
    assert draft.gaps == [Gap("c"), Gap("a", "/a/"), Gap("b")]
    for document, marked, not_given in (draft, 4, 0), (replace(draft, is_draft=False), 0, 4):
        in_pdf, in_word = pdf_text(as_pdf(document).data), word_text(word := as_word(document))
        for said in in_pdf, in_word:
            counts = said.count("[To be completed"), said.count("Not given"), said.count(MARKUP)
            assert counts == (marked, not_given, 3)
    assert "4. Next" in in_pdf
    file = docx.Document(io.BytesIO(word))
    outer, inner, again = file.element.xpath("//w:numId/@w:val")
    assert outer == again != inner and file.inline_shapes[0].width.mm == 170


def test_a_crowded_table_gets_smaller_text_and_then_broken_words():
    tables = [Table("", ["x" * length] * 10, []) for length in (8, 11, 18)]
    # Ten columns of 8, 11 and 18 letters need 110, 140 and 210 characters, where a line holds 116.
    assert [(table.scale, table.longest_word) for table in tables] == [(1, 18), (116 / 140, 18), (0.75, 12)]


@pytest.mark.parametrize("render", [as_pdf, as_word])
def test_a_report_can_be_stopped_between_its_blocks(render):
    def stop_halfway(share, step):
        if share >= 0.5:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        render(everywhere("Words"), stop_halfway)


def test_control_characters_do_not_stop_a_report():
    document = everywhere("one\x0btwo\x01three")
    assert "one two three" in pdf_text(as_pdf(document).data)
    assert "one two three" in word_text(as_word(document))


def test_glyphs_that_no_font_has():
    document = everywhere("电厂 Ω Ж")
    assert as_pdf(document, system_fonts=False).missing == "厂电"
    assert "电厂" in word_text(as_word(document))


def test_word_has_real_structure_and_opens_in_libreoffice(tmp_path):
    (path := tmp_path / "report.docx").write_bytes(as_word(everywhere("Words")))
    file = docx.Document(io.BytesIO(path.read_bytes()))
    assert [paragraph.text for paragraph in file.paragraphs if paragraph.style.name == "Heading 1"] == [
        "Words"
    ]
    assert [run.text for run in file.tables[2].cell(1, 1).paragraphs[0].runs if run.font.subscript] == ["BL"]
    assert (len(file.tables), len(file.inline_shapes)) == (3, 1)
    assert file.element.xpath("//m:f/m:den/m:nary/m:e/m:sSub/m:sub//m:t/text()") == ["BL"]
    command = [
        program("lowriter"),
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--convert-to",
        "pdf",
        path,
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    said = pdf_text(path.with_suffix(".pdf").read_bytes())
    assert "DRAFT" in said and "Page 2 of 2" in said
