"""Past a limit a file is refused, in a process that could not hold what the file stands for."""

import errno
import io
import subprocess
import sys
import zipfile

import pytest

from calculations import InputError
from calculations.readers.formats import limits
from calculations.readers.formats.sheets import File, read_sheets
from calculations.readers.formats.xls import _has_loop
from calculations.readers.project.folder import ZipFolder
from tests.calculations.readers.files import ods, read, workbook, xls
from tests.support import missing, zip_of

CAPPED = """
import resource, sys
from pathlib import Path
from calculations import InputError
from calculations.readers.project.folder import DiskFolder
from calculations.readers.fleets.fleet import read_fleet
import python_calamine

in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 350 * 2**20,) * 2)
for path in map(Path, sys.argv[1:]):
    try:
        read_fleet(DiskFolder(path).file(path.name))
    except InputError as error:
        print(error)
"""
SHEET = "xl/worksheets/sheet2.xml"


def xlsx_with(parts):
    with zipfile.ZipFile(io.BytesIO(workbook([["a"]]))) as archive:
        return zip_of({name: archive.read(name) for name in archive.namelist()} | parts)


def sheet_of(cells):
    return f"<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>"


def repeated(rows, columns, text="1"):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>{text}</text:p></table:table-cell>'
    return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'


def test_files_past_the_limits_are_refused_under_a_memory_cap(tmp_path):
    if sys.platform != "linux":
        missing("The memory cap needs Linux")
    one_long_text = {
        "xl/sharedStrings.xml": f"<sst><si><t>{'x' * 10**7}</t></si></sst>",
        SHEET: sheet_of('<c t="s"><v>0</v></c>' * 400),
    }
    entities = '<!DOCTYPE x [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><x>&b;</x>'
    files = {
        "rows.csv": (b"1,2\n" * (limits.MOST_ROWS + 1), "limit of 200,000 rows"),
        "columns.csv": (b"1," * (limits.MOST_COLUMNS + 1), "500 columns"),
        "one-line.csv": (b"ab," * 16_000_000, "5,000,000 cells"),
        "corner.xlsx": (
            xlsx_with({SHEET: sheet_of('<c r="XFD1048576"><v>1</v></c>')}),
            "limit of 200,000 rows",
        ),
        "bomb.xlsx": (
            xlsx_with({"padding": bytes(limits.MOST_UNPACKED_BYTES)}),
            "Unpacked, the file is larger",
        ),
        "text.xlsx": (xlsx_with(one_long_text), "text is larger than the limit"),
        "entities.xlsx": (xlsx_with({SHEET: entities}), "damaged"),
        "corner.xls": (xls([*[[]] * 65_000, [""] * 255 + [1]]), "5,000,000 cells"),
        "repeats.ods": (ods([], repeated(10**9, 10**9)), "limit of 200,000 rows"),
        "text.ods": (ods([], repeated(1000, 400, "x" * 10**5)), "text is larger than the limit"),
        "sheets.ods": (
            ods([], f"{repeated(10_000, 400)}</table:table><table:table>" * 50),
            "sheets together",
        ),
        "size.csv": (b"", "larger than the limit of 50 MB"),
    }
    for name, (data, _) in files.items():
        (tmp_path / name).write_bytes(data)
    with (tmp_path / "size.csv").open("wb") as sparse:
        sparse.truncate(4 * 2**30)
    paths = [str(tmp_path / name) for name in files]
    ran = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    for line, (name, (_, words)) in zip(ran.stdout.splitlines(), files.items(), strict=True):
        assert line.startswith(name) and words in line


def test_a_loop_among_an_xls_files_sectors_is_found():
    end = -2
    assert [_has_loop(chain) for chain in ([1, 2, end, 1], [0], [end, 2, 3, 1], [])] == [
        False,
        True,
        True,
        False,
    ]


def test_the_blank_million_rows_that_end_an_ods_sheet_do_not_count():
    assert len(read(ods([["period", "EG (MWh)"], ["2013", 5]], repeated(1_048_574, 16_384, "")))[0]) == 1


def test_reading_stops_after_fifty_problems():
    with pytest.raises(InputError) as refusal:
        read("period,EG (MWh)\n" + "2013,x1\n" * 500)
    assert len(refusal.value.problems) == 51


def test_a_character_that_no_database_stores_is_replaced():
    cell = '<c t="inlineStr"><is><t>Unit_x0000_1</t></is></c>'
    sheets = read_sheets(File("it.xlsx", xlsx_with({SHEET: sheet_of(cell)})))
    assert sheets[-1].rows[0][0] == "Unit\ufffd1"


def test_a_full_disk_is_not_blamed_on_the_zip():
    folder = ZipFolder(io.BytesIO(zip_of({"project.toml": "name = 'a'"})), "it.zip")
    with pytest.raises(OSError, match="No space"), folder.open("project.toml", 100):
        raise OSError(errno.ENOSPC, "No space left on device")
