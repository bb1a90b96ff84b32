"""The monthly workbook of an invented two-unit station, as its engineers keep it."""

from datetime import date

from tests.calculations.readers.files import workbook

# The registers at the end of December, January and February: export and import of each unit.
REGISTERS = {
    "Dec-22": (5000, 40, 7000, 50),
    "Jan-23": (5040, 41, 7030, 51),
    "Feb-23": (5076, 42, 7064, 53),
}
COAL_BURNT = {"Jan-23": (110_000, 120), "Feb-23": (108_000, 90)}
LOTS = [
    [date(2023, 1, 4), "L-1", 60_000, 5000, 12, 4, 52],
    [date(2023, 1, 19), "L-2", 40_000, 4800, 14, 4, 50],
    [date(2023, 2, 8), "L-3", 105_000, 4900, 12, 5, 51],
]


def station_workbook(months):
    """Return the workbook as it stands after the first month or the first two."""
    last = list(COAL_BURNT)[months - 1]
    title = [[f"Invented Thermal Power Station: report up to {last}"], []]
    registers = [
        [
            "Month",
            "Unit 1 export (MWh)",
            "Unit 1 import (MWh)",
            "MF",
            "Unit 2 export (MWh)",
            "Unit 2 import (MWh)",
            "MF",
        ],
        *([month, *read[:2], 4000, *read[2:], 4000] for month, read in list(REGISTERS.items())[: months + 1]),
    ]
    lots = [
        [
            "Date",
            "Lot no",
            "Quantity (MT)",
            "GCV ADB (kcal/kg)",
            "Total moisture (%)",
            "Inherent moisture (%)",
            "Carbon ADB (%)",
        ],
        *(lot for lot in LOTS if lot[0].month <= months),
    ]
    fuel = [
        ["Month", "Coal consumed (MT)", "HFO (kL)", "Shift in charge"],
        *([month, *burnt, "A"] for month, burnt in list(COAL_BURNT.items())[:months]),
    ]
    return workbook(title + registers, title + lots, title + fuel, names=["Meters", "Coal", "Fuel"])
