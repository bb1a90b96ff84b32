"""What a verifier should know about a benchmark."""

from collections.abc import Iterator

from calculations.checks import Check, Mend, error, exceeds, warning
from calculations.formatting import counted, day_text, listed, percent
from calculations.methodologies.acm0013.benchmark import Benchmark
from calculations.methodologies.acm0013.similar import SMALLEST_SAMPLE, Area, Likeness, has_fuel_data
from calculations.problems import quoted, suggestion
from calculations.project import folded_name
from calculations.tools.fuel_checks import (
    HIGHEST_EFFICIENCY,
    LOWEST_EFFICIENCY,
    fuel_properties,
    ipcc_range_checks,
)
from calculations.tools.national import validity_checks


def benchmark_checks(benchmark: Benchmark) -> Iterator[Check]:
    fleet = Mend("fleet", benchmark.index)
    yield from (warning("file-note", note, fleet) for note in benchmark.fleet.notes)
    yield from _reference_year(benchmark)
    if not benchmark.likeness:
        return
    yield from _names(benchmark)
    if not benchmark.area:
        tried = listed((f"{area.label}: {count}" for area, count in benchmark.areas_tried), most=5)
        yield error(
            "sample-too-small",
            f"No area has {SMALLEST_SAMPLE} similar plants with fuel data. {tried}. Upload a fleet that covers "
            "more plants, or check the project's capacity, fuel and load.",
            fleet,
        )
    area = benchmark.area or benchmark.areas_tried[-2][0]
    yield from _missing_data(benchmark, benchmark.likeness, area)
    yield from _implausible_plants(benchmark, benchmark.likeness.category)
    factors = benchmark.factors
    rows = (row for ranked in benchmark.sample for row in ranked.plant.fuels)
    yield from ipcc_range_checks(fuel_properties(rows, factors), factors, fleet)
    located = ((row, it.plant.country) for it in benchmark.sample for row in it.plant.fuels)
    yield from validity_checks(located, factors, fleet)


def _reference_year(benchmark: Benchmark) -> Iterator[Check]:
    chosen = benchmark.period.parameters.get("reference_year")
    parameter = Mend("parameters", benchmark.index, "reference_year")
    if not benchmark.fleet.plants:
        yield error(
            "sample-too-small", "There is no fleet for the benchmark yet.", Mend("fleet", benchmark.index)
        )
    elif not benchmark.year:
        wanted = f"starts in {chosen}" if chosen else f"ended before {day_text(benchmark.cut_off)}"
        yield error(
            "sample-too-small",
            f"The fleet has no year that {wanted}. It covers {listed(benchmark.fleet.years)}. "
            "Upload a fleet for the right year, or name a reference year that it has.",
            parameter if chosen else Mend("fleet", benchmark.index),
        )
    elif benchmark.year != benchmark.usual_year:
        yield warning(
            "reference-year",
            f"The benchmark uses {benchmark.year}, as you chose. The methodology asks for the latest year that "
            f"ended before {day_text(benchmark.cut_off)}. Be ready to explain the choice.",
            parameter,
        )


def _names(benchmark: Benchmark) -> Iterator[Check]:
    """A misspelt grid or plant would change the sample without a word."""
    names = {folded_name(plant.name): plant.name for plant, _ in benchmark.plants}
    for key, exclusion in benchmark.exclusions.items():
        if key not in names:
            yield warning(
                "unknown-plant",
                f"{quoted(exclusion.plant)} is to be excluded, but the fleet has no such plant in "
                f"{benchmark.year}.{suggestion(exclusion.plant, names.values())}",
                Mend("fleet", benchmark.index),
            )
    first, _ = benchmark.areas_tried[0]
    if first.grid and not any(first.holds(plant) for plant, _ in benchmark.plants):
        grids = {
            plant.grid for plant, _ in benchmark.plants if plant.grid and plant.country in first.countries
        }
        yield warning(
            "unknown-grid",
            f"No plant of the fleet is on the grid {quoted(first.grid)}, so the area was widened."
            f"{suggestion(first.grid, grids)}",
            Mend("parameters", benchmark.index, "grid"),
        )


def _missing_data(benchmark: Benchmark, likeness: Likeness, area: Area) -> Iterator[Check]:
    for plant in benchmark.similar:
        if (
            area.holds(plant)
            and not has_fuel_data(plant, benchmark.category)
            and not benchmark.is_excluded(plant)
        ):
            yield warning(
                "no-fuel-data",
                f"{plant.name} is similar to the project, but has no fuel data ({plant.source}). "
                "It is left out of the sample.",
                Mend("plant", benchmark.index, plant.name),
            )
    for plant in (ranked.plant for ranked in benchmark.sample):
        if blank := [row for row in plant.fuels if "FC" not in row.measures]:
            yield warning(
                "incomplete-plant",
                f"{plant.name} is in the sample without its {blank[0].fuel.name}, for which the fleet gives no "
                f"amount or no calorific value ({blank[0].source}). Its efficiency is overstated.",
                Mend("plant", benchmark.index, plant.name),
            )
    undecided = []
    for plant, category in benchmark.plants:
        if area.holds(plant) and not benchmark.is_excluded(plant):
            failed = [verdict for _, verdict in likeness.verdicts(plant, category) if not verdict.passed]
            if failed and all(verdict.unknown for verdict in failed):
                undecided.append(plant)
    if area.grid:
        undecided += [
            plant for plant in benchmark.similar if plant.country in area.countries and not plant.grid
        ]
    if shifted := [
        it
        for it in benchmark.fleet.plants
        if it.year != likeness.year and it.year.overlap(likeness.year) and area.holds(it)
    ]:
        yield warning(
            "incomplete-plant",
            f"These plants have other fiscal years than {likeness.year}, and are left out: "
            f"{listed(f'{plant.name} ({plant.source})' for plant in shifted)}.",
            Mend("fleet", benchmark.index),
        )
    if undecided:
        yield warning(
            "incomplete-plant",
            f"For {counted(len(undecided), 'plant')}, the capacity, grid, age or generation is missing "
            f"or too vague to tell whether it is similar. Left out: "
            f"{listed(f'{plant.name} ({plant.source})' for plant in undecided)}.",
            Mend("fleet", benchmark.index),
        )


def _implausible_plants(benchmark: Benchmark, category: str) -> Iterator[Check]:
    highest = HIGHEST_EFFICIENCY[category]
    for rank, ranked in enumerate(benchmark.sample):
        eta, plant = float(ranked.eta), ranked.plant
        if exceeds(eta, highest) or exceeds(LOWEST_EFFICIENCY, eta):
            group = "the top group" if rank < len(benchmark.top) else "the sample"
            yield warning(
                "implausible-plant",
                f"{plant.name} has an efficiency of {percent(eta)} ({plant.source}), outside the "
                f"{percent(LOWEST_EFFICIENCY)} to {percent(highest)} that a {category} plant can have. "
                f"It stays in {group} unless you exclude it, with a reason.",
                Mend("plant", benchmark.index, plant.name),
            )
