"""LibreOffice must reach our figures from the formulas alone."""

import io
import subprocess

import openpyxl
import pytest

from calculations import calculate, read_project
from calculations.rendering.workbook import workbook_bytes
from tests.support import program, shared


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    soffice, folder = program("soffice", "libreoffice"), tmp_path_factory.mktemp("office")

    def recalculate(book):
        # openpyxl saves no value for a formula, so LibreOffice has nothing stored to fall back on.
        book.save(folder / "book.xlsx")
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [
            soffice,
            profile,
            "--headless",
            "--convert-to",
            "xlsx",
            "--outdir",
            folder / "out",
            folder / "book.xlsx",
        ]
        subprocess.run(command, check=True, capture_output=True, timeout=180)
        return openpyxl.load_workbook(io.BytesIO((folder / "out" / "book.xlsx").read_bytes()), data_only=True)

    return recalculate


def opened(result, **options):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes(result)), **options)


def total(book):
    [(sheet, address)] = book.defined_names["ER_total"].destinations
    return book[sheet][address.replace("$", "")].value


def test_an_edit_that_flips_the_binding_option_gives_our_figure(example, recalculated):
    book = opened(calculate(example.read()))
    [row] = (row for row in book["Inputs"].iter_rows() if row[0].value == "eta_BL")
    row[3].value = 0.40
    example.parameters["eta_BL"] = "40 %"
    ours = example.result()
    # Option 1 becomes 9 × 0.0946 = 0.8514 in 2021, below the benchmark's 0.8835, and 0.81 in 2022.
    by_hand = 3.1e6 * 0.8514 - 2_499_238.84 + 3e6 * 0.81 - 2_250_001.125
    assert [year["binding"] for year in ours["years"]] == ["option 1", "option 1"]
    assert total(recalculated(book)) == pytest.approx(by_hand, rel=1e-9)
    assert ours["totals"]["ER"] == pytest.approx(by_hand, rel=1e-9)


@pytest.mark.parametrize("case", ["india", "renewal", "fuel-forms", "idle-start", "deficit"])
def test_every_formula_recalculates_to_our_value(case, recalculated):
    result = calculate(read_project(shared(f"cases/acm0013-{case}")))
    ours, theirs = opened(result, data_only=True), recalculated(opened(result))
    assert total(theirs) == pytest.approx(float(result.totals["ER"]), rel=1e-9)
    for sheet in ours:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value not in (None, "")):
            expected = (
                cell.value if isinstance(cell.value, str) else pytest.approx(cell.value, rel=1e-9, abs=1e-6)
            )
            assert theirs[sheet.title][cell.coordinate].value == expected, f"{sheet.title}!{cell.coordinate}"


def test_names_stay_text(example):
    example.document["name"] = "=1+1"
    example.replace("fleet.csv", "Unit A", "{=2+2}")
    example.replace("fleet.csv", "Unit B", "=3+3")
    cells = [cell for sheet in opened(calculate(example.read())) for row in sheet.iter_rows() for cell in row]
    kinds = {(cell.value, cell.data_type) for cell in cells if isinstance(cell.value, str)}
    assert kinds >= {("=1+1", "s"), ("{=2+2}", "s"), ("=3+3", "s")}
    assert all(isinstance(cell.value, str) for cell in cells if cell.data_type == "f")
