"""A grid's operating, build and combined margins, after the CDM's grid emission factor tool (TOOL07)."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calculations.checks import Check, Mend, error, exceeds, warning
from calculations.defaults import Factors, shipped_factors
from calculations.formatting import counted, listed, percent, rounded
from calculations.parameters import Choice, Flag, Number, Parameter, Text, Year
from calculations.periods import DAY, Span, years_later
from calculations.problems import InputError, Problems, quoted, suggestion
from calculations.project import Fleet, Plant, folded_name
from calculations.quantity import Quantity, equation, given, named, ratio, scope, total, where
from calculations.sources import Source
from calculations.tools.electricity import GRID_FACTOR
from calculations.tools.grid_units import TOOL, Units
from calculations.traced import Traced
from calculations.version import __version__

FACTOR = "t CO2/MWh"
MOST_MUST_RUN, BUILD_SHARE, NEWEST, OLDEST_YEARS = 0.5, 0.2, 5, 10
OPERATING_WEIGHTS = {"first": 0.5, "later": 0.25}
FLEET = Mend("fleet")
OPTIONS = (
    Parameter(
        "imports",
        "Net imports",
        Number(("GWh", "MWh")),
        "Operating margin",
        "In each year. They add generation.",
        required=False,
    ),
    Parameter(
        "import_factor",
        "CO2 factor of the imports",
        GRID_FACTOR,
        "Operating margin",
        "Without one, 0 counts.",
        required=False,
    ),
    Parameter(
        "method",
        "Operating margin",
        Choice((("simple", "Simple (the default)"), ("average", "Average"), ("adjusted", "Simple adjusted"))),
        "Operating margin",
        "The simple margin is allowed while low-cost and must-run plants give under half.",
        required=False,
    ),
    Parameter(
        "must_run_time",
        "Time with must-run plants at the margin",
        Number(("%",), at_most=1),
        "Simple adjusted margin, lambda",
        "Only for the simple adjusted margin.",
        required=False,
    ),
    Parameter(
        "ex_ante",
        "Take the mean of three years",
        Flag(),
        "Operating margin",
        "Weighted by generation. The fleet must have those years.",
        required=False,
    ),
    Parameter(
        "count_cdm_in_total",
        "Count CDM units in the total generation",
        Flag(),
        "Build margin",
        "The build margin reaches 20 % of that total. India's CEA counts them in.",
        required=False,
    ),
    Parameter(
        "crediting_period",
        "Crediting period",
        Choice(
            (
                ("first", "The first: weights 0.5 and 0.5 (the default)"),
                ("later", "A later one: 0.25 and 0.75"),
            )
        ),
        "Combined margin",
        required=False,
    ),
    Parameter(
        "year",
        "Year",
        Year(),
        "All margins",
        "The year in which it starts. Without one, the fleet's latest.",
        required=False,
    ),
    Parameter(
        "grid",
        "Grid",
        Text(),
        "All margins",
        "As the fleet names it. Without one, the whole fleet.",
        required=False,
    ),
)


@equation("EG", "MWh", source=TOOL)
def generation(parts: Iterable[Quantity]) -> Quantity:
    """Net generation."""
    return total(parts)


@equation("CO2", "t CO2", source=TOOL)
def emissions(parts: Iterable[Quantity]) -> Quantity:
    """CO2 emitted."""
    return total(parts)


@equation("OM_simple", FACTOR, source=TOOL)
def simple_margin(CO2: Quantity, EG: Quantity) -> Quantity:
    """Simple operating margin.

    Of all but the low-cost and must-run plants, with the imports.
    """
    return ratio(CO2, EG)


@equation("OM_average", FACTOR, source=TOOL)
def average_margin(CO2: Quantity, EG: Quantity) -> Quantity:
    """Average operating margin.

    Of all plants, with the imports.
    """
    return ratio(CO2, EG)


@equation("OM_adjusted", FACTOR, source=TOOL)
def adjusted_margin(
    share: Quantity, others: tuple[Quantity, Quantity], must_run: tuple[Quantity, Quantity]
) -> Quantity:
    """Simple adjusted operating margin.

    Imports count with the low-cost and must-run plants here.
    """
    return (1 - share) * ratio(*others) + share * where(must_run[1] > 0, must_run[0] / must_run[1], 0)


@equation("BM", FACTOR, source=TOOL)
def build_margin(CO2: Quantity, EG: Quantity) -> Quantity:
    """Build margin."""
    return ratio(CO2, EG)


@equation("CM", FACTOR, source=TOOL)
def combined_margin(OM: Quantity, BM: Quantity, w_OM: float) -> Quantity:
    """Combined margin."""
    return w_OM * OM + (1 - w_OM) * BM


@equation("must_run_share", "%", source=TOOL)
def must_run_share(must_run: Quantity, everything: Quantity) -> Quantity:
    """Share of low-cost and must-run plants."""
    return ratio(must_run, everything)


@dataclass(frozen=True)
class GridResult(Traced):
    fleet: str
    year: Span
    values: Mapping[str, Quantity]
    # How the build margin's units were chosen, in words, and those units, newest first.
    rule: str
    build_margin: Sequence[Mapping[str, Any]]
    # The EG and CO2 of those units together.
    build_total: Mapping[str, Quantity]
    # Of OM and BM in the combined margin.
    weights: Mapping[str, float]
    countries: Sequence[str]
    checks: tuple[Check, ...]

    def _outline(self) -> dict[str, Any]:
        return {
            **self.values,
            "fleet": self.fleet,
            "year": self.year.as_dict(),
            "program_version": __version__,
            "build_margin_rule": self.rule,
            "build_margin": self.build_margin,
            "build_margin_total": self.build_total,
            "weights": self.weights,
            "countries": self.countries,
            "checks": [check.as_dict() for check in self.checks],
        }


def read_options(raw: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The options, written as the project file writes parameters."""
    problems, options = Problems(), {}
    for option in OPTIONS:
        if raw.get(option.symbol) is not None:
            with problems.at(f"{place}, {option.symbol}"):
                options[option.symbol] = option.parse(
                    raw[option.symbol], Source("entry", f"{place}, {option.symbol}")
                )
    if options.get("method") == "adjusted" and raw.get("must_run_time") is None:
        problems.add(place, "The simple adjusted margin needs the time with must-run plants at the margin.")
    problems.raise_any()
    return options


