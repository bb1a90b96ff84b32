"""The benchmark as plain lists, for the result and the pages."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from calculations.common import countries
from calculations.common.formatting import precise
from calculations.inputs.project import Plant, folded_name
from calculations.methodologies.acm0013.benchmark import Benchmark, RankedPlant
from calculations.methodologies.acm0013.similar import SimilarityCriteria, has_fuel_data


class BenchmarkReport:
    def __init__(self, benchmark: Benchmark) -> None:
        self._benchmark = benchmark
        self._ranks = {id(ranked.plant): rank for rank, ranked in enumerate(benchmark.sample, start=1)}
        criteria = benchmark.criteria
        self._filters = {"year": f"Has data for {benchmark.year or 'the reference year'}"}
        if criteria:
            self._filters |= criteria.labels()
            self._filters |= {"area": f"In the area: {benchmark.area.label}"} if benchmark.area else {}
            self._filters |= {"fuel-data": "Has fuel data", "excluded": "Not excluded by you"}
        entries = [
            self._entry(plant, self._verdicts(criteria, plant, it))
            for plant, it in benchmark.plants
            if criteria
        ]
        self._plants = entries + list(self._plants_of_other_years())

    def summary(self) -> dict[str, Any]:
        benchmark = self._benchmark
        return {
            "area": benchmark.area.key if benchmark.area else None,
            "area_label": benchmark.area.label if benchmark.area else None,
            "areas_tried": [
                {"area": area.key, "label": area.label, "plants": count}
                for area, count in benchmark.areas_tried
            ],
            "fleet": benchmark.fleet.name,
            "reference_year": benchmark.year.as_dict() if benchmark.year else None,
            "plants": len(self._plants),
            "filters": list(self._funnel()),
            "sample": [ranked.plant.name for ranked in benchmark.sample],
            "top": [ranked.plant.name for ranked in benchmark.top],
            "top_by_count": benchmark.first_J,
            "top_generation_share": benchmark.generation_share(len(benchmark.top)) if benchmark.top else None,
            "no_fuel_data": [plant["name"] for plant in self._plants if plant["removed_by"] == "fuel-data"],
            "excluded": [vars(exclusion) for exclusion in benchmark.period.exclusions],
        }

    def exhibits(self) -> dict[str, Any]:
        sample = [
            self._sample_row(rank, ranked) for rank, ranked in enumerate(self._benchmark.sample, start=1)
        ]
        return {"sample": sample, "plants": self._plants}

    def _funnel(self) -> Iterator[dict[str, Any]]:
        removed = Counter(plant["removed_by"] for plant in self._plants)
        left = len(self._plants)
        for key, label in self._filters.items():
            left -= removed[key]
            yield {"filter": key, "label": label, "removed": removed[key], "left": left}

    def _verdicts(
        self, criteria: SimilarityCriteria, plant: Plant, category: str
    ) -> dict[str, tuple[bool, str]]:
        benchmark = self._benchmark
        verdicts = {key: (it.passed, it.describe()) for key, it in criteria.verdicts(plant, category)}
        if benchmark.area:
            grid = f", on the grid “{plant.grid}”" if plant.grid else ""
            verdicts["area"] = (
                benchmark.area.holds(plant),
                f"It is in {countries.names()[plant.country]}{grid}.",
            )
        has_data = has_fuel_data(plant, criteria.category)
        verdicts["fuel-data"] = has_data, f"The fleet gives {'its' if has_data else 'no'} fuel energy."
        exclusion = benchmark.exclusions.get(folded_name(plant.name))
        verdicts["excluded"] = (
            not exclusion,
            f"Excluded: {exclusion.reason}" if exclusion else "It is not excluded.",
        )
        return verdicts

    def _plants_of_other_years(self) -> Iterator[dict[str, Any]]:
        latest = {
            (plant.name, plant.country): plant.year
            for plant in sorted(self._benchmark.fleet.plants, key=lambda it: it.year)
        }
        seen = {(plant.name, plant.country) for plant, _ in self._benchmark.plants}
        for plant in self._benchmark.fleet.plants:
            if (key := (plant.name, plant.country)) not in seen and plant.year == latest[key]:
                yield self._entry(plant, {"year": (False, f"Its latest data are for {plant.year}.")})

    def _entry(self, plant: Plant, verdicts: dict[str, tuple[bool, str]]) -> dict[str, Any]:
        rank = self._ranks.get(id(plant))
        return {
            **plant.description(),
            "EG": plant.EG.to("MWh") if plant.EG else None,
            "rank": rank,
            "top": bool(rank and rank <= len(self._benchmark.top)),
            "removed_by": next((key for key, (passed, _) in verdicts.items() if not passed), None),
            "verdicts": verdicts,
            "source": plant.source.as_dict(),
        }

    def _sample_row(self, rank: int, ranked: RankedPlant) -> dict[str, Any]:
        burnt = ((row.fuel.name, row.measures["FC"]) for row in ranked.plant.fuels if "FC" in row.measures)
        return {
            **ranked.plant.description(),
            "rank": rank,
            "top": rank <= len(self._benchmark.top),
            "burnt": [f"{precise(FC.number, digits=5)} {FC.unit} {fuel}" for fuel, FC in burnt if FC.number],
            **{symbol: getattr(ranked, symbol) for symbol in ("EG", "energy", "CO2", "eta", "EF")},
        }
