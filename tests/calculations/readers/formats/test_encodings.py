"""Text files in each encoding, and web pages saved as workbooks."""

import pytest

from calculations import InputError
from calculations.readers.formats.encodings import find_encoding
from calculations.readers.formats.sheets import read_sheets
from tests.calculations.readers.files import file_of, fuels, generation, read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("word", ["€", "Müller", "Nm³", "plain"])
@pytest.mark.parametrize("padding", ["", "\n\x1a", "\n\0\0\0"])
def test_a_short_file_keeps_its_letters(encoding: str, word: str, padding: str) -> None:
    [sheet] = read_sheets(file_of(f"Month,{word}\n2013-01,5{padding}".encode(encoding)))
    assert sheet.rows == [["Month", word], ["2013-01", "5"]]


def test_valid_utf_8_is_never_taken_for_windows_1252() -> None:
    data = "period,fuel,FC (t),EF (tCO₂/TJ)\n2013-01,Lignite,5,95\n".encode()
    assert find_encoding(data, "a").name == "utf-8"


def test_a_guessed_encoding_is_named_and_the_setting_replaces_it() -> None:
    data = "东河电厂\nperiod,EG (MWh)\n2013-01,5".encode("gbk")
    [note] = read(data)[2]
    assert "Windows-1252" in note
    assert '"encoding"' in note
    assert read(data, encoding="gbk")[2] == []
    assert read_sheets(file_of(data, encoding="gbk"))[0].rows[0] == ["东河电厂"]


@pytest.mark.parametrize("settings", [{}, {"encoding": "utf-8"}])
def test_text_in_an_unknown_or_wrong_encoding_asks_for_the_setting(settings: dict[str, str]) -> None:
    with pytest.raises(InputError, match="encoding = "):
        read("、、\nperiod,EG (MWh)\n2013-01,55".encode("shift_jis"), **settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_the_first_bytes_may_end_inside_a_character(encoding: str) -> None:
    data = "time,NCG\n2021-01-01,5,东河电厂".encode(encoding)
    assert {find_encoding(data[:-cut], "a", is_whole=False).name for cut in range(1, 8)} == {encoding}


def test_a_web_page_is_read_with_its_merged_cells() -> None:
    page = """<html><body><h1>Report</h1><table>
        <tr><th rowspan=2>Month<th colspan="2">Lignite<th rowspan=2>Net<br>generation (MWh)
        <tr><th>Quantity (t)<th>NCV (GJ/t)
        <tr><td>Jan&nbsp;2013</td><td><b>40</b></td><td>11</td><td>7</td></tr></table>"""
    assert generation(page) == [("Jan 2013", 7)]
    assert fuels(page)[0][1:] == ("Lignite", "FC 40 t, NCV 11 GJ/t")


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        ('<?xml version="1.0"?><Workbook><Table><Row><Cell>5</Cell></Row></Table></Workbook>', r"\.xlsx"),
        ("<table><tr><td>period<td>EG (MWh)<tr><td>2013-01<td>12", "ends inside its table"),
    ],
)
def test_other_markup_is_refused(page: str, cause: str) -> None:
    with pytest.raises(InputError, match=cause):
        read(page)
