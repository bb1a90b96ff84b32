"""The equations of the margins."""

from collections.abc import Iterable, Sequence

from calculations.graph.input_units import MWh, Ratio, Tonnes, TonnesPerMWh
from calculations.graph.quantity import Quantity, equation, ratio, total, where
from calculations.tools.grid.units import TOOL

FACTOR = "t CO2/MWh"


@equation("EG", "MWh", source=TOOL)
def generation(parts: Iterable[MWh]) -> Quantity:
    """Net generation."""
    return total(parts)


@equation("CO2", "t CO2", source=TOOL)
def emissions(parts: Iterable[Tonnes]) -> Quantity:
    """CO2 emitted."""
    return total(parts)


@equation("OM_simple", FACTOR, source=TOOL)
def simple_margin(CO2: Tonnes, EG: MWh) -> Quantity:
    """Simple operating margin.

    Of all but the low-cost and must-run plants, with the imports.
    """
    return ratio(CO2, EG)


@equation("OM_average", FACTOR, source=TOOL)
def average_margin(CO2: Tonnes, EG: MWh) -> Quantity:
    """Average operating margin.

    Of all plants, with the imports.
    """
    return ratio(CO2, EG)


@equation("OM_adjusted", FACTOR, source=TOOL)
def adjusted_margin(share: Ratio, others: tuple[Tonnes, MWh], must_run: tuple[Tonnes, MWh]) -> Quantity:
    """Simple adjusted operating margin.

    Imports count with the low-cost and must-run plants here.
    """
    return (1 - share) * ratio(*others) + share * where(must_run[1] > 0, must_run[0] / must_run[1], 0)


@equation("BM", FACTOR, source=TOOL)
def build_margin(CO2: Tonnes, EG: MWh) -> Quantity:
    """Build margin."""
    return ratio(CO2, EG)


@equation("CM", FACTOR, source=TOOL)
def combined_margin(OM: TonnesPerMWh, BM: TonnesPerMWh, w_OM: float) -> Quantity:
    """Combined margin."""
    return w_OM * OM + (1 - w_OM) * BM


@equation("must_run_share", "%", source=TOOL)
def must_run_share(must_run: MWh, everything: MWh) -> Quantity:
    """Share of low-cost and must-run plants."""
    return ratio(must_run, everything)


@equation("must_run_share", "%", source=TOOL)
def mean_must_run_share(shares: Sequence[Ratio]) -> Quantity:
    """Share of low-cost and must-run plants, as a mean of five years."""
    return total(shares) / len(shares)
