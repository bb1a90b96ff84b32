"""The operating, build and combined margins of a fleet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from calculations.common.checks import Check, exceeds
from calculations.common.formatting import listed
from calculations.common.periods import DAY, Span, years_later
from calculations.common.problems import InputError
from calculations.defaults import Factors, shipped_factors
from calculations.graph.quantity import Quantity, given, named, ratio, scope
from calculations.graph.traced import Traced
from calculations.inputs.project import Fleet
from calculations.tools.grid.checks import fleet_checks, option_checks, published_checks
from calculations.tools.grid.equations import (
    FACTOR,
    adjusted_margin,
    average_margin,
    build_margin,
    combined_margin,
    emissions,
    generation,
    mean_must_run_share,
    must_run_share,
    simple_margin,
)
from calculations.tools.grid.options import GridOptions, on_the_grid
from calculations.tools.grid.published import Comparison, PublishedFleet, compare
from calculations.tools.grid.units import TOOL, GridUnits
from calculations.version import __version__

BUILD_SHARE, NEWEST, OLDEST_YEARS = 0.2, 5, 10
MUST_RUN_YEARS = 5
OPERATING_WEIGHTS = {"first": 0.5, "later": 0.25}


@dataclass(frozen=True)
class GridResult(Traced):
    fleet: str
    year: Span
    values: Mapping[str, Quantity]
    # How the build margin's units were chosen, in words, and those units, newest first.
    rule: str
    build_margin: Sequence[Mapping[str, object]]
    # The EG and CO2 of those units together.
    build_total: Mapping[str, Quantity]
    # Of OM and BM in the combined margin.
    weights: Mapping[str, float]
    countries: Sequence[str]
    checks: tuple[Check, ...]
    # None unless the fleet's workbook gives margins of its own for the year.
    comparison: Comparison | None = None

    def _outline(self) -> dict[str, object]:
        compared = self.comparison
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
            "published": (compared and compared.without_imports) or None,
            "published_with_imports": (compared and compared.with_imports) or None,
            "comparison": compared
            and {"margins": compared.like_ours, "cells": compared.cells, "higher": compared.higher},
            "checks": [check.as_dict() for check in self.checks],
        }


def grid_factor(fleet: Fleet, options: GridOptions, factors: Factors | None = None) -> GridResult:
    def units_of(year: Span) -> GridUnits:
        plants = [plant for plant in on_the_grid(fleet, options) if plant.year == year and plant.EG]
        return GridUnits(plants, year, factors or shipped_factors())

    years = [units_of(year) for year in _years(fleet, options)]
    latest = years[-1]
    values = _operating_margins(years, options)
    first = latest.year.start.year - MUST_RUN_YEARS + 1
    five = [year for year in fleet.years if first <= year.start.year <= latest.year.start.year]
    if len(five) == MUST_RUN_YEARS:
        known = {units.year: units for units in years}
        shares = [_must_run_share([known.get(year) or units_of(year)]) for year in five]
        with scope(Span(five[0].start, five[-1].end)):
            values["must_run_share"] = mean_must_run_share(shares)
    chosen, rule = _build_margin_units(latest, count_cdm=options.count_cdm_in_total)
    with scope("Units of the build margin", latest.year):
        built = {"CO2": emissions([latest.co2(chosen)]), "EG": generation([latest.generation(chosen)])}
        BM = build_margin(**built)
    w_OM = OPERATING_WEIGHTS[options.crediting_period]
    with scope(latest.year):
        OM = named(values[f"OM_{options.method}"], "OM", "Operating margin", FACTOR, TOOL)
        CM = combined_margin(OM, BM, w_OM)
    values = {"OM": OM, "BM": BM, "CM": CM, **values}
    comparison = _comparison(fleet, options, latest.year, values, w_OM)
    return GridResult(
        fleet=fleet.name,
        year=latest.year,
        values=values,
        rule=rule,
        build_margin=list(_listed(latest, chosen)),
        build_total=built,
        weights={"OM": w_OM, "BM": 1 - w_OM},
        countries=sorted({plant.country for plant in latest.plants}),
        checks=(
            *published_checks(fleet, options, latest, values, comparison),
            *fleet_checks(fleet, options, years, values),
            *option_checks(options, latest),
        ),
        comparison=comparison,
    )


def _comparison(
    fleet: Fleet, options: GridOptions, year: Span, ours: Mapping[str, Quantity], w_OM: float
) -> Comparison | None:
    # The published margins are those of the whole country.
    is_whole = len(on_the_grid(fleet, options)) == len(fleet.plants)
    if not (isinstance(fleet, PublishedFleet) and year in fleet.published and is_whole):
        return None
    comparison = compare(
        fleet.published[year],
        year,
        ours,
        w_OM,
        has_imports=bool(options.imports),
        is_simple_of_one_year=options.method == "simple" and not options.ex_ante,
    )
    return comparison if comparison.like_ours else None


def _must_run_share(years: Sequence[GridUnits]) -> Quantity:
    span = Span(years[0].year.start, years[-1].year.end)
    with scope("Must-run plants", span):
        must_run = generation(
            units.generation(n for n, plant in enumerate(units.plants) if plant.technology) for units in years
        )
    with scope("All plants", span):
        everything = generation(units.generation(range(len(units.plants))) for units in years)
    with scope(span):
        return must_run_share(must_run, everything)


def _years(fleet: Fleet, options: GridOptions) -> list[Span]:
    last = options.year or fleet.years[-1].start.year
    wanted = range(last - 2 if options.ex_ante else last, last + 1)
    by_start = {year.start.year: year for year in fleet.years}
    if missing := [year for year in wanted if year not in by_start]:
        starts = listed(missing, separator=" or ")
        cause = f"The fleet has no year that starts in {starts}. It covers {listed(fleet.years)}."
        raise InputError.at(fleet.name, cause)
    return [by_start[year] for year in wanted]


def _operating_margins(years: Sequence[GridUnits], options: GridOptions) -> dict[str, Quantity]:
    """Calculate each kind of operating margin. Over several years, the mean is weighted by generation."""
    span = Span(years[0].year.start, years[-1].year.end)
    imported: list[Quantity] = []
    imported_co2: list[Quantity] = []
    if options.imports:
        imports = given(options.imports, "EG_imports", "Net imports in a year", "MWh")
        imported = [imports * len(years) if len(years) > 1 else imports]
        if options.import_factor:
            factor = given(options.import_factor, "EF_imports", "CO2 factor of the imports", FACTOR)
            imported_co2 = [imported[0] * factor]

    def sums(label: str, must_run: tuple[bool, ...], *, with_imports: bool) -> tuple[Quantity, Quantity]:
        groups = [
            (year, [n for n, plant in enumerate(year.plants) if bool(plant.technology) in must_run])
            for year in years
        ]
        with scope(f"{label} and imports" if with_imports and imported else label, span):
            CO2 = emissions([*(year.co2(units) for year, units in groups), *imported_co2 * with_imports])
            EG = generation([*(year.generation(units) for year, units in groups), *imported * with_imports])
            return CO2, EG

    with scope(span):
        found = [
            simple_margin(*sums("Fossil plants", (False,), with_imports=True)),
            average_margin(*sums("All plants", (False, True), with_imports=True)),
            _must_run_share(years),
        ]
        if options.must_run_time:
            share = given(options.must_run_time, "lambda", "Time with must-run plants at the margin", "%")
            others = sums("Fossil plants", (False,), with_imports=False)
            found.append(adjusted_margin(share, others, sums("Must-run plants", (True,), with_imports=True)))
    return {margin.name.symbol: margin for margin in found if margin.name}


def _build_margin_units(units: GridUnits, *, count_cdm: bool) -> tuple[list[int], str]:
    plants = units.plants
    running = ((n, plant) for n, plant in enumerate(plants) if units.MWh(n) > 0)
    built = {n: plant.commissioned.start for n, plant in running if plant.commissioned}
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
    fifth, five = "The newest units that reach 20 % of the generation", "The five newest units"
    rule = fifth if chosen is to_a_fifth else five
    oldest = years_later(units.year.end + DAY, -OLDEST_YEARS)
    if all(built[n] >= oldest for n in chosen):
        return chosen, f"{rule}, without CDM units."
    young, old = [n for n in chosen if built[n] >= oldest], [n for n in own if built[n] < oldest]
    return filled(young, [*cdm, *old]), (
        f"{rule} include some over ten years old. Those were dropped, and the group was filled up to 20 % with "
        "CDM units, and then with the older ones."
    )


def _listed(units: GridUnits, chosen: Sequence[int]) -> Iterator[dict[str, object]]:
    for unit in chosen:
        plant = units.plants[unit]
        with scope(plant.name):
            EG, CO2 = generation([units.generation([unit])]), emissions([units.co2([unit])])
            EF = named(ratio(CO2, EG), "EF_m", "CO2 per MWh of the unit", FACTOR, TOOL)
        yield {**plant.description(), "EG": EG, "CO2": CO2, "EF": EF}
