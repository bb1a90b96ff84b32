"""An invented two-unit station's monthly workbook, as its efficiency cell would keep it."""

import io
from datetime import date

import openpyxl

# Each month's end: Unit 1's export and import registers, then Unit 2's. Every meter has a multiplier of 4,000.
REGISTERS = {
    date(2020, 12, 1): (99_900, 10, 5_000, 20),
    date(2021, 1, 1): (99_970, 10.5, 5_068, 20.25),
    date(2021, 2, 1): (35, 11.5, 5_130, 20.5),
    date(2021, 3, 1): (107, 11.75, 5_200, 21),
}
# Opening stock, receipts and closing stock of coal in t, and oil burnt in kL.
FUEL = {
    date(2021, 1, 1): (90_000, 220_000, 80_000, 100),
    date(2021, 2, 1): (80_000, 220_000, 90_000, 50),
    date(2021, 3, 1): (90_000, 230_000, 85_000, 200),
}
# Quantity, then GCV, total moisture, inherent moisture and carbon. GCV and carbon are air-dried.
LOTS = {
    date(2021, 1, 8): (150_000, 6000, 20, 4, 60),
    date(2021, 1, 22): (100_000, 5700, 10, 5, 57),
    date(2021, 2, 9): (125_000, 6000, 20, 4, 60),
    date(2021, 2, 23): (125_000, 5700, 10, 5, 57),
    date(2021, 3, 15): (260_000, 5700, 10, 5, 57),
}
# The registers' differences, export less import, times 4,000.
NET_GENERATION = (
    (70 - 0.5 + 68 - 0.25) * 4000,
    (65 - 1 + 62 - 0.25) * 4000,
    (72 - 0.25 + 70 - 0.5) * 4000,
)
# As received, the two kinds of lot have 60 × 80 / 96 = 50 % and 57 × 90 / 95 = 54 % of carbon.
# Diesel of 0.84 t/kL counts at the IPCC's upper bounds, 43.3 GJ/t and 74.8 t/TJ.
PROJECT_EMISSIONS = tuple(
    coal * carbon * 44 / 12 + oil * 0.84 * 43.3 * 0.0748
    for coal, carbon, oil in ((230_000, 0.516, 100), (210_000, 0.52, 50), (235_000, 0.54, 200))
)


def workbook(last_month):
    """The report as it stands after a month of 2021."""
    book, end = openpyxl.Workbook(), date(2021, last_month, 28)
    title = f"Riverbend Thermal Power Station (invented): report to {end:%B %Y}"

    meters = book.active
    meters.title = "Energy meters"
    meters.append([title])
    meters.append([])
    meters.append(["Month", "Unit 1", None, "Unit 2", None, "MF"])
    meters.append([None, *["Export register (MWh)", "Import register (MWh)"] * 2])
    for cells in ("A3:A4", "B3:C3", "D3:E3", "F3:F4"):
        meters.merge_cells(cells)
    fuel = book.create_sheet("Fuel")
    fuel.append([title])
    fuel.append(["Month", "Yard at start (t)", "Coal unloaded (t)", "Yard at end (t)", "HSD consumed (kL)"])
    lots = book.create_sheet("Coal lots")
    headings = ["GCV ADB (kcal/kg)", "Total moisture (%)", "Inherent moisture (%)", "Carbon ADB (%)"]
    lots.append(["Date", "Lot no", "Quantity (t)", *headings])

    for sheet, rows, shown in (
        (meters, REGISTERS, "mmm-yy"),
        (fuel, FUEL, "mmm-yy"),
        (lots, LOTS, "dd-mm-yyyy"),
    ):
        for day, values in rows.items():
            if day <= end:
                before, after = [f"L-{day:%m%d}"] * (sheet is lots), [4000] * (sheet is meters)
                sheet.append([day, *before, *values, *after])
                sheet.cell(sheet.max_row, 1).number_format = shown
    book.save(output := io.BytesIO())
    return output.getvalue()
