"""Default factors with their sources. A project carries the set that it is calculated with."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from importlib.resources import files
from typing import Literal

from calculations.sources import Source
from calculations.units import Measure

Bound = Literal["lower", "default", "upper"]
BOUNDS: dict[Bound, str] = {"lower": "lower 95 % bound", "default": "default", "upper": "upper 95 % bound"}
CATEGORIES = ("coal", "oil", "gas")
IPCC_UNITS = {"NCV": "GJ/t", "EF_CO2": "t/TJ"}


@dataclass(frozen=True, slots=True)
class Fuel:
    name: str
    # coal, oil, gas or other
    category: str


@dataclass(frozen=True)
class Factors:
    version: str
    # By key: "Lignite/NCV/upper", "coal/gross_to_net".
    values: Mapping[str, Measure]

    def ipcc(self, fuel: Fuel, symbol: str, bound: Bound) -> Measure | None:
        return self.values.get(f"{fuel.name}/{symbol}/{bound}")

    @cached_property
    def warming_potentials(self) -> dict[str, list[date]]:
        """For each gas, the days from which a value holds. Its key is "gwp/GAS/DAY"."""
        days: dict[str, list[date]] = {}
        for _, gas, day in sorted(key.split("/") for key in self.values if key.startswith("gwp/")):
            days.setdefault(gas, []).append(date.fromisoformat(day))
        return days

    def gross_to_net(self, fuel: Fuel) -> Measure | None:
        return self.values.get(f"{fuel.category}/gross_to_net")


@cache
def _table() -> dict:
    return tomllib.loads(files(__name__).joinpath("factors.toml").read_text(encoding="utf-8"))


@cache
def shipped_factors() -> Factors:
    table = _table()
    version = f"Default factors, version {table['version']}"
    ratios = table["gross_to_net"]
    source = Source("default", ratios["source"], note=version, confirmed=ratios["confirmed"])
    values = {f"{category}/gross_to_net": Measure(ratios[category], "", source) for category in CATEGORIES}
    for step in table["gwp"]:
        source = Source("default", step["source"], note=version, confirmed=step.get("confirmed", True))
        values |= {f"gwp/{gas}/{step['from']}": Measure(step[gas], "", source) for gas in ("CH4", "N2O")}
    for key, group in table["groups"].items():
        for name, written in group["factors"].items():
            source = Source(
                "default", f"{group['source']}: {name}", note=version, confirmed=group.get("confirmed", True)
            )
            number, unit = written.split()
            values[f"{key}/{name}"] = Measure(float(number), unit, source)
    for fuels in table["fuels"].values():
        for name, fuel in fuels.items():
            for symbol in IPCC_UNITS.keys() & fuel.keys():
                for (bound, words), number in zip(BOUNDS.items(), fuel[symbol], strict=True):
                    text = f"{table['ipcc'][symbol]}: {name}, {words}"
                    source = Source("default", text, note=version, confirmed=fuel.get("confirmed", True))
                    values[f"{name}/{symbol}/{bound}"] = Measure(number, IPCC_UNITS[symbol], source)
    return Factors(table["version"], values)


@cache
def ipcc_fuels() -> dict[str, Fuel]:
    return {name: Fuel(name, category) for category, fuels in _table()["fuels"].items() for name in fuels}
