"""Emissions upstream of a fuel, after the CDM's upstream leakage tool (TOOL15)."""

from collections.abc import Iterable

from calculations.quantity import Quantity, equation, total

TOOL = "Upstream leakage tool (TOOL15)"
# The fuels that have only one default. That of gas depends on how it comes, and that of coal on its mine.
PLAIN_DEFAULTS = {
    "Gas/Diesel Oil": "upstream/diesel",
    "Residual Fuel Oil": "upstream/heavy fuel oil",
    "Other Kerosene": "upstream/kerosene",
    "Jet Kerosene": "upstream/kerosene",
    "Liquefied Petroleum Gases": "upstream/LPG",
}
# Each fuel's energy with its factor.
Fuels = Iterable[tuple[Quantity, Quantity]]


@equation("LE_PJ", "t CO2e", source=TOOL)
def project_upstream(fuels: Fuels) -> Quantity:
    """Upstream emissions of the project's fuel."""
    return total(energy * factor for energy, factor in fuels)


@equation("LE_BL", "t CO2e", source=TOOL)
def baseline_upstream(fuels: Fuels, k_BL: Quantity) -> Quantity:
    """Upstream emissions of the baseline's fuel."""
    return k_BL * total(energy * factor for energy, factor in fuels)


@equation("LE_net", "t CO2e", source=TOOL)
def net_upstream(LE_PJ: Quantity, LE_BL: Quantity) -> Quantity:
    """Leakage before the floor of 0."""
    return LE_PJ - LE_BL
