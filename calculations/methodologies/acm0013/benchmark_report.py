"""Give the benchmark as plain lists, for the result and the pages."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import starmap

from calculations.common import countries
from calculations.common.bulk import take
from calculations.common.formatting import precise
from calculations.common.lazy import Mapped
from calculations.inputs.project import Plant, folded_name
from calculations.methodologies.acm0013.benchmark import Benchmark, RankedPlant
from calculations.methodologies.acm0013.similar import ScreenedPlant, has_fuel_data


class BenchmarkReport:
    def __init__(self, benchmark: Benchmark) -> None:
        self._benchmark = benchmark
        self._ranks = {id(ranked.plant): rank for rank, ranked in enumerate(benchmark.sample, start=1)}
        criteria = benchmark.criteria
        self._filters = {"year": f"Has data for {benchmark.year or 'the reference year'}"}
        if criteria:
            self._filters |= criteria.labels()
            self._filters |= {"area": f"In the area: {benchmark.area.label}"} if benchmark.area else {}
            self._filters |= {"fuel-data": "Has fuel data", "excluded": "Not excluded by the participant"}
        self._of_other_years = self._latest_of_other_years()
        self._count = len(benchmark.plants) + len(self._of_other_years)
        self._removed_by = list(map(self._first_failure, benchmark.plants))

    def summary(self) -> dict[str, object]:
        benchmark = self._benchmark
        tried = [{"area": area.key, "label": area.label, "plants": n} for area, n in benchmark.areas_tried]
        return {
            "area": benchmark.area.key if benchmark.area else None,
            "area_label": benchmark.area.label if benchmark.area else None,
            "areas_tried": tried,
            "fleet": benchmark.fleet.name,
            "reference_year": benchmark.year.as_dict() if benchmark.year else None,
            "plants": self._count,
            "filters": list(self._funnel()),
            "sample": [ranked.plant.name for ranked in benchmark.sample],
            "top": [ranked.plant.name for ranked in benchmark.top],
            "top_by_count": benchmark.first_J,
            "top_generation_share": benchmark.generation_share(len(benchmark.top)) if benchmark.top else None,
            "no_fuel_data": self.without_fuel_data,
            "excluded": [vars(exclusion) for exclusion in benchmark.period.exclusions],
        }

    @property
    def without_fuel_data(self) -> list[str]:
        """The names of the similar plants that the sample leaves out for that reason."""
        removed = zip(self._benchmark.plants, self._removed_by, strict=True)
        return [screened.plant.name for screened, key in removed if key == "fuel-data"]

    def exhibits(self) -> dict[str, object]:
        sample = list(starmap(self._sample_row, enumerate(self._benchmark.sample, start=1)))
        # Only a stored result lists every plant, with the reasons for each.
        return {"sample": sample, "plants": Mapped(self._entry, range(self._count))}

    def _funnel(self) -> Iterator[dict[str, object]]:
        removed = Counter(self._removed_by) + Counter(year=len(self._of_other_years))
        left = self._count
        for key, label in self._filters.items():
            left -= removed[key]
            yield {"filter": key, "label": label, "removed": removed[key], "left": left}

    def _first_failure(self, screened: ScreenedPlant) -> str | None:
        if screened.failed:
            return next(iter(screened.failed))
        verdicts = self._later_verdicts(screened.plant).items()
        return next((key for key, (passed, _) in verdicts if not passed), None)

    def _later_verdicts(self, plant: Plant) -> dict[str, tuple[bool, str]]:
        """Return what the filters after those of similarity say of a plant."""
        benchmark, verdicts = self._benchmark, {}
        if benchmark.area:
            grid = f", on the grid “{plant.grid}”" if plant.grid else ""
            country = countries.names()[plant.country]
            verdicts["area"] = benchmark.area.holds(plant), f"It is in {country}{grid}."
        has_data = has_fuel_data(plant, benchmark.category)
        verdicts["fuel-data"] = has_data, f"The fleet gives {'its' if has_data else 'no'} fuel energy."
        exclusion = benchmark.exclusions.get(folded_name(plant.name))
        reason = f"Excluded: {exclusion.reason}" if exclusion else "It is not excluded."
        return verdicts | {"excluded": (not exclusion, reason)}

    def _latest_of_other_years(self) -> list[int]:
        """Return the fleet's latest rows of the plants that lack the reference year."""
        fleet, year = self._benchmark.fleet, self._benchmark.year
        identities, found = fleet.identities, list[int]()
        lacking = set(identities).difference(take(identities, fleet.by_year[year] if year else ()))
        for other in sorted(fleet.by_year, reverse=True) if lacking else ():
            rows = [row for row in fleet.by_year[other] if identities[row] in lacking]
            lacking -= set(take(identities, rows))
            found += rows
        return sorted(found)

    @cached_property
    def _plants_of_other_years(self) -> list[Plant]:
        return self._benchmark.fleet.select(self._of_other_years)

    def _entry(self, number: int) -> dict[str, object]:
        plants, criteria = self._benchmark.plants, self._benchmark.criteria
        if criteria and number < len(plants):
            plant, category, _ = plants[number]
            similarity = criteria.verdicts(plant, category).items()
            verdicts = {key: (verdict.passed, verdict.describe()) for key, verdict in similarity}
            verdicts, removed_by = verdicts | self._later_verdicts(plant), self._removed_by[number]
        else:
            plant = self._plants_of_other_years[number - len(plants)]
            verdicts, removed_by = {"year": (False, f"Its latest data are for {plant.year}.")}, "year"
        rank = self._ranks.get(id(plant))
        return {
            **plant.description(),
            "EG": plant.EG.to("MWh") if plant.EG else None,
            "rank": rank,
            "top": bool(rank and rank <= len(self._benchmark.top)),
            "removed_by": removed_by,
            "verdicts": verdicts,
            "source": plant.source.as_dict(),
        }

    def _sample_row(self, rank: int, ranked: RankedPlant) -> dict[str, object]:
        burnt = ((row.fuel.name, row.measures["FC"]) for row in ranked.plant.fuels if "FC" in row.measures)
        return {
            **ranked.plant.description(),
            "rank": rank,
            "top": rank <= len(self._benchmark.top),
            "burnt": [f"{precise(FC.number, digits=5)} {FC.unit} {fuel}" for fuel, FC in burnt if FC.number],
            **{symbol: getattr(ranked, symbol) for symbol in ("EG", "energy", "CO2", "eta", "EF")},
        }
