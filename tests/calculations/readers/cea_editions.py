"""Invented workbooks in the form of CEA's editions that have their figures by station."""

import io
import zipfile
from datetime import date

import openpyxl

HEADER = [
    "S_NO", "NAME", "UNIT_NO", "DT_ COMM", "CAPACITY as on 31.03.2021 (MW)", "TYPE", "FUEL 1",
    "2020-21\nNet Generation GWh", "2020-21\nAbsolute Emissions t CO2",
]  # fmt: skip
# OM = 4,000 kt / 4,000 GWh = 1. The newest unit has a fifth of the 5,000 GWh, so BM = 0.8 and CM = 0.9.
STATIONS = [
    [1, "STEAM", 0, None, 700, "THERMAL", "COAL", 4000, 4_000_000],
    [1, "STEAM", 1, date(1990, 1, 1), 500, "THERMAL", "COAL"],
    [1, "STEAM", 2, date(2018, 4, 1), 200, "THERMAL", "COAL", 1000, 800_000],
    [2, "DAM", 0, None, 300, "HYDRO", None, 1000, 0],
    [2, "DAM", 1, date(1980, 1, 1), 300, "HYDRO"],
]
RESULTS = [
    ["Emission Factors (tCO2/MWh) (excl. Imports)", "2019-20", "2020-21", None, "Factors (incl. Imports)", "2020-21"],
    ["Simple Operating Margin (1)", 0.7, 1.0, None, "Simple Operating Margin (1) (2)", 0.98],
    ["Build Margin", 0.7, 0.4, None, "Build Margin (not adjusted for imports)", 0.4],
    ["Combined Margin (1)", 0.7, 0.7, None, "Combined Margin (1) (2)", 0.69],
    ["Net Generation in Build Margin (GWh)", 900, 1400],
    ["Net Renewable Generation (GWh)", 100, 2000],
]  # fmt: skip


def by_station(rows=STATIONS, results=()):
    book = openpyxl.Workbook()
    for sheet, lines in ((book.active, [HEADER, *rows]), (book.create_sheet("Results"), results)):
        for line in lines:
            sheet.append(line)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def zipped(members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return output.getvalue()
