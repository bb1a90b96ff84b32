"""Fuels by the names that people use for them."""

import re
from functools import cache

from calculations.defaults import CATEGORIES, Fuel, ipcc_fuels
from calculations.problems import BadValue, quoted, suggestion

EVERYDAY_NAMES = {
    "diesel": "Gas/Diesel Oil",
    "diesel oil": "Gas/Diesel Oil",
    "HFO": "Residual Fuel Oil",
    "heavy fuel oil": "Residual Fuel Oil",
    "LPG": "Liquefied Petroleum Gases",
    "petcoke": "Petroleum Coke",
}


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _spellings() -> dict[str, Fuel]:
    everyday = {_folded(name): ipcc_fuels()[ipcc] for name, ipcc in EVERYDAY_NAMES.items()}
    return everyday | {_folded(name): fuel for name, fuel in ipcc_fuels().items()}


def find_fuel(text: str, *, or_category: bool = False) -> Fuel:
    """An IPCC fuel by name or, where allowed, a bare `coal`, `oil` or `gas`, which has no defaults."""
    folded = _folded(text)
    if folded in _spellings():
        return _spellings()[folded]
    if or_category and folded in CATEGORIES:
        return Fuel(folded, folded)
    hint = suggestion(text, ipcc_fuels()) or ' Use a name such as "Lignite" or "Natural Gas".'
    raise BadValue(f"{quoted(text)} is not the name of an IPCC fuel.{hint}")
