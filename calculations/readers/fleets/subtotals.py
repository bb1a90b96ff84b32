"""Find the rows of a fleet table that only add up other rows, such as a station's line beside its units."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from calculations.common.bulk import positions_by, positions_where, take
from calculations.inputs.project import LazyPlants, Plant, folded_name

# A company may be called Total, so the word alone proves nothing.
TOTAL_WORD = re.compile(r"\b((sub)?totals?|sum|all (units|plants|stations))\b", re.IGNORECASE)
UNIT_NUMBER = re.compile(r"[\s,#-]+((unit|no\.?|u|gt|st)[\s#-]*)?(\d+\w?|[ivx]+|[a-z])$")


def subtotals(plants: LazyPlants) -> list[int]:
    """Return the positions of the rows that add up others."""
    names = {name: folded_name(name) for name in set(plants.names)}
    stations = {station for name in names.values() if (station := UNIT_NUMBER.sub("", name)) != name}
    suspects = positions_where(lambda name: TOTAL_WORD.search(name) or names[name] in stations, plants.names)
    years = set(take(plants.years, suspects))
    found = []
    for year, positions in positions_by(plants.years).items() if years else ():
        if year in years:
            found += take(positions, _subtotals_of_year(plants.select(positions)))
    return found


def _subtotals_of_year(plants: Sequence[Plant]) -> Iterator[int]:
    units_of: dict[str, list[Plant]] = defaultdict(list)
    for plant in plants:
        if _station(plant) != folded_name(plant.name):
            units_of[_station(plant)].append(plant)
    for index, plant in enumerate(plants):
        units = units_of.get(folded_name(plant.name), ())
        if TOTAL_WORD.search(plant.name):
            if _adds_up(plant, reversed(plants[:index])) or _adds_up(plant, plants[index + 1 :]):
                yield index
        elif len(units) > 1 and _is_sum(plant, sum(map(_MWh, units))):
            yield index


def _adds_up(total: Plant, neighbours: Iterable[Plant]) -> bool:
    """Return whether a row's generation is that of a run of the rows next to it, other totals apart."""
    generated, others = 0.0, (plant for plant in neighbours if not TOTAL_WORD.search(plant.name))
    for count, plant in enumerate(others, start=1):
        generated += _MWh(plant)
        # The total of a single unit must name its station. Two plants may well generate the same.
        names_station = bool(_station(plant)) and _station(plant) in folded_name(total.name)
        if _is_sum(total, generated) and (count > 1 or names_station):
            return True
        if generated > _MWh(total):
            break
    return False


def _station(unit: Plant) -> str:
    return UNIT_NUMBER.sub("", folded_name(unit.name))


def _is_sum(total: Plant, MWh: float) -> bool:
    return MWh > 0 and math.isclose(_MWh(total), MWh, rel_tol=0.001)


def _MWh(plant: Plant) -> float:
    return plant.EG.to("MWh") if plant.EG else 0
