"""Rows that we write as XML must read back like those that XlsxWriter writes."""

import io
import math

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from calculations.rendering.workbook import row_xml
from tests.calculations.rendering.office import members, opened

TEXTS = [
    *("  two spaces ", "=1+1", "@SUM(A1)", "<b> & ]]>", "_x0041_", "a\x00b\x0bc\rd\ne\tf", "\uffff", "007"),
    *("x" * 32_767, "x" * 40_000, "\N{FACTORY}" * 20_000),
]
ROWS = [str(row) for row in range(2, 2 + len(TEXTS))]


@pytest.fixture
def written(tmp_path):
    def workbook(cells_with):
        """Return a workbook whose second row begins our cells. They are made with the indexes of two styles."""
        file = xlsxwriter.Workbook(output := io.BytesIO(), {"constant_memory": True, "tmpdir": tmp_path})
        styles = file.add_format({"num_format": "0.000"}), file.add_format({"quote_prefix": True})
        file.add_worksheet().write_row(0, 0, ["Ours", "Blank"], file.add_format({"bold": True}))
        cells = cells_with(*map(row_xml.style_index, styles))
        file.close()
        (path := tmp_path / "rows.xml").write_bytes(
            row_xml.joined_rows(ROWS[: len(cells)], [16] * len(cells), [cells])
        )
        return row_xml.with_rows(output.getvalue(), {0: (path, 1 + len(cells))}, lambda share: None)

    return workbook


def first_column(data):
    return [
        row[0] for row in CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    ]


def test_text_reads_back_as_xlsxwriters_does(written, tmp_path):
    theirs = xlsxwriter.Workbook(output := io.BytesIO(), {"constant_memory": True, "tmpdir": tmp_path})
    sheet = theirs.add_worksheet()
    for row, text in enumerate(["Ours", *TEXTS]):
        sheet.write_string(row, 0, text)
    theirs.close()
    ours = written(lambda *styles: row_xml.text_cells("A", ROWS, TEXTS, *styles))
    assert first_column(ours) == first_column(output.getvalue())
    assert first_column(ours)[-3:] == ["x" * 32_767, "x" * 32_767, "\N{FACTORY}" * 16_383]
    assert b'<dimension ref="A1:B12"/>' in members(ours)["xl/worksheets/sheet1.xml"]


def test_an_escape_is_not_completed_by_the_next_one():
    [cell] = row_xml.text_cells("A", ["1"], ["_x0041\x01"], 0, 0)
    assert ">_x005F_x0041_x0001_<" in cell


def test_xlsxwriters_private_index_still_names_the_format(written):
    data = written(lambda *styles: row_xml.text_cells("A", ROWS[:2], ["plain", "=quoted"], *styles))
    looks = [(cell.font.b, cell.number_format, cell.quotePrefix) for cell in opened(data).active["A"]]
    assert looks == [(True, "General", False), (False, "0.000", False), (False, "General", True)]


def test_a_number_that_is_not_finite_is_an_error(written):
    numbers = [1e-7, -2.5e20, math.nan, math.inf, -math.inf]
    data = written(lambda style, _: row_xml.number_cells("A", ROWS, numbers, [style] * 5))
    assert [cell.value for cell in opened(data).active["A"][1:]] == [1e-7, -2.5e20, *["=NA()"] * 3]
    assert [cell.data_type for cell in opened(data, data_only=True).active["A"][1:]] == list("nneee")
