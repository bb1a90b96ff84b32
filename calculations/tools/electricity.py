"""Emissions from electricity consumed, after the CDM's electricity consumption tool (TOOL05)."""

from calculations.graph.input_units import MWh, Ratio, TonnesPerMWh
from calculations.graph.quantity import Quantity, equation
from calculations.inputs.parameters import Dated, Monitored, Number, optional_parameter

TOOL = "Electricity consumption tool (TOOL05)"
POWER = ("MWh", "GWh", "MU", "kWh")
RECEIPTS = "Receipts and invoices"
GRID_FACTOR = Number(("t/MWh", "kg/kWh"), at_most=5)
PARAMETERS = (
    optional_parameter(
        "EF_EL",
        "Emission factor of the electricity",
        Dated(GRID_FACTOR),
        TOOL,
        "Without one, 1.3 t/MWh counts.",
    ),
    optional_parameter(
        "TDL",
        "Losses in transmission and distribution",
        Dated(Number(("%",), at_most=1)),
        TOOL,
        "Without one, 20 % counts.",
    ),
)


def sales_receipts(metered: str, defined_in: str) -> Monitored:
    return Monitored(
        f"{metered}_sold",
        "Electricity sold",
        Number(POWER),
        defined_in,
        "From the sales receipts. Only to check the meter.",
        group=RECEIPTS,
        aliases=("sales", "sales receipts"),
        reconciles=metered,
    )


@equation("PE_EC", "t CO2", source=TOOL)
def electricity_emissions(EC: MWh, EF_EL: TonnesPerMWh, TDL: Ratio) -> Quantity:
    """CO2 from electricity."""
    return EC * EF_EL * (1 + TDL)