def grid_factor(fleet: Fleet, options: Mapping[str, Any], factors: Factors | None = None) -> GridResult:
    years = [
        Units(
            [it for it in _on_the_grid(fleet, options) if it.year == year and it.EG],
            year,
            factors or shipped_factors(),
        )
        for year in _years(fleet, options)
    ]
    latest = years[-1]
    values = _operating_margins(years, options)
    chosen, rule = _build_margin_units(latest, count_cdm=options.get("count_cdm_in_total", False))
    with scope(f"Units of the build margin, {latest.year}"):
        built = {"CO2": emissions([latest.co2(chosen)]), "EG": generation([latest.generation(chosen)])}
        BM = build_margin(**built)
    w_OM = OPERATING_WEIGHTS[options.get("crediting_period", "first")]
    with scope(latest.year):
        method = options.get("method", "simple")
        OM = named(values[f"OM_{method}"], "OM", "Operating margin", FACTOR, TOOL)
        CM = combined_margin(OM, BM, w_OM)
    values = {"OM": OM, "BM": BM, "CM": CM, **values}
    return GridResult(
        fleet=fleet.name,
        year=latest.year,
        values=values,
        rule=rule,
        build_margin=list(_listed(latest, chosen)),
        build_total=built,
        weights={"OM": w_OM, "BM": 1 - w_OM},
        countries=sorted({plant.country for plant in latest.plants}),
        checks=(*_checks(fleet, options, years, values), *_option_checks(options, latest)),
    )


def _on_the_grid(fleet: Fleet, options: Mapping[str, Any]) -> Sequence[Plant]:
    if not (grid := options.get("grid")):
        return fleet.plants
    if plants := [plant for plant in fleet.plants if folded_name(plant.grid) == folded_name(grid)]:
        return plants
    hint = suggestion(grid, {plant.grid for plant in fleet.plants})
    raise InputError.at(fleet.name, f"No plant is on the grid {quoted(grid)}.{hint}")


def _years(fleet: Fleet, options: Mapping[str, Any]) -> list[Span]:
    last = options.get("year", fleet.years[-1].start.year)
    wanted = range(last - 2 if options.get("ex_ante") else last, last + 1)
    by_start = {year.start.year: year for year in fleet.years}
    if missing := [year for year in wanted if year not in by_start]:
        cause = (
            f"The fleet has no year that starts in {listed(missing, separator=' or ')}. It covers "
            f"{listed(fleet.years)}."
        )
        raise InputError.at(fleet.name, cause)
    return [by_start[year] for year in wanted]


