"""Emissions upstream of a fuel, after the CDM's upstream leakage tool (TOOL15)."""

from collections.abc import Iterable

from calculations.defaults import Fuel
from calculations.graph.input_units import GJ, Ratio, Tonnes, TonnesPerGJ
from calculations.graph.quantity import Quantity, equation, total

TOOL = "Upstream leakage tool (TOOL15)"
# The fuels that have only one default. That of gas depends on how it comes, and that of coal on its mine.
PLAIN_DEFAULTS = {
    "Gas/Diesel Oil": "upstream/diesel",
    "Residual Fuel Oil": "upstream/heavy fuel oil",
    "Other Kerosene": "upstream/kerosene",
    "Jet Kerosene": "upstream/kerosene",
    "Liquefied Petroleum Gases": "upstream/LPG",
}
# How the names of the defaults for each category begin.
NAMES = {
    "gas": ("natural gas", "LNG", "CNG", "gas,"),
    "oil": ("diesel", "heavy fuel oil", "kerosene", "LPG", "oil"),
}
LIGNITES = ("Lignite", "Brown Coal Briquettes")
Fuels = Iterable[tuple[GJ, TonnesPerGJ]]


@equation("LE_PJ", "t CO2e", source=TOOL)
def project_upstream(fuels: Fuels) -> Quantity:
    """Upstream emissions of the project's fuel."""
    return total(energy * factor for energy, factor in fuels)


@equation("LE_BL", "t CO2e", source=TOOL)
def baseline_upstream(fuels: Fuels, k_BL: Ratio) -> Quantity:
    """Upstream emissions of the baseline's fuel."""
    return k_BL * total(energy * factor for energy, factor in fuels)


@equation("LE_net", "t CO2e", source=TOOL)
def net_upstream(LE_PJ: Tonnes, LE_BL: Tonnes) -> Quantity:
    """Leakage before the floor of 0."""
    return LE_PJ - LE_BL


def fitting_defaults(fuel: Fuel, keys: Iterable[str]) -> list[str]:
    """Return those of the keys whose default factors are meant for the fuel."""
    if fuel.category == "coal":
        kind = "lignite" if fuel.name in LIGNITES else "coal"
        coals = [key for key in keys if "coal" in key or "lignite" in key]
        # The methane factors have none for lignite.
        return [key for key in coals if kind in key] or coals
    fitting = [key for key in keys if key.partition("/")[2].startswith(NAMES.get(fuel.category, ()))]
    return [key for key in fitting if key == PLAIN_DEFAULTS.get(fuel.name)] or fitting
