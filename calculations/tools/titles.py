"""The CDM's methodological tools that the program follows, each with its version and its title."""

from collections.abc import Collection

from calculations.common.formatting import UNDEFINED

# These list what must be monitored of a fuel.
FUEL_TABLES = "TOOL03, tables 1 to 5"
TOOLS = {
    "TOOL01": ("07.0", "Tool for the demonstration and assessment of additionality"),
    "TOOL02": ("02.2", "Combined tool to identify the baseline scenario and demonstrate additionality"),
    "TOOL03": ("03.0", "Tool to calculate project or leakage CO₂ emissions from fossil fuel combustion"),
    "TOOL05": (
        "03.0",
        "Baseline, project and/or leakage emissions from electricity consumption and monitoring of electricity "
        "generation",
    ),
    "TOOL07": ("07.0", "Tool to calculate the emission factor for an electricity system"),
    # We know this tool only second-hand, so we cannot name its version.
    "TOOL15": (UNDEFINED, "Upstream leakage emissions associated with fossil fuel use"),
    "TOOL24": ("03.1", "Common practice"),
    "TOOL27": ("06.0", "Investment analysis"),
}


def tools_in(citations: Collection[str]) -> dict[str, tuple[str, str]]:
    return {code: tool for code, tool in TOOLS.items() if any(code in text for text in citations)}