def _operating_margins(years: Sequence[Units], options: Mapping[str, Any]) -> dict[str, Quantity]:
    """Over several years, the sums give the mean weighted by generation."""
    span = Span(years[0].year.start, years[-1].year.end)
    imported: list[Quantity] = []
    imported_co2: list[Quantity] = []
    if "imports" in options:
        imports = given(options["imports"], "EG_imports", "Net imports in a year", "MWh")
        imported = [imports * len(years) if len(years) > 1 else imports]
        if "import_factor" in options:
            imported_co2 = [
                imported[0]
                * given(options["import_factor"], "EF_imports", "CO2 factor of the imports", FACTOR)
            ]

    def sums(label: str, must_run: tuple[bool, ...], *, with_imports: bool) -> tuple[Quantity, Quantity]:
        groups = [
            (it, [n for n, plant in enumerate(it.plants) if bool(plant.technology) in must_run])
            for it in years
        ]
        with scope(f"{label}{' and imports' if with_imports and imported else ''}, {span}"):
            CO2 = emissions([*(it.co2(units) for it, units in groups), *imported_co2 * with_imports])
            return CO2, generation(
                [*(it.generation(units) for it, units in groups), *imported * with_imports]
            )

    with scope(span):
        found = [
            simple_margin(*sums("Fossil plants", (False,), with_imports=True)),
            average_margin(*sums("All plants", (False, True), with_imports=True)),
            must_run_share(
                sums("Must-run plants", (True,), with_imports=False)[1],
                sums("All plants", (False, True), with_imports=False)[1],
            ),
        ]
        if "must_run_time" in options:
            share = given(options["must_run_time"], "lambda", "Time with must-run plants at the margin", "%")
            others = sums("Fossil plants", (False,), with_imports=False)
            found.append(adjusted_margin(share, others, sums("Must-run plants", (True,), with_imports=True)))
    return {it.name.symbol: it for it in found if it.name}


def _build_margin_units(units: Units, *, count_cdm: bool) -> tuple[list[int], str]:
    plants = units.plants
    built = {
        n: plant.commissioned.start
        for n, plant in enumerate(plants)
        if plant.commissioned and units.MWh(n) > 0
    }
    newest_first = sorted(
        built,
        key=lambda n: (-built[n].toordinal(), round(units.tonnes(n) / units.MWh(n), 12), plants[n].name),
    )
    own, cdm = ([n for n in newest_first if plants[n].cdm == flag] for flag in (False, True))
    target = BUILD_SHARE * sum(units.MWh(n) for n, plant in enumerate(plants) if count_cdm or not plant.cdm)

    def filled(chosen: list[int], candidates: Iterable[int]) -> list[int]:
        chosen, generated = list(chosen), sum(map(units.MWh, chosen))
        for unit in candidates:
            if not exceeds(target, generated):
                break
            chosen.append(unit)
            generated += units.MWh(unit)
        return chosen

    # Both are the newest units, so the longer list generates more.
    to_a_fifth = filled([], own)
    chosen = max(to_a_fifth, own[:NEWEST], key=len)
    rule = (
        "The newest units that reach 20 % of the generation"
        if chosen is to_a_fifth
        else "The five newest units"
    )
    oldest = years_later(units.year.end + DAY, -OLDEST_YEARS)
    if all(built[n] >= oldest for n in chosen):
        return chosen, f"{rule}, without CDM units."
    young, old = [n for n in chosen if built[n] >= oldest], [n for n in own if built[n] < oldest]
    return filled(young, [*cdm, *old]), (
        f"{rule} include some over ten years old. Those were dropped, and the group was filled up to 20 % with "
        "CDM units, and then with the older ones."
    )


def _listed(units: Units, chosen: Sequence[int]) -> Iterator[dict[str, Any]]:
    for unit in chosen:
        plant = units.plants[unit]
        with scope(plant.name):
            EG, CO2 = generation([units.generation([unit])]), emissions([units.co2([unit])])
            EF = named(ratio(CO2, EG), "EF_m", "CO2 per MWh of the unit", FACTOR, TOOL)
        yield {**plant.description(), "EG": EG, "CO2": CO2, "EF": EF}


def _checks(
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
            it for it in _on_the_grid(fleet, options) if it.year in used and not it.EG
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


def _option_checks(options: Mapping[str, Any], units: Units) -> Iterator[Check]:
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
