"""What is wrong or doubtful in a grid factor."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from calculations.checks import Check, Mend, error, exceeds, warning
from calculations.formatting import counted, listed, percent, rounded
from calculations.project import Fleet
from calculations.quantity import Quantity
from calculations.tools.grid.options import on_the_grid
from calculations.tools.grid.units import Units

MOST_MUST_RUN = 0.5
FLEET = Mend("fleet")


def fleet_checks(
    fleet: Fleet, options: Mapping[str, Any], years: Sequence[Units], values: Mapping[str, Quantity]
) -> Iterator[Check]:
    share = float(values["must_run_share"])
    if options.get("method", "simple") == "simple" and share > 0 and not exceeds(MOST_MUST_RUN, share):
        yield error(
            "must-run-share",
            f"Low-cost and must-run plants give {percent(share)} of the generation. The simple operating margin "
            "needs under 50 %: choose the average or the simple adjusted margin.",
            FLEET,
        )
    if math.isnan(float(values["CM"])):
        yield error(
            "data-gap",
            "The fleet has no generation, or no commissioning dates, to work out a margin from.",
            FLEET,
        )
    yield from (warning("file-note", note, FLEET) for note in fleet.notes)
    used = {it.year for it in years}
    lacking = {
        "no generation, and are left out": [
            it for it in on_the_grid(fleet, options) if it.year in used and not it.EG
        ],
        "no commissioning date, and cannot be in the build margin": [
            plant
            for n, plant in enumerate(years[-1].plants)
            if not plant.commissioned and years[-1].MWh(n) > 0
        ],
        "no CO2, fuel or efficiency, and count as 0 t": [
            plant
            for it in years
            for n, plant in enumerate(it.plants)
            if not (plant.technology or it.has_co2(n)) and it.MWh(n) > 0
        ],
    }
    for words, plants in lacking.items():
        if plants:
            named_ = listed(f"{plant.name} ({plant.source})" for plant in plants)
            yield warning("incomplete-plant", f"These units have {words}: {named_}.", FLEET)
    grids = {(plant.country, plant.grid) for plant in years[-1].plants}
    if len(grids) > 1 and "grid" not in options:
        message = (
            f"The fleet spans {counted(len(grids), 'grid')}, which we took as one. Name a grid to narrow it."
        )
        yield warning("several-grids", message, FLEET)


def option_checks(options: Mapping[str, Any], units: Units) -> Iterator[Check]:
    if "must_run_time" in options and options.get("method") != "adjusted":
        message = (
            "The time with must-run plants at the margin has no effect on the combined margin. Choose the "
            "simple adjusted operating margin to use it."
        )
        yield warning("unused-parameter", message, FLEET)
    if "import_factor" in options and "imports" not in options:
        yield warning(
            "unused-parameter", "The imports' factor has no effect, because no imports are given.", FLEET
        )
    own = sum(map(units.MWh, range(len(units.plants))))
    if "imports" in options and exceeds(options["imports"].to("MWh"), own):
        message = (
            f"The imports of {options['imports']} are more than the {rounded(own / 1000, 'GWh')} GWh that the "
            "grid itself generated. Check the unit."
        )
        yield warning("implausible-imports", message, FLEET)
