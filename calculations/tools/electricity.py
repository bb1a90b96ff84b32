"""Emissions from electricity consumed, after the CDM's electricity consumption tool (TOOL05)."""

from calculations.parameters import Dated, Number, Parameter
from calculations.quantity import Quantity, equation

TOOL = "Electricity consumption tool (TOOL05)"
GRID_FACTOR = Number(("t/MWh", "kg/kWh"), at_most=5)
PARAMETERS = (
    Parameter(
        "EF_EL",
        "Emission factor of the electricity",
        Dated(GRID_FACTOR),
        TOOL,
        "Without one, 1.3 t/MWh counts.",
        required=False,
    ),
    Parameter(
        "TDL",
        "Losses in transmission and distribution",
        Dated(Number(("%",), at_most=1)),
        TOOL,
        "Without one, 20 % counts.",
        required=False,
    ),
)


@equation("PE_EC", "t CO2", source=TOOL)
def electricity_emissions(EC: Quantity, EF_EL: Quantity, TDL: Quantity) -> Quantity:
    """CO2 from electricity."""
    return EC * EF_EL * (1 + TDL)
