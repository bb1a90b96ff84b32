"""The worked example with three months of invented raw records. Expected values are worked out beside each test."""

from datetime import date

COAL = "Other Bituminous Coal"
MONTHS = ("2021-01", "2021-02", "2021-03")
REGISTERS = """Month,Export register,Import register,MF
2020-12,99900,10,4000
2021-01,99970,10.5,4000
2021-02,35,11.5,4000
2021-03,107,11.75,4000
"""
# (70 - 0.5) × 4,000, then (65 - 1) × 4,000 across the rollover, then (72 - 0.25) × 4,000.
NET = (278_000, 256_000, 287_000)


def with_registers(example, readings=REGISTERS):
    example.monthly([], [f"{month},{COAL},100000,25,96" for month in MONTHS])
    example.write("readings.csv", readings)
    example.document["channels"] = {
        "sent": {"label": "Export register", "unit": "MWh", "register": "closing", "rollover": 100000},
        "drawn": {"label": "Import register", "unit": "MWh", "register": "closing"},
        "MF": {},
    }
    example.document["formulas"] = {"EG": "(sent - drawn) * MF"}
    return example


def with_analyses(example, header, *lots, fuels=None):
    """Coal is weighed by month, and has no values of its own."""
    example.monthly([f"{month},280000" for month in MONTHS[:2]], [])
    example.write("fuels.csv", fuels or f"period,fuel,FC (t)\n2021-01,{COAL},100000\n2021-02,{COAL},110000\n")
    example.write("analyses.csv", "\n".join([f"fuel,date,{header}", *(f"{COAL},{lot}" for lot in lots)]))
    example.document["files"]["analyses"] = "analyses.csv"
    return example


def meter(name, measures, calibrated=date(2020, 6, 1), **more):
    written = {"name": name, "measures": measures, "max_error": "0.5 %", "interval_months": 24}
    return {**written, "calibrations": [{"date": calibrated}], **more}


def year_value(result, symbol):
    return result["years"][0]["values"][symbol]
